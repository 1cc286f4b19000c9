import { riskOf } from '../../risk/portfolio/risk-of';
import { Desk, fill, markOf, NOW } from '../../test/support/books';
import { between, days, deskOf, near, periodsIn, price, var99, warm } from '../../test/support/desk';
import { alone } from '../../test/support/scenarios';
import { relativeError } from '../../test/support/series';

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

  test('the first period earns on the rate too, for the shares that were held before it', () => {
    const desk = deskOf({ currency: 'USD', positions: { A: { quantity: 1000 } } }, { instruments });
    const marks = [markOf('A', 1, Math.log(1.02), 102), markOf('EURUSD', 1, Math.log(1.1), 1.1)];
    const [period] = periodsIn(desk.take(fill('F', 'A', 0, 10, 99, { currency: 'EUR' }), marks));
    expect(period.actualPnl).toBeCloseTo(1000 * (102 * 1.1 - 100) + 10 * (102 - 99) * 1.1, 6);
  });

  test('the risk of a foreign share is that of its price in the home currency', () => {
    const last = (desk, marks) => periodsIn(desk.take(marks)).at(-1);
    const converted = days.map(({ B, USDJPY }, day) => markOf('B', day, B.value - USDJPY.value, NaN));
    const desks = [
      deskOf({ currency: 'USD', positions: { B: 1e6 } }, { instruments }),
      deskOf({ positions: { B: 1e6 } }),
    ];
    const [got, wanted] = [last(desks[0], between(0, 320)), last(desks[1], converted)];
    const [abroad, atHome] = desks.map(({ stage }) => {
      const { scenarios, positions } = stage.snapshot('book');
      return riskOf(alone('residuals', scenarios), positions, [0.99]).risks[0].var;
    });
    expect(relativeError(abroad, atHome)).toBeLessThan(1e-9);
    // Two symbols have a factor model, and one has none.
    expect(relativeError(var99(got), var99(wanted))).toBeLessThan(0.02);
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
