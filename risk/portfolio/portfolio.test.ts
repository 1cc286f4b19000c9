import fc from 'fast-check';
import { RandomStream } from '../../numerics/random';
import { alone } from '../../test/support/scenarios';
import { mean, relativeError } from '../../test/support/series';
import { Account } from './account';
import { Currencies } from './currencies';
import { Holdings } from './holdings';
import { Market } from './market';
import { MOST_WAITING, Periods } from './periods';
import { Portfolio } from './portfolio';
import { riskOf } from './risk-of';
import { windowFor } from './scenarios';

const DAY = 86_400_000;
const LEVELS = [0.99, 0.95];
const random = new RandomStream(1, 'portfolio');

const mark = (place, day, value, own = {}) => ({
  symbol: `S${place}`,
  timeMs: day * DAY,
  value,
  isChange: true,
  price: NaN,
  next: { scale: 1, falls: [-2.3, -1.6], rises: [2.3, 1.6] },
  warmingUp: false,
  ...own,
});

/** Each call returns the outcomes of the periods that it closes. */
function create(amounts, timing = {}, levels = LEVELS) {
  const shape = { levels: levels.length, recent: 2, window: windowFor(levels), periodsMs: [timing.periodMs ?? 1] };
  const market = new Market(shape, (symbol) => portfolio.needOf(symbol));
  const account = new Account(market);
  account.configure(
    amounts.map((amount, i) => ({ symbol: `S${i}`, amount, quantity: 0 })),
    -Infinity,
    false,
  );
  const holdings = new Holdings([{ account, child: -1 }], market, new Currencies(new Map()), false);
  const outcomes = [];
  const listener = { period: (outcome) => outcomes.push(outcome) };
  const portfolio = new Portfolio({ ...timing, levels, children: 0, frames: 2 }, holdings, market, listener);
  const closing = (act) => (argument) => (act(argument), outcomes.splice(0));
  portfolio.begin();
  return {
    add: closing((each) => (market.add(each), portfolio.take(each))),
    wait: closing((ms) => portfolio.periods.wait(ms)),
    flush: closing(() => portfolio.periods.flush()),
    /** At each level, by one member of the pool. */
    risksBy(member) {
      const { scenarios, positions } = portfolio.snapshot();
      return riskOf(alone(member, scenarios), positions, levels).risks;
    },
    missedBy: (symbol) => portfolio.periods.missedBy(symbol),
  };
}

/** `rows` has a row for each day, with undefined where a symbol has no return. */
const feed = (periods, rows, own, firstDay = 0) =>
  rows.flatMap((row, day) =>
    row.flatMap((value, i) => (value === undefined ? [] : periods.add(mark(i, firstDay + day, value, own)))),
  );
const correlated = (count, rho) =>
  Array.from({ length: count }, (_, t) => {
    const first = random.normal(t, 0);
    return [first, rho * first + Math.sqrt(1 - rho * rho) * random.normal(t, 1)];
  });

test.each([
  [300, 100],
  [300, -100],
])('normal returns give the closed forms for amounts of %d and %d', (a, b) => {
  const outcomes = feed(create([a, b]), correlated(6000, 0.6)).slice(1100);
  const variance = a * a + b * b + 2 * 0.6 * a * b;
  const average = (read) => mean(outcomes.map(read));
  expect(
    relativeError(
      average(({ next }) => next.risks[0].var),
      2.3263 * Math.sqrt(variance),
    ),
  ).toBeLessThan(0.04);
  expect(
    relativeError(
      average(({ next }) => next.risks[0].es),
      2.6652 * Math.sqrt(variance),
    ),
  ).toBeLessThan(0.04);
  // A position's share of ES is its covariance with the whole, over the variance.
  const share = average(({ next }) => next.symbols[1].contributions[1] / next.risks[1].es);
  expect(Math.abs(share - (b * b + 0.6 * a * b) / variance)).toBeLessThan(0.02);
  expect(Math.abs(average(({ tested }) => +tested[1].breach) - 0.05)).toBeLessThan(0.008);
});

test('symbols that crash together are riskier than ones with the same margins that crash apart', () => {
  const rows = (gap) => correlated(1100, 0).map((row, t) => row.map((z, i) => ((t + i * gap) % 50 === 0 ? -6 : z)));
  const books = [create([1, 1]), create([1, 1])];
  const [together, apart] = [0, 25].map((gap, i) => feed(books[i], rows(gap)).at(-1).next.risks[0].es);
  expect(books[0].risksBy('residuals')[0].es).toBeCloseTo(12, 9);
  expect(relativeError(together, 12)).toBeLessThan(0.05);
  expect(apart).toBeLessThan(8);
});

test('a short position loses in the upper tail, and can lose more than its amount', () => {
  const rows = correlated(400, 0).map(([z], t) => [t % 40 === 0 ? 1 : z / 100]);
  const own = { isChange: false, next: { scale: 0.1, falls: [-0.4, -0.3], rises: [0.3, 0.2] } };
  const books = [create([1000]), create([-1000])];
  const [long, short] = books.map((book) => feed(book, rows, own).at(-1));
  expect(long.next.risks[0].var).toBeLessThan(35);
  expect(books[1].risksBy('residuals')[0].var).toBeCloseTo(1000 * (Math.E - 1), 6);
  expect(relativeError(short.next.risks[0].var, 1000 * (Math.E - 1))).toBeLessThan(0.05);
  expect(short.next.symbols[0].vars[0]).toBeCloseTo(1000 * Math.expm1(0.3), 6);
});

test("residuals are put at today's scale, while past profits have a volatility of their own", () => {
  const [usual, stormy] = [1, 3].map((scale) => {
    const periods = create([1]);
    feed(
      periods,
      correlated(300, 0).map(([z]) => [z]),
    );
    const [{ next }] = periods.add(mark(0, 300, 0, { next: { scale, falls: [], rises: [] } }));
    return [...['residuals', 'factors', 'profits'].map((member) => periods.risksBy(member)[0].var), next.risks[0].var];
  });
  const ratios = stormy.map((each, i) => each / usual[i]);
  expect(ratios).toEqual([expect.closeTo(3, 9), expect.closeTo(3, 9), 1, expect.closeTo(0.55 * 3 + 0.45, 1)]);
});

test('a scale that has changed while a scenario waits for another symbol counts in full', () => {
  const [usual, stormy] = [1, 3].map((scale) => {
    const periods = create([1, 1e-9]);
    feed(periods, correlated(300, 0));
    periods.add(mark(0, 300, 0.5, { next: { scale, falls: [], rises: [] } }));
    return periods.flush()[0].next.risks[0].var;
  });
  expect(stormy / usual).toBeCloseTo(3, 6);
});

test('however the symbols are interleaved, the outcomes are the same, and contributions sum to ES', () => {
  const rows = correlated(330, 0.5).map(([a, b], t) => [a, t % 7 === 3 ? undefined : b, t < 40 ? undefined : a * b]);
  const run = (picks, timing) => {
    const periods = create([5, -3, 2], timing);
    const left = [0, 1, 2].map((i) =>
      rows.flatMap((row, day) => (row[i] === undefined ? [] : mark(i, day / 2, row[i]))),
    );
    const outcomes = [...picks, [0, 999], [1, 999], [2, 999]].flatMap(([i, count]) =>
      left[i].splice(0, count).flatMap((each) => periods.add(each)),
    );
    return [...outcomes, ...periods.flush()];
  };
  const picks = fc.array(fc.tuple(fc.nat(2), fc.nat(60)), { maxLength: 40 });
  for (const timing of [{}, { periodMs: DAY / 2 }, { periodMs: DAY }]) {
    const expected = JSON.stringify(run([], timing));
    fc.assert(
      fc.property(picks, (each) => JSON.stringify(run(each, timing)) === expected),
      { numRuns: 10 },
    );
  }
  const { next } = run([], {}).at(-1);
  expect(next.covered).toHaveLength(3);
  expect(next.symbols.reduce((sum, { contributions }) => sum + contributions[0], 0)).toBeCloseTo(next.risks[0].es, 9);
  expect(next.risks[0].es).toBeGreaterThan(next.risks[0].var);
});

describe('a symbol that is not there', () => {
  const settled = (amounts = [10, 1], timing = {}) => {
    const periods = create(amounts, timing);
    feed(periods, correlated(300, 0));
    return periods;
  };
  /** It stays near the normal law's ES for an amount of 100, in every period and in the end on average. */
  const expectRiskKept = (outcomes) => {
    const all = outcomes.map(({ next }) => next.risks[1].es / 206.27);
    expect(Math.min(...all)).toBeGreaterThan(0.8);
    expect(relativeError(mean(all.slice(-300)), 1)).toBeLessThan(0.1);
  };
  const brief = ({ timeMs, pnl, current }) => [timeMs / DAY, pnl, ['S0', 'S1'].map((each) => current.has(each))];

  test('on holiday, it keeps its price and its risk, and its next return counts when it comes', () => {
    const periods = settled();
    expect(periods.add(mark(0, 300, 1))).toEqual([]);
    const outcomes = feed(periods, [[2, 5]], {}, 301);
    expect(outcomes.map(brief)).toEqual([
      [300, 10, [true, false]],
      [301, 25, [true, true]],
    ]);
    expect(outcomes[0].next.symbols[1].contributions).toHaveLength(2);
  });

  test('a move that one leg of a hedge shows a day late still offsets the other', () => {
    // The second symbol is the first, but closed on every fifth day.
    const rows = correlated(600, 0).map(([z], t, all) => [
      z,
      t % 5 === 0 ? undefined : t % 5 === 1 ? z + all[t - 1][0] : z,
    ]);
    const hedged = feed(create([1, -1]), rows).at(-1).next.risks[1].var;
    // A quarter of the scenarios keep 1 - 1 / sqrt(2) of a two-day move. Lined up by day, the VaR would be 1.15.
    expect(Math.abs(hedged - 0.8416 * (Math.SQRT2 - 1))).toBeLessThan(0.08);
  });

  test('late, it is waited for; after the wait its return goes to the next period', () => {
    const periods = settled([10, 1], { waitMs: 1000 });
    periods.add(mark(0, 300, 1));
    expect(periods.wait(900)).toEqual([]);
    expect(periods.wait(100).map(brief)).toEqual([[300, 10, [true, false]]]);
    expect(periods.add(mark(1, 300, 7))).toEqual([]);
    expect(feed(periods, [[2, 5]], {}, 301).map(brief)).toEqual([[301, 32, [true, true]]]);
  });

  test('by default the wait is one period', () => {
    const periods = settled();
    periods.add(mark(0, 300, 1));
    expect([periods.wait(DAY - 1).length, periods.wait(1).length]).toEqual([0, 1]);
  });

  test('halted for years, it keeps its risk while the others go on, and its reopening is booked', () => {
    const periods = settled([1, 100]);
    const rows = [...correlated(1500, 0).map(([a]) => [a]), [0, -40]];
    const outcomes = feed(periods, rows, {}, 300);
    const [halted, reopened] = outcomes.slice(-2);
    expect(halted.next.scenarios).toBe(1000);
    expectRiskKept(outcomes.slice(0, -1));
    expect(reopened).toMatchObject({ pnl: -4000, tested: [{ breach: true }, { breach: true }] });
  });

  test('pegged, it keeps its risk', () => {
    const periods = settled([1, 100]);
    const outcomes = feed(
      periods,
      correlated(1500, 0).map(([a]) => [a, 0]),
      {},
      300,
    );
    expectRiskKept(outcomes);
  });

  test('always late, it is counted as such, and the scenarios go on', () => {
    const periods = create([10, 1], { waitMs: 1 });
    const outcomes = correlated(300, 0).flatMap(([a, b], day) => [
      ...periods.add(mark(0, day, a)),
      ...periods.wait(1),
      ...periods.add(mark(1, day, b)),
    ]);
    expect(['S0', 'S1'].map((symbol) => periods.missedBy(symbol))).toEqual([0, 300]);
    expect(outcomes.at(-1).next.scenarios).toBeGreaterThan(270);
  });

  test('new, it has a stand-in until it has had 20 returns and 200 scenarios', () => {
    const rows = correlated(600, 0).map(([a, b], t) => [a, t < 300 ? undefined : b]);
    const outcomes = feed(create([10, 1]), rows);
    const joined = outcomes.findLastIndex(({ next }) => next.symbols[1].isStandIn) + 1;
    expect([299, 304].map((day) => outcomes[day].next.symbols[1].isStandIn)).toEqual([false, true]);
    expect([joined, outcomes[joined - 1].next.scenarios, outcomes[joined].next.scenarios]).toEqual([520, 499, 200]);
  });

  test('never seen, it is excluded from both the forecast and the profit', () => {
    const periods = create([10, 1]);
    expect(
      feed(
        periods,
        correlated(300, 0).map(([a]) => [a]),
      ),
    ).toEqual([]);
    const last = periods.flush().at(-1);
    expect(last.next.symbols.map(({ omission }) => omission)).toEqual([undefined, 'S1 has had no return']);
    expect(last.pnl).toBe(10 * random.normal(299, 0));
  });

  test('the returns that wait for it are bounded', () => {
    const periods = new Periods({}, { open: () => true, take: () => undefined, close: (timeMs) => timeMs });
    for (const symbol of ['A', 'B']) periods.join(symbol, -Infinity, [], false);
    const closed = [];
    for (let timeMs = 0; timeMs < MOST_WAITING + 2; timeMs++) closed.push(...periods.add({ symbol: 'A', timeMs }));
    expect([closed, periods.overflowed]).toEqual([[0, 1], true]);
  }, 60_000);
});

test('with a period of a day, closes at different hours belong together', () => {
  const periods = create([1, -1], { periodMs: DAY });
  const outcomes = correlated(300, 1).flatMap(([z], day) => [
    ...periods.add(mark(0, day + 0.25, z)),
    ...periods.add(mark(1, day + 0.875, z)),
  ]);
  expect(outcomes).toHaveLength(300);
  expect(outcomes.at(-1)).toMatchObject({ timeMs: 299.875 * DAY, pnl: 0, next: { risks: [{ es: 0 }, { es: 0 }] } });
});

test('with a period of four returns, the forecast is for their sum', () => {
  const outcomes = feed(
    create([1], { periodMs: 4 * DAY }),
    correlated(4400, 0).map(([z]) => [z]),
  );
  expect(relativeError(outcomes.at(-1).next.risks[1].var, 2 * 1.645)).toBeLessThan(0.08);
  expect(outcomes.at(-1).next.symbols[0].vars[1]).toBe(outcomes.at(-1).next.risks[1].var);
});

test('a level beyond the reach of the scenarios has no figure', () => {
  const periods = create([1], {}, [0.999, 0.99]);
  const { next } = feed(
    periods,
    correlated(300, 0).map(([z]) => [z]),
  ).at(-1);
  expect(next.risks).toEqual([undefined, expect.anything()]);
});
