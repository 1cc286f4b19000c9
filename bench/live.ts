// The live monitor, as a process of its own, on the same cores as the real broker and InfluxDB.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { publish } from '../monitor/kafka/publisher';
import { feed, type Figure, inTurns, ratio, timeMs } from './measure';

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

/** The returns of each second come spread over it for half the time, and then all at one instant, as bars do. */
export async function* soak(): AsyncGenerator<Figure> {
  const at = services('soak');
  if (!at) return;
  const [name, seconds] = [newName(), Number(BENCH_SOAK_SECONDS) / 2];
  const stored = ['--influx', at.influx, '--influx-database', name];
  const monitor = launch(['monitor', '--brokers', at.broker, '--topic', name, ...stored, '--metrics', 0]);
  const next = feed(LIVE_SYMBOLS);
  const megabytes: number[] = [];
  let sent = 0;
  try {
    const url = await printed(monitor, /metrics are at (\S+)/);
    const play = async (count: number, slices: number) => {
      const before = await scrape(url);
      sent += await publish({ brokers: [at.broker] }, name, paced(), ({ symbol }) => symbol);
      async function* paced() {
        for (let slice = 0, startMs = performance.now(); slice < count * slices; slice++) {
          const ticks = next(LIVE_SYMBOLS / slices);
          await sleep(Math.max(startMs + (1000 * slice) / slices - performance.now(), 0));
          yield ticks;
          if (slice % (2 * slices) === 0)
            void scrape(url).then((now) => megabytes.push((now.get('process_resident_memory_bytes') ?? NaN) / 1e6));
        }
      }
      let after = await scrape(url);
      for (; after.get('tailwatch_latency_seconds_count') !== sent; after = await scrape(url)) await sleep(200);
      return { after, grown: (series: string) => (after.get(series) ?? NaN) - (before.get(series) ?? 0) };
    };
    // The first second makes the topic, and waits there while the monitor joins. It is not counted.
    await play(1, 1);
    for (const [pattern, slices] of Object.entries({ spread: 20, 'at once': 1 })) {
      const { after, grown } = await play(seconds, slices);
      const saving = `${(grown('tailwatch_checkpoint_bytes_total') / 1e6).toFixed(0)} MB of checkpoints`;
      const cores = `${(grown('process_cpu_seconds_total') / seconds).toFixed(2)} of a core`;
      const detail = `median ${latencyMs(0.5, after, grown).toFixed(0)} ms; ${cores}; ${saving}`;
      const measure = `2,000 symbols, ${pattern}: ms from produce to stored, p99`;
      yield { measure, detail, value: latencyMs(0.99, after, grown), target: { most: 500 } };
    }
    yield {
      measure: '2,000 symbols: most MB resident',
      detail: '',
      value: Math.max(...megabytes),
      target: { most: 1000 },
    };
    // The first fifth holds the warm-up and the first checkpoints.
    const fifth = Math.floor(megabytes.length / 5);
    const peaks = [megabytes.slice(-2 * fifth), megabytes.slice(fifth, 3 * fifth)].map((own) => [Math.max(...own)]);
    yield ratio('2,000 symbols: peak memory, late against early', peaks, 'MB', { most: 1.1 });
  } finally {
    monitor.child.kill('SIGKILL');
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
