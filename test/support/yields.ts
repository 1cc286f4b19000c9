// Curves simulated and filtered the textbook's way, with nothing of the product's.
import { generator } from './reference-filters';

export const TENORS = { '3m': 0.25, '1y': 1, '2y': 2, '5y': 5, '10y': 10, '30y': 30 };
export const YEARS = Object.values(TENORS);
const [DAY_MS, YEAR_MS] = [86_400_000, 365 * 86_400_000];

const ONE = { kappa: 0.4, theta: 0.03, sigma: 0.01, kappaQ: 0.08, driftQ: 0.005, errorSd: 0.0005 };
const TWO = { ...ONE, kappa2: 1, theta2: -0.01, sigma2: 0.015, kappaQ2: 0.8, rho12: -0.6 };
export const TRUTHS = {
  vasicek: ONE,
  'vasicek:2': TWO,
  'vasicek:3': { ...TWO, kappa3: 0.7, theta3: 0.005, sigma3: 0.025, feedbackQ: 0.1, rho13: 0.2, rho23: -0.1 },
  'vasicek:jumps': { ...ONE, sigma: 0.006, jumpRate: 6, jumpMean: 0.001, jumpSd: 0.003, jumpRateQ: 10 },
  'cir:yields': { ...ONE, sigma: 0.08 },
};

const sum = (values, of = (each) => each) => values.reduce((total, each, i) => total + of(each, i), 0);
const dot = (one, other) => sum(one, (each, i) => each * other[i]);
const turned = (matrix) => matrix[0].map((_, j) => matrix.map((row) => row[j]));
const times = (one, other) => one.map((row) => turned(other).map((column) => dot(row, column)));
const byFactor = (p, name) => [p[name], p[`${name}2`], p[`${name}3`]].filter((each) => each !== undefined);

function noiseOf(p) {
  const { rho12, rho13, rho23 } = p;
  const rho = [
    [1, rho12, rho13],
    [rho12, 1, rho23],
    [rho13, rho23, 1],
  ];
  return byFactor(p, 'sigma').map((one, i, all) => all.map((other, j) => one * other * rho[i][j]));
}

/** By Gauss and Jordan, for a positive definite matrix. */
function inverted(matrix) {
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  let logDeterminant = 0;
  for (let i = 0; i < rows.length; i++) {
    const pivot = rows[i][i];
    logDeterminant += Math.log(pivot);
    rows[i] = rows[i].map((each) => each / pivot);
    for (let k = 0; k < rows.length; k++)
      if (k !== i) rows[k] = rows[k].map((each, j, row) => each - row[i] * rows[i][j]);
  }
  return { inverse: rows.map((row) => row.slice(rows.length)), logDeterminant };
}

/** By tenor, `{ a, b }` with the zero rate `a + b·x`: the bond's ODEs by Runge and Kutta. */
export function linesOf(model, p, years = YEARS) {
  const [noise, isRoot] = [noiseOf(p), model === 'cir:yields'];
  const { kappaQ2: pace, feedbackQ = 0, jumpRateQ = 0, jumpMean = 0, jumpSd = 0 } = p;
  const slope = ([, ...b]) => {
    const jumps = jumpRateQ * (Math.exp(-jumpMean * b[0] + (jumpSd * b[0]) ** 2 / 2) - 1 + jumpMean * b[0]);
    const half = sum(noise, (row, i) => b[i] * dot(row, b)) / 2;
    return [
      -p.driftQ * b[0] + jumps + (isRoot ? 0 : half),
      1 - p.kappaQ * b[0] - (isRoot ? half : 0),
      1 - pace * b[1] + pace * feedbackQ * (b[2] ?? 0),
      pace * (b[1] - b[2]),
    ].slice(0, 1 + b.length);
  };
  let [state, from] = [[0, ...noise.map(() => 0)], 0];
  return years.map((to) => {
    const h = (to - from) / 400;
    const ahead = (by, share) => slope(state.map((each, i) => each + share * h * by[i]));
    for (let step = 0; step < 400; step++) {
      const k1 = slope(state);
      const k2 = ahead(k1, 0.5);
      const k3 = ahead(k2, 0.5);
      const k4 = ahead(k3, 1);
      state = state.map((each, i) => each + (h * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i])) / 6);
    }
    from = to;
    return { a: -state[0] / to, b: state.slice(1).map((each) => each / to) };
  });
}

/** By small Euler steps, on dates that are `days` apart or three times that, with a tenth of the yields missing. */
export function simulatedPanel(model, p, count, seed, days = 1) {
  const [{ normal, uniform }, lines] = [generator(seed), linesOf(model, p)];
  const [kappas, thetas, noise] = [byFactor(p, 'kappa'), byFactor(p, 'theta'), noiseOf(p)];
  const root = noise.map((row) => row.map(() => 0));
  for (let i = 0; i < root.length; i++) {
    for (let j = 0; j <= i; j++) {
      const rest = noise[i][j] - dot(root[i], root[j]);
      root[i][j] = i === j ? Math.sqrt(rest) : rest / root[j][j];
    }
  }
  const { jumpRate = 0, jumpMean = 0, jumpSd = 0 } = p;
  let [x, timeMs] = [[...thetas], Date.UTC(2001, 0, 1)];
  const panel = { tenors: YEARS, timesMs: [], rates: [], factors: [] };
  for (let t = 0; t < count; t++) {
    const gap = t % 5 === 0 ? 3 * days : days;
    for (let step = 0, dt = 1 / 365 / 8; step < 8 * gap; step++) {
      const [shocks, scale] = [x.map(normal), model === 'cir:yields' ? Math.sqrt(Math.max(x[0], 0)) : 1];
      x = x.map((each, k) => each + kappas[k] * (thetas[k] - each) * dt + scale * dot(root[k], shocks) * Math.sqrt(dt));
      x[0] += (uniform() < jumpRate * dt ? jumpMean + jumpSd * normal() : 0) - jumpRate * jumpMean * dt;
    }
    panel.timesMs.push((timeMs += gap * DAY_MS));
    panel.factors.push(x);
    const isMissing = (i) => i !== t % lines.length && uniform() < 0.1;
    panel.rates.push(lines.map(({ a, b }, i) => (isMissing(i) ? NaN : a + dot(b, x) + p.errorSd * normal())));
  }
  return panel;
}

export const csvOf = ({ timesMs, rates }) =>
  [
    ['date', ...Object.keys(TENORS)],
    ...rates.map((row, t) => [
      new Date(timesMs[t]).toISOString().slice(0, 10),
      ...row.map((rate) => (Number.isNaN(rate) ? '' : 100 * rate)),
    ]),
  ].join('\n');

/** Oldest first. A symbol's first price has no return, so each begins with one more, on the day before the panel. */
export function yieldMessages({ timesMs, rates }) {
  return [rates[0].map(() => 0.03), ...rates].flatMap((row, t) =>
    Object.keys(TENORS).flatMap((symbol, i) =>
      Number.isNaN(row[i]) ? [] : { symbol, time: timesMs[t - 1] ?? timesMs[0] - DAY_MS, price: 100 * row[i] },
    ),
  );
}

export const curveOptions = (model, parameters = TRUTHS[model]) => ({
  ...{ model: 'ewma', values: 'levels' },
  curves: {
    C: {
      kind: 'zero',
      tenors: Object.fromEntries(Object.keys(TENORS).map((tenor) => [tenor, tenor])),
      model: { model, ...parameters },
    },
  },
});

/** With whole matrices. By date: the factors' `mean` and `covariance`, the rates' `logDensity`, and `ahead(years)`. */
export function kalman(p, { tenors, timesMs, rates }) {
  const [lines, kappas, thetas, noise] = [
    linesOf('', p, tenors),
    byFactor(p, 'kappa'),
    byFactor(p, 'theta'),
    noiseOf(p),
  ];
  const moved = ({ mean, covariance }, years) => ({
    mean: mean.map((each, k) => thetas[k] + (each - thetas[k]) * Math.exp(-kappas[k] * years)),
    covariance: covariance.map((row, i) =>
      row.map((each, j) => {
        const stationary = noise[i][j] / (kappas[i] + kappas[j]);
        return stationary + (each - stationary) * Math.exp(-(kappas[i] + kappas[j]) * years);
      }),
    ),
  });
  const seen = ({ mean, covariance }, own) => {
    const slopes = own.map(({ b }) => b);
    const spread = times(times(slopes, covariance), turned(slopes));
    return {
      slopes,
      means: own.map(({ a, b }) => a + dot(b, mean)),
      spread: spread.map((row, i) => row.with(i, row[i] + p.errorSd ** 2)),
    };
  };
  let law = { mean: thetas, covariance: noise };
  return rates.map((row, t) => {
    const before = moved(law, t === 0 ? Infinity : (timesMs[t] - timesMs[t - 1]) / YEAR_MS);
    const { slopes, means, spread } = seen(
      before,
      lines.filter((_, i) => !Number.isNaN(row[i])),
    );
    const surprises = row.filter(Number.isFinite).map((rate, i) => rate - means[i]);
    const { inverse, logDeterminant } = inverted(spread);
    const gain = times(times(before.covariance, turned(slopes)), inverse);
    const learned = times(times(gain, slopes), before.covariance);
    const after = (law = {
      mean: before.mean.map((each, k) => each + dot(gain[k], surprises)),
      covariance: before.covariance.map((own, i) => own.map((each, j) => each - (learned[i][j] + learned[j][i]) / 2)),
    });
    const square = sum(inverse, (own, i) => surprises[i] * dot(own, surprises));
    const logDensity = -(surprises.length * Math.log(2 * Math.PI) + logDeterminant + square) / 2;
    return { ...after, logDensity, ahead: (years) => seen(moved(after, years), lines) };
  });
}

export const normalDensity = (x, variance) => Math.exp((-x * x) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);

/**
 * The log likelihood of one factor on a grid of `places`, each `widths` wide, from the densities of its `start` and of its
 * `move(from, to, years)`.
 */
export function gridLikelihood(model, p, { timesMs, rates }, { places, widths, start, move }) {
  const [lines, matrices] = [linesOf(model, p), new Map()];
  let [weights, total] = [undefined, 0];
  rates.forEach((row, t) => {
    const years = (timesMs[t] - timesMs[t - 1]) / YEAR_MS;
    if (t > 0 && !matrices.has(years))
      matrices.set(
        years,
        places.map((to) => places.map((from) => move(from, to, years))),
      );
    const prior = t === 0 ? places.map(start) : matrices.get(years).map((own) => dot(own, weights));
    const density = (x) =>
      lines.reduce(
        (all, { a, b }, i) => all * (Number.isNaN(row[i]) ? 1 : normalDensity(row[i] - a - b[0] * x, p.errorSd ** 2)),
        1,
      );
    const joint = places.map((x, i) => prior[i] * widths[i] * density(x));
    const mass = sum(joint);
    weights = joint.map((each) => each / mass);
    total += Math.log(mass);
  });
  return total;
}
