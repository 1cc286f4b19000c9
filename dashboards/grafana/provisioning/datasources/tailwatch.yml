# Written by `npm run dashboards`.
apiVersion: 1
datasources:
  - name: Tailwatch
    type: influxdb
    uid: tailwatch
    access: proxy
    url: $INFLUX_URL
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_BUCKET
      httpMode: GET
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $INFLUX_TOKEN
