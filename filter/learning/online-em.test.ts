import { filterAll, fixed, INDEX, mean, relativeError, simulatedReturns } from '../../test/support/series';
import { restrictTo } from '../family';

// Far from the prior in every parameter, so that standing still fails.
const TRUTH = { mu: 0.002, kappa: 0.08, theta: -7, sigma: 0.4, rho: 0.5, jumpRate: 0.02, jumpMean: 0.15, jumpSd: 0.2 };
const var99 = ({ after }) => -after.lowerTail(0.01).quantile;

test.each([
  ['svj', 'simd'],
  ['svj', 'scalar'],
  ['svl', 'simd'],
  ['sv', 'simd'],
])('learns %s from nothing on %s', async (model, backend) => {
  const truth = restrictTo(model, TRUTH);
  const returns = simulatedReturns(truth, 10_000);
  const updates = await filterAll(returns, { model, backend, particles: 256, lag: 0 });
  const tolerances = {
    mu: 0.001,
    kappa: 0.03,
    theta: 0.2,
    sigma: 0.08,
    rho: 0.12,
    jumpRate: 0.006,
    jumpMean: 0.06,
    jumpSd: 0.04,
  };
  const learned = updates.at(-1).parameters;
  const missed = Object.keys(truth).filter(
    (name) => !(Math.abs(learned[name] - truth[name]) <= (truth[name] ? tolerances[name] : 0)),
  );
  expect(missed.map((name) => `${name} ${learned[name]}`)).toEqual([]);

  const informed = await filterAll(returns, { model, learning: fixed(truth), particles: 256, lag: 0 });
  const gaps = returns
    .slice(5000)
    .map((r, t) => informed[5000 + t].before.logDensity(r) - updates[5000 + t].before.logDensity(r));
  expect(mean(gaps)).toBeLessThan(0.005);
});

test('a new symbol warms up for 100 returns, and has a forecast from its second', async () => {
  const updates = await filterAll(simulatedReturns(INDEX, 120));
  expect(updates.map(({ warmingUp }) => warmingUp)).toEqual([...Array(100).fill(true), ...Array(20).fill(false)]);
  expect(updates.map(({ before }) => before !== undefined)).toEqual([false, ...Array(119).fill(true)]);
});

test('given parameters are the first forecast, with no warm-up, and learning moves on from them', async () => {
  const returns = simulatedReturns({ ...INDEX, theta: -8 }, 3000);
  const updates = await filterAll(returns, { learning: { method: 'em', start: INDEX }, particles: 256 });
  const [unlearned] = await filterAll(returns.slice(0, 1), { learning: fixed(INDEX), particles: 256 });
  expect(updates[0].before).toEqual(unlearned.before);
  expect(updates.some(({ warmingUp }) => warmingUp)).toBe(false);
  expect(Math.abs(updates.at(-1).parameters.theta + 8)).toBeLessThan(0.6);
});

test('a price that has not moved has no scale, and stays warming up until it has', async () => {
  const updates = await filterAll([...Array(150).fill(0), ...simulatedReturns(INDEX, 110)]);
  expect(updates[149]).toMatchObject({ filtered: undefined, after: undefined, warmingUp: true });
  expect(updates[150].before).toBeUndefined();
  expect(updates.findIndex(({ warmingUp }) => !warmingUp)).toBe(250);
});

test('a price that seldom moves still warms up in 100 returns', async () => {
  const updates = await filterAll(simulatedReturns(INDEX, 110).map((value, t) => (t % 10 === 9 ? value : 0)));
  expect(updates.findIndex(({ warmingUp }) => !warmingUp)).toBe(100);
});

test.each([1e-9, 1e-5, -0.25])('a first return of %d is forgotten by the end of the warm-up', async (first) => {
  const returns = simulatedReturns(INDEX, 150);
  const [plain, odd] = [await filterAll(returns), await filterAll([first, ...returns.slice(1)])];
  expect(relativeError(mean(odd.slice(100).map(var99)), mean(plain.slice(100).map(var99)))).toBeLessThan(0.1);
});

test('one absurd print does not ruin later forecasts', async () => {
  const returns = simulatedReturns(INDEX, 1500);
  const [plain, hit] = [await filterAll(returns), await filterAll(returns.with(1000, -1e6))];
  expect(relativeError(mean(hit.slice(1100).map(var99)), mean(plain.slice(1100).map(var99)))).toBeLessThan(0.15);
});

test('a crash far beyond the jumps seen so far is a jump, and leaves the cloud alive', async () => {
  const returns = [
    ...simulatedReturns({ ...INDEX, jumpRate: 0.02, jumpMean: 0, jumpSd: 0.02 }, 2000),
    -0.03,
    -0.05,
    -0.229,
  ];
  const { filtered } = (await filterAll(returns)).at(-1);
  expect(filtered.jumpProbability).toBeGreaterThan(0.999);
  expect(filtered.effectiveSampleSize).toBeGreaterThan(200);
});
