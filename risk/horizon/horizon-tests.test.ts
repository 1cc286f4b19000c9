import fc from 'fast-check';
import { HorizonTests } from './horizon-tests';

const SHAPE = { levels: [0.99, 0.9], horizons: [1, 2, 3], every: 1, reach: 5 };
const moved = (moves, own = {}) =>
  new Map(
    Object.entries(moves).map(([symbol, move]) => [
      symbol,
      { move, isChange: false, scale: 1, spansClosure: false, ...own },
    ]),
  );
const forecast = (positions, expected = undefined) => ({
  positions: positions.map((each) => ({ foreign: undefined, ...each })),
  horizons: [2, 3].map((periods) => ({ periods, risks: [20, 10].map((loss) => ({ var: loss, es: 1.5 * loss })) })),
  expected,
});

test('the profit is that of the positions which the forecast held, at their new exchange rate, though they were sold', () => {
  const tests = new HorizonTests(SHAPE);
  const foreign = { rates: [{ symbol: 'FX', power: -1 }], principal: 100 };
  tests.add(0, moved({}), forecast([{ symbol: 'A', amount: 100, foreign }]));
  expect(tests.add(1, moved({ A: Math.log(1.1) }), forecast([]))).toEqual([]);
  expect([...tests.factors]).toEqual(['A', 'FX']);
  expect(tests.add(2, moved({ A: Math.log(1.5), FX: Math.log(2) }))).toMatchObject([
    {
      periods: 2,
      fromMs: 0,
      profit: expect.closeTo(82.5 - 100, 9),
      tested: [{ breach: false }, { breach: true }],
      coverage: [0, 1].map((breaches) => ({ observations: 1, breaches })),
    },
  ]);
  expect(tests.add(3, moved({})).map(({ periods }) => periods)).toEqual([3]);
  expect(tests.factors.size).toBe(0);
});

test.each([
  [true, 50],
  [false, 20],
])(
  'a forecast is stretched by the actual over the expected scales only for a closure: %s',
  (spansClosure, valueAtRisk) => {
    const tests = new HorizonTests(SHAPE);
    tests.add(0, moved({}), forecast([{ symbol: 'A', amount: 1 }], { weights: [1], sums: [2, 2] }));
    tests.add(1, moved({ A: 0 }, { scale: 7, spansClosure }));
    expect(tests.add(2, moved({ A: 0 }))[0].tested[0].var).toBeCloseTo(valueAtRisk, 9);
  },
);

test('the rolling count is that of the latest 250 windows, whatever was cut back or saved on the way', () => {
  const add = (tests, t, move) =>
    tests.add(t, moved({ A: move }, { isChange: true }), forecast([{ symbol: 'A', amount: 1 }]));
  const step = fc.record({ move: fc.integer({ min: -9, max: 5 }), wrong: fc.nat(SHAPE.reach), restarts: fc.boolean() });
  const property = fc.property(fc.array(step, { minLength: 270, maxLength: 270 }), (steps) => {
    let tests = new HorizonTests(SHAPE);
    const results = steps.map(({ move, wrong, restarts }, t) => {
      for (let k = 0; k < wrong; k++) add(tests, t + k, -50);
      if (restarts) {
        const saved = tests.save();
        (tests = new HorizonTests(SHAPE)).restore(saved);
      }
      tests.cutBackTo(t - 1);
      return add(tests, t, move).at(1);
    });
    const sums = steps.slice(3).map((_, t) => steps[t + 1].move + steps[t + 2].move + steps[t + 3].move);
    const counts = sums.map((_, t) => sums.slice(Math.max(t - 249, 0), t + 1).filter((sum) => sum < -10).length);
    expect(results.slice(3).map(({ profit, coverage }) => [profit, coverage[1].breaches])).toEqual(
      sums.map((sum, t) => [sum, counts[t]]),
    );
  });
  fc.assert(property, { numRuns: 5 });
});

test('after a change of levels and horizons, those that stay go on, and the others wait for a forecast', () => {
  const first = new HorizonTests(SHAPE);
  for (const t of [0, 1, 2, 3]) first.add(t, moved({ A: 0 }), forecast([{ symbol: 'A', amount: 1 }]));
  const second = new HorizonTests({ ...SHAPE, levels: [0.9, 0.95], horizons: [3, 4] });
  second.restore(first.save());
  expect(second.add(4, moved({ A: 0 }))).toMatchObject([
    { periods: 3, tested: [{ var: 10 }, undefined], coverage: [{ observations: 2 }, undefined] },
  ]);
});
