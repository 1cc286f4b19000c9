import { exponential } from '../../numerics/dice';
import { openingState, type Trend, trendWalk } from '../general/trend-motion';
import { VariableRateFilter } from '../general/variable-rate-filter';
import { positive } from '../learning/space';
import type { GeneralModel } from '../model';
import { between, POSITIVE, SIZE } from '../ranges';

export const trend: GeneralModel<Trend> = {
  ranges: {
    sigma: POSITIVE,
    trendSigma: SIZE,
    trendDecay: between(1e-15, 1e6),
    noiseSd: SIZE,
    jumpRate: between(0, 1e6),
    jumpSd: SIZE,
    trendJumpSd: SIZE,
  },
  typical: {
    sigma: 1e-4,
    trendSigma: 1e-5,
    trendDecay: 0.03,
    noiseSd: 5e-5,
    jumpRate: 0.01,
    jumpSd: 1.5e-3,
    trendJumpSd: 1e-4,
  },
  /** The decay is held firmly: a large trend that fades at once cannot be told from a jump of the value. */
  prior({ theta, seconds }) {
    const scale = Math.exp(theta / 2);
    return {
      sigma: positive((0.8 * scale) / Math.sqrt(seconds), 0.7),
      trendSigma: positive((0.03 * scale) / seconds ** 1.5, 1),
      trendDecay: positive(0.03 / seconds, 0.4),
      noiseSd: positive(0.3 * scale, 0.8),
      jumpRate: positive(0.02 / seconds, 1),
      jumpSd: positive(4 * scale, 0.8),
      trendJumpSd: positive((0.2 * scale) / seconds, 1),
    };
  },
  learners: ['gradient'],
  jumps: true,
  extra: 'trend',
  exact: true,
  timed: true,
  filter: (size) => new VariableRateFilter(size),
  /** Prices come at random times, to the millisecond. */
  simulate(parameters, dice, { seconds }) {
    const start = openingState(parameters);
    return trendWalk(parameters, start, () => Math.ceil(1000 * seconds * exponential(dice)) / 1000, dice);
  },
};
