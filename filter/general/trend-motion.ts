// Murphy's (2010) value and trend, per second: dx = v dt + sigma dW + jumps, dv = -trendDecay v dt + trendSigma dB +
// jumps. The two jump together, and the log price is x plus noise.
import { type Dice, exponential } from '../../numerics/dice';
import type { Walk } from '../model';

export type Trend = Readonly<
  Record<'sigma' | 'trendSigma' | 'trendDecay' | 'noiseSd' | 'jumpRate' | 'jumpSd' | 'trendJumpSd', number>
>;

export interface Gaussian {
  readonly value: number;
  readonly trend: number;
  readonly valueVariance: number;
  readonly covariance: number;
  readonly trendVariance: number;
}

/** The long-run law, with the value measured from the first price. */
export function openingState({ noiseSd, trendSigma, trendDecay }: Trend): Gaussian {
  const trendVariance = trendSigma ** 2 / (2 * trendDecay);
  return { value: 0, trend: 0, valueVariance: noiseSd ** 2, covariance: 0, trendVariance };
}

/** Over a gap without a jump: the share of the trend that is `kept`, how far it `carries` the value, and the noise. */
export function transitionOf({ sigma, trendSigma, trendDecay: decay }: Trend, seconds: number) {
  const faded = decay * seconds;
  const carries = -Math.expm1(-faded) / decay;
  const settled = -Math.expm1(-2 * faded) / (2 * decay);
  // The closed form loses every digit as the decay vanishes.
  const wander =
    faded < 1e-3
      ? (seconds ** 3 / 3) * (1 - 0.75 * faded + 0.35 * faded ** 2)
      : (seconds - 2 * carries + settled) / decay ** 2;
  return {
    kept: Math.exp(-faded),
    carries,
    valueVariance: sigma * sigma * seconds + trendSigma * trendSigma * wander,
    covariance: (trendSigma * trendSigma * carries * carries) / 2,
    trendVariance: trendSigma * trendSigma * settled,
  };
}

export function predicted(state: Gaussian, motion: ReturnType<typeof transitionOf>): Gaussian {
  const { kept, carries } = motion;
  const carried = state.covariance + carries * state.trendVariance;
  return {
    value: state.value + carries * state.trend,
    trend: kept * state.trend,
    valueVariance: state.valueVariance + carries * (state.covariance + carried) + motion.valueVariance,
    covariance: kept * carried + motion.covariance,
    trendVariance: kept * kept * state.trendVariance + motion.trendVariance,
  };
}

/** With a jump, after which the share `left` of the gap remains. It has the variance of all that the gap may hold. */
export function jumpAdded(state: Gaussian, parameters: Trend, seconds: number, left: number): Gaussian {
  const { jumpRate, jumpSd, trendJumpSd, trendDecay } = parameters;
  const count = (jumpRate * seconds) / -Math.expm1(-jumpRate * seconds);
  const lost = -Math.expm1(-trendDecay * seconds * left);
  const [kept, carries, push] = [1 - lost, lost / trendDecay, count * trendJumpSd * trendJumpSd];
  return {
    value: state.value,
    trend: state.trend,
    valueVariance: state.valueVariance + count * jumpSd * jumpSd + push * carries * carries,
    covariance: state.covariance + push * carries * kept,
    trendVariance: state.trendVariance + push * kept * kept,
  };
}

/** Given a price that is `change` above the one before, and from which the value is then measured. */
export function observed(prior: Gaussian, change: number, noiseSd: number): Gaussian {
  const variance = prior.valueVariance + noiseSd * noiseSd;
  const [surprise, unexplained] = [change - prior.value, (noiseSd * noiseSd) / variance];
  return {
    value: -unexplained * surprise,
    trend: prior.trend + (prior.covariance / variance) * surprise,
    valueVariance: unexplained * prior.valueVariance,
    covariance: unexplained * prior.covariance,
    trendVariance: Math.max(prior.trendVariance - prior.covariance ** 2 / variance, 0),
  };
}

function drawn(law: Omit<Gaussian, 'value' | 'trend'>, first: number, dice: Dice): [value: number, trend: number] {
  const sd = Math.sqrt(law.valueVariance);
  const slope = sd > 0 ? law.covariance / sd : 0;
  return [sd * first, slope * first + Math.sqrt(Math.max(law.trendVariance - slope * slope, 0)) * dice.normal()];
}

/** More jumps than this in one gap are drawn as this many larger ones. */
const MOST_JUMPS = 100;

export function trendWalk(parameters: Trend, start: Gaussian, nextGap: () => number, dice: Dice): Walk {
  const { sigma, noiseSd, jumpRate, jumpSd, trendJumpSd } = parameters;
  const opening = drawn(start, dice.normal(), dice);
  let [value, trend] = [start.value + opening[0], start.trend + opening[1]];
  return (shock) => {
    const seconds = nextGap();
    const motion = transitionOf(parameters, seconds);
    const [valueNoise, trendNoise] = drawn(motion, shock, dice);
    [value, trend] = [value + motion.carries * trend + valueNoise, motion.kept * trend + trendNoise];
    const rate = Math.min(jumpRate, MOST_JUMPS / seconds);
    let jumpSize = 0;
    for (let left = seconds; (left -= exponential(dice) / rate) > 0;) {
      const { kept, carries } = transitionOf(parameters, left);
      const [size, push] = [jumpSd, trendJumpSd].map((sd) => sd * Math.sqrt(jumpRate / rate) * dice.normal());
      jumpSize += size + carries * push;
      trend += kept * push;
    }
    const noise = noiseSd * dice.normal();
    const change = value + jumpSize + noise;
    value = -noise;
    return { return: change, volatility: sigma * Math.sqrt(seconds), jumpSize, extra: trend, seconds };
  };
}
