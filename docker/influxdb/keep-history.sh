#!/bin/sh
# Run once by the image's setup. Keeps points for ever, in shards of 52 weeks: with the default of one week, forty
# years of daily history would make two thousand.
# Not `influx bucket update`, which can put a retention of 30 days on a bucket whose shard duration it sets.
exec curl --fail --silent --show-error --output /dev/null --request PATCH \
  --header "Authorization: Token $DOCKER_INFLUXDB_INIT_ADMIN_TOKEN" \
  --header 'Content-Type: application/json' \
  --data '{"retentionRules": [{"type": "expire", "everySeconds": 0, "shardGroupDurationSeconds": 31449600}]}' \
  "$INFLUX_HOST/api/v2/buckets/$DOCKER_INFLUXDB_INIT_BUCKET_ID"
