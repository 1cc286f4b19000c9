import type { Command } from 'commander';
import { MODELS } from '../../filter/catalogue';
import { checkDt } from '../../filter/parameter-file';
import { Files } from '../../ingest/files/read-files';
import { InputError, type Reading } from '../../ingest/input';
import { DAY_MS, EARLIEST_MS, LATEST_MS } from '../../ingest/time';
import { DEFAULT_MODEL } from '../../monitor/config/combinations';
import type { KafkaAccess } from '../../monitor/kafka/client';
import { Offsets } from '../../monitor/kafka/offsets';
import { publish } from '../../monitor/kafka/publisher';
import { checkSeed, FILTER_MODELS, SettingsError, wholeNumber } from '../../monitor/settings';
import { demoMarket } from '../../simulator/demo-market';
import { historyTicks } from '../../simulator/history';
import { simulateMarket, type Tick, timeOfStep, yearsOf } from '../../simulator/market';
import { paced } from '../../simulator/pace';
import * as parse from '../flag-values';
import {
  type BarFlags,
  barFlags,
  barsOf,
  configFlag,
  flag,
  type Format,
  formatFlag,
  loadParameters,
  type ModelFlags,
  modelFlag,
  modelFlags,
} from '../flags';
import { kafkaAccessOf, type KafkaFlags, kafkaSecurityFlags } from '../kafka-flags';
import { counted, describeRejection, examples, LOG, note } from '../messages';
import { fileFlags, readingFlags } from '../reading-flags';
import { printTicks } from '../tick-text';

interface Flags extends ModelFlags, KafkaFlags, BarFlags, Reading {
  readonly model: (typeof FILTER_MODELS)[number];
  readonly symbols: number;
  readonly steps: number;
  readonly start: number;
  readonly interval?: number;
  readonly truth?: boolean;
  readonly demo?: boolean;
  readonly history: number;
  readonly from?: string;
  readonly speed: number;
  readonly brokers?: string[];
  readonly topic?: string;
  readonly format?: Format;
}

const SYNTHETIC_ONLY = ['model', 'params', 'dt', 'symbols', 'steps', 'start', 'interval', 'truth', 'demo', 'history'];
const NOT_IN_DEMO = ['model', 'params', 'dt', 'symbols', 'symbol', 'truth'];
const MINUTE_MS = 60_000;

export function addSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description('Produce returns, from a model or from a file of history, to standard output or to Kafka.')
    .addHelpText(
      'after',
      examples(
        'tailwatch simulate --symbols 3 --steps 1000 > market.jsonl',
        'tailwatch simulate --model svl --truth --format csv > market.csv',
        'tailwatch simulate --start now --interval 1s --speed 1x --brokers localhost:9092 --topic returns',
        'tailwatch simulate --from minutes.csv --speed 60x --brokers localhost:9092 --topic returns',
      ),
    )
    .action(simulate);
  const options = [
    configFlag(),
    ...modelFlags(modelFlag(FILTER_MODELS, 'auto is the model of --params, or svj')),
    flag('Model', '--symbols <n>', 'how many independent symbols', parse.number).default(1),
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
    ...barFlags(),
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
  if (typed('format') && (typed('brokers') || typed('topic')))
    throw new SettingsError('--format does not apply to Kafka');
  // A config that is shared with the monitor names its topic. Asking for a format must not publish there.
  const { brokers, topic } = typed('format') ? {} : flags;
  const { from } = flags;
  const needless = SYNTHETIC_ONLY.find(typed);
  if (from !== undefined && needless)
    throw new SettingsError(`--${needless} does not apply to history sent with --from`);
  if (!brokers !== !topic) throw new SettingsError('sending to Kafka needs both --brokers and --topic');

  const fixed = NOT_IN_DEMO.find(typed);
  if (flags.demo && fixed) throw new SettingsError(`--${fixed} does not apply to --demo`);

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
  note(`sent ${counted(await publish(access, topic, ticks, ({ symbol }) => symbol), 'return')} to topic ${topic}`);
}

function isUsed(access: KafkaAccess, topic: string): Promise<boolean> {
  const offsets = new Offsets(access, topic);
  return offsets.isUsed().finally(() => offsets.close());
}

async function* recorded(path: string, reading: Reading & BarFlags): AsyncGenerator<Tick[]> {
  let found = false;
  const bars = barsOf(reading);
  const inputs = new Files([path], reading, LOG, bars?.lengthMs).inputs();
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

function synthetic(flags: Flags, history: number): Generator<Tick[]> {
  const { start: startMs, truth = false } = flags;
  const given = loadParameters(flags);
  const model = given?.model ?? (flags.model === 'auto' ? DEFAULT_MODEL : flags.model);
  const { typical, timed, arrives, needsLevel } = MODELS[model];
  const parameters = given?.parameters ?? typical;
  if (arrives && flags.interval !== undefined)
    throw new SettingsError(`model ${model} sets its own pace, so --interval does not apply`);
  if (timed && history > 0) throw new SettingsError(`model ${model} has times of its own, so --history does not apply`);
  if (needsLevel) note(`the prices of model ${model} are levels: read them with --values levels`);
  const count = wholeNumber('symbols', flags.symbols, 1, 100_000);
  const steps = wholeNumber('steps', flags.steps, 1, 1e12);

  const fits = (intervalMs: number) => timeOfStep({ startMs, intervalMs }, steps - 1) <= LATEST_MS;
  const dt = flags.dt === undefined ? given?.dt : checkDt(flags.dt);
  const isDiffusion = MODELS[model].dynamicsOf !== undefined;
  const wanted = timed ? [1000] : [...(isDiffusion && dt ? [intervalOf(dt)] : []), DAY_MS];
  const intervalMs = flags.interval ?? wanted.find(fits) ?? MINUTE_MS;
  if (isDiffusion && dt && Math.abs(yearsOf(intervalMs) / dt - 1) > 1e-3)
    note(`the times do not show a period's length: read them with --dt ${dt}`);
  if (!fits(intervalMs))
    throw new SettingsError(`${steps} steps would run past the year 2261; use a shorter --interval`);

  const firstMs = timeOfStep({ startMs, intervalMs }, -history);
  if (firstMs < EARLIEST_MS) throw new SettingsError(`a history of ${history} steps would begin before the year 1678`);
  const timing = { steps: history + steps, startMs: firstMs, intervalMs, seed: checkSeed(flags.seed) };
  if (flags.demo) return demoMarket(timing, history);

  const symbolAt = (i: number) => (count === 1 && flags.symbol ? flags.symbol : `${flags.symbol ?? 'SIM'}${i + 1}`);
  const instruments = new Map(Array.from({ length: count }, (_, i) => [symbolAt(i), parameters]));
  return simulateMarket({ ...timing, model, instruments, dt, truth });
}

/** A trading day, or so much of the calendar. */
function intervalOf(dt: number): number {
  const days = 365 * dt;
  return days > 0.8 && days < 1.5
    ? DAY_MS
    : Math.max(Math.round(days > 4.5 ? Math.round(days) * DAY_MS : days * DAY_MS), 1);
}
