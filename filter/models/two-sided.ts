// Stochastic volatility with the jumps of Goncalves, Latuszynski and Roberts (2023), equation 44. A price is multiplied
// by a Pareto or by a Beta(eta, 1) variable, so its log moves up or down by an exponential amount.
import { exponential } from '../../numerics/dice';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { EXPONENTIAL_PARTS, exponentOfSum, heightOfSum, normalGivenSum } from '../../numerics/normal-exponential';
import { bounded, positive } from '../learning/space';
import { happens } from '../model';
import { POSITIVE, PROBABILITY } from '../ranges';
import { DIFFUSION, type JumpLaw, type Jumps, modelOf, SHARE } from './szerszen';

export type Sides = Readonly<Record<'upRate' | 'upMean' | 'downRate' | 'downMean', number>>;

/** It is taken off every return, so that `mu` stays the mean while the skew is learned. */
const meanOf = ({ upRate, upMean, downRate, downMean }: Sides) => upRate * upMean - downRate * downMean;

/** Of the jump less its mean. */
export function twoSidedLaw(sides: Sides): JumpLaw {
  const { upRate, upMean, downRate, downMean } = sides;
  const centre = meanOf(sides);
  const partsOf = (size: number) =>
    EXPONENTIAL_PARTS.map(({ mean, sd }) => ({ mean: size * mean - centre, sd: Math.abs(size) * sd }));
  const weightsOf = (rate: number) => EXPONENTIAL_PARTS.map(({ weight }) => rate * weight);
  return {
    parts: [{ mean: -centre, sd: 0 }, ...partsOf(upMean), ...partsOf(-downMean)],
    weights: [1 - upRate - downRate, ...weightsOf(upRate), ...weightsOf(downRate)],
    scale: 1,
  };
}

/** What a return says of its jump, in closed form. `weigh` sets the fields. */
export class SideChances {
  up = 0;
  down = 0;
  /** The diffusion and the jump together, in diffusive standard deviations. */
  sum = 0;

  constructor(private readonly sides: Sides) {}

  /** Returns the log density of a return that is this far from `mu`. */
  weigh(deviation: number, volatility: number): number {
    const { upRate, upMean, downRate, downMean } = this.sides;
    const sum = (this.sum = (deviation + meanOf(this.sides)) / volatility);
    const [upSize, downSize] = [upMean / volatility, downMean / volatility];
    // Only the side that the return is on can have an exponent above the normal's.
    const calmExponent = -0.5 * sum * sum;
    const isUp = sum > 0;
    const canJump = (isUp ? upRate : downRate) > 0;
    const exponent = canJump ? exponentOfSum(Math.abs(sum), isUp ? upSize : downSize) : calmExponent;
    const rest = exponent > calmExponent ? Math.exp(calmExponent - exponent) : 1;
    const up = upRate * heightOfSum(sum, upSize) * (isUp ? 1 : rest);
    const down = downRate * heightOfSum(-sum, downSize) * (isUp ? rest : 1);
    const total = (1 - upRate - downRate) * rest + up + down;
    this.up = up / total;
    this.down = down / total;
    return exponent + Math.log(total / volatility) - LOG_ROOT_TWO_PI;
  }

  get either(): number {
    return Math.min(this.up + this.down, 1);
  }
}

const TWO_SIDED: Jumps<Sides> = {
  ranges: { upRate: PROBABILITY, upMean: POSITIVE, downRate: PROBABILITY, downMean: POSITIVE },
  problemWith: ({ upRate, downRate }) =>
    upRate + downRate < 1 ? undefined : '"upRate" and "downRate" are chances in one period, so must sum to less than 1',
  prior(scale) {
    const [rate, size] = [bounded(0.03, 1.5, 0, 0.45), positive(1.3 * scale, 0.6)];
    return { upRate: rate, upMean: size, downRate: rate, downMean: size };
  },
  lawOf(sides) {
    const law = twoSidedLaw(sides);
    return () => law;
  },
  meanOf,
  draw({ upRate, upMean, downRate, downMean }, _, dice, trace) {
    if (!happens(upRate + downRate, dice, trace)) return 0;
    return ((upRate + downRate) * dice.uniform() < upRate ? upMean : -downMean) * exponential(dice);
  },
  splitOf(sides, deviation) {
    const chances = new SideChances(sides);
    return (volatility, _, dice, split) => {
      const logDensity = chances.weigh(deviation, volatility);
      const { sum, down, either } = chances;
      const choice = dice.uniform();
      split.jumpProbability = either;
      split.jumped = choice < either;
      if (!split.jumped) split.shock = sum;
      else if (choice < down) split.shock = -normalGivenSum(-sum, sides.downMean / volatility, dice.uniform());
      else split.shock = normalGivenSum(sum, sides.upMean / volatility, dice.uniform());
      return logDensity;
    };
  },
};

export const twoSided = modelOf(TWO_SIDED, DIFFUSION, {
  ...SHARE,
  ...{ upRate: 0.02, upMean: 0.01, downRate: 0.03, downMean: 0.018 },
});
