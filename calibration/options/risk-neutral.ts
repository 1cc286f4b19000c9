// The parameters that only option prices show, and the model that prices the options.
import { type ModelName, MODELS } from '../../filter/catalogue';
import { linear, positive, type Prior } from '../../filter/learning/space';
import type { Size, Values } from '../../filter/model';
import { between, POSITIVE, type Range, SIGNED, SIZE } from '../../filter/ranges';
import type { HestonModel } from '../../pricing/heston';

const ERROR = { pricingError: POSITIVE };
const DIFFUSION = { neutralKappa: POSITIVE };
const JUMPS = {
  neutralJumpRate: between(0, 1),
  neutralJumpMean: SIGNED,
  neutralJumpSd: SIZE,
  neutralVarianceJump: between(0, 1e24),
  neutralJumpSlope: between(-1e24, 1e24),
};

/** For each model that takes option prices, the parameters that they add. */
export const OPTION_RANGES: Partial<Record<ModelName, Readonly<Record<string, Range>>>> = {
  gbm: ERROR,
  heston: { ...DIFFUSION, ...ERROR },
  'heston:jumps': { ...DIFFUSION, ...JUMPS, ...ERROR },
};

/** The coordinates of a point that option prices depend on. That of `longVariance` stands for its product with `kappa`. */
export const PRICED = ['longVariance', 'sigma', 'rho', ...Object.keys({ ...DIFFUSION, ...JUMPS, ...ERROR })];

/** The jumps' are wider than the real ones', since options price crashes that a history may lack. */
export function optionPrior(model: ModelName, size: Size, periodsPerYear: number): Prior {
  const scale = Math.exp(size.theta / 2);
  const yearly = scale * Math.sqrt(periodsPerYear);
  const all: Prior = {
    neutralKappa: positive(3 / periodsPerYear, 1),
    neutralJumpRate: positive(1 / periodsPerYear, 1.2),
    neutralJumpMean: linear(0, 0.5 * yearly),
    neutralJumpSd: positive(0.3 * yearly, 0.8),
    neutralVarianceJump: positive(3 * scale * scale, 1),
    // Of what the slope adds to the mean jump, which is what options show.
    neutralJumpSlope: {
      ...linear(0, 0.5 * yearly),
      times: ({ neutralVarianceJump: rise }) => (rise > 0 ? 1 / rise : 0),
    },
    pricingError: positive(0.01, 1.5),
  };
  const added = Object.fromEntries(Object.keys(OPTION_RANGES[model] ?? {}).map((name) => [name, all[name]]));
  if (model === 'gbm') return added;
  // Options fix this product far better than returns fix either part, so it is what the prior is stated for.
  const { kappa, longVariance } = MODELS[model].prior(size);
  const product = positive(kappa.centre * longVariance.centre, Math.hypot(kappa.sd, longVariance.sd));
  return { ...added, longVariance: { ...product, times: (others) => 1 / others.kappa } };
}

/**
 * Per year. A change of measure leaves `sigma` and `rho` alone, and with Heston's premium, which is in proportion to the
 * variance, also `kappa` times `longVariance`. It may change all about the jumps.
 */
export function neutralModel(parameters: Values, periodsPerYear: number): HestonModel {
  const { kappa, longVariance, sigma, rho, neutralKappa } = parameters;
  const jump = (name: keyof typeof JUMPS) => (name in parameters ? parameters[name] : 0);
  return {
    kappa: neutralKappa * periodsPerYear,
    longVariance: ((kappa * longVariance) / neutralKappa) * periodsPerYear,
    sigma: sigma * periodsPerYear,
    rho,
    jumpRate: jump('neutralJumpRate') * periodsPerYear,
    jumpMean: jump('neutralJumpMean'),
    jumpSd: jump('neutralJumpSd'),
    varianceJump: jump('neutralVarianceJump') * periodsPerYear,
    jumpSlope: jump('neutralJumpSlope') / periodsPerYear,
  };
}
