import type { Command } from 'commander';
import type { Reading } from '../../ingest/input';
import { kafkaSource } from '../../monitor/kafka/source';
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

interface Flags extends InfluxFlags, AlertFlags, Reading {
  readonly group: string;
  readonly exitWhenIdle?: number;
  readonly format?: Format;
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
    formatFlag('jsonl; with --influx, only rejected records are printed'),
    ...influxFlags(),
    alertTopicFlag(),
  ];
  for (const option of options) command.addOption(option);
}

async function monitor(flags: Flags & FilterFlags): Promise<void> {
  const { brokers, topic, group, exitWhenIdle } = flags;
  if (!brokers || !topic) throw new SettingsError('monitor needs --brokers HOST:PORT and --topic NAME');
  const settings = settingsOf(flags);

  // The first signal ends the run cleanly. A second finds no handler, and ends the process at once.
  const stop = new AbortController();
  const signals = ['SIGINT', 'SIGTERM'] as const;
  const onSignal = () => {
    for (const signal of signals) process.off(signal, onSignal);
    stop.abort();
  };
  for (const signal of signals) process.on(signal, onSignal);

  const idleMs = exitWhenIdle === undefined ? undefined : 1000 * exitWhenIdle;
  const onJoin = () => note(`watching topic ${topic} as group ${group}`);
  const policy = retryPolicyOf(flags);
  const source = kafkaSource({ brokers, topic, group, reading: flags, idleMs, stop: stop.signal, policy, onJoin });
  const output = flags.format ?? (flags.influx === undefined ? 'jsonl' : 'rejections');
  const { symbols, rejected } = await run({ source, settings, flags: { ...flags, notify: true }, output });

  const returns = [...symbols.values()].reduce((sum, each) => sum + each.returns, 0);
  note(`stopped after ${counted(returns, 'return')} of ${counted(symbols.size, 'symbol')}; ${rejected} rejected`);
}
