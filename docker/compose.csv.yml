# Replays your own files into the dashboards. See docs/docker.md.
# A project of its own has volumes of its own, so that no simulated figure appears beside yours.
name: tailwatch-csv

services:
  kafka: { profiles: [demo] }
  monitor: { profiles: [demo] }
  simulator: { profiles: [demo] }

  replay:
    build: .
    init: true
    read_only: true
    cap_drop: [ALL]
    depends_on:
      influxdb: { condition: service_healthy }
    working_dir: /data
    command: replay ${REPLAY:?name the files in CSV_FOLDER and any flags, as in REPLAY=prices.csv}
    environment:
      TAILWATCH_INFLUX: http://influxdb:8086
      TAILWATCH_INFLUX_ORG: tailwatch
      TAILWATCH_INFLUX_BUCKET: tailwatch
      TAILWATCH_INFLUX_TOKEN: ${INFLUXDB_TOKEN:-tailwatch-local-token}
    volumes:
      # The whole folder, because a file's name is its symbol.
      - type: bind
        source: ${CSV_FOLDER:?name the folder that holds your files}
        target: /data
        read_only: true
        bind: { create_host_path: false }
      # A large file is sorted through temporary files, which a tmpfs would keep in memory. They never have a name, so
      # the volume stays empty. It takes its mode from the image's /tmp, where any user may write.
      - replay-tmp:/tmp

volumes:
  replay-tmp:
