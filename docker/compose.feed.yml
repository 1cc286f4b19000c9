# Monitors what you send to the topic `returns`. See docs/docker.md.
# A project of its own has volumes of its own, so that no simulated figure appears beside yours.
name: tailwatch-feed

services:
  simulator: { profiles: [demo] }

  monitor:
    environment:
      TAILWATCH_TOPIC: returns
    volumes:
      # It takes the place of the demo's config, which has the same target.
      - type: bind
        source: ${FEED_CONFIG:-./docker/feed.json}
        target: /etc/tailwatch.json
        read_only: true
        bind: { create_host_path: false }
