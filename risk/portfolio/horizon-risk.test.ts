import fc from 'fast-check';
import { byHand } from '../../test/support/scenarios';
import { horizonRisksOf } from './horizon-risk';
import { riskOf } from './risk-of';

const ramp = (step) => Float64Array.from({ length: 199 }, (_, i) => (((step * i) % 199) - 99) / 99);
const own = (residuals, isChange = true, scale = 1) => ({ residuals, count: 199, scale, isChange });
const scenarios = byHand({
  end: 199,
  symbols: new Map([
    ['A', own(ramp(7))],
    ['TWIN', own(ramp(7).map((each, i) => each + ramp(31)[i] / 1000))],
    ['SHARE', own(ramp(7), false, 0.1)],
    ['FLAT', own(ramp(7), false, 1e-12)],
  ]),
  standIns: new Map([['NEW', { scale: 1, isChange: true }]]),
});
const ratios = (fall, rise) => ({
  levels: [0.95],
  horizons: [{ periods: 9, falls: [fall], rises: [rise], timeOfDay: 1 }],
});
const RATIOS = new Map(
  Object.entries({ A: ratios(4, 2), TWIN: ratios(4.2, 2.2), SHARE: ratios(4, 2), NEW: ratios(1, 1) }),
);
const varOf = (positions, level = 0.95) => horizonRisksOf(scenarios, positions, [level], [9], RATIOS)[0].risks[0].var;
const growthOf = (positions, level = 0.95) =>
  varOf(positions, level) / riskOf(scenarios, positions, [level]).risks[0].var;

test.each([
  ['a long grows as its falls do', [{ symbol: 'A', amount: 5 }], 4],
  ['a short grows as its rises do', [{ symbol: 'A', amount: -5 }], 2],
  ['a stand-in grows with the root of time', [{ symbol: 'NEW', amount: 5 }], 3],
  ['a tight hedge stays tight', [1, -1].map((amount, i) => ({ symbol: ['A', 'TWIN'][i], amount })), (4 + 2.2) / 2],
])('%s', (_, positions, growth) => expect(growthOf(positions)).toBeCloseTo(growth, 6));

test('a level that was not simulated grows with the root of time, and one that is not reached has no figure', () => {
  const positions = [{ symbol: 'A', amount: 5 }];
  expect(growthOf(positions, 0.9)).toBeCloseTo(3, 9);
  expect(horizonRisksOf(scenarios, positions, [0.999], [9], RATIOS)[0].risks).toEqual([undefined]);
});

test('a price compounds, and cash abroad has the ratio of its rate, on the side that loses', () => {
  const tenthLowest = (0.1 * 90) / 99;
  expect(varOf([{ symbol: 'SHARE', amount: 1 }])).toBeCloseTo(-Math.expm1(-4 * tenthLowest), 9);
  const foreign = { rates: [{ symbol: 'SHARE', power: -1 }], principal: 1 };
  expect(varOf([{ symbol: 'FLAT', amount: 1, foreign }])).toBeCloseTo(-Math.expm1(-2 * tenthLowest), 9);
});

test('no mix of positions grows by more or less than its symbols do', () => {
  const amount = fc.integer({ min: -99, max: 99 });
  const property = fc.property(amount, amount, amount, (...amounts) => {
    const positions = amounts.map((each, i) => ({ symbol: ['A', 'TWIN', 'NEW'][i], amount: each }));
    const day = riskOf(scenarios, positions, [0.95]).risks[0].var;
    expect(varOf(positions)).toBeGreaterThanOrEqual(2 * day - 1e-9);
    expect(varOf(positions)).toBeLessThanOrEqual(4.2 * day + 1e-9);
  });
  fc.assert(property, { numRuns: 50 });
});
