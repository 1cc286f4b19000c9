// Both stages together, through the library, against a cash account kept here.
import fc from 'fast-check';
import { createMonitor } from '../index';
import { RandomStream } from '../numerics/random';
import { settled } from './support/books';
import { ofType } from './support/series';

const HOUR = 3_600_000;
const START = Date.UTC(2024, 0);
const PERIODS = 16;
const random = new RandomStream(1, 'trading');
beforeAll(() => void jest.spyOn(process, 'emitWarning').mockImplementation());
const at = (hours) => new Date(START + hours * HOUR);

/** In halves of a period, from the third on. */
const hours = fc.integer({ min: 5, max: 2 * PERIODS - 4 }).map((half) => half / 2);
const late = fc.integer({ min: -2, max: 4 });
const fills = fc.array(fc.record({ hours, late, quantity: fc.integer({ min: -50, max: 50 }).filter(Boolean) }), {
  maxLength: 6,
});
const actions = fc.uniqueArray(
  fc.record({ hours, late, ratio: fc.constantFrom(4, 0.1, 1), amount: fc.constantFrom(0, 0.3) }),
  {
    selector: (each) => each.hours,
    maxLength: 3,
  },
);

test.each([{}, { bar: '1h', lateness: '0s' }])(
  'with %j, the actual profits add up to the change in wealth, whenever the events come',
  async (options) => {
    const property = fc.asyncProperty(fills, actions, async (trades, all) => {
      const ratioUpTo = (t) => all.reduce((product, each) => product * (each.hours <= t ? each.ratio : 1), 1);
      const priceAt = (t) => (100 * Math.exp(0.01 * random.normal(Math.floor(t), 0))) / ratioUpTo(t);
      // In the shares of the start.
      const heldBefore = (t) =>
        trades.reduce((sum, each) => sum + (each.hours < t ? each.quantity / ratioUpTo(each.hours) : 0), 10);
      const cost = trades.reduce((sum, each) => sum + each.quantity * 1.01 * priceAt(each.hours), 0);
      const paid = all.reduce((sum, each) => sum + each.amount * heldBefore(each.hours) * ratioUpTo(each.hours), 0);
      const worth = heldBefore(PERIODS) * ratioUpTo(PERIODS) * priceAt(PERIODS);

      const events = [
        ...trades.map(({ quantity, ...when }, id) => {
          return [when, { event: 'fill', id, portfolio: 'book', quantity, price: 1.01 * priceAt(when.hours) }];
        }),
        ...all.flatMap(({ ratio, amount, ...when }) => [
          [when, { event: 'split', ratio }],
          [when, { event: 'dividend', amount }],
        ]),
      ];
      const portfolios = { book: { positions: { A: { quantity: 10 } } } };
      const monitor = createMonitor({ model: 'ewma', portfolios, ...options });
      const records = [];
      for (let t = 0; t <= PERIODS + 4; t++) {
        if (t <= PERIODS) records.push(...(await monitor.observe({ symbol: 'A', time: at(t), price: priceAt(t) })));
        const due = events.filter(([when]) => Math.floor(when.hours) + when.late === t);
        records.push(
          ...(await monitor.apply(due.map(([when, event]) => ({ ...event, symbol: 'A', time: at(when.hours) })))),
        );
      }
      records.push(...(await monitor.flush()));
      const periods = ofType('portfolio', settled(records.filter(({ portfolio }) => portfolio)));
      expect(ofType('rejected', records)).toEqual([]);
      expect(periods.at(-1).value).toBeCloseTo(worth, 6);
      expect(periods.reduce((sum, { actualPnl }) => sum + actualPnl, 0)).toBeCloseTo(
        worth - 10 * priceAt(0) + paid - cost,
        6,
      );
    });
    await fc.assert(property, { numRuns: 40 });
  },
);

test('a bad event is rejected with its reason, and the others of its call count', async () => {
  const monitor = createMonitor({ portfolios: { book: {} } });
  const position = { event: 'position', portfolio: 'book', symbol: 'A', time: at(1), amount: 5 };
  expect(await monitor.apply([null, { ...position, portfolio: 'other' }, position] as never)).toMatchObject([
    { type: 'rejected', reason: expect.stringContaining('expected an object') },
    { type: 'rejected', reason: 'there is no portfolio "other" in the config' },
    { type: 'revaluation', warmingUp: true, excluded: ['A'] },
  ]);
});

test("daily messages at local midnight meet their own day, and so does a correction; a minute's bar stays", async () => {
  const last = async (paris, newYork) => {
    const monitor = createMonitor({
      model: 'ewma',
      portfolios: { book: { positions: { P: 1, N: -1 }, period: '1d' } },
    });
    const records = [];
    for (let day = 10; day < 20; day++) {
      const [date, price] = [`2024-01-${day}`, 100 + (day % 3)];
      records.push(...(await monitor.observe({ symbol: 'P', time: date + paris, price: day === 18 ? 90 : price })));
      records.push(...(await monitor.observe({ symbol: 'N', time: date + newYork, price })));
    }
    records.push(
      ...(await monitor.apply({ event: 'correction', symbol: 'P', time: `2024-01-18${paris}`, price: 100 })),
    );
    return ofType('portfolio', settled(records)).map(({ actualPnl, carried }) => [actualPnl, carried]);
  };
  expect(await last(' 00:00:00+01:00', ' 00:00:00-05:00')).toEqual(Array(9).fill([0, []]));
  const times = ['2024-01-12T23:58+01:00', '2024-01-12T23:59+01:00', '2024-01-15T00:00+01:00'];
  const records = await createMonitor({ model: 'ewma' }).observe(
    times.map((time, i) => ({ symbol: 'A', time, price: 9 + i })),
  );
  expect(ofType('risk', records).at(-1).time).toBe('2024-01-14T23:00:00.000Z');
});
