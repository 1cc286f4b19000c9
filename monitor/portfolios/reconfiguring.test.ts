import { Desk, fill, NOW, position } from '../../test/support/books';
import { between, deskOf, periodsIn, price, var99, warm } from '../../test/support/desk';
import { relativeError } from '../../test/support/series';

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
