import type { Command } from 'commander';
import { MODEL_NAMES } from '../../filter/catalogue';
import { Files } from '../../ingest/files/read-files';
import { InputError, type Reading } from '../../ingest/input';
import type { KafkaAccess } from '../../monitor/kafka/client';
import { Offsets } from '../../monitor/kafka/offsets';
import { publish } from '../../monitor/kafka/publisher';
import { wholeNumber } from '../../monitor/settings/checks';
import { SettingsError } from '../../monitor/settings/schema';
import { OPTIONS } from '../../monitor/settings/options';
import { historyTicks } from '../../simulator/history';
import type { Tick } from '../../simulator/market';
import { paced } from '../../simulator/pace';
import * as parse from '../flag-values';
import { type BarFlags, barsOf, configFlag, flag, type Format, formatFlag, settingFlag, settingFlags } from '../flags';
import { kafkaAccessOf, type KafkaFlags, kafkaSecurityFlags } from '../kafka-flags';
import { counted, describeRejection, examples, LOG, note } from '../messages';
import { fileFlags, readingFlags, readingOf } from '../reading-flags';
import { synthetic, type SyntheticFlags } from '../synthetic';
import { printTicks } from '../tick-text';

interface Flags extends SyntheticFlags, KafkaFlags, BarFlags, Reading {
  readonly history: number;
  readonly from?: string;
  readonly speed: number;
  readonly brokers?: string[];
  readonly topic?: string;
  readonly format?: Format;
}

const SYNTHETIC_ONLY = [
  'model',
  'params',
  'dt',
  'exact',
  'symbols',
  'factors',
  'withSignals',
  'steps',
  'start',
  'interval',
  'truth',
  'demo',
  'history',
];
const NOT_IN_DEMO = ['model', 'params', 'dt', 'exact', 'symbols', 'symbol', 'factors', 'withSignals', 'truth'];

export function addSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description('Produce returns, from a model or from a file of history, to standard output or to Kafka.')
    .addHelpText(
      'after',
      examples(
        'tailwatch simulate --symbols 3 --steps 1000 > market.jsonl',
        'tailwatch simulate --model svl --truth --format csv > market.csv',
        'tailwatch simulate --symbols 20 --factors 2 --with-signals --format csv > market.csv',
        'tailwatch simulate --start now --interval 1s --speed 1x --brokers localhost:9092 --topic returns',
        'tailwatch simulate --from minutes.csv --speed 60x --brokers localhost:9092 --topic returns',
      ),
    )
    .action(simulate);
  const options = [
    configFlag(),
    flag('Model', '--model <model>', 'auto is the model of --params, or svj')
      .choices(['auto', ...MODEL_NAMES])
      .default(OPTIONS.model.default),
    ...(['parameters', 'dt', 'seed'] as const).map((name) => settingFlag(name)),
    flag('Model', '--symbols <n>', 'how many symbols', parse.number).default(1),
    flag('Model', '--factors <n>', 'common factors, each with a volatility of its own', parse.number).default(0),
    flag('Model', '--steps <n>', 'returns for each symbol', parse.number).default(1000),
    flag('Model', '--start <time>', 'the first time, or "now"', parse.timeMs).default(
      Date.UTC(2000, 0, 3),
      '2000-01-03',
    ),
    flag(
      'Model',
      '--interval <length>',
      '1d skips weekends (default: 1d, or 1m if that would pass 2261)',
      parse.durationMs,
    ),
    flag('Model', '--exact', 'for a diffusion: take no time step'),
    flag('Model', '--with-signals', 'add a noisy realised variance and implied volatility'),
    flag('Model', '--truth', 'add the hidden volatility and jumps'),
    flag('Model', '--demo', 'the related instruments of the demo, with crashes'),
    flag(
      'Model',
      '--history <n>',
      'first send this many steps before --start at once, unless the topic has messages',
      parse.number,
    ).default(0),
    flag('Input', '--from <file>', 'send the returns of this file instead of simulating'),
    ...readingFlags(),
    ...settingFlags('bar'),
    ...fileFlags(),
    flag('Output', '--speed <speed>', '60x plays an hour of market time in a minute', parse.speed).default(
      Infinity,
      'max',
    ),
    flag('Output', '--brokers <list>', 'send to Kafka: HOST:PORT, or several with commas', parse.brokers),
    flag('Output', '--topic <name>', 'the topic to send to', parse.topic),
    formatFlag('jsonl'),
    ...kafkaSecurityFlags(),
  ];
  for (const option of options) command.addOption(option);
}

async function simulate(flags: Flags, command: Command): Promise<void> {
  const typed = (name: string) => command.getOptionValueSource(name) === 'cli';
  const longOf = (name: string) => command.options.find((option) => option.attributeName() === name)?.long ?? name;
  if (typed('format') && (typed('brokers') || typed('topic')))
    throw new SettingsError('--format does not apply to Kafka');
  // A config that is shared with the monitor names its topic. Asking for a format must not publish there.
  const { brokers, topic } = typed('format') ? {} : flags;
  const { from } = flags;
  const needless = SYNTHETIC_ONLY.find(typed);
  if (from !== undefined && needless)
    throw new SettingsError(`${longOf(needless)} does not apply to history sent with --from`);
  if (!brokers !== !topic) throw new SettingsError('sending to Kafka needs both --brokers and --topic');

  const fixed = NOT_IN_DEMO.find(typed);
  if (flags.demo && fixed) throw new SettingsError(`${longOf(fixed)} does not apply to --demo`);

  const access = brokers && kafkaAccessOf({ ...flags, brokers });
  let history = wholeNumber('history', flags.history, 0, 1e7);
  if (history > 0 && access && topic && (await isUsed(access, topic))) {
    note(`topic ${topic} has messages already, so the history is left out`);
    history = 0;
  }
  const ticks =
    from === undefined
      ? paced(synthetic(flags, history), flags.speed, history > 0 ? flags.start : undefined)
      : paced(recorded(from, flags), flags.speed);
  if (!access || !topic) return printTicks(ticks, flags.format ?? 'jsonl');
  const sent = await publish(access, topic, ticks, ({ symbol }) => symbol, LOG.warn);
  note(`sent ${counted(sent, 'return')} to topic ${topic}`);
}

function isUsed(access: KafkaAccess, topic: string): Promise<boolean> {
  const offsets = new Offsets(access, topic);
  return offsets.isUsed().finally(() => offsets.close());
}

async function* recorded(path: string, reading: Reading & BarFlags): AsyncGenerator<Tick[]> {
  let found = false;
  const bars = barsOf(reading);
  const inputs = new Files([path], readingOf(reading), LOG, bars?.lengthMs).inputs();
  for await (const ticks of historyTicks(
    inputs,
    ({ reason, origin }) => note(describeRejection(reason, origin)),
    bars,
  )) {
    found = true;
    yield ticks;
  }
  if (!found) throw new InputError(`found no returns in ${path}`);
}
