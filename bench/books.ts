import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { createMonitor } from '../index';
import { DAY_MS } from '../ingest/time';
import { PortfolioStage } from '../monitor/portfolios/portfolio-stage';
import { resolveSettings } from '../monitor/settings/settings';
import { RandomStream } from '../numerics/random';
import type { Mark } from '../risk/portfolio/mark';
import { type Figure, inTurns, median, ratio, timeMs } from './measure';

/** Enough for a full window of scenarios. */
export const HISTORY = 1050;
const MINUTE_MS = 60_000;
export const START_MS = Date.UTC(2024, 0);
const FILLS = 40;
const ROUND = { count: 5, days: 200 };
/** Closes of 438 shares, with a date and then a column for each. From the project's root. */
const SHARES = '../shared/data/books/us438.csv.gz';
const random = new RandomStream(1, 'books');
const NEXT = { scale: 0.01, falls: [-0.023, -0.02, -0.016], rises: [0.023, 0.02, 0.016] };
export const SAME = {
  type: 'mark',
  isChange: false,
  price: 100,
  perYear: 252,
  warmingUp: false,
  next: NEXT,
  scales: null,
  more: null,
} as const;

export const namesOf = (count: number, first = 0) => Array.from({ length: count }, (_, i) => `S${first + i}`);
export const bookOf = (symbols: readonly string[]) => ({
  positions: Object.fromEntries(symbols.map((symbol, i) => [symbol, { quantity: i % 3 === 0 ? -100 : 100 }])),
  limit: 1e9,
});

/** From the call to its records. The model plays no part in that, so the quickest makes the history. */
async function* fills(): AsyncGenerator<Figure> {
  const symbols = namesOf(500 + FILLS);
  const monitor = createMonitor({ model: 'ewma', portfolios: { book: bookOf(symbols.slice(0, 500)) } });
  const prices = symbols.map(() => 100);
  let period = 0;
  const step = () => {
    const time = new Date(START_MS + ++period * MINUTE_MS);
    const price = (i: number) => (prices[i] *= Math.exp(0.001 * random.normal(period, i)));
    return monitor.observe(symbols.map((symbol, i) => ({ symbol, time, price: price(i) })));
  };
  while (period < HISTORY) await step();
  const cases = [
    ['', 1000, 0],
    [', a new symbol', 1000, 500],
    [', a period late', -1000, 0],
  ] as const;
  for (const [name, afterMs, first] of cases) {
    const times: number[] = [];
    for (const symbol of symbols.slice(first, first + FILLS)) {
      await step();
      const time = new Date(START_MS + period * MINUTE_MS + afterMs);
      const fill = {
        event: 'fill',
        id: String(period),
        portfolio: 'book',
        symbol,
        time,
        quantity: 10,
        price: 100,
      } as const;
      const apply = async () => {
        const records = await monitor.apply(fill);
        const isWhole = records.some(
          (each) => each.type === 'revaluation' && each.scenarios === 1000 && each.standIns.length === 0,
        );
        if (!isWhole) throw new Error('the fill gave no new VaR');
      };
      times.push(await timeMs(apply));
    }
    const value = times.toSorted((a, b) => a - b)[Math.floor(0.95 * FILLS) - 1];
    const detail = `the 95th percentile of ${FILLS}; median ${median(times).toFixed(1)}, most ${Math.max(...times).toFixed(1)}`;
    // A late fill has a period to work out again too.
    const target = afterMs > 0 ? { most: 50 } : undefined;
    yield { measure: `ms from a fill to its VaR, 500 positions${name}`, detail, value, target };
  }
  await monitor.close();
}

/** The portfolio stage alone, so that the filters' cost hides nothing. No two books share a symbol. */
function periodOf(books: number): () => Promise<number> {
  const symbols = namesOf(100 * books);
  const stage = new PortfolioStage(resolveSettings({}), () => undefined);
  let period = 0;
  const marks = (): Mark[] => {
    const timeMs = START_MS + ++period * MINUTE_MS;
    return symbols.map((symbol, i) => ({ symbol, timeMs, value: 0.01 * random.normal(period, i), ...SAME }));
  };
  while (period < HISTORY) for (const mark of marks()) stage.take(mark, []);
  const portfolios = Array.from({ length: books }, (_, i) => [`book${i}`, bookOf(namesOf(100, 100 * i))] as const);
  stage.reconfigure(resolveSettings({ portfolios: Object.fromEntries(portfolios) }));
  const periods = 800 / books;
  return () => {
    const all = Array.from({ length: periods }, marks).flat();
    const startMs = performance.now();
    for (const mark of all) stage.take(mark, []);
    return Promise.resolve((performance.now() - startMs) / periods);
  };
}

/** By day, the log returns of real shares, or if that file is absent of 438 that have one factor. */
function returnsOfShares(days: number): { returns: number[][]; source: string } {
  if (!existsSync(SHARES)) {
    const dayOf = (day: number) =>
      namesOf(438).map((_, i) => 0.01 * (random.normal(day, 0) + random.normal(days * (i + 1) + day, 0)));
    return { returns: Array.from({ length: days }, (_, day) => dayOf(day)), source: 'simulated' };
  }
  const lines = gunzipSync(readFileSync(SHARES))
    .toString()
    .split('\n')
    .slice(1, days + 2);
  const closes = lines.map((line) => line.split(',').slice(1).map(Number));
  return {
    returns: closes.slice(1).map((row, day) => row.map((close, i) => Math.log(close / closes[day][i]))),
    source: 'real',
  };
}

/** The CPU time of the portfolio stage for one book of the first shares. A round is long enough to hold a fit of its factors. */
function oneBookOf(count: number, returns: readonly number[][]): () => Promise<number> {
  const symbols = namesOf(count);
  const stage = new PortfolioStage(resolveSettings({ portfolios: { book: bookOf(symbols) } }), () => undefined);
  let day = 0;
  const run = (days: number) => {
    const start = process.cpuUsage();
    for (const end = day + days; day < end; day++) {
      const timeMs = START_MS + day * DAY_MS;
      symbols.forEach((symbol, i) => stage.take({ symbol, timeMs, value: returns[day][i], ...SAME }, []));
    }
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000 / days;
  };
  run(HISTORY);
  return () => Promise.resolve(run(ROUND.days));
}

async function* oneLargeBook(): AsyncGenerator<Figure> {
  const { returns, source } = returnsOfShares(HISTORY + (ROUND.count + 1) * ROUND.days);
  const times = await inTurns(
    ROUND.count,
    [438, 73].map((count) => oneBookOf(count, returns)),
  );
  yield ratio(`one book of 438 ${source} shares against one of 73`, times, 'ms of CPU a period', { most: 6.6 });
}

export async function* books(): AsyncGenerator<Figure> {
  yield* fills();
  yield* oneLargeBook();
  const times = await inTurns(9, [periodOf(100), periodOf(10)]);
  yield ratio('10,000 positions in 100 books against 1,000 in 10', times, 'ms a period', { most: 11 });
}
