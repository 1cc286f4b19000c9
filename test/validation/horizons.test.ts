// The tests for overlapping windows, and the ten-day VaR of portfolios.
import { readFileSync } from 'node:fs';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { recordsOf, scratchFiles } from '../support/cli';
import { print, withShared } from '../support/figures';
import { exchange } from '../support/intraday';
import { MARKETS, rejectedBy, reportsOn, shareOf, truthOf } from '../support/overlapping';
import { observe, pipelineOf } from '../support/pipeline';
import { mean, ofType } from '../support/series';

const SEED = Number(process.env.VALIDATION_SEED ?? 1);
const booksOf = (all) => Object.fromEntries(Object.entries(all).map(([name, positions]) => [name, { positions }]));

async function run(messages, options, take) {
  const pipeline = pipelineOf({ alerts: false, workers: 1, ...options });
  for (let start = 0; start < messages.length; start += 2000)
    await take(await observe(pipeline, messages.slice(start, start + 2000)));
  await pipeline.symbols.close();
}

test.each([
  ...Object.keys(MARKETS).flatMap((name) => [0.99, 0.95].map((level) => [name, level, 10, 1])),
  ['garch', 0.99, 10, 5],
  ['garch', 0.95, 60, 1],
])(
  'on %s returns at %d, over %d periods every %d, the tests have their size and catch a low VaR',
  (name, level, periods, every) => {
    const market = MARKETS[name];
    const truth = truthOf(market, periods, level, Math.round(2e7 / periods / market.variances.length));
    const plan = { level, periods, every, length: 5000, seed: SEED };
    const right = reportsOn(market, truth, { ...plan, runs: 1000 });
    const low = reportsOn(market, truth, { ...plan, runs: 200, factor: 0.75 });
    const [size, power] = [right, low].map((all) => ['kupiec', 'acerbiSzekely'].map((each) => rejectedBy(all, each)));
    const lights = ['yellow', 'red'].map((light) => shareOf(right, ({ coverage }) => coverage.trafficLight === light));
    print(`${name} at ${level}, ${periods} periods every ${every}`, { size, power, 'yellow/red': lights });
    expect(Math.min(...size)).toBeGreaterThan(0.015);
    expect(Math.max(...size)).toBeLessThan(name === 'crashes' ? 0.11 : 0.085);
    expect(Math.max(...power)).toBeGreaterThan(periods > 10 ? 0.3 : 0.7);
    expect(lights[1]).toBeLessThan(0.005);
  },
);

test("a portfolio's ten-day VaR is about as right as its one-day VaR, against the true law", async () => {
  const { shock, step } = MARKETS.garch;
  const random = new QuickRandom(new RandomStream(SEED, 'factors'), 0);
  /** The symbols' returns over some days, from the variances of three factors, which it moves on. */
  const advance = (variances, days) => {
    const [market, a, b] = variances.map((_, i) => {
      let sum = 0;
      for (let t = 0; t < days; t++) {
        const value = Math.sqrt(variances[i]) * shock(random);
        sum += value / 100;
        variances[i] = step(variances[i], value);
      }
      return sum;
    });
    const twin = market + 0.0003 * Math.sqrt(days) * random.normal();
    return { M: market, A: market + 0.7 * a, B: market + 0.7 * b, TWIN: twin };
  };
  const [variances, states] = [[1, 1, 1], []];
  const messages = Array.from({ length: 8000 }, (_, t) => {
    const returns = Object.entries(advance(variances, 1));
    states.push([...variances]);
    return returns.map(([symbol, value]) => ({ symbol, time: new Date(t * 864e5).toISOString(), return: value }));
  }).flat();
  const books = {
    one: { M: 1 },
    long: { A: 1, B: 1 },
    short: { A: -1, B: -1 },
    pair: { A: 1, B: -1 },
    tight: { M: 1, TWIN: -1 },
  };
  const records = [];
  const options = { horizon: [1, 10], horizonEvery: 10, levels: [0.99], portfolios: booksOf(books) };
  await run(messages, options, (own) => records.push(...ofType('portfolio', own)));

  const days = states.flatMap((_, t) => (t >= 1200 && t % 25 === 0 ? t : []));
  const chances = days.map((t) => {
    const futures = [1, 10].map((periods) => Array.from({ length: 5000 }, () => advance([...states[t]], periods)));
    const own = records.filter(({ time }) => Date.parse(time) === t * 864e5);
    return Object.entries(books).map(([name, positions]) => {
      const { next, horizons } = own.find(({ portfolio }) => portfolio === name);
      const held = Object.entries(positions);
      const pnlOf = (moves) => held.reduce((sum, [symbol, amount]) => sum + amount * Math.expm1(moves[symbol]), 0);
      const chance = (all, valueAtRisk) => shareOf(all, (moves) => pnlOf(moves) < -valueAtRisk);
      const [day, ten] = [next[0.99].var, horizons[10][0.99].var];
      return [chance(futures[0], day), chance(futures[1], ten), chance(futures[1], Math.sqrt(10) * day)];
    });
  });
  Object.keys(books).forEach((name, i) => {
    const [day, ten, root] = [0, 1, 2].map((k) => mean(chances.map((each) => each[i][k])));
    print(`True chance of a breach, ${name}`, { day, ten, 'root of time': root });
    expect(Math.abs(Math.log(ten / day))).toBeLessThan(Math.log(1.7));
    expect(ten).toBeLessThan(0.016);
  });
});

test('intraday windows are breached as often as their level says, and those that span a night no more often', async () => {
  const messages = ['A', 'B']
    .flatMap((symbol, i) => exchange({ days: 700, barMinutes: 30, seed: 2 * SEED + i, symbol }))
    .sort((a, b) => a.time.localeCompare(b.time));
  const breaches = { risk: [[], []], portfolio: [[], []] };
  const options = { model: 'garch', horizon: [6], horizonEvery: 5, levels: [0.95] };
  await run(messages, { ...options, portfolios: booksOf({ book: { A: 1e6, B: -5e5 } }) }, (records) => {
    for (const { type, testedHorizons } of records.filter((each) => each.testedHorizons))
      breaches[type][Number(testedHorizons[6].spansClosure)].push(Number(testedHorizons[6].tested[0.95].breach));
  });
  const [symbols, book] = Object.values(breaches).map((both) => both.map(mean));
  print('95% VaR of six half-hours, within a day/over a night', { symbols, book });
  for (const [day, night] of [symbols, book]) {
    expect(Math.abs(day - 0.05)).toBeLessThan(0.015);
    // A closure's scale is matched at 99%, which overstates it at 95%.
    expect(Math.abs(night - 0.035)).toBeLessThan(0.025);
  }
});

const [path, testShares] = withShared('data/books/us20.csv');

const file = scratchFiles();

testShares('ten-day VaR of portfolios of US shares', async () => {
  const names = ['long', 'short', 'ls0', 'banks', 'oil', 'cola'];
  const all = JSON.parse(readFileSync(path.replace(/csv$/, 'json'), 'utf8')).portfolios;
  const config = file(
    'books.json',
    JSON.stringify({ portfolios: Object.fromEntries(names.map((name) => [name, all[name]])) }),
  );
  const flags = ['--config', config, '--horizon', 10, '--horizon-every', 20, '--format', 'jsonl'];
  const rows = ofType('backtest', await recordsOf(['backtest', path, ...flags]));
  for (const name of names) {
    const column = (periods, field) =>
      rows.flatMap((row) => (row.portfolio === name && row.horizon === periods ? row[field] : []));
    const [day, ten] = [1, 10].map((periods) => column(periods, 'breachRate'));
    print(name, { windows: column(10, 'observations')[0], day, ten, kupiec: column(10, 'kupiecP') });
    expect(ten[0]).toBeLessThan(0.02);
  }
  const rateAt = (level) =>
    mean(rows.flatMap((row) => (row.symbol && row.horizon === 10 && row.level === level ? row.breachRate : [])));
  print('The shares alone', { ten: [0.99, 0.975, 0.95].map(rateAt) });
});
