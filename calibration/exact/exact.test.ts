import fc from 'fast-check';
import { diceOf, errorsFrom } from '../../test/support/diffusions';
import { splineSubject } from './spline-subject';
import { jointCoin } from './two-coin';

test('coins decide with the product of their odds', () => {
  const dice = diceOf(1);
  const parts = [
    [0.5, 0.3, 0.6],
    [-1, 0.9, 0.2],
    [0.2, 0.5, 0.5],
  ];
  const odds = parts.reduce((product, [log, first, second]) => (product * Math.exp(log) * first) / second, 1);
  const coins = parts.map(([logOdds, first, second]) => ({
    ...{ logOdds, forProposal: () => dice.uniform() < first, forCurrent: () => dice.uniform() < second },
  }));
  const decisions = Array.from({ length: 20_000 }, () => Number(jointCoin(coins, dice)));
  expect(Math.abs(errorsFrom(decisions, odds / (1 + odds)))).toBeLessThan(3.5);
});

test('parts that never agree fail clearly', () => {
  const sure = (logOdds) => ({ logOdds, forProposal: () => true, forCurrent: () => true });
  expect(() => jointCoin([99, 99, -99, -99].map(sure), diceOf(1))).toThrow(/joint decision was rejected 200,000 times/);
});

test("any spline's unit form is consistent and within its bounds, beyond its knots too", () => {
  const moves = Array.from({ length: 200 }, (_, t) => ({
    levelBefore: Math.sin(t),
    value: Math.sin(t + 1) - Math.sin(t),
  }));
  const subject = splineSubject(moves, 0.5);
  const slopeOf = (of, x) => (of(x + 1e-6) - of(x - 1e-6)) / 2e-6;
  const property = fc.property(fc.nat(1e6), (seed) => {
    const dice = diceOf(seed);
    const { unit, dynamics } = subject.formAt(subject.start(dice).map((each) => 10 * each));
    for (const x of Array.from({ length: 50 }, () => dice.normal())) {
      expect(slopeOf(unit.to, x) * dynamics.volatility(x, 0)).toBeCloseTo(1, 4);
      expect(slopeOf(unit.potential, x)).toBeCloseTo(unit.pull(x), 4);
      expect((unit.pull(x) ** 2 + slopeOf(unit.pull, x)) / 2).toBeCloseTo(unit.cost(x), 2);
      const [lowest, highest] = unit.bounds(x, x);
      expect([unit.cost(x) >= lowest, unit.cost(x) <= highest]).toEqual([true, true]);
    }
  });
  fc.assert(property, { numRuns: 10 });
});
