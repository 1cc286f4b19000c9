import { resolveSettings } from '../../monitor/settings/settings';
import { heldAt, recordsFrom } from '../../test/support/models';
import { normal, normalCdf } from '../../test/support/reference-filters';
import { mean, ofType, rms } from '../../test/support/series';
import { livelyOf, simulated } from '../../test/support/simulated';
import { MODELS } from '../catalogue';

const MODEL = 'svj:two-sided';
const LIVELY = livelyOf(MODEL);
const sum = (values, of) => values.reduce((total, each, i) => total + of(each, i), 0);

/** No jump, and each side's sizes by the midpoint rule. `shift` includes the drift. */
function outcomesOf({ mu, upRate, upMean, downRate, downMean }, step) {
  const drift = mu - upRate * upMean + downRate * downMean;
  const side = (rate, size) =>
    Array.from({ length: 14 / step }, (_, i) => ({
      chance: rate * (Math.exp(-step * i) - Math.exp(-step * (i + 1))),
      shift: drift + size * step * (i + 0.5),
    }));
  return [{ chance: 1 - upRate - downRate, shift: drift }, ...side(upRate, upMean), ...side(downRate, -downMean)];
}

test('with leverage, it agrees with a filter on a grid of log variances and jump sizes', async () => {
  const parameters = { ...LIVELY, rho: -0.7, downRate: 0.1 };
  const { kappa, theta, sigma, rho } = parameters;
  const messages = simulated(MODEL, parameters, 60, 3);
  const risk = ofType('risk', await recordsFrom(messages, { ...heldAt(MODEL, parameters), particles: 4096, lag: 0 }));

  const spread = sigma / Math.sqrt(kappa * (2 - kappa));
  const states = Array.from({ length: 50 }, (_, i) => theta + spread * (i / 5 - 5));
  const outcomes = outcomesOf(parameters, 0.05);
  let prior = states.map((h) => (normal(h - theta, spread) * spread) / 5);
  const gaps = risk.map((record) => {
    const next = states.map(() => 0);
    let [density, volatility, jumped, breach] = [0, 0, 0, 0];
    states.forEach((h, i) => {
      const sd = Math.exp(h / 2);
      outcomes.forEach(({ chance, shift }, k) => {
        const weight = prior[i] * chance * normal(record.return - shift, sd);
        breach += prior[i] * chance * normalCdf((-record.tested[0.99].var - shift) / sd);
        if (weight < 1e-9) return;
        density += weight;
        volatility += weight * sd;
        if (k > 0) jumped += weight;
        const centre = h + kappa * (theta - h) + (sigma * rho * (record.return - shift)) / sd;
        states.forEach((to, j) => (next[j] += weight * normal(to - centre, sigma * Math.sqrt(1 - rho * rho))));
      });
    });
    prior = next.map((each) => each / sum(next, Number));
    return [
      (record.volatility * density) / volatility - 1,
      record.jumpProbability - jumped / density,
      record.logLikelihood - Math.log(density),
      breach / 0.01 - 1,
    ];
  });
  expect([0, 1, 2, 3].map((k) => rms(gaps.map((gap) => gap[k]))).filter((gap) => !(gap < 0.006))).toEqual([]);
  // Both sides jumped, and by much.
  expect(Math.min(...messages.map(({ trueJumpSize }) => trueJumpSize))).toBeLessThan(-0.02);
  expect(Math.max(...messages.map(({ trueJumpSize }) => trueJumpSize))).toBeGreaterThan(0.02);
});

test("each side's jumps have their own rate and exponential size, and mu is the mean return", () => {
  const ticks = simulated(MODEL, { ...LIVELY, upRate: 0.3 }, 30_000);
  for (const [sign, rate, size] of [
    [1, 0.3, LIVELY.upMean],
    [-1, LIVELY.downRate, LIVELY.downMean],
  ]) {
    const sizes = ticks.map(({ trueJumpSize }) => (sign * trueJumpSize) / size).filter((each) => each > 0);
    const error = 1 / Math.sqrt(sizes.length);
    expect(Math.abs(sizes.length / ticks.length / rate - 1)).toBeLessThan(4 * error);
    expect(Math.abs(mean(sizes) - 1)).toBeLessThan(4 * error);
    expect(Math.abs(mean(sizes.map((each) => each * each)) - 2)).toBeLessThan(4 * Math.sqrt(20) * error);
  }
  expect(Math.abs(mean(ticks.map((tick) => tick.return)) - LIVELY.mu)).toBeLessThan(4e-4);
});

test('its prior favours no sign', () => {
  const prior = MODELS[MODEL].prior({ theta: -9, seconds: 1, level: 1 });
  expect([prior.upRate, prior.upMean]).toEqual([prior.downRate, prior.downMean]);
  expect([prior.mu.centre, prior.rho.centre, prior.rho.lowest]).toEqual([0, 0, -prior.rho.highest]);
});

test('a side may have no jumps, but rates that sum to one are refused', async () => {
  const messages = [0.01, -0.3, 0.3].map((value, day) => ({ symbol: 'A', time: `2020-01-0${day + 1}`, return: value }));
  const chances = async (sides) =>
    ofType('risk', await recordsFrom(messages, heldAt(MODEL, { ...LIVELY, ...sides }))).map((each) =>
      Math.round(each.jumpProbability),
    );
  expect(await chances({ upRate: 0 })).toEqual([0, 1, 0]);
  expect(await chances({ upRate: 0, downRate: 0 })).toEqual([0, 0, 0]);
  const parameters = { model: MODEL, ...LIVELY, upRate: 0.6, downRate: 0.4 };
  expect(() => resolveSettings({ parameters })).toThrow(/"upRate" and "downRate" .* must sum to less than 1/);
});
