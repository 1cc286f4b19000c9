import {
  action,
  DAY,
  Desk,
  fill,
  marketOf,
  markOf,
  marksOf,
  NOW,
  position,
  SCALE,
  settled,
} from '../../test/support/books';
import { ofType, relativeError } from '../../test/support/series';

const days = marketOf(['A', 'B', 'C', 'EURUSD', 'USDJPY'], 320);
const price = (symbol, day) => days[day][symbol].price;
const between = (from, to) => marksOf(days.slice(from, to));
const deskOf = (book, more = {}) => new Desk({ portfolios: { book }, ...more });
const periodsIn = (records) => ofType('portfolio', records);
const var99 = (record) => record.next[0.99].var;
const near = (value) => expect.closeTo(value, 6);
function warm(book, more = {}) {
  const desk = deskOf(book, more);
  desk.take(between(0, 300));
  return desk;
}

describe('a trade', () => {
  test('in a symbol that was never held has at once the risk of one held all along, and its limit is checked', () => {
    const always = periodsIn(deskOf({ positions: { A: 1e6, B: -3e6 } }).take(between(0, 300))).at(-1);
    const desk = warm({ positions: { A: 1e6 }, limit: 40_000 });
    const [revaluation, alert] = desk.take(position('B', 299.5, { amount: -3e6 }), NOW);
    expect(revaluation).toMatchObject({ type: 'revaluation', gross: 4e6, net: -2e6, excluded: [], standIns: [] });
    expect(relativeError(var99(revaluation), var99(always))).toBeLessThan(0.01);
    expect(revaluation.limitUsed).toBe(var99(revaluation) / 40_000);
    expect(alert).toMatchObject({ rule: 'limit', status: 'firing', time: revaluation.time });
  });

  test('leaves pnl to the positions that were tested, and adds what it made to actualPnl', () => {
    const desk = warm({ positions: { A: { quantity: 10 } } }, { instruments: { A: { multiplier: 5 } } });
    const [first, second] = periodsIn(
      desk.take(fill('1', 'A', 299.5, -4, 90), fill('2', 'B', 300, 7, 80), between(300, 302)),
    );
    const move = (symbol, day) => price(symbol, day) - price(symbol, day - 1);
    expect(first.pnl).toBeCloseTo(50 * move('A', 300), 9);
    expect(first.actualPnl).toBeCloseTo(first.pnl - 20 * (price('A', 300) - 90) + 7 * (price('B', 300) - 80), 9);
    expect(first.positions).toMatchObject([
      { symbol: 'A', quantity: 6, amount: near(30 * price('A', 300)) },
      { symbol: 'B', quantity: 7 },
    ]);
    expect(second.tested[0.99]).toMatchObject(first.next[0.99]);
    expect([second.pnl, second.actualPnl]).toEqual(Array(2).fill(near(30 * move('A', 301) + 7 * move('B', 301))));
  });

  test('with no price counts as one at the latest price', () => {
    const desk = warm({ positions: { A: { quantity: 10 } } });
    const [period] = periodsIn(desk.take(position('A', 299.5, { quantity: 4 }), between(300, 301)));
    expect(period.actualPnl).toBeCloseTo(4 * (price('A', 300) - price('A', 299)), 9);
  });

  test('counts once, however often it comes; another under its id is rejected', () => {
    const desk = warm({});
    const once = fill('F', 'A', 299.5, 3, 100);
    desk.take(once, between(300, 310));
    expect(desk.restart().take(once, NOW)).toEqual([]);
    expect(desk.take(fill('F', 'A', 310, 3, 100))).toMatchObject([
      { type: 'rejected', reason: expect.stringContaining('id') },
    ]);
    expect(periodsIn(desk.take(between(310, 311)))[0].positions[0].quantity).toBe(3);
  });

  test('that a log has had before is passed over', () => {
    const desk = warm({});
    const logged = (offset, quantity) => ({ ...position('A', 299.5, { quantity }), place: { log: 'events', offset } });
    desk.take(logged(0, 1), logged(1, 2));
    expect(desk.restart().take(logged(0, 1), NOW)[0].positions).toMatchObject([{ quantity: 2 }]);
  });

  test('that closes a position resolves its limit alert, and the symbol is no longer waited for', () => {
    const desk = deskOf({ positions: { A: 1e6, B: { amount: 1e6, limit: 1 } } });
    const limits = (records) => records.filter(({ rule }) => rule === 'limit');
    const [{ id }] = limits(desk.take(between(0, 300)));
    expect(limits(desk.take(position('B', 300), between(300, 301)))).toMatchObject([
      { id, status: 'resolved', value: 0 },
    ]);
    expect(periodsIn(desk.take(days[301].A))).toMatchObject([{ excluded: [], carried: [] }]);
  });

  test('that is far ahead of its prices is revalued once more in its turn, and not in every period', () => {
    const desk = warm({});
    const fills = Array.from({ length: 19 }, (_, i) => fill(String(i), 'A', 300.5 + i, 1, 100));
    const records = desk.take(fills, NOW, between(300, 316));
    expect(ofType('withdrawn', records)).toEqual([]);
    expect(ofType('revaluation', records).filter(({ revised }) => revised)).toHaveLength(15);
  });

  test('from beyond the window counts from now, and says so', () => {
    const desk = warm({ positions: { A: { quantity: 1 } } });
    expect(desk.take(fill('F', 'A', 100, 2, 100), NOW)).toMatchObject([
      { type: 'revaluation', positions: [{ quantity: 3 }] },
    ]);
    expect(desk.warnings).toEqual([expect.stringContaining('cannot go back to 1970-04-11')]);
  });

  test.each([
    [fill('F', 'A', 1, 1, 1, { portfolio: 'other' }), 'there is no portfolio "other"'],
    [fill('F', 'A', 1, 1, -1), 'below zero'],
    [fill('F', 'B', 1, 1, 1), 'needs the exchange rate CHF/USD'],
  ])('is rejected with its reason: %#', (event, reason) => {
    const desk = deskOf({ currency: 'USD' }, { instruments: { B: { currency: 'CHF' } } });
    expect(desk.take(event, NOW)).toMatchObject([{ type: 'rejected', reason: expect.stringContaining(reason) }]);
  });
});

test('a flat portfolio has a record in every period, with no risk and no test', () => {
  const desk = deskOf({});
  const periods = periodsIn(desk.take(position('A', 250, { amount: 1e6 }), position('A', 260), between(0, 300)));
  expect(periods.map(({ time }) => Date.parse(time) / DAY)).toEqual([...Array(300).keys()]);
  for (const day of [100, 280])
    expect(periods[day]).toMatchObject({ pnl: 0, tested: null, next: { 0.99: { var: 0, es: 0 } }, positions: [] });
  expect(periods[255]).toMatchObject({ pnl: near(1e6 * Math.expm1(days[255].A.value)), scenarios: 235 });
});

test('a split changes the quantity and a dividend is earned, and neither is a loss', () => {
  const desk = warm({ positions: { A: { quantity: 10 } } });
  const [before, after] = [price('A', 299), 24];
  const value = Math.log(((after + 1) * 4) / before);
  desk.take(action('A', 299.5, { ratio: 4, dividend: 1 }));
  // The latest price is still that of the old shares.
  const [revaluation] = desk.take(fill('F', 'A', 299.75, 8, 23), NOW);
  expect(revaluation.positions).toMatchObject([{ quantity: 48, amount: near(12 * before) }]);
  const [period] = desk.take(markOf('A', 300, value, after));
  expect(period).toMatchObject({ value: near(48 * after), pnl: near(40 * (after + 1) - 10 * before) });
  expect(period.actualPnl).toBeCloseTo(period.pnl + 8 * (after - 23), 9);
});

describe('currencies', () => {
  const instruments = {
    A: { currency: 'EUR' },
    B: { currency: 'JPY' },
    EURUSD: { pair: 'EUR/USD' },
    USDJPY: { pair: 'USD/JPY' },
  };

  test.each([
    ['USD', 'A', (day) => price('EURUSD', day)],
    ['USD', 'B', (day) => 1 / price('USDJPY', day)],
    ['JPY', 'A', (day) => price('EURUSD', day) * price('USDJPY', day)],
    ['EUR', 'B', (day) => 1 / (price('EURUSD', day) * price('USDJPY', day))],
  ])('in %s, %s is valued by the rate, and moves with it', (currency, symbol, rate) => {
    const [period] = warm({ currency, positions: { [symbol]: { quantity: 3 } } }, { instruments }).take(
      between(300, 301),
    );
    const worth = (day) => 3 * price(symbol, day) * rate(day);
    expect(relativeError(period.value, worth(300))).toBeLessThan(1e-12);
    expect(relativeError(period.pnl, worth(300) - worth(299))).toBeLessThan(1e-9);
  });

  test('the risk of a foreign share is that of its price in the home currency', () => {
    const last = (desk, marks) => periodsIn(desk.take(marks)).at(-1);
    const converted = days.map(({ B, USDJPY }, day) => markOf('B', day, B.value - USDJPY.value, NaN));
    const got = last(deskOf({ currency: 'USD', positions: { B: 1e6 } }, { instruments }), between(0, 320));
    expect(relativeError(var99(got), var99(last(deskOf({ positions: { B: 1e6 } }), converted)))).toBeLessThan(1e-9);
    expect(got.positions[0].var[0.99]).toBe(var99(got));
  });

  test('a rate with no return in the period is carried', () => {
    const desk = warm({ currency: 'USD', positions: { A: 1 } }, { instruments });
    expect(periodsIn(desk.take(days[300].A, between(301, 302))).map(({ carried }) => carried)).toEqual([
      ['EURUSD'],
      [],
    ]);
  });

  test('a pair is long its first currency and short its second', () => {
    const [period] = warm({ currency: 'USD', positions: { USDJPY: { quantity: 1e6 } } }, { instruments }).take(
      between(300, 301),
    );
    expect(period.pnl).toBeCloseTo(1e6 * (1 - price('USDJPY', 299) / price('USDJPY', 300)), 6);
  });

  test("a parent converts its children's profits, and its contributions add up by position and by child", () => {
    const portfolios = {
      fund: { currency: 'USD', children: ['desk', 'paris'], positions: { C: 2e5 } },
      desk: { children: ['book'] },
      book: { positions: { C: -1e6, B: { quantity: 1e6 } } },
      paris: { currency: 'EUR', positions: { A: { quantity: 30 }, C: 1e3 } },
    };
    const desk = new Desk({ portfolios, instruments });
    const records = periodsIn(desk.take(fill('F', 'A', 250, 9, 100), between(0, 300)));
    const [fund, book, paris] = ['fund', 'book', 'paris'].map((name) =>
      records.filter(({ portfolio }) => portfolio === name),
    );
    const [rate, rateBefore, { value }] = [price('EURUSD', 299), price('EURUSD', 298), paris[298]];
    const converted = (value + paris[299].pnl) * rate - value * rateBefore;
    expect(fund[299].pnl).toBeCloseTo(2e5 * Math.expm1(days[299].C.value) + book[299].pnl + converted, 6);
    const { positions, children, next } = fund[299];
    const sum = (parts) => parts.reduce((total, { contribution }) => total + contribution[0.99], 0);
    expect(sum(positions)).toBeCloseTo(next[0.99].es, 6);
    expect(children).toMatchObject([
      { portfolio: 'desk', gross: near(book[299].gross) },
      { net: near(paris[299].net * rate) },
    ]);
    desk.restart({ portfolios: { ...portfolios, fund: { ...portfolios.fund, positions: {} } }, instruments });
    const [revaluation] = desk.take(NOW);
    expect(sum(revaluation.children)).toBeCloseTo(revaluation.next[0.99].es, 6);
  });

  test.each([
    [{ currency: 'GBP', positions: { A: 1 } }, 'needs the exchange rate EUR/GBP for A'],
    [{ positions: { A: 1 } }, 'portfolio book needs a "currency"'],
    [{ children: ['book'] }, 'within itself'],
    [{ children: ['nobody'] }, 'portfolios.nobody, which is not there'],
    [{ positions: { C: { amount: 1, quantity: 1 } } }, 'either an amount or a quantity'],
  ])('the config %j is refused', (book, reason) => {
    expect(() => deskOf(book, { instruments })).toThrow(reason);
  });
});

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

test('profit is booked from a fill before the first return, to a sale after the last', () => {
  const desk = warm({ positions: { A: { quantity: 1 } } });
  const marks = [markOf('NEW', 301, Math.log(1.1), 66), { type: 'retired', symbol: 'NEW', timeMs: 301 * DAY }];
  const events = [position('A', 299.5), fill('1', 'NEW', 299.6, 100, 40), fill('2', 'NEW', 305, -100, 10)];
  const periods = periodsIn(settled(desk.take(events, between(300, 301), marks, between(301, 310))));
  expect(periods.reduce((sum, { actualPnl }) => sum + actualPnl, 0)).toBeCloseTo(100 * (10 - 40), 9);
});

test('a late fill in a symbol whose own prices come later still ends as if all had been in time', () => {
  const [trade, late] = [fill('F', 'B', 299, 100, 100), days.slice(300, 303)];
  const want = periodsIn(settled(deskOf({ positions: { A: 1 } }).take(trade, between(0, 303))));
  const desk = deskOf({ positions: { A: 1 } });
  const got = desk.take(
    between(0, 300),
    late.map(({ A }) => A),
    trade,
    NOW,
    late.map(({ B }) => B),
    NOW,
  );
  expect(periodsIn(settled(got)).slice(-4)).toEqual(want.slice(-4));
});

test('a portfolio whose only symbol has stopped has records again once that is sold', () => {
  const desk = warm({ positions: { B: 1 } });
  const records = desk.take(
    position('B', 310),
    days.slice(300).map(({ A }) => A),
    { type: 'ended', isFinal: true },
  );
  expect(periodsIn(records).map(({ time }) => Date.parse(time) / DAY - 310)).toEqual([...Array(10).keys()]);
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

test('a position that a file restates is changed, and one that it repeats is not', () => {
  const told = (quantity, day) => position('A', day, { quantity, origin: { file: 'events.csv' } });
  for (const day of [10, 295]) {
    const desk = deskOf({});
    desk.take(told(1, day), between(0, 300));
    expect(desk.restart().take(told(1, day), NOW)).toEqual([]);
    expect(desk.take(told(2, day), NOW).at(-1).positions).toMatchObject([{ quantity: 2 }]);
  }
});

describe('a change of config', () => {
  test('is not put off by a trade that is dated ahead', () => {
    const desk = warm({ positions: { A: 1 } });
    desk.take(fill('F', 'A', 5000, 1, 1), { type: 'ended', isFinal: false });
    desk.restart({ portfolios: { book: { positions: { A: 1, B: 5 } } } });
    expect(periodsIn(desk.take(between(300, 301)))[0].value).toBe(6);
  });

  test('that adds a limit alone keeps the position, and a new portfolio takes earlier fills', () => {
    const desk = warm({}).restart({ portfolios: { book: {}, other: { positions: { A: { quantity: 0 } } } } });
    desk.take(fill('F', 'A', 297, 5, 100), fill('F', 'A', 297, 7, 100, { portfolio: 'other' }), NOW);
    desk.restart({
      portfolios: { book: { positions: { A: { limit: 1 } } }, other: { positions: { A: { quantity: 0 } } } },
    });
    expect(periodsIn(desk.take(between(300, 301))).map(({ positions }) => positions[0].quantity)).toEqual([5, 7]);
  });

  test('of currency or multiplier holds for the next profit, and a new child is no part of the past', () => {
    const instruments = { A: { currency: 'USD', multiplier: 100 }, EURUSD: { pair: 'EUR/USD' } };
    const book = { positions: { A: { quantity: 1 } } };
    const desk = warm(book).restart({ portfolios: { book: { ...book, currency: 'EUR' } }, instruments });
    const worth = (day) => (100 * price('A', day)) / price('EURUSD', day);
    expect(periodsIn(desk.take(between(300, 301)))[0].pnl).toBeCloseTo(worth(300) - worth(299), 6);
    const parent = warm(book).restart({
      portfolios: { book: { ...book, children: ['new'] }, new: { positions: { B: 1 } } },
    });
    expect(periodsIn(parent.take(fill('F', 'A', 295, 1, 100), NOW))).toEqual([]);
  });

  test('undoes no trade, and sets only the positions that it changes', () => {
    const desk = warm({ positions: { A: 1, B: 1 } });
    desk.take(position('A', 299.5, { amount: 7 }), NOW);
    expect(desk.restart().take(NOW)).toEqual([]);
    const [{ positions }] = desk.restart({ portfolios: { book: { positions: { A: 1, C: 3 } } } }).take(NOW);
    expect(positions.map(({ symbol, amount }) => [symbol, amount])).toEqual([
      ['A', 7],
      ['B', 0],
      ['C', 3],
    ]);
  });

  test.each([{}, { period: '1d' }])('gives a new portfolio its risk at once, with %j', (timing) => {
    const book = { positions: { A: 1e6, B: { quantity: -5e3 } }, ...timing };
    const want = periodsIn(deskOf(book).take(between(0, 301))).slice(-2);
    const desk = new Desk({});
    desk.take(between(0, 300));
    const got = desk.restart({ portfolios: { book } }).take(NOW, between(300, 301));
    expect(got.map(({ type }) => type)).toEqual(['revaluation', 'portfolio']);
    for (const i of [0, 1]) expect(relativeError(var99(got[i]), var99(want[i]))).toBeLessThan(1e-6);
    expect(got[1].pnl).toBeCloseTo(want[1].pnl, 6);
  });

  test('checks a new limit at once', () => {
    const desk = warm({ positions: { A: 1e6 } }).restart({ portfolios: { book: { positions: { A: 1e6 }, limit: 1 } } });
    expect(desk.take(NOW)).toMatchObject([{ type: 'revaluation' }, { rule: 'limit', status: 'firing' }]);
  });

  test('may add a level, even one that needs a longer window', () => {
    const [portfolios, levels] = [{ book: { positions: { A: 1e6, B: -4e5 } } }, [0.95, 0.9, 0.998, 0.99]];
    const want = periodsIn(warm(portfolios.book).take(between(300, 302)));
    const got = periodsIn(warm(portfolios.book).restart({ portfolios, levels }).take(between(300, 302)));
    for (const i of [0, 1])
      expect(got[i]).toMatchObject({ tested: want[i].tested, next: want[i].next, coverage: want[i].coverage });
    expect(got[1].coverage[0.9].observations).toBe(1);
  });

  test('that leaves a traded symbol without its rate is refused', () => {
    const instruments = { A: { currency: 'EUR' } };
    const desk = warm({ currency: 'USD' }, { instruments: { ...instruments, EURUSD: { pair: 'EUR/USD' } } });
    desk.take(fill('F', 'A', 300, 1, 1));
    expect(() => desk.restart({ portfolios: { book: { currency: 'USD' } }, instruments })).toThrow('EUR/USD');
  });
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
