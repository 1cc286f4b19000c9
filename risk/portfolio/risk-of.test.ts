import fc from 'fast-check';
import { byHand } from '../../test/support/scenarios';
import { riskOf, scenariosNeeded } from './risk-of';

/** Moves of -99 to 99 in a jumbled order, in a ring that has wrapped. */
const ramp = Float64Array.from({ length: 199 }, (_, i) => ((7 * i) % 199) - 99);
const scenarios = byHand({
  end: 1000,
  symbols: new Map([
    ['A', { residuals: ramp, count: 199, scale: 2, isChange: true }],
    ['B', { residuals: ramp.map((each) => -each), count: 199, scale: 1, isChange: true }],
  ]),
});

test('VaR and ES are those of the ranks worked out by hand, and a symbol with no scenarios is left out', () => {
  const positions = [
    { symbol: 'A', amount: 3 },
    { symbol: 'NEW', amount: 1e9 },
    { symbol: 'B', amount: 1 },
  ];
  // The book makes 5 for each unit. The tenth lowest of 199 is -90, and ES is over the lowest nine and half of that.
  const tail = (99 + 98 + 97 + 96 + 95 + 94 + 93 + 92 + 91 + 45) / 9.5;
  const near = (value) => expect.closeTo(value, 9);
  expect(riskOf(scenarios, positions, [0.95, 0.999])).toMatchObject({
    scenarios: 199,
    risks: [{ var: near(450), es: near(5 * tail) }, undefined],
    contributions: [[near(6 * tail), undefined], undefined, [near(-tail), undefined]],
  });
});

test('it changes nothing that it is given, and twice the amounts are twice the risk', () => {
  const copy = structuredClone([...scenarios.symbols].map(([, own]) => [...own.residuals]));
  const property = fc.property(fc.integer({ min: -99, max: 99 }), fc.integer({ min: -99, max: 99 }), (a, b) => {
    const [once, twice] = [1, 2].map((times) => {
      const positions = [a, b].map((amount, i) => Object.freeze({ symbol: 'AB'[i], amount: times * amount }));
      return riskOf(scenarios, Object.freeze(positions), [0.95]).risks[0];
    });
    expect(twice).toEqual({ var: 2 * once.var, es: 2 * once.es });
  });
  fc.assert(property);
  expect([...scenarios.symbols].map(([, own]) => [...own.residuals])).toEqual(copy);
});

test('VaR of prices is that of valuing every scenario in full, for small moves and large', () => {
  const own = fc.record({
    amount: fc.integer({ min: -99, max: 99 }),
    scale: fc.double({ min: 1e-6, max: 0.01, noNaN: true }),
  });
  const property = fc.property(own, own, (a, b) => {
    const held = [a, b].map((each, i) => ({
      ...each,
      symbol: 'AB'[i],
      residuals: ramp.map((_, s) => ramp[(s * (1 + 2 * i)) % 199]),
    }));
    const symbols = new Map(
      held.map(({ symbol, residuals, scale }) => [symbol, { residuals, scale, count: 199, isChange: false }]),
    );
    const profits = ramp.map((_, s) =>
      held.reduce((sum, each) => sum + each.amount * Math.expm1(each.scale * each.residuals[s]), 0),
    );
    expect(riskOf(byHand({ end: 1000, symbols }), held, [0.95]).risks[0].var).toBeCloseTo(-profits.sort()[9], 10);
  });
  fc.assert(property);
});

test.each([0.995, 0.996, 0.9975, 0.998, 0.999, 0.9995])('scenariosNeeded is where a forecast at %d begins', (level) => {
  const reaches = (count) => {
    const symbols = new Map([
      ['A', { residuals: Float64Array.from(Array(count).keys()), count, scale: 1, isChange: true }],
    ]);
    return riskOf(byHand({ end: count, symbols }), [{ symbol: 'A', amount: 1 }], [level]).risks[0] !== undefined;
  };
  expect([reaches(scenariosNeeded(level) - 1), reaches(scenariosNeeded(level))]).toEqual([false, true]);
});
