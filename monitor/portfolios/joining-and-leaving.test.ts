import { DAY, marketOf, NOW, position, SCALE, settled } from '../../test/support/books';
import { between, days, deskOf, periodsIn, var99, warm } from '../../test/support/desk';
import { ofType, relativeError } from '../../test/support/series';

describe('a symbol with little history', () => {
  const young = (count) => days.slice(0, 300).flatMap(({ A, B }, day) => (day < 300 - count ? A : [A, B]));
  const held = { positions: { A: 1e6, B: 1e6 } };

  test.each([1, 10, 150])('of %d returns has a stand-in that is above its true risk', (count) => {
    const desk = deskOf({ positions: { A: 1e6 } });
    desk.take(young(count));
    const [revaluation] = desk.take(position('B', 299.5, { amount: 1e6 }), NOW);
    expect(revaluation).toMatchObject({ standIns: ['B'], excluded: [] });
    expect(var99(revaluation)).toBeGreaterThan(2.326 * SCALE * 2e6 * 0.95);
    expect(revaluation.positions[0].contribution[0.99] + revaluation.positions[1].contribution[0.99]).toBe(
      revaluation.next[0.99].es,
    );
  });

  test('of none raises an alert, which its first return resolves', () => {
    const records = deskOf(held).take(young(10));
    expect(records.filter(({ rule }) => rule === 'uncovered')).toMatchObject([
      { status: 'firing', symbol: 'B', message: 'B in book is left out of the VaR: B has had no return' },
      { status: 'resolved', time: new Date(290 * DAY).toISOString() },
    ]);
  });

  test("of none raises an alert even if it is the portfolio's only one", () => {
    const records = deskOf({ positions: { B: 1 } }).take(young(0), { type: 'ended', isFinal: true });
    expect(records).toMatchObject([{ rule: 'uncovered', status: 'firing' }]);
  });
});

describe('a symbol that has just been sold has no say', () => {
  const wild = (mark) => ({ ...mark, next: { ...mark.next, scale: 5 * SCALE } });
  const marks = marketOf(['A', 'B', 'C', 'YOUNG'], 305).flatMap(({ A, B, C, YOUNG }, day) =>
    day < 290 ? [A, B, wild(C)] : [A, B, wild(C), YOUNG],
  );
  const forecastsIn = (records) =>
    periodsIn(records).map(({ next, nextSd, horizons }) => [next, nextSd, horizons?.[3].next]);

  test.each([
    ['in the common factors', { A: 1e6, B: 1e6 }, {}],
    ['in the common factors, while horizons that held it are open', { A: 1e6, B: 1e6 }, { horizon: [3] }],
    ['in a stand-in', { A: 1e6, YOUNG: 1e6 }, {}],
  ])('%s', (_, positions, options) => {
    const sold = deskOf({ positions: { ...positions, C: 1e6 } }, options).take(position('C', 300, {}), marks);
    const never = deskOf({ positions }, options).take(marks);
    expect(forecastsIn(sold).slice(-5)).toEqual(forecastsIn(never).slice(-5));
  });
});

test('a retired symbol is not waited for, its history goes, and a position in it raises an alert', () => {
  const desk = warm({ positions: { A: 1, B: 1 } }, { correctionWindow: 2 });
  const before = desk.save().length;
  const records = desk.take(
    { type: 'retired', symbol: 'B', timeMs: 299.5 * DAY },
    days.slice(300).map(({ A }) => A),
  );
  expect(periodsIn(records).map(({ excluded }) => excluded)).toEqual(Array(20).fill(['B']));
  expect(ofType('alert', records)[0].message).toBe('B in book is left out of the VaR: B is retired');
  expect(desk.save().length).toBeLessThan(before - 8000);
});

test("a portfolio's only symbol is retired: it goes on with an alert, until the symbol comes back", () => {
  const desk = warm({ positions: { B: 1 } });
  const retired = { type: 'retired', symbol: 'B', timeMs: 299.5 * DAY };
  expect(desk.take(retired, days[300].A)).toMatchObject([
    { type: 'revaluation', excluded: ['B'], next: null },
    { rule: 'uncovered', status: 'firing' },
    { type: 'portfolio', excluded: ['B'] },
  ]);
  const back = between(301, 320).map((mark) => ({ ...mark, warmingUp: mark.symbol === 'B' }));
  expect(periodsIn(desk.take(back)).at(-1)).toMatchObject({ excluded: [], standIns: ['B'], carried: [] });
});

test('a symbol that comes back before the next period is waited for again', () => {
  const desk = warm({ positions: { A: 1, B: 1 } });
  desk.take({ type: 'retired', symbol: 'B', timeMs: 299.5 * DAY }, days[300].B);
  expect(periodsIn(desk.take(days[300].A, between(301, 303))).map(({ carried }) => carried)).toEqual([[], [], []]);
});

test('a symbol that is retired and comes back is left out, and then has a stand-in, in whatever order the marks come', () => {
  const retired = { type: 'retired', symbol: 'B', timeMs: 302 * DAY };
  const own = days
    .slice(300)
    .flatMap(({ B }, i) => (i < 2 ? B : i === 2 ? [B, retired] : i < 6 ? [] : { ...B, warmingUp: true }));
  const others = days.slice(300).map(({ A }) => A);
  const inTime = [...others, ...own].sort((a, b) => a.timeMs - b.timeMs);
  const [first, ...rest] = [inTime, [...own, ...others], [...others, ...own]].map((marks) =>
    periodsIn(settled(warm({ positions: { A: 1, B: 1 } }).take(marks, NOW))),
  );
  expect(first.map(({ excluded, standIns }) => excluded.length - standIns.length)).toEqual([
    0,
    0,
    1,
    1,
    1,
    1,
    ...Array(14).fill(-1),
  ]);
  expect(rest).toEqual([first, first]);
});

test('a portfolio of one young symbol has a stand-in once the monitor is old', () => {
  const marks = marketOf(['A', 'B'], 460).flatMap(({ A, B }, day) => (day < 450 ? A : [A, B]));
  expect(periodsIn(deskOf({ positions: { B: 1 } }).take(marks)).at(-1)).toMatchObject({
    warmingUp: false,
    standIns: ['B'],
  });
});

test('a symbol with several returns in a period is lined up the same whether it is taken on or was always held', () => {
  const finer = marketOf(['B'], 3 * 300).map(({ B }, i) => ({ ...B, timeMs: Math.round((i * DAY) / 3) }));
  const daily = days
    .slice(0, 300)
    .map(({ A }, day) => ({ ...A, value: finer[3 * day + 1].value + finer[3 * day + 2].value }));
  const marks = [...daily, ...finer].sort((a, b) => a.timeMs - b.timeMs);
  const always = periodsIn(deskOf({ positions: { A: 1e6, B: -1e6 }, period: '1d' }).take(marks)).at(-1);
  const later = periodsIn(
    deskOf({ positions: { A: 1e6 }, period: '1d' }).take(position('B', 290, { amount: -1e6 }), marks),
  ).at(-1);
  expect(relativeError(later.next[0.95].es, always.next[0.95].es)).toBeLessThan(0.02);
});

test('a daily symbol that joins an hourly portfolio has all lined up by the day', () => {
  const hours = marketOf(['A'], 3 * 300).map(({ A }, i) => ({ ...A, timeMs: ((i - 2) * DAY) / 3 }));
  const marks = [...hours, ...days.slice(0, 300).map(({ B }) => B)].sort((a, b) => a.timeMs - b.timeMs);
  const desk = deskOf({ positions: { A: 1 } });
  desk.take(marks);
  const [revaluation] = settled(desk.take(position('B', 299.1, { amount: 1e6 }), NOW));
  expect(revaluation.standIns).toEqual([]);
  expect(relativeError(revaluation.next[0.95].var, 1.645e4)).toBeLessThan(0.15);
});
