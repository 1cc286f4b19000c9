# Written by `npm run dashboards`.
apiVersion: 1
providers:
  - name: Tailwatch
    type: file
    folder: Tailwatch
    options:
      path: /etc/grafana/dashboards
