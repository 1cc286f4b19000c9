import type { PathModel } from '../../filter/paths';
import { ScaleEstimate } from '../../filter/learning/prior';
import { clamp } from '../../numerics/clamp';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { LARGEST_NEWS, type PoolableExpert, SETTLING_RETURNS, SMALLEST_SCALE, spreadGiven } from './expert';
import { RangeScale } from './range-scale';
import { RecursiveFit } from './recursive-fit';
import { ResidualLaw } from './residual-law';

/** The short factor's size, sign and decay, the long factor's, and an offset. */
const PRIORS = [
  { centre: 0.08, sd: 0.03, lowest: 0, highest: 0.4 },
  { centre: 0, sd: 0.03, lowest: -0.2, highest: 0.2 },
  { centre: 0.1, sd: 0.04, lowest: 0.02, highest: 0.6 },
  { centre: 0.05, sd: 0.015, lowest: 0.005, highest: 0.2 },
  { centre: 0, sd: 0.008, lowest: -0.1, highest: 0.1 },
  { centre: 0.008, sd: 0.004, lowest: 0.0005, highest: 0.05 },
  { centre: 0, sd: 0.04, lowest: -3, highest: 3 },
];
const [SHORT, LONG, OFFSET] = [0, 3, 6];

/** The mean square of a squashed residual, for the prior law of residuals. */
const USUAL_SQUARE = 0.76;
/** Returns. The level that the long factor decays to is its own mean over this many. */
const LEVEL_MEMORY = 3000;
/** Where there is a range, it counts for this much against the return's 1 - `RANGE_SHARE`: it is far less noisy. */
const RANGE_WEIGHT = 1.6;
const RANGE_SHARE = 0.8;
/** A sign's effect can outweigh a size's, and then feed on itself. These bounds keep the arithmetic finite if it does. */
const LARGEST_FACTOR = 25;
const LARGEST_SLOPE = 1e4;

export interface Pace {
  /** Of the parameters, in returns. */
  readonly memory: number;
  /** Multiplies the priors' standard deviations. */
  readonly freedom: number;
}

function squash(residual: number): number {
  return residual / Math.sqrt(1 + (residual / LARGEST_NEWS) ** 2);
}

const byParameter = is.list(is.number, PRIORS.length);
const SAVED = stored('egarch', {
  volatility: is.number,
  returns: is.number,
  level: is.number,
  short: is.number,
  long: is.number,
  shortSlopes: byParameter,
  longSlopes: byParameter,
  gradient: byParameter,
  scale: is.nested,
  ranges: is.nested,
  fit: is.nested,
  residuals: is.nested,
});

/**
 * Log volatility as a level plus a short-lived and a long-lived factor, fitted online. With y the squashed residual,
 * each factor follows
 *
 *     f' = (1 - decay) f + size (y^2 - E y^2) / 2 + sign y
 */
export class Egarch implements PoolableExpert {
  volatility = 0;
  private returns = 0;
  private readonly scale = new ScaleEstimate(SETTLING_RETURNS);
  private readonly ranges = new RangeScale();
  private level = 0;
  private short = 0;
  private long = 0;
  private readonly fit: RecursiveFit;
  private readonly residuals = new ResidualLaw();
  /** In the parameters: the gradients of the two factors, and of the log volatility. */
  private shortSlopes = PRIORS.map(() => 0);
  private longSlopes = PRIORS.map(() => 0);
  private gradient = PRIORS.map((_, i) => Number(i === OFFSET));

  constructor({ memory, freedom }: Pace) {
    this.fit = new RecursiveFit(PRIORS, memory, freedom);
  }

  observe(value: number, range: number): void {
    if (++this.returns <= SETTLING_RETURNS) {
      this.scale.add(value);
      this.level = this.scale.theta / 2;
    } else {
      this.learn(value / this.volatility, range / this.volatility);
    }
    this.volatility = this.volatilityAt(this.short, this.long);
  }

  forecast(empty?: NormalMixture): NormalMixture {
    return this.residuals.scaledBy(this.volatility, empty);
  }

  paths(): PathModel {
    const total: PathModel['total'] = (shocks, random, trace) => {
      let { short, long } = this;
      let sum = 0;
      for (let t = 0; t < shocks.length; t++) {
        const residual = this.residuals.draw(shocks[t], random.uniform());
        const volatility = this.volatilityAt(short, long);
        sum += volatility * residual;
        trace?.move(volatility * residual, volatility * spreadGiven(residual, random));
        const sign = squash(residual);
        const size = (sign * sign - USUAL_SQUARE) / 2;
        short = this.after(SHORT, short, size, sign);
        long = this.after(LONG, long, size, sign);
      }
      return sum;
    };
    return { total };
  }

  save(): Saved<typeof SAVED> {
    const { volatility, returns, level, short, long, shortSlopes, longSlopes, gradient } = this;
    const own = { volatility, returns, level, short, long, shortSlopes, longSlopes, gradient };
    const { scale, ranges, fit, residuals } = this;
    return { ...own, scale: scale.save(), ranges: ranges.save(), fit: fit.save(), residuals: residuals.save() };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.volatility = own.volatility;
    this.returns = own.returns;
    this.level = own.level;
    this.short = own.short;
    this.long = own.long;
    this.scale.restore(own.scale);
    this.ranges.restore(own.ranges);
    this.fit.restore(own.fit);
    this.residuals.restore(own.residuals);
    this.shortSlopes = [...own.shortSlopes];
    this.longSlopes = [...own.longSlopes];
    this.gradient = [...own.gradient];
  }

  private learn(residual: number, range: number): void {
    const { fit, gradient, shortSlopes, longSlopes } = this;
    fit.update(gradient, this.residuals.learn(residual));

    // A slope is a derivative in the log volatility.
    const sign = squash(residual);
    const signSlope = -sign * (1 - (sign / LARGEST_NEWS) ** 2);
    let size = (sign * sign - USUAL_SQUARE) / 2;
    let sizeSlope = sign * signSlope;
    if (range > 0) {
      const square = squash(this.ranges.asResidual(range, residual)) ** 2;
      size = (1 - RANGE_SHARE) * size + (RANGE_WEIGHT * (square - USUAL_SQUARE)) / 2;
      size = Math.min(size, (LARGEST_NEWS ** 2 - USUAL_SQUARE) / 2);
      sizeSlope = (1 - RANGE_SHARE) * sizeSlope - RANGE_WEIGHT * square * (1 - square / LARGEST_NEWS ** 2);
    }

    const { values } = fit;
    const shortFeedback = values[SHORT] * sizeSlope + values[SHORT + 1] * signSlope;
    const longFeedback = values[LONG] * sizeSlope + values[LONG + 1] * signSlope;
    for (let i = 0; i < gradient.length; i++) {
      const direct = i % 3 === 0 ? size : i % 3 === 1 ? sign : i < LONG ? -this.short : -this.long;
      const short = (1 - values[SHORT + 2]) * shortSlopes[i] + shortFeedback * gradient[i] + (i < LONG ? direct : 0);
      const long = (1 - values[LONG + 2]) * longSlopes[i] + longFeedback * gradient[i];
      shortSlopes[i] = clamp(short, -LARGEST_SLOPE, LARGEST_SLOPE);
      longSlopes[i] = clamp(long + (i >= LONG && i < OFFSET ? direct : 0), -LARGEST_SLOPE, LARGEST_SLOPE);
      gradient[i] = shortSlopes[i] + longSlopes[i] + (i === OFFSET ? 1 : 0);
    }

    this.short = this.after(SHORT, this.short, size, sign);
    this.long = this.after(LONG, this.long, size, sign);
    const lasting = this.long / Math.min(this.returns, LEVEL_MEMORY);
    this.level = clamp(this.level + lasting, Math.log(SMALLEST_SCALE), -Math.log(SMALLEST_SCALE));
    this.long -= lasting;
  }

  private after(first: number, factor: number, size: number, sign: number): number {
    const { values } = this.fit;
    const next = (1 - values[first + 2]) * factor + values[first] * size + values[first + 1] * sign;
    return clamp(next, -LARGEST_FACTOR, LARGEST_FACTOR);
  }

  private volatilityAt(short: number, long: number): number {
    return Math.exp(this.level + this.fit.values[OFFSET] + short + long);
  }
}
