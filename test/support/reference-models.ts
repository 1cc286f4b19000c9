// The papers' models, written again from their equations for the filters of reference-filters.ts.
import { bruteReference, gridReference, normal, normalCdf } from './reference-filters';

const gridOver = (centre, spread, size) =>
  Array.from({ length: size }, (_, i) => centre + spread * ((12 * i) / size - 5.5));
const spreadOf = ({ kappa, sigma }) => sigma / Math.sqrt(1 - (1 - kappa) ** 2);
const normalLaw = (mean, sd) => ({ density: (x) => normal(x - mean, sd), cdf: (x) => normalCdf((x - mean) / sd) });

function jumpLaw(mu, volatility, { jumpRate, jumpMean, jumpSd }) {
  const [calm, wide] = [normalLaw(mu, volatility), normalLaw(mu + jumpMean, Math.hypot(volatility, jumpSd))];
  const mixed = (part) => (x) => (1 - jumpRate) * calm[part](x) + jumpRate * wide[part](x);
  return { density: mixed('density'), cdf: mixed('cdf'), jump: (x) => jumpRate * wide.density(x), volatility };
}

/** Student's t with six degrees has closed forms. */
function studentSix(mean, volatility) {
  const scale = volatility * Math.sqrt(4 / 6);
  const density = (x) => (15 / (16 * Math.sqrt(6) * scale)) * (1 + ((x - mean) / scale) ** 2 / 6) ** -3.5;
  const cdf = (x) => {
    const sine = (x - mean) / Math.sqrt(6 * scale * scale + (x - mean) ** 2);
    const rest = 1 - sine * sine;
    return 0.5 + 0.5 * sine * (1 + rest / 2 + (3 * rest * rest) / 8);
  };
  return { density, cdf, volatility };
}

function svt(p, { returns, levels }) {
  const { mu, kappa, theta, sigma, lagMean, lagVariance, levelBase, levelMean, levelPower } = p;
  const states = gridOver(theta, 1.3 * spreadOf(p), 110);
  return {
    states,
    start: (h) => normal(h - theta, spreadOf(p)),
    law(h, t) {
      const mean = mu + lagMean * (returns[t - 1] ?? 0) + (levelBase ? levelMean * (levels[t] - levelBase) : 0);
      return studentSix(mean, Math.exp(h / 2) * (levelBase ? (levels[t] / levelBase) ** levelPower : 1));
    },
    move: (t) =>
      states.map((h) => states.map((next) => normal(next - h - kappa * (theta - h) - lagVariance * returns[t], sigma))),
  };
}

/** A state is a log variance, and whether it was reached by a jump. */
function svjj(p) {
  const { mu, kappa, theta, sigma, volatilityJumpRate: rate, volatilityJumpMean: size, volatilityJumpSd: sizeSd } = p;
  const centre = theta + (rate * size) / kappa;
  const spread = spreadOf({
    kappa,
    sigma: Math.sqrt(sigma ** 2 + rate * (sizeSd ** 2 + size ** 2) - (rate * size) ** 2),
  });
  const states = [0, 1].flatMap((leapt) => gridOver(centre, spread, 110).map((h) => ({ h, leapt })));
  const matrix = states.map(({ h }) =>
    states.map(({ h: next, leapt }) => {
      const innovation = next - h - kappa * (theta - h);
      return leapt
        ? rate * normal(innovation - size, Math.hypot(sigma, sizeSd))
        : (1 - rate) * normal(innovation, sigma);
    }),
  );
  return {
    states,
    start: ({ h, leapt }) => (leapt ? 0 : normal(h - centre, spread)),
    law: ({ h, leapt }) => ({ ...jumpLaw(mu, Math.exp(h / 2), p), extra: leapt }),
    move: () => matrix,
  };
}

const constant = (law) => ({ states: [0], start: () => 1, law: () => law, move: () => [[1]] });

const regime = ({ calmMu, calmVolatility, turbulentMu, turbulentVolatility, onset, recovery }) => ({
  states: [0, 1],
  start: (state) => (state ? onset : recovery),
  law(state) {
    const [mean, volatility] = state ? [turbulentMu, turbulentVolatility] : [calmMu, calmVolatility];
    return { ...normalLaw(mean, volatility), volatility, extra: state };
  },
  move: () => [
    [1 - onset, onset],
    [recovery, 1 - recovery],
  ],
});

/** Ko's Euler scheme, with the jump's price move drawn too. */
const svcj = (p) => ({
  start: (random) => p.theta + spreadOf(p) * random.normal(),
  period(h, _, random) {
    const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd, varianceJump, substeps } = p;
    const [volatility, d] = [Math.exp(h / 2), 1 / substeps];
    const jumpAt = random.uniform() < jumpRate ? Math.floor(random.uniform() * substeps) : -1;
    let [mean, variance] = [mu, 0];
    for (let m = 0; m < substeps; m++) {
      const [v, z] = [Math.exp(h), random.normal()];
      mean += rho * Math.sqrt(v * d) * z + (m === jumpAt ? jumpMean : 0);
      variance += (1 - rho * rho) * v * d + (m === jumpAt ? jumpSd * jumpSd : 0);
      h += kappa * (theta - h) * d + sigma * Math.sqrt(d) * z;
      if (m === jumpAt) h += Math.log(1 - (varianceJump * Math.log(random.uniform())) / v);
    }
    return { mean, sd: Math.sqrt(variance), volatility, jumped: jumpAt >= 0, next: () => h };
  },
});

const heston = (p) => ({
  start(random) {
    const mean = p.longVariance + (p.jumpRate * p.varianceJump) / p.kappa;
    const shocks = p.sigma ** 2 * mean + 2 * p.jumpRate * p.varianceJump ** 2 - (p.jumpRate * p.varianceJump) ** 2;
    const spread = Math.log(1 + shocks / (1 - (1 - p.kappa) ** 2) / mean ** 2);
    return mean * Math.exp(Math.sqrt(spread) * random.normal() - spread / 2);
  },
  period(v, _, random) {
    const [jumped, z, volatility] = [random.uniform() < p.jumpRate, random.normal(), Math.sqrt(v)];
    const rise = jumped ? -p.varianceJump * Math.log(random.uniform()) : 0;
    const mean = p.mu + p.premium * v + p.rho * volatility * z + (jumped ? p.jumpMean + p.jumpSlope * rise : 0);
    const sd = Math.sqrt((1 - p.rho ** 2) * v + (jumped ? p.jumpSd ** 2 : 0));
    const next = Math.abs(v + p.kappa * (p.longVariance - v) + p.sigma * volatility * z) + rise;
    return { mean, sd, volatility, jumped, next: () => Math.max(next, p.longVariance / 1000) };
  },
});

/** Chambers, Mallows and Stuck's (1976) sampler, from Buckle's parameters by way of the usual ones. */
export function stableDraw(alpha, beta, random) {
  const eta = (beta * (2 - alpha) * Math.PI) / 2;
  const tangent = Math.tan((Math.PI * alpha) / 2);
  const [skew, scale] = [Math.tan(eta) / tangent, Math.cos(eta) ** (1 / alpha)];
  const [u, w, shift] = [
    Math.PI * (random.uniform() - 0.5),
    -Math.log(random.uniform()),
    Math.atan(skew * tangent) / alpha,
  ];
  const front =
    (1 + (skew * tangent) ** 2) ** (1 / (2 * alpha)) * (Math.sin(alpha * (u + shift)) / Math.cos(u) ** (1 / alpha));
  return scale * front * (Math.cos(u - alpha * (u + shift)) / w) ** ((1 - alpha) / alpha);
}

/** The paper's own filter: the innovation and the jump are drawn blindly. */
const szerszen = (onDiffusion, onJumps) => (p) => ({
  start: (random) => spreadOf(p) * random.normal(),
  period(x, _, random) {
    const [z, volatility] = [random.normal(), Math.exp((p.theta + onDiffusion * x) / 2)];
    let [size, variance, jumped] = [0, (1 - p.rho ** 2) * volatility ** 2, false];
    if (p.alpha) {
      size = p.jumpScale * Math.exp((onJumps * x) / p.alpha) * stableDraw(p.alpha, p.beta, random);
      jumped = Math.abs(size) > 3 * volatility;
    } else if (random.uniform() < 1 / (1 + Math.exp(-onJumps * x) * (1 / p.jumpRate - 1))) {
      [size, variance, jumped] = [p.jumpMean, variance + p.jumpSd ** 2, true];
    }
    const next = () => (1 - p.kappa) * x + p.sigma * z;
    return { mean: p.mu + size + p.rho * volatility * z, sd: Math.sqrt(variance), volatility, jumped, next };
  },
});

/** Goncalves's equation 44: a Pareto or a Beta(eta, 1) multiple of the price, drawn blindly. */
const twoSided = (p) => ({
  start: (random) => p.theta + spreadOf(p) * random.normal(),
  period(h, _, random) {
    const [z, volatility, side, u] = [random.normal(), Math.exp(h / 2), random.uniform(), random.uniform()];
    const multiple = side < p.upRate ? u ** -p.upMean : side > 1 - p.downRate ? u ** p.downMean : 1;
    const drift = p.mu - p.upRate * p.upMean + p.downRate * p.downMean;
    return {
      mean: drift + Math.log(multiple) + p.rho * volatility * z,
      sd: Math.sqrt(1 - p.rho ** 2) * volatility,
      volatility,
      jumped: multiple !== 1,
      next: () => h + p.kappa * (p.theta - h) + p.sigma * z,
    };
  },
});

/** Alvarez's single-level filter: Euler steps, here of at most a hundredth of the process's memory. */
const pointProcess =
  (describe) =>
  (p, { seconds }) => {
    const { sigma, intensity, mark } = describe(p);
    return {
      start: (random) => (sigma / Math.sqrt(2 * p.kappa)) * random.normal(),
      period(x, t, random) {
        const steps = Math.ceil(100 * p.kappa * seconds[t]);
        const length = seconds[t] / steps;
        let exposure = 0;
        for (let k = 0; k < steps; k++) {
          exposure += (intensity(x) * length) / 2;
          x += -p.kappa * x * length + sigma * Math.sqrt(length) * random.normal();
          exposure += (intensity(x) * length) / 2;
        }
        const [{ mean, sd }, jumped] = [mark(x), random.uniform() < (p.jumpRate ?? 0)];
        const weight = intensity(x) * Math.exp(-exposure);
        return {
          mean,
          sd: jumped ? Math.hypot(sd, p.jumpSd) : sd,
          volatility: sd,
          jumped,
          extra: intensity(x),
          weight,
          next: () => x,
        };
      },
    };
  };

const onGrid = (make) => (p, series, guesses, lag) => gridReference(make(p, series), series.returns, guesses, lag);
const byForce = (make) => (p, series, guesses, lag, count) =>
  bruteReference(make(p, series), series.returns, guesses, lag, count);

export const REFERENCES = {
  svt: onGrid(svt),
  'svt:level': onGrid(svt),
  svjj: onGrid(svjj),
  svcj: byForce(svcj),
  'svj:pjsv': byForce(szerszen(0, 1)),
  'svj:diffpjsv': byForce(szerszen(1, 1)),
  'svj:two-sided': byForce(twoSided),
  stable: byForce(szerszen(1, 1)),
  'stable:sj': byForce(szerszen(1, 0)),
  'stable:sjsv': byForce(szerszen(0, 1)),
  heston: byForce(heston),
  'heston:jumps': byForce(heston),
  merton: onGrid((p) => constant(jumpLaw(p.mu, p.volatility, p))),
  regime: onGrid(regime),
  gbm: onGrid(({ mu, volatility }) => constant({ ...normalLaw(mu, volatility), volatility })),
  ticks: byForce(
    pointProcess(({ rate, kappa, spread, size, power }) => ({
      sigma: spread * Math.sqrt(2 * kappa),
      intensity: (x) => rate * Math.exp(x),
      mark: (x) => ({ mean: 0, sd: size * Math.exp((power * x) / 2) }),
    })),
  ),
  'ticks:ou': byForce(
    pointProcess(({ rate, sigma, markSd }) => ({
      sigma,
      intensity: (x) => rate * Math.abs(x),
      mark: (x) => ({ mean: x, sd: markSd }),
    })),
  ),
};
