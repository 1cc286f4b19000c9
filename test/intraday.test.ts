import { createMonitor } from '../index';
import { RandomStream } from '../numerics/random';
import { launch, parseLines, recordsOf, scratchFiles, until } from './support/cli';
import { bell, exchange, FIRST_DAY, MINUTE } from './support/intraday';
import { mean, ofType, relativeError, rms } from './support/series';
import { BROKER, createTopic, describeWith, keyed, monitorOf, send, uniqueName, UNTIL_IDLE } from './support/services';

const file = scratchFiles();
const range = (count) => [...Array(count).keys()];

async function run(messages, options = {}) {
  const monitor = createMonitor({ particles: 64, ...options });
  return [...(await monitor.observe(messages)), ...(await monitor.flush())];
}

describe('five-minute bars of an exchange', () => {
  const bars = exchange({ days: 30, barMinutes: 5 });
  const atBell = (_, i) => i >= 2 * 78 && i % 78 === 0;
  let records, risk;
  beforeAll(async () => {
    records = await run(bars, { alerts: { volatility: { above: 0.3 } }, horizon: [12], horizonEvery: 39 });
    risk = ofType('risk', records);
  });

  test('neither the night nor the opening raises a jump or a volatility alert', () => {
    expect(ofType('alert', records).filter(({ rule }) => ['jump', 'volatility'].includes(rule))).toEqual([]);
    expect(Math.max(...risk.slice(100).map(({ volatilityAnnual }) => volatilityAnnual))).toBeGreaterThan(0.3);
  });

  test('only a night is tested against another forecast than the one announced', () => {
    const differs = risk.map(({ tested }, i) => i > 0 && tested[0.99].var !== risk[i - 1].next[0.99].var);
    expect(differs).toEqual(bars.map(({ minute }, i) => i > 0 && minute === 0));
    expect(risk.map(({ spansClosure }) => spansClosure)).toEqual(differs);
    for (const { tested, pit } of risk.slice(1)) expect(tested[0.95].breach).toBe(pit < 0.05);
  });

  test("a night's forecast knows nothing of its return, and a crash in it is still a jump", async () => {
    const at = 20 * 78;
    const crash = ofType('risk', await run([...bars.slice(0, at), { ...bars[at], return: -0.25 }])).at(-1);
    expect(crash.tested[0.99]).toEqual({ ...risk[at].tested[0.99], breach: true });
    expect(crash.jumpProbability).toBeGreaterThan(0.99);
  });

  test('volatility is that of the period, smoothed or not, and a year has its trading hours', () => {
    const smoothed = new Map(ofType('smoothed', records).map(({ time, volatility }) => [time, volatility]));
    const ratios = risk.filter(atBell).map(({ time, volatility }) => smoothed.get(time) / volatility);
    expect(relativeError(mean(ratios), 1)).toBeLessThan(0.2);
    const { volatility, volatilityAnnual } = risk.at(-1);
    expect((volatilityAnnual / volatility) ** 2).toBeCloseTo(252 * 78, 6);
    expect(Math.max(...risk.filter(atBell).map((each) => each.volatilityAnnual))).toBeLessThan(0.5);
  });

  test('the hour after noon is forecast to be a quiet one', () => {
    const { horizons, next } = risk.at(-40);
    expect(relativeError(horizons[12][0.95].var, Math.sqrt(12) * next[0.95].var)).toBeLessThan(0.2);
    expect(relativeError(risk.at(-40).periodScale, bell(192) / rms(range(385).map((i) => bell(i + 5))))).toBeLessThan(
      0.15,
    );
  });

  test('the scale of the returns changes nothing else', async () => {
    const small = ofType('risk', await run(bars.slice(0, 500).map((bar) => ({ ...bar, return: bar.return / 1024 }))));
    small.forEach(({ next }, i) =>
      expect(relativeError(1024 * next[0.99].var, risk[i].next[0.99].var)).toBeLessThan(1e-4),
    );
  });

  test('worker threads give the same records', async () => {
    const two = bars.slice(0, 300).flatMap((bar) => [bar, { ...bar, symbol: 'B' }]);
    const path = file('two.jsonl', two.map((each) => JSON.stringify(each)).join('\n'));
    expect(await recordsOf(['replay', path, '--particles', 64, '--workers', 2])).toEqual(await run(two));
  });
});

describe('a portfolio of intraday symbols', () => {
  const market = (options) => [1, 2].flatMap((seed) => exchange({ ...options, seed, symbol: `S${seed}` }));
  const positions = { S1: 1e6, S2: -1e6 };
  const coverage = (periods) => mean(periods.map(({ pnl, tested }) => Number(Math.abs(pnl) > tested[0.95].var)));

  test('has its nights tested as nights', async () => {
    const records = await run(market({ days: 70, barMinutes: 30, night: 30 }), { portfolios: { book: { positions } } });
    const nights = ofType('portfolio', records).filter(({ tested }, i) => tested && i % 13 === 0);
    expect(nights.length).toBeGreaterThan(45);
    expect(coverage(nights)).toBeLessThan(0.2);
  });

  test('with daily periods, holds the whole of the nights', async () => {
    const book = { positions, period: '1d' };
    const records = await run(market({ days: 400, barMinutes: 130, night: 40 }), { portfolios: { book } });
    // The earlier days have stand-ins, which are meant to be too cautious.
    const days = ofType('portfolio', records).filter((_, i, all) => all[i - 1]?.scenarios > 0);
    expect(days.length).toBeGreaterThan(150);
    expect(Math.abs(coverage(days) - 0.1)).toBeLessThan(0.06);
  });
});

describe('a price that moves in ticks', () => {
  const random = new RandomStream(3, 'ticks');
  const walk = (size) => {
    let cents = 10_000;
    return range(1500).map((t) => (cents += size(t) * (random.uniform(t, 0) - 0.5)) / 100);
  };
  const toCent = (price) => Number(price.toFixed(2));

  test.each([
    ['is mostly still', walk(() => 0.3).map(toCent), 0],
    ['calms down', walk((t) => 10 * Math.exp(-t / 250)).map(toCent), 0],
    [
      'is adjusted, with noise in its last digits',
      walk(() => 0.5).map((price, t) => 0.731 * toCent(price) * (1 + 4e-7 * random.uniform(t, 1))),
      0,
    ],
    ['comes to be rounded more coarsely', walk(() => 0.3).map((price, t) => (t < 600 ? price : toCent(price))), 5],
  ])('and %s has no jumps once its tick is known, and a VaR above a tick', async (_, prices, mostJumps) => {
    const messages = prices.map((price, t) => ({ symbol: 'A', time: FIRST_DAY + t * MINUTE, price }));
    const risk = ofType('risk', await run(messages)).filter(({ warmingUp }) => !warmingUp);
    const ticks = risk.filter((record) => relativeError(Math.abs(record.return), 1e-4) < 0.1);
    expect(ticks.length).toBeGreaterThan(40);
    expect(ticks.filter(({ jumpProbability }) => jumpProbability > 0.5).length).toBeLessThanOrEqual(mostJumps);
    expect(risk.at(-1).next[0.99].var).toBeGreaterThan(1e-4);
  });
});

describe('--bar', () => {
  const random = new RandomStream(5, 'trades');
  /** Five a second and a little out of order, for two symbols. */
  const trades = range(1500).map((i) => ({
    symbol: 'AB'[i % 2],
    time: FIRST_DAY + 200 * (i - Math.floor(5 * random.uniform(i, 0))),
    price: 100 + Math.round(20 * random.uniform(i, 1)) / 100,
  }));
  const flags = ['--bar', '2s', '--particles', 64];
  const lines = (messages) => messages.map((each) => JSON.stringify(each)).join('\n');
  const bySymbol = (records) => records.toSorted((a, b) => a.symbol.localeCompare(b.symbol));
  let expected;
  beforeAll(async () => (expected = bySymbol(await run(trades, { bar: '2s' }))));

  test('gives the same records from a file as in the library, and across a stop in the middle of a bar', async () => {
    expect(ofType('rejected', expected)).toEqual([]);
    expect(ofType('risk', expected).length).toBeGreaterThan(290);
    const whole = file('trades.jsonl', lines(trades));
    expect(bySymbol(await recordsOf(['replay', whole, ...flags]))).toEqual(expected);
    const keeping = [...flags, '--state', `${whole}.state`];
    const first = await recordsOf(['replay', file('half.jsonl', lines(trades.slice(0, 777))), ...keeping]);
    const second = await recordsOf(['replay', whole, ...keeping]);
    // The last bars stay open in the state.
    const ofA = (records) => ofType('risk', records).filter(({ symbol }) => symbol === 'A');
    expect(ofA([...first, ...second])).toEqual(ofA(expected).slice(0, -2));
  });

  test.each([
    [{ bar: '7m' }, 'bar must be a length that divides a day'],
    [{ bar: '1 minute' }, 'bar must be a length of time'],
    [{ bar: '1m', lateness: '2d' }, 'lateness must be at most 1d'],
    [{ timezone: 'Mars' }, 'timezone must be a name'],
  ])('%j is refused', (options, reason) => {
    expect(() => createMonitor(options)).toThrow(reason);
  });

  describeWith({ Kafka: BROKER })('from the real broker', () => {
    test('an open bar outlasts a stop, and a quiet one closes by itself, once', async () => {
      const name = uniqueName();
      await createTopic(name, 2);
      await send(name, keyed(trades.slice(0, 777)));
      const args = monitorOf(name, ...flags);
      const runUntil = async (holds) => {
        const { child, printed, done } = launch(args);
        await until(() => holds(parseLines(printed.stdout.replace(/.*$/, ''))));
        child.kill('SIGTERM');
        return parseLines((await done).stdout);
      };
      const first = await runUntil((records) => new Set(records.map(({ symbol }) => symbol)).size === 2);
      await send(name, keyed(trades.slice(777)));
      const second = await runUntil((records) => first.length + records.length >= expected.length);
      expect(bySymbol([...first, ...second])).toEqual(expected);
      expect(await recordsOf([...args, ...UNTIL_IDLE])).toEqual([]);
      const fresh = [...args, '--group', uniqueName(), ...UNTIL_IDLE];
      expect(bySymbol(await recordsOf(fresh))).toEqual(expected);
    });
  });
});
