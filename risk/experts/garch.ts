import type { PathModel } from '../../filter/paths';
import { ScaleEstimate } from '../../filter/learning/prior';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { LARGEST_NEWS, type PoolableExpert, SETTLING_RETURNS, SMALLEST_SCALE, spreadGiven } from './expert';
import { RecursiveFit } from './recursive-fit';
import { ResidualLaw } from './residual-law';

const NEWS = { centre: 0.07, sd: 0.05, lowest: 0, highest: 0.4 };
const REVERSION = { centre: 0.02, sd: 0.02, lowest: 0.001, highest: 0.3 };
/** Returns: for the parameters and the long-run variance. */
const MEMORY = 3000;

const SAVED = stored('garch', {
  returns: is.number,
  variance: is.number,
  longRun: is.number,
  gradient: is.list(is.number, 3),
  scale: is.nested,
  fit: is.nested,
  residuals: is.nested,
});

/**
 * GJR-GARCH(1,1), fitted online. With `longRun` the mean of the squared returns so far:
 *
 *     v' = v + fall (r^2 [r < 0] - v/2) + rise (r^2 [r > 0] - v/2) + reversion (longRun - v)
 */
export class Garch implements PoolableExpert {
  private returns = 0;
  private readonly scale = new ScaleEstimate(SETTLING_RETURNS);
  private variance = 0;
  private longRun = 0;
  private readonly fit = new RecursiveFit([NEWS, NEWS, REVERSION], MEMORY);
  /** Of the log volatility in `fall`, `rise` and `reversion`. */
  private gradient = [0, 0, 0];
  private readonly residuals = new ResidualLaw();

  get volatility(): number {
    return Math.sqrt(this.variance);
  }

  observe(value: number): void {
    if (++this.returns <= SETTLING_RETURNS) {
      this.scale.add(value);
      this.variance = this.longRun = Math.exp(this.scale.theta);
      return;
    }
    const { variance, gradient, fit } = this;
    const residual = value / this.volatility;
    fit.update(gradient, this.residuals.learn(residual));

    const news = Math.min(residual * residual, LARGEST_NEWS ** 2);
    this.longRun += (news * variance - this.longRun) / Math.min(this.returns, MEMORY);
    this.variance = this.after(variance, residual);
    const persistence = 1 - (fit.values[0] + fit.values[1]) / 2 - fit.values[2];
    const ratio = variance / this.variance;
    gradient[0] = ratio * (persistence * gradient[0] + ((residual < 0 ? news : 0) - 0.5) / 2);
    gradient[1] = ratio * (persistence * gradient[1] + ((residual < 0 ? 0 : news) - 0.5) / 2);
    gradient[2] = ratio * (persistence * gradient[2] + (this.longRun / variance - 1) / 2);
  }

  forecast(empty?: NormalMixture): NormalMixture {
    return this.residuals.scaledBy(this.volatility, empty);
  }

  paths(): PathModel {
    const total: PathModel['total'] = (shocks, random, trace) => {
      let { variance } = this;
      let sum = 0;
      for (let t = 0; t < shocks.length; t++) {
        const residual = this.residuals.draw(shocks[t], random.uniform());
        const volatility = Math.sqrt(variance);
        sum += volatility * residual;
        trace?.move(volatility * residual, volatility * spreadGiven(residual, random));
        variance = this.after(variance, residual);
      }
      return sum;
    };
    return { total };
  }

  save(): Saved<typeof SAVED> {
    const { returns, variance, longRun, gradient, scale, fit, residuals } = this;
    return { returns, variance, longRun, gradient, scale: scale.save(), fit: fit.save(), residuals: residuals.save() };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.returns = own.returns;
    this.variance = own.variance;
    this.longRun = own.longRun;
    this.scale.restore(own.scale);
    this.fit.restore(own.fit);
    this.residuals.restore(own.residuals);
    this.gradient = [...own.gradient];
  }

  private after(variance: number, residual: number): number {
    const { values } = this.fit;
    const news = values[residual < 0 ? 0 : 1] * Math.min(residual * residual, LARGEST_NEWS ** 2);
    const next = variance * (1 + news - (values[0] + values[1]) / 2) + values[2] * (this.longRun - variance);
    return Math.max(next, SMALLEST_SCALE ** 2);
  }
}
