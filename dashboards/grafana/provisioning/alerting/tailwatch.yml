# Written by `npm run dashboards`.
apiVersion: 1
groups:
  - orgId: 1
    name: Risk
    folder: Tailwatch
    interval: 30s
    rules:
      - uid: tailwatch-breach
        title: VaR breach
        condition: C
        data:
          - refId: A
            datasourceUid: tailwatch
            relativeTimeRange:
              from: 900
              to: 0
            model:
              refId: A
              datasource:
                type: influxdb
                uid: tailwatch
              query: SELECT count("value") FROM "alert" WHERE "rule" = 'breach' AND "id" != '' AND $timeFilter GROUP BY "symbol", "portfolio"
              rawQuery: true
              resultFormat: time_series
              alias: $col
          - refId: B
            datasourceUid: __expr__
            model:
              expression: A
              reducer: last
              type: reduce
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
          - refId: C
            datasourceUid: __expr__
            model:
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 0
              expression: B
              type: threshold
              refId: C
              datasource:
                type: __expr__
                uid: __expr__
        for: 0s
        noDataState: OK
        execErrState: Error
        labels:
          service: tailwatch
          severity: warning
        annotations:
          summary: A symbol or a portfolio lost more than its VaR in the last 15 minutes.
      - uid: tailwatch-critical
        title: Critical risk alert
        condition: C
        data:
          - refId: A
            datasourceUid: tailwatch
            relativeTimeRange:
              from: 60
              to: 0
            model:
              refId: A
              datasource:
                type: influxdb
                uid: tailwatch
              query: SELECT "firing" FROM (SELECT last("firing") AS "firing", "severity", "message" FROM "alert" WHERE "id" != '' GROUP BY "rule", "symbol", "portfolio") WHERE "firing" = 1 AND "severity" = 'critical' GROUP BY "rule", "symbol", "portfolio"
              rawQuery: true
              resultFormat: time_series
              alias: $col
          - refId: B
            datasourceUid: __expr__
            model:
              expression: A
              reducer: last
              type: reduce
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
          - refId: C
            datasourceUid: __expr__
            model:
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 0
              expression: B
              type: threshold
              refId: C
              datasource:
                type: __expr__
                uid: __expr__
        for: 0s
        noDataState: OK
        execErrState: Error
        labels:
          service: tailwatch
          severity: critical
        annotations:
          summary: A critical Tailwatch alert is firing. The label "rule" says which.
  - orgId: 1
    name: Pipeline
    folder: Tailwatch
    interval: 30s
    rules:
      - uid: tailwatch-heartbeat
        title: No monitor is reporting
        condition: C
        data:
          - refId: A
            datasourceUid: tailwatch
            relativeTimeRange:
              from: 60
              to: 0
            model:
              refId: A
              datasource:
                type: influxdb
                uid: tailwatch
              query: SELECT count("seconds") FROM "pipeline" WHERE $timeFilter
              rawQuery: true
              resultFormat: time_series
              alias: $col
          - refId: B
            datasourceUid: __expr__
            model:
              expression: A
              reducer: last
              type: reduce
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
          - refId: C
            datasourceUid: __expr__
            model:
              conditions:
                - evaluator:
                    type: lt
                    params:
                      - 1
              expression: B
              type: threshold
              refId: C
              datasource:
                type: __expr__
                uid: __expr__
        for: 1m
        noDataState: Alerting
        execErrState: Error
        labels:
          service: tailwatch
          severity: critical
        annotations:
          summary: No monitor has written a reading for over a minute, so risk figures are not being updated.
      - uid: tailwatch-lag
        title: The monitor is behind
        condition: C
        data:
          - refId: A
            datasourceUid: tailwatch
            relativeTimeRange:
              from: 60
              to: 0
            model:
              refId: A
              datasource:
                type: influxdb
                uid: tailwatch
              query: SELECT max("lag") FROM "pipeline" WHERE $timeFilter GROUP BY "topic", "group"
              rawQuery: true
              resultFormat: time_series
              alias: $col
          - refId: B
            datasourceUid: __expr__
            model:
              expression: A
              reducer: last
              type: reduce
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
          - refId: C
            datasourceUid: __expr__
            model:
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 10000
              expression: B
              type: threshold
              refId: C
              datasource:
                type: __expr__
                uid: __expr__
        for: 5m
        noDataState: OK
        execErrState: Error
        labels:
          service: tailwatch
          severity: warning
        annotations:
          summary: Over 10,000 messages have been waiting for five minutes, so risk figures are late.
      - uid: tailwatch-writes
        title: Writes to InfluxDB failed
        condition: C
        data:
          - refId: A
            datasourceUid: tailwatch
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              datasource:
                type: influxdb
                uid: tailwatch
              query: SELECT sum("writeFailures") FROM "pipeline" WHERE $timeFilter GROUP BY "topic", "group"
              rawQuery: true
              resultFormat: time_series
              alias: $col
          - refId: B
            datasourceUid: __expr__
            model:
              expression: A
              reducer: last
              type: reduce
              refId: B
              datasource:
                type: __expr__
                uid: __expr__
          - refId: C
            datasourceUid: __expr__
            model:
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 0
              expression: B
              type: threshold
              refId: C
              datasource:
                type: __expr__
                uid: __expr__
        for: 0s
        noDataState: OK
        execErrState: Error
        labels:
          service: tailwatch
          severity: warning
        annotations:
          summary: A monitor failed to write to InfluxDB in the last ten minutes.
