// Exact answers for diffusions, which share no code with the product, and the means to set it against them.
import { calibrate, taskOf } from '../../calibration/calibrate';
import { DiffusionProblem } from '../../calibration/diffusion/subject';
import { plansOf } from '../../calibration/plan';
import { MODELS } from '../../filter/catalogue';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { generator } from './reference-filters';
import { mean } from './series';

export const diceOf = (seed) => new QuickRandom(new RandomStream(seed, 'test'), 0);

export const logNormal = (x, centre, variance) =>
  -0.5 * ((x - centre) ** 2 / variance + Math.log(2 * Math.PI * variance));

export const varianceOf = (values) => {
  const centre = mean(values);
  return values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1);
};

/** How many of its standard errors a sample's mean lies from a value. */
export const errorsFrom = (values, value) => (mean(values) - value) / Math.sqrt(varianceOf(values) / values.length);

/** Of a line through the logs. */
export function slopeOf(xs, ys) {
  const [a, b] = [xs, ys].map((values) => values.map(Math.log));
  return mean(a.map((x, i) => (x - mean(a)) * b[i])) / mean(a.map((x) => (x - mean(a)) ** 2));
}

export const movesOf = (levels, dt) =>
  levels.slice(1).map((level, t) => ({ value: level - levels[t], levelBefore: levels[t], level, seconds: NaN, dt }));

/** Over `dt`: exact, or by so many Euler steps. */
export function ouStep(kappa, sigma, dt, substeps = Infinity) {
  if (substeps === Infinity)
    return { kept: Math.exp(-kappa * dt), variance: (sigma ** 2 * -Math.expm1(-2 * kappa * dt)) / (2 * kappa) };
  const each = 1 - (kappa * dt) / substeps;
  const sum = Array.from({ length: substeps }, (_, j) => each ** (2 * j)).reduce((a, b) => a + b);
  return { kept: each ** substeps, variance: (sigma ** 2 * dt * sum) / substeps };
}

export function ouLevels({ kappa, theta, sigma, noiseSd = 0 }, dt, count, seed, start = theta) {
  const [dice, { kept, variance }] = [generator(seed), ouStep(kappa, sigma, dt)];
  let level = start;
  return Array.from({ length: count + 1 }, (_, t) => {
    if (t > 0) level = theta + kept * (level - theta) + Math.sqrt(variance) * dice.normal();
    return level + noiseSd * dice.normal();
  });
}

/** Kalman's, given the first level. */
export function ouLikelihood({ kappa, theta, sigma, noiseSd = 0 }, levels, dt, substeps = Infinity) {
  const { kept, variance } = ouStep(kappa, sigma, dt, substeps);
  let [centre, doubt, sum] = [levels[0], noiseSd ** 2, 0];
  for (let t = 1; t < levels.length; t++) {
    centre = theta + kept * (centre - theta);
    doubt = kept * kept * doubt + variance;
    sum += logNormal(levels[t], centre, doubt + noiseSd ** 2);
    const gain = doubt / (doubt + noiseSd ** 2);
    centre += gain * (levels[t] - centre);
    doubt *= 1 - gain;
  }
  return sum;
}

/** Kalman's for ou:drift with one Euler step a period, or without `isEuler` in continuous time. */
export function driftLikelihood({ mu, sigma, factorKappa: kappa, factorSigma }, levels, dt, isEuler = false) {
  const { kept, variance } = ouStep(kappa, factorSigma, dt, isEuler ? 1 : Infinity);
  // The factor's integral over the period: its slope in the factor, its own variance, and its covariance with the end.
  const slope = isEuler ? dt : (1 - kept) / kappa;
  const own = isEuler ? 0 : (factorSigma ** 2 * (dt - 2 * slope) + variance) / kappa ** 2;
  const shared = isEuler ? 0 : (factorSigma ** 2 * slope ** 2) / 2;
  let [centre, doubt, sum] = [0, factorSigma ** 2 / (2 * kappa), 0];
  for (let t = 1; t < levels.length; t++) {
    const surprise = levels[t] - levels[t - 1] - mu * dt - slope * centre;
    const [total, covariance] = [slope * slope * doubt + own + sigma * sigma * dt, kept * slope * doubt + shared];
    sum += logNormal(surprise, 0, total);
    centre = kept * centre + (covariance / total) * surprise;
    doubt = kept * kept * doubt + variance - covariance ** 2 / total;
  }
  return sum;
}

function logGamma(x) {
  if (x < 20) return logGamma(x + 1) - Math.log(x);
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + 1 / (12 * x) - 1 / (360 * x ** 3);
}

/** A Poisson mixture of gamma laws. */
export function cirDensity({ kappa, theta, sigma }, from, to, dt) {
  const scale = (2 * kappa) / (sigma ** 2 * -Math.expm1(-kappa * dt));
  const [u, v, shape] = [scale * from * Math.exp(-kappa * dt), scale * to, (2 * kappa * theta) / sigma ** 2];
  const [middle, reach] = [Math.sqrt(u * v), 8 * (u * v) ** 0.25 + shape + 10];
  let j = Math.max(Math.floor(middle - reach), 0);
  let log = j * Math.log(u * v) + (shape - 1) * Math.log(v) - u - v - logGamma(j + 1) - logGamma(j + shape);
  let sum = 0;
  for (; j < middle + reach; j++) {
    sum += Math.exp(log);
    log += Math.log((u * v) / ((j + 1) * (j + shape)));
  }
  return scale * sum;
}

/** VaR and ES of the change, by the midpoint rule in the fourth root of the level. */
export function cirRisk(parameters, from, dt, tail) {
  const sd = parameters.sigma * Math.sqrt(Math.max(from, parameters.theta * parameters.kappa * dt) * dt);
  const [low, high] = [Math.max(from - 8 * sd, 0) ** 0.25, (from + 5 * sd) ** 0.25];
  const step = (high - low) / 4000;
  for (let root = low + step / 2, mass = 0, sum = 0; ; root += step) {
    const own = cirDensity(parameters, from, root ** 4, dt) * 4 * root ** 3 * step;
    const share = Math.min((tail - mass) / own, 1);
    [mass, sum] = [mass + share * own, sum + share * own * root ** 4];
    if (share < 1) return { var: from - (root + (share - 0.5) * step) ** 4, es: from - sum / tail };
  }
}

/** Means and standard deviations, on a grid of `nodes` to a side over 5 deviations around a rough fit. */
export function gridPosterior(task, logLikelihood, rough, nodes = 25) {
  const problem = new DiffusionProblem(task);
  const { space } = problem;
  const coordinateOf = (i, value) => {
    let [low, high] = [-30, 30];
    while (high - low > 1e-9) {
      if (space.valueAt(i, (low + high) / 2) < value) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    return low;
  };
  const axes = space.names.map((name, i) => {
    const [low, high] = [rough[name].low, rough[name].high].map((value) => coordinateOf(i, value));
    return Array.from({ length: nodes }, (_, j) => (low + high) / 2 + 3 * (high - low) * (j / (nodes - 1) - 0.5));
  });
  const points = axes.reduce((all, axis) => all.flatMap((point) => axis.map((each) => [...point, each])), [[]]);
  const logs = points.map(problem.posterior(logLikelihood));
  const top = logs.reduce((a, b) => Math.max(a, b));
  const [weights, values] = [logs.map((log) => Math.exp(log - top)), points.map((point) => space.at(point))];
  const average = (of) => mean(values.map((each, i) => weights[i] * of(each))) / mean(weights);
  const moments = space.names.map((name) => {
    const centre = average((each) => each[name]);
    return [name, { mean: centre, sd: Math.sqrt(average((each) => (each[name] - centre) ** 2)) }];
  });
  return Object.fromEntries(moments);
}

/** In the exact posterior's standard deviations: the largest error of a mean. */
export const worstError = (marginals, exact) =>
  Math.max(
    ...Object.entries(exact).map(([name, { mean: centre, sd }]) => Math.abs(marginals[name].mean - centre) / sd),
  );

/** Of a log likelihood, in the coordinates of a problem's points. */
export const gradientOf = ({ space }, logLikelihood, point) =>
  point.map((each, i) => {
    const [above, below] = [1e-5, -1e-5].map((step) => logLikelihood(space.at(point.with(i, each + step))));
    return (above - below) / 2e-5;
  });

/** As the command runs it, on evenly spaced levels of which none is stale. The options are a plan's. */
export async function fitted(model, levels, dt, { seed = 1, workers = 1, size, ...options } = {}) {
  const [plan] = plansOf([model], { prior: 'default', ...options });
  const task = taskOf(plan, movesOf(levels, dt));
  return calibrate(plan, size ? { ...task, size } : task, { seed, workers });
}

/** Huang and others' cubic equation, dX = -X^3 dt + sigma dW, with their splitting. */
export const cubic = (scheme) => ({
  parameters: { sigma: { typical: 10, above: 0 } },
  start: 0,
  dynamics: ({ sigma }) => ({
    drift: (x) => -(x ** 3),
    volatility: () => sigma,
    splitting: { scheme, slope: -1, flow: (x, t) => x / Math.sqrt(Math.exp(-2 * t) - x * x * Math.expm1(-2 * t)) },
  }),
});

/** By Euler's scheme with very many steps. `step` takes a state, the step's length and a source of its noises. */
export function finelySimulated(start, step, dt, count, substeps, seed) {
  const [dice, length] = [generator(seed), dt / substeps];
  const noise = () => Math.sqrt(length) * dice.normal();
  let state = start;
  return Array.from({ length: count + 1 }, (_, t) => {
    for (let j = 0; t > 0 && j < substeps; j++) state = step(state, length, noise);
    return state;
  });
}

export function exactly(model, parameters, count, dt = 1, seed = 1) {
  const walk = MODELS[model].simulate(parameters, diceOf(seed), { dt, isExact: true });
  const periods = Array.from({ length: count + 1 }, () => walk(0));
  return { levels: periods.map(({ level }) => level), periods };
}
