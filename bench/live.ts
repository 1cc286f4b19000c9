// The live monitor, as a process of its own, on the same cores as the real broker and InfluxDB.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Figure, inTurns, ratio, timeMs } from './measure';

const MAIN = join(__dirname, '../cli/main.js');
const { TEST_KAFKA: BROKER, TEST_INFLUX: INFLUX, BENCH_SOAK_SECONDS = '600' } = process.env;
const BACKLOG = { symbols: 200, steps: 1000 };
const LIVE_SYMBOLS = 2000;
const MOST_SYMBOLS = 10_000;
const SAMPLE_MS = 2000;

interface Launched {
  readonly child: ChildProcess;
  readonly log: () => string;
  /** Rejects unless it exits with 0. */
  readonly done: Promise<void>;
}

function launch(args: readonly (string | number)[], stdout: number | 'ignore' = 'ignore'): Launched {
  const child = spawn(process.execPath, [MAIN, ...args.map(String)], { stdio: ['ignore', stdout, 'pipe'] });
  let log = '';
  child.stderr?.on('data', (text: Buffer) => (log = (log + String(text)).slice(-10_000)));
  const done = once(child, 'close').then(([status]) => {
    if (status !== 0) throw new Error(`tailwatch ${args.join(' ')} failed: ${log}`);
  });
  done.catch(() => undefined);
  return { child, log: () => log, done };
}

function services(part: string): { broker: string; influx: string } | undefined {
  if (BROKER && INFLUX) return { broker: BROKER, influx: INFLUX };
  console.log(`The ${part} is not measured: it needs Kafka and InfluxDB.`);
  return undefined;
}

const newName = () => `bench-${randomUUID()}`;

/** Whole runs over a backlog, so the monitor's time includes joining its group and saving its checkpoints. */
export async function* throughput(): AsyncGenerator<Figure> {
  const at = services('throughput');
  if (!at) return;
  const [folder, topic] = [mkdtempSync(join(tmpdir(), 'tailwatch-bench-')), newName()];
  const file = join(folder, 'market.jsonl');
  const market = ['simulate', '--symbols', BACKLOG.symbols, '--steps', BACKLOG.steps];
  const rateOf = (args: () => (string | number)[]) => async () =>
    (1000 * BACKLOG.symbols * BACKLOG.steps) / (await timeMs(() => launch(args()).done));
  const stored = () => ['--influx', at.influx, '--influx-database', newName()];
  try {
    await launch(market, openSync(file, 'w')).done;
    await launch([...market, '--brokers', at.broker, '--topic', topic]).done;
    const [live, replay, replayStored] = await inTurns(3, [
      rateOf(() => [
        'monitor',
        '--brokers',
        at.broker,
        '--topic',
        topic,
        '--group',
        newName(),
        '--exit-when-idle',
        0,
        ...stored(),
      ]),
      rateOf(() => ['replay', file, '--format', 'table']),
      rateOf(() => ['replay', file, ...stored()]),
    ]);
    yield ratio('Kafka to InfluxDB against a replay that stores nothing', [live, replay], 'returns a second', {
      least: 0.4,
    });
    yield ratio('Kafka to InfluxDB against a replay to InfluxDB', [live, replayStored], 'returns a second');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Every symbol's return is sent at the same instant of each second, which is the worst case for latency. */
export async function* soak(): AsyncGenerator<Figure> {
  const at = services('soak');
  if (!at) return;
  const [name, seconds] = [newName(), Number(BENCH_SOAK_SECONDS)];
  const kafka = ['--brokers', at.broker, '--topic', name];
  const market = [
    'simulate',
    ...kafka,
    '--symbols',
    LIVE_SYMBOLS,
    '--interval',
    '1s',
    '--start',
    'now',
    '--speed',
    '1x',
  ];
  const stored = ['--influx', at.influx, '--influx-database', name];
  const monitor = launch(['monitor', ...kafka, ...stored, '--metrics', 0, '--periods-per-year', 252]);
  let feed: Launched | undefined;
  try {
    const url = await printed(monitor, /metrics are at (\S+)/);
    // The first step makes the topic, and waits there while the monitor joins. It is not counted.
    await launch([...market, '--steps', 1]).done;
    while (((await scrape(url)).get('tailwatch_latency_seconds_count') ?? 0) < LIVE_SYMBOLS) await sleep(200);
    const before = await scrape(url);
    feed = launch([...market, '--steps', seconds]);
    const megabytes = [];
    while (feed.child.exitCode === null) {
      megabytes.push(((await scrape(url)).get('process_resident_memory_bytes') ?? NaN) / 1e6);
      await sleep(SAMPLE_MS);
    }
    await feed.done;
    await sleep(SAMPLE_MS);
    const after = await scrape(url);
    const grown = (series: string) => (after.get(series) ?? NaN) - (before.get(series) ?? 0);
    if (grown('tailwatch_latency_seconds_count') !== LIVE_SYMBOLS * seconds)
      throw new Error('the monitor did not keep up');

    const saved = grown('tailwatch_checkpoints_total{result="saved"}');
    const saving = `${saved} checkpoints of ${(grown('tailwatch_checkpoint_bytes_total') / 1e6).toFixed(0)} MB in all, in ${grown('tailwatch_checkpoint_seconds_total').toFixed(0)} s`;
    const detail = `median ${latencyMs(0.5, after, grown).toFixed(0)} ms; ${saving}`;
    yield {
      measure: '2,000 symbols: ms from produce to stored, p99',
      detail,
      value: latencyMs(0.99, after, grown),
      target: { most: 500 },
    };
    const cores = `${(grown('process_cpu_seconds_total') / seconds).toFixed(2)} of a core`;
    yield {
      measure: '2,000 symbols: most MB resident',
      detail: cores,
      value: Math.max(...megabytes),
      target: { most: 1000 },
    };
    // The first fifth holds the warm-up and the first checkpoints.
    const fifth = Math.floor(megabytes.length / 5);
    const peaks = [megabytes.slice(-2 * fifth), megabytes.slice(fifth, 3 * fifth)].map((own) => [Math.max(...own)]);
    yield ratio('2,000 symbols: peak memory, late against early', peaks, 'MB', { most: 1.1 });
  } finally {
    for (const each of [feed, monitor]) each?.child.kill('SIGKILL');
  }
}

/** A monitor at the default limit of symbols is stopped, and another takes its place. */
export async function* takeover(): AsyncGenerator<Figure> {
  const at = services('takeover');
  if (!at) return;
  const kafka = ['--brokers', at.broker, '--topic', newName()];
  await launch(['simulate', ...kafka, '--symbols', MOST_SYMBOLS, '--steps', 30]).done;
  const start = () => launch(['monitor', ...kafka, '--format', 'table', '--metrics', 0, '--checkpoint-every', 3600]);
  const figure = (measure: string, value: number, detail = '') => ({
    measure: `10,000 symbols: ${measure}`,
    detail,
    value,
    target: undefined,
  });
  let monitor = start();
  try {
    const url = await printed(monitor, /metrics are at (\S+)/);
    while ((await scrape(url)).get('tailwatch_latency_seconds_count') !== 30 * MOST_SYMBOLS) await sleep(SAMPLE_MS);
    yield figure('MB resident', ((await scrape(url)).get('process_resident_memory_bytes') ?? NaN) / 1e6);
    monitor.child.kill('SIGTERM');
    yield figure('seconds to save and stop', (await timeMs(() => monitor.done)) / 1000);
    monitor = start();
    yield figure('seconds to start and load', (await timeMs(() => printed(monitor, /(watching)/))) / 1000);
  } finally {
    monitor.child.kill('SIGKILL');
  }
}

async function printed({ log, child, done }: Launched, pattern: RegExp): Promise<string> {
  while (!pattern.test(log())) await (child.exitCode === null ? sleep(100) : done);
  return pattern.exec(log())?.[1] ?? '';
}

/** By series, as Prometheus's text names them. */
async function scrape(url: string): Promise<Map<string, number>> {
  const lines = [...(await (await fetch(url)).text()).matchAll(/^(\w\S*) (\S+)$/gm)];
  return new Map(lines.map(([, series, value]) => [series, Number(value)]));
}

/** Interpolated within its bucket, as Prometheus does. */
function latencyMs(share: number, metrics: ReadonlyMap<string, number>, grown: (series: string) => number): number {
  const wanted = share * grown('tailwatch_latency_seconds_count');
  let below = { seconds: 0, count: 0 };
  for (const series of metrics.keys()) {
    const seconds = Number(/^tailwatch_latency_seconds_bucket\{le="([\d.]+)"/.exec(series)?.[1]);
    if (Number.isNaN(seconds)) continue;
    const count = grown(series);
    if (count >= wanted)
      return 1000 * (below.seconds + ((seconds - below.seconds) * (wanted - below.count)) / (count - below.count));
    below = { seconds, count };
  }
  return Infinity;
}
