import { writeFile } from 'node:fs';
import { hostname } from 'node:os';
import type { Command } from 'commander';
import type { Reading } from '../../ingest/input';
import { Offsets } from '../../monitor/kafka/offsets';
import { kafkaSource } from '../../monitor/kafka/source';
import { Meter } from '../../monitor/meter';
import { SettingsError } from '../../monitor/settings';
import { type AlertFlags, alertTopicFlag } from '../alert-flags';
import * as parse from '../flag-values';
import {
  configFlag,
  type FilterFlags,
  filterFlags,
  flag,
  type Format,
  formatFlag,
  horizonFlags,
  readingFlags,
  settingsOf,
} from '../flags';
import { type InfluxFlags, influxFlags, retryPolicyOf } from '../influx-flags';
import { counted, examples, note } from '../messages';
import { run } from '../run';
import { type ServeFlags, serveFlags, withPage } from '../serve';
import { stopSignal } from '../stop-signal';

interface Flags extends InfluxFlags, AlertFlags, ServeFlags, Reading {
  readonly group: string;
  readonly exitWhenIdle?: number;
  readonly format?: Format;
  readonly instance?: string;
  readonly heartbeat?: string;
}

export function addMonitor(program: Command): void {
  const command = program
    .command('monitor')
    .description('Watch a Kafka topic of prices or returns. An offset is committed only after its records are written.')
    .addHelpText(
      'after',
      examples(
        'tailwatch monitor --brokers localhost:9092 --topic returns',
        'tailwatch monitor --brokers localhost:9092 --topic returns --influx http://localhost:8086',
        'TAILWATCH_INFLUX_TOKEN=... tailwatch monitor --brokers localhost:9092 --topic returns \\',
        '  --influx http://localhost:8086 --influx-org desk --influx-bucket risk',
      ),
    )
    .action(monitor);
  const options = [
    configFlag(),
    flag('Input', '--brokers <list>', 'HOST:PORT, or several with commas (required)', parse.brokers),
    flag('Input', '--topic <name>', 'the topic to read (required)', parse.topic),
    flag('Input', '--group <name>', 'the consumer group; a new one starts from the beginning', parse.name).default(
      'tailwatch',
    ),
    flag('Input', '--exit-when-idle <seconds>', 'end once nothing has arrived for this long', parse.seconds),
    ...readingFlags(),
    ...filterFlags(),
    ...horizonFlags(),
    formatFlag('jsonl; with --influx or --serve, only rejected records are printed'),
    ...serveFlags(),
    ...influxFlags(),
    alertTopicFlag(),
    flag('Output', '--instance <name>', "this monitor's name in InfluxDB (default: its host and process)", parse.name),
    flag('Output', '--heartbeat <file>', 'touch this file while the monitor is in its group'),
  ];
  for (const option of options) command.addOption(option);
}

async function monitor(flags: Flags & FilterFlags): Promise<void> {
  const { brokers, topic, group, exitWhenIdle } = flags;
  if (!brokers || !topic) throw new SettingsError('monitor needs --brokers HOST:PORT and --topic NAME');
  const settings = settingsOf(flags);

  const meter = new Meter({ instance: flags.instance ?? `${hostname()}-${process.pid}`, topic, group });
  const offsets = new Offsets({ brokers }, topic);
  const source = kafkaSource({
    brokers,
    topic,
    group,
    reading: flags,
    idleMs: exitWhenIdle === undefined ? undefined : 1000 * exitWhenIdle,
    stop: stopSignal(),
    policy: retryPolicyOf(flags),
    onJoin: () => note(`watching topic ${topic} as group ${group}`),
    onHeartbeat: () => {
      if (flags.heartbeat !== undefined) writeFile(flags.heartbeat, '', () => undefined);
    },
    onWritten: (timestampsMs) => meter.stored(timestampsMs),
  });
  const output = flags.format ?? (flags.influx === undefined && !flags.serve ? 'jsonl' : 'rejections');
  const metering = { meter, lag: () => offsets.lagOf(group).catch(() => null) };
  await withPage({ settings, flags, source: `Kafka topic ${topic}`, linger: () => false }, async (sinks) => {
    const { symbols, rejected } = await run({
      source,
      settings,
      flags: { ...flags, notify: true },
      output,
      sinks,
      metering,
    });
    const returns = [...symbols.values()].reduce((sum, each) => sum + each.returns, 0);
    note(`stopped after ${counted(returns, 'return')} of ${counted(symbols.size, 'symbol')}; ${rejected} rejected`);
  }).finally(() => offsets.close());
}
