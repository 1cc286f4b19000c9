import fc from 'fast-check';
import { action, DAY, fill, markOf, NOW, position, settled } from '../../test/support/books';
import { between, days, deskOf, near, periodsIn, price, var99, warm } from '../../test/support/desk';
import { ofType, relativeError } from '../../test/support/series';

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

  test('at a price that is far from the market gets one warning, unless the market has moved so far', () => {
    const desk = warm({ positions: { A: { quantity: 1 } } });
    const strays = [299.1, 299.2].map((day) => fill(String(day), 'B', day, 1, 4 * price('B', 300)));
    const halved = markOf('A', 300, -Math.LN2, price('A', 299) / 2);
    desk.take(fill('F', 'A', 299.5, 1, price('A', 299)), strays, halved, days[300].B);
    expect(desk.warnings).toEqual([expect.stringMatching(/fill in B at .* adjusted, or in another unit/)]);
  });

  test.each([
    [fill('F', 'A', 1, 1, 1, { portfolio: 'other' }), 'there is no portfolio "other"'],
    [fill('F', 'A', 1, 1, -1), 'below zero'],
    [fill('F', 'B', 1, 1, 1), 'needs the exchange rate CHF/USD'],
    [fill('F', 'A', 1, 1, 1, { currency: 'EUR' }), 'its currency is EUR, but A is taken to be priced in USD'],
    [position('B', 1, { amount: 1, currency: 'CHF' }), 'an amount must be in that of portfolio book, USD'],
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

test('splits that are told long after, or told again with another ratio, leave the quantity of timely ones', () => {
  const day = fc.integer({ min: 1, max: 12 });
  const trade = fc.tuple(day, fc.integer({ min: -9, max: 9 }), fc.integer({ min: 0, max: 4 }));
  const split = fc.tuple(day, fc.constantFrom(1, 2, 0.5, 1.5));
  const property = fc.property(
    fc.array(trade, { maxLength: 6 }),
    fc.array(split, { maxLength: 3 }),
    (trades, splits) => {
      const desk = deskOf({ positions: { A: { quantity: 1000 } } }, { correctionWindow: 1 });
      const events = trades.map(([at, quantity, kind], i) =>
        kind === 0 ? position('A', at, { quantity }) : fill(String(i), 'A', at, quantity, 100),
      );
      desk.take(events, between(0, 20));
      desk.restart().take(splits.map(([at, ratio]) => action('A', at, { ratio })));
      let expected = 1000;
      for (let at = 1; at <= 12; at++) {
        expected *= new Map(splits).get(at) ?? 1;
        for (const [, quantity, kind] of trades.filter(([own]) => own === at))
          expected = quantity + (kind ? expected : 0);
      }
      expect(periodsIn(desk.take(between(20, 21)))[0].positions[0].quantity).toBeCloseTo(expected, 9);
    },
  );
  fc.assert(property, { numRuns: 60 });
});

test("a late split from before the first price leaves the config's quantity, and splits a fill before it", () => {
  const desk = deskOf({ positions: { A: { quantity: 1000 } } }, { correctionWindow: 1 });
  desk.take(fill('1', 'A', -5, 10, 200), fill('2', 'A', 3, 1, 100), between(0, 20));
  const records = desk.take(action('A', -2, { ratio: 2, isBeforePrices: true }), between(20, 21));
  expect(periodsIn(records)[0].positions[0].quantity).toBe(1021);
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

test('a position that a file restates is changed, and one that it repeats is not', () => {
  const told = (quantity, day) => position('A', day, { quantity, origin: { file: 'events.csv' } });
  for (const day of [10, 295]) {
    const desk = deskOf({});
    desk.take(told(1, day), between(0, 300));
    expect(desk.restart().take(told(1, day), NOW)).toEqual([]);
    expect(desk.take(told(2, day), NOW).at(-1).positions).toMatchObject([{ quantity: 2 }]);
  }
});
