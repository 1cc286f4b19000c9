# A simulated market, monitored and shown at http://127.0.0.1:3000. See docs/docker.md.
name: tailwatch

x-tailwatch: &tailwatch
  build: .
  # As process 1, Node ignores every signal that it has no handler for.
  init: true
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

services:
  kafka:
    image: apache/kafka:4.3.1
    environment:
      CLUSTER_ID: dGFpbHdhdGNoLXN0YWNrMQ
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:29093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      # A client goes on to the address that the broker advertises, which differs for containers and for the host.
      KAFKA_LISTENERS: INTERNAL://:29092,HOST://:9092,CONTROLLER://127.0.0.1:29093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:29092,HOST://127.0.0.1:${KAFKA_PORT:-9092}
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      # The image's user owns this folder, so a new volume there is writable.
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_NUM_PARTITIONS: ${KAFKA_PARTITIONS:-4}
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: 1
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_HEAP_OPTS: -Xmx512m
    ports:
      - 127.0.0.1:${KAFKA_PORT:-9092}:9092
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, 'kafka:29092', --list]
      interval: 10s
      timeout: 15s
      start_period: 120s
    restart: unless-stopped

  influxdb:
    image: influxdb:2.9.1
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: ${INFLUXDB_USERNAME:-admin}
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_PASSWORD:-tailwatch-local}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUXDB_TOKEN:-tailwatch-local-token}
      DOCKER_INFLUXDB_INIT_ORG: tailwatch
      # InfluxQL finds a bucket as the database of the same name, with no mapping of our own.
      DOCKER_INFLUXDB_INIT_BUCKET: tailwatch
      INFLUXD_REPORTING_DISABLED: 'true'
    ports:
      - 127.0.0.1:${INFLUXDB_PORT:-8086}:8086
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
      - ./docker/influxdb:/docker-entrypoint-initdb.d:ro
    healthcheck:
      # The setup runs a temporary server on port 9999, which `influx ping` would find and take for the real one.
      test: [CMD, curl, --fail, --silent, --show-error, 'http://127.0.0.1:8086/ping']
      interval: 5s
      timeout: 5s
      start_period: 120s
    restart: unless-stopped

  grafana:
    image: grafana/grafana:13.2.0
    depends_on:
      influxdb: { condition: service_healthy }
    environment:
      GF_SECURITY_ADMIN_USER: ${GRAFANA_USERNAME:-admin}
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:-tailwatch-local}
      GF_AUTH_ANONYMOUS_ENABLED: ${GRAFANA_ANONYMOUS:-true}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/overview.json
      GF_SERVER_ROOT_URL: http://127.0.0.1:${GRAFANA_PORT:-3000}/
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      # The InfluxDB data source is a bundled plugin. Updating it undoes the pin, and a failed update unloads it.
      GF_PLUGINS_PREINSTALL_AUTO_UPDATE: 'false'
      INFLUX_URL: http://influxdb:8086
      INFLUX_BUCKET: tailwatch
      INFLUX_TOKEN: ${INFLUXDB_TOKEN:-tailwatch-local-token}
    ports:
      - 127.0.0.1:${GRAFANA_PORT:-3000}:3000
    volumes:
      - grafana:/var/lib/grafana
      - ./dashboards/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./dashboards/grafana/json:/etc/grafana/dashboards:ro
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']
      interval: 5s
      timeout: 5s
      start_period: 120s
    restart: unless-stopped

  monitor:
    <<: *tailwatch
    depends_on:
      kafka: { condition: service_healthy }
      influxdb: { condition: service_healthy }
    command: monitor --config /etc/tailwatch.json --metrics 127.0.0.1:9470
    environment:
      TAILWATCH_BROKERS: kafka:29092
      # Not `returns`: a real feed sent there must never be read with the demo's settings.
      TAILWATCH_TOPIC: demo
      TAILWATCH_INFLUX: http://influxdb:8086
      TAILWATCH_INFLUX_ORG: tailwatch
      TAILWATCH_INFLUX_BUCKET: tailwatch
      TAILWATCH_INFLUX_TOKEN: ${INFLUXDB_TOKEN:-tailwatch-local-token}
    volumes:
      - ./docker/demo.json:/etc/tailwatch.json:ro
    healthcheck:
      test:
        - CMD
        - node
        - --eval
        - fetch(process.argv[1]).then(({ ok }) => process.exit(Number(!ok)))
        - http://127.0.0.1:9470/readyz
      interval: 5s
      timeout: 5s
      start_period: 60s
    # Time to write what is in hand, and to save the checkpoints.
    stop_grace_period: 60s

  simulator:
    <<: *tailwatch
    depends_on:
      kafka: { condition: service_healthy }
    command: >-
      simulate --demo --start now --interval 1s --history 3600 --speed 1x --steps 1000000000
      --brokers kafka:29092 --topic demo

volumes:
  kafka:
  influxdb:
  influxdb-config:
  grafana:
