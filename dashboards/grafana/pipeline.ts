import { GraphDrawStyle } from '@grafana/grafana-foundation-sdk/common';
import { type BoardSpec, SYMBOL } from './board';
import { BUCKET, type InfluxQuery, OF_SYMBOL, rows, series } from './influxql';
import { chart, listing } from './panels';
import * as styles from './styles';

/** Twice the gap between a monitor's readings, so that every running instance has one in each bucket. */
const SHORTEST_BUCKET = '10s';

const GROUP = '"topic", "group"';
const GROUP_NAME = '$tag_group on $tag_topic';

/** Empty buckets are kept, so that a time without a monitor is a gap and not a line. */
const byGroup = (columns: string, from = '"pipeline"', alias = GROUP_NAME) =>
  series(`SELECT ${columns} FROM ${from} WHERE $timeFilter GROUP BY ${BUCKET}, ${GROUP} fill(null)`, alias);

const byInstance = (columns: string) =>
  series(
    `SELECT ${columns} FROM "pipeline" WHERE $timeFilter GROUP BY ${BUCKET}, "instance" fill(null)`,
    '$tag_instance',
  );

const trend = (title: string, unit: string, description: string, ...queries: InfluxQuery[]) =>
  chart({ title, unit, description, queries, width: 12 }).interval(SHORTEST_BUCKET).min(0);

/** Rates are added in short buckets, and only then averaged: in a long one, a restarted instance would count twice. */
const INSTANCE_RATES = `SELECT sum("returns") / sum("seconds") AS "rate" FROM "pipeline" WHERE $timeFilter
  GROUP BY time(${SHORTEST_BUCKET}), ${GROUP}, "instance" fill(none)`;
const GROUP_RATES = `SELECT sum("rate") AS "total" FROM (${INSTANCE_RATES}) WHERE $timeFilter
  GROUP BY time(${SHORTEST_BUCKET}), ${GROUP} fill(none)`;

const LATENCY_SUMS = `SELECT "latencyMeanMs" * ("returns" + "rejected") AS "totalMs", "returns" + "rejected" AS "messages"
  FROM "pipeline" WHERE "latencyMeanMs" >= 0 AND $timeFilter GROUP BY ${GROUP}`;

const instances = listing({
  title: 'Monitors',
  description: `Each instance's last reading in the time range. One that is running reports every 5 s, so an older row
    has stopped. "Symbols" counts those that it has had since it started.`,
  width: 24,
  height: 6,
  queries: [
    rows(`SELECT last("returnsPerSecond") AS "Returns a second", "symbols" AS "Symbols", "lag" AS "Lag of the group",
      "memoryBytes" AS "Memory" FROM "pipeline" WHERE $timeFilter GROUP BY "instance", ${GROUP}`),
  ],
  columns: {
    instance: styles.heading('Instance'),
    Time: styles.AGE,
    topic: styles.heading('Topic'),
    group: styles.heading('Group'),
    'Returns a second': styles.inUnit('locale', 1),
    Symbols: styles.inUnit('locale'),
    'Lag of the group': styles.inUnit('locale'),
    Memory: styles.inUnit('bytes'),
  },
  sortBy: 'As of',
});

const counts = (title: string, field: string, description: string) =>
  trend(title, 'locale', description, byGroup(`sum("${field}")`))
    .drawStyle(GraphDrawStyle.Bars)
    .fillOpacity(80)
    .axisSoftMax(1);

export const PIPELINE: BoardSpec = {
  name: 'pipeline',
  title: 'Tailwatch: pipeline',
  description: "Whether the live monitors keep up. Times here are the clock's, not the data's.",
  variables: [SYMBOL],
  panels: [
    instances,
    trend(
      'Throughput',
      'suffix:/s',
      "Returns a second, over all of a group's instances, while any of them was running.",
      byGroup('mean("total")', `(${GROUP_RATES})`),
    ),
    trend(
      'Throughput by instance',
      'suffix:/s',
      'Returns a second, while the instance was running. One with no partitions has none.',
      byInstance('sum("returns") / sum("seconds")'),
    ),
    trend(
      'Lag',
      'locale',
      'The most messages that the group had not yet committed. Every instance reports the whole group.',
      byGroup('max("lag")'),
    ),
    trend(
      'Latency',
      'ms',
      "From a message's Kafka timestamp to the storing of its records: the mean over messages, and the longest.",
      byGroup('sum("totalMs") / sum("messages")', `(${LATENCY_SUMS})`, `Mean, ${GROUP_NAME}`),
      byGroup('max("latencyMaxMs")', '"pipeline"', `Longest, ${GROUP_NAME}`),
    ),
    counts('Rejected messages', 'rejected', 'Messages that gave no return. The monitor prints the reason for each.'),
    counts('Write failures', 'writeFailures', 'Failed attempts to write to InfluxDB. They show once it is back.'),
    trend('Memory', 'bytes', 'The highest resident memory of each instance.', byInstance('max("memoryBytes")')),
    trend(
      'Returns stored for $symbol',
      'locale',
      "By the data's time, not the clock's. A gap is a closed market, or returns that have not arrived.",
      series(
        `SELECT count("return") AS "Returns" FROM "risk" WHERE ${OF_SYMBOL} AND $timeFilter GROUP BY ${BUCKET} fill(0)`,
      ),
    ),
  ],
};
