import type { PathModel } from '../../filter/paths';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { type Expert, SMALLEST_SCALE } from './expert';

/** RiskMetrics' decay of 0.94. */
const RATE = 0.06;

const SAVED = stored('ewma', { returns: is.number, variance: is.number });

/** Normal returns with no mean, and an exponentially weighted variance. It starts as the plain mean of the squares. */
export class Ewma implements Expert {
  private returns = 0;
  private variance = 0;

  get volatility(): number {
    return Math.max(Math.sqrt(this.variance), SMALLEST_SCALE);
  }

  observe(value: number): void {
    this.variance += (value * value - this.variance) * Math.max(1 / ++this.returns, RATE);
  }

  forecast(): NormalMixture {
    return new NormalMixture().add(1, 0, this.volatility);
  }

  save(): Saved<typeof SAVED> {
    const { returns, variance } = this;
    return { returns, variance };
  }

  restore(saved: unknown): void {
    ({ returns: this.returns, variance: this.variance } = SAVED(saved));
  }

  paths(): PathModel {
    const total: PathModel['total'] = (shocks, _, trace) => {
      let { volatility } = this;
      let sum = 0;
      for (let t = 0; t < shocks.length; t++) {
        sum += volatility * shocks[t];
        trace?.move(volatility * shocks[t], volatility);
        volatility *= Math.sqrt(1 + RATE * (shocks[t] ** 2 - 1));
      }
      return sum;
    };
    return { total };
  }
}
