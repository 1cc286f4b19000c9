// The examples of the papers on exact methods. All but the logistic ones have a scale of their own.
import { diffusionModel } from '../diffusion/diffusion-model';
import { bounded, linear, positive } from '../learning/space';
import type { Size } from '../model';
import { between, POSITIVE, type Range, SIGNED } from '../ranges';
import { noiseBelief, RATE, reverting, scalesOf } from './diffusions';
import { hyperbolicForm, logisticForm, sineForm, tanhForm, wrightFisherForm } from './unit-forms';

const UNIT = { volatility: () => 1, volatilitySlope: () => 0 };

export const sine = diffusionModel({
  ranges: { theta: between(0, 2 * Math.PI) },
  typical: { theta: Math.PI },
  prior: () => ({ theta: bounded(Math.PI, 1.6, 0, 2 * Math.PI) }),
  dynamics: ({ theta }) => ({
    ...UNIT,
    drift: (level) => Math.sin(level - theta),
    driftSlope: (level) => Math.cos(level - theta),
    unit: () => sineForm(theta),
  }),
  start: () => 0,
});

export const hyperbolic = diffusionModel({
  ranges: { theta: between(1e-6, 100), noiseSd: POSITIVE },
  typical: { theta: 1, noiseSd: 0.2 },
  prior: (size) => ({ theta: bounded(1, 1, 0, 100), noiseSd: noiseBelief(size) }),
  dynamics: ({ theta, noiseSd }) => ({
    ...UNIT,
    drift: (level) => (-theta * level) / Math.sqrt(1 + level * level),
    driftSlope: (level) => -theta / ((1 + level * level) * Math.sqrt(1 + level * level)),
    noiseSd,
    unit: () => hyperbolicForm(theta),
  }),
  start: () => 0,
});

const GROWTH = { rate: 0.1, capacity: 1000, sigma: 0.1 };
const GROWTH_RANGES = { rate: RATE, capacity: POSITIVE, sigma: POSITIVE };

function growthPrior(given: Size) {
  const size = { ...given, level: Math.max(given.level, scalesOf(given).change) };
  const { kappa, theta } = reverting(size, true);
  return { rate: kappa, capacity: theta, sigma: positive(scalesOf(size).volatility / size.level, 1) };
}

const growth = ({ rate, capacity, sigma }: typeof GROWTH) => ({
  drift: (level: number) => rate * level * (1 - level / capacity),
  volatility: (level: number) => sigma * level,
  driftSlope: (level: number) => rate * (1 - (2 * level) / capacity),
  volatilitySlope: () => sigma,
  positive: true,
  unit: () => logisticForm(rate, capacity, sigma),
});

export const logistic = diffusionModel({
  ranges: GROWTH_RANGES,
  typical: GROWTH,
  prior: growthPrior,
  dynamics: growth,
  start: ({ capacity }) => capacity,
});

export const noisyLogistic = diffusionModel({
  ranges: { ...GROWTH_RANGES, noiseSd: POSITIVE },
  typical: { ...GROWTH, noiseSd: 4 },
  prior: (size) => ({ ...growthPrior(size), noiseSd: noiseBelief(size) }),
  dynamics: (parameters) => ({ ...growth(parameters), noiseSd: parameters.noiseSd }),
  start: ({ capacity }) => capacity,
});

const SHARE: Range = ['above 0 and below 1', (value) => value > 0 && value < 1];

export const wrightFisher = diffusionModel({
  ranges: { kappa: RATE, theta: SHARE },
  typical: { kappa: 4, theta: 0.5 },
  prior: () => ({ kappa: positive(3, 1.5), theta: bounded(0.5, 1.5, 0, 1) }),
  dynamics: ({ kappa, theta }) => ({
    drift: (level) => kappa * (theta - level),
    volatility: (level) => Math.sqrt(Math.abs(level * (1 - level))),
    driftSlope: () => -kappa,
    volatilitySlope: (level) => (0.5 - level) / Math.sqrt(Math.abs(level * (1 - level))),
    positive: true,
    ceiling: 1,
    unit: () => wrightFisherForm(kappa, theta),
  }),
  start: ({ theta }) => theta,
});

/** Goncalves, Latuszynski and Roberts (2023), section 5.1. */
export const tanh = diffusionModel({
  ranges: { centre: SIGNED, sigma: POSITIVE, jumpRate: between(1e-12, 100), jumpMean: SIGNED, jumpSd: POSITIVE },
  typical: { centre: 0, sigma: 1, jumpRate: 0.1, jumpMean: 2, jumpSd: 0.35 },
  prior(size) {
    const { level, reach, volatility } = scalesOf(size);
    return {
      ...{ centre: linear(level, reach), sigma: positive(volatility, 1), jumpRate: bounded(0.1, 1.2, 0, 100) },
      ...{ jumpMean: linear(0, 2 * volatility), jumpSd: positive(volatility, 0.8) },
    };
  },
  dynamics: ({ centre, sigma, jumpRate, jumpMean, jumpSd }) => ({
    drift: (level) => -Math.tanh(level - centre),
    volatility: () => sigma,
    driftSlope: (level) => Math.tanh(level - centre) ** 2 - 1,
    volatilitySlope: () => 0,
    jumps: {
      rate: (level) => jumpRate * (1 - Math.tanh(level - centre) ** 2),
      highest: jumpRate,
      mean: jumpMean,
      sd: jumpSd,
    },
    unit: () => tanhForm(centre, sigma),
  }),
  start: ({ centre }) => centre,
});
