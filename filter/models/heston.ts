// Heston's square-root variance, alone and with the double jumps of Johannes and Polson (2006), section 5.1.6.
import { clamp } from '../../numerics/clamp';
import { type Dice, exponential } from '../../numerics/dice';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { ParticleFilter, standStill, type StateModel } from '../general/particle-filter';
import { bounded, fixed, linear, positive } from '../learning/space';
import { LARGEST_SHOCK } from '../limits';
import { type GeneralModel, happens, type Values } from '../model';
import { between, CORRELATION, POSITIVE, PROBABILITY, type Range, SIGNED, SIZE } from '../ranges';

const NO_JUMPS = { jumpRate: 0, jumpMean: 0, jumpSd: 0, varianceJump: 0, jumpSlope: 0 };
const PLAIN = { mu: 0.0004, premium: 0, kappa: 0.02, longVariance: 1.2e-4, sigma: 0.0014, rho: -0.5, ...NO_JUMPS };
export type Heston = typeof PLAIN;

/** Of the long-run variance. An Euler step can leave the variance negative: it is reflected, and kept within these. */
export const VARIANCE_RANGE = [1e-3, 1e8] as const;

/** Above 1 the variance reaches zero, and each reflection there raises its mean. */
const LARGEST_FELLER_RATIO = 6;

/** Of the next variance, given the return's shock. */
export function unreflectedMean({ kappa, longVariance, sigma, rho }: Heston, variance: number, shock: number): number {
  const leverage = sigma * Math.sqrt(variance) * rho * clamp(shock, -LARGEST_SHOCK, LARGEST_SHOCK);
  return variance + kappa * (longVariance - variance) + leverage;
}

function nextVariance(parameters: Heston, variance: number, shock: number, rest: number, rise: number): number {
  const { kappa, longVariance, sigma, rho } = parameters;
  const innovation = rho * clamp(shock, -LARGEST_SHOCK, LARGEST_SHOCK) + Math.sqrt(1 - rho * rho) * rest;
  const next = Math.abs(variance + kappa * (longVariance - variance) + sigma * Math.sqrt(variance) * innovation) + rise;
  return clamp(next, VARIANCE_RANGE[0] * longVariance, VARIANCE_RANGE[1] * longVariance);
}

/** A standard exponential, by the trapezoid rule on its log. */
const SIZES = Array.from({ length: 14 }, (_, node) => Math.exp(0.6 * node - 5.4));
const SIZE_TOTAL = SIZES.reduce((sum, size) => sum + size * Math.exp(-size), 0);

/** Of the first log variance. The variance then has its long-run mean and variance. */
export function openingLaw({ kappa, longVariance, sigma, jumpRate, varianceJump }: Values) {
  const mean = longVariance + (jumpRate * varianceJump) / kappa;
  const spread = (sigma * sigma * mean + jumpRate * (2 - jumpRate) * varianceJump ** 2) / (kappa * (2 - kappa));
  const variance = Math.log1p(spread / (mean * mean));
  return { mean: Math.log(mean) - variance / 2, sd: Math.sqrt(variance) };
}

/** The state is the log variance. */
export const HESTON_STATE: StateModel<Heston> = {
  open(parameters, dice) {
    const { mean, sd } = openingLaw(parameters);
    return Math.max(mean + sd * dice.normal(), Math.log(VARIANCE_RANGE[0] * parameters.longVariance));
  },

  step(parameters, { value, stale }) {
    if (stale) return standStill((state) => Math.exp(state / 2));
    const { mu, premium, jumpRate, jumpMean, jumpSd, varianceJump, jumpSlope } = parameters;
    const [logCalm, logJump] = [Math.log1p(-jumpRate), Math.log(jumpRate)];
    return (state, dice, fate) => {
      const [rest, choice] = [dice.normal(), dice.uniform()];
      const volatility = Math.exp(state / 2);
      const variance = volatility * volatility;
      const deviation = value - mu - premium * variance;
      const calm = logCalm - 0.5 * (state + (deviation * deviation) / variance);
      let [shock, rise, logWeight] = [deviation / volatility, 0, calm];
      fate.jumpProbability = 0;
      if (jumpRate > 0) {
        const size = varianceJump * exponential(dice);
        const [excess, wide] = [deviation - jumpMean - jumpSlope * size, variance + jumpSd * jumpSd];
        const jump = logJump - 0.5 * (Math.log(wide) + (excess * excess) / wide);
        fate.jumpProbability = 1 / (1 + Math.exp(calm - jump));
        logWeight = Math.max(calm, jump) + Math.log1p(Math.exp(-Math.abs(calm - jump)));
        if (choice < fate.jumpProbability) {
          shock = (volatility * excess) / wide + (jumpSd / Math.sqrt(wide)) * dice.normal();
          rise = size;
        }
      }
      fate.jumped = choice < fate.jumpProbability;
      fate.volatility = volatility;
      fate.state = Math.log(nextVariance(parameters, variance, shock, rest, rise));
      return logWeight - LOG_ROOT_TWO_PI;
    };
  },

  addLaw({ mu, premium, jumpRate, jumpMean, jumpSd, varianceJump, jumpSlope }, state, weight, law) {
    const variance = Math.exp(state);
    const mean = mu + premium * variance;
    law.add(weight * (1 - jumpRate), mean, Math.sqrt(variance));
    for (const size of jumpRate > 0 ? SIZES : []) {
      const share = (weight * jumpRate * size * Math.exp(-size)) / SIZE_TOTAL;
      law.add(share, mean + jumpMean + jumpSlope * varianceJump * size, Math.sqrt(variance + jumpSd * jumpSd));
    }
  },

  walk(parameters, state, dice: Dice) {
    const { mu, premium, jumpRate, jumpMean, jumpSd, varianceJump, jumpSlope } = parameters;
    let variance = Math.exp(state);
    return (shock, trace) => {
      const jumped = happens(jumpRate, dice, trace);
      const rise = jumped ? varianceJump * exponential(dice) : 0;
      const jumpSize = jumped ? jumpMean + jumpSlope * rise + jumpSd * dice.normal() : 0;
      const volatility = Math.sqrt(variance);
      const value = mu + premium * variance + volatility * shock + jumpSize;
      variance = nextVariance(parameters, variance, shock, dice.normal(), rise);
      return { return: value, volatility, jumpSize, nextVariance: variance };
    };
  },
};

const HUGE = between(-1e24, 1e24);
const REVERSION: Range = ['above 0 and at most 1', (value) => value > 0 && value <= 1];
const RANGES = { mu: SIGNED, premium: HUGE, kappa: REVERSION, longVariance: POSITIVE, sigma: SIZE, rho: CORRELATION };

function diffusionPrior(theta: number) {
  const scale = Math.exp(theta / 2);
  return {
    mu: linear(0, 0.1 * scale),
    premium: linear(0, 0.03 / scale),
    kappa: bounded(0.03, 0.8, 0.001, 0.9),
    longVariance: positive(1.3 * scale * scale, 1),
    sigma: positive(0.18 * scale, 0.6),
    rho: bounded(0, 1, -0.95, 0.95),
  };
}

export const heston: GeneralModel<Heston> = {
  ranges: RANGES,
  defaults: { premium: 0, ...NO_JUMPS },
  problemWith({ kappa, longVariance, sigma, jumpRate, varianceJump }) {
    const ratio = (sigma * sigma) / (2 * (kappa * longVariance + jumpRate * varianceJump));
    if (ratio <= LARGEST_FELLER_RATIO) return undefined;
    return (
      `"sigma" squared is ${ratio.toPrecision(3)} times twice the variance's pull, "kappa" times "longVariance"; ` +
      `the limit is ${LARGEST_FELLER_RATIO}. Parameters are per period, not per year`
    );
  },
  typical: PLAIN,
  prior: ({ theta }) => ({
    ...diffusionPrior(theta),
    ...{ jumpRate: fixed(0), jumpMean: fixed(0), jumpSd: fixed(0), varianceJump: fixed(0), jumpSlope: fixed(0) },
  }),
  learners: ['gradient'],
  jumps: false,
  filter: (size) => new ParticleFilter(HESTON_STATE, size),
  simulate: (parameters, dice) => HESTON_STATE.walk(parameters, HESTON_STATE.open(parameters, dice), dice),
};

export const hestonJumps: GeneralModel<Heston> = {
  ...heston,
  ranges: {
    ...RANGES,
    jumpRate: PROBABILITY,
    jumpMean: SIGNED,
    jumpSd: SIZE,
    varianceJump: between(0, 1e24),
    jumpSlope: HUGE,
  },
  defaults: { premium: 0, jumpSlope: 0 },
  typical: {
    ...PLAIN,
    ...{
      longVariance: 6e-5,
      sigma: 0.0009,
      jumpRate: 0.007,
      jumpMean: -0.018,
      jumpSd: 0.03,
      varianceJump: 1.5e-4,
      jumpSlope: -60,
    },
  },
  prior({ theta }) {
    const scale = Math.exp(theta / 2);
    return {
      ...diffusionPrior(theta),
      jumpRate: bounded(0.008, 1, 0, 0.2),
      jumpMean: linear(0, 2 * scale),
      jumpSd: positive(3 * scale, 0.8),
      varianceJump: positive(2 * scale * scale, 0.8),
      jumpSlope: linear(0, 0.5 / scale),
    };
  },
  jumps: true,
};
