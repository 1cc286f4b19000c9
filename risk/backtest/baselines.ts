import type { Distribution } from '../../numerics/distribution';
import { EXPERT_NAMES, ExpertForecaster } from '../forecaster';

/** At a level, each baseline's VaR, in the order of `EXPERT_NAMES`. */
export type BaselineVars = (level: number) => number[];

/** The experts, each run alone on one series. */
export class Baselines {
  private readonly forecasters = EXPERT_NAMES.map((name) => new ExpertForecaster(name));
  /** Their standing forecasts. */
  private laws: readonly Distribution[] = [];

  /** Of an ordinary period to come, once there is a forecast. */
  get typical(): number | undefined {
    return this.laws.at(0)?.scale;
  }

  /**
   * Gives their forecasts of this value, unless they are warming up.
   * @param scale What was known beforehand of the period's size. They see the value divided by it.
   */
  observe(value: number, scale: number): BaselineVars | undefined {
    const { laws } = this;
    const outlooks = this.forecasters.map((forecaster) => forecaster.observe(value / scale));
    this.laws = outlooks.flatMap(({ law }) => law ?? []);
    if (outlooks[0].warmingUp || laws.length === 0) return undefined;
    return (level) => laws.map((law) => -scale * law.lowerTail(1 - level).quantile);
  }
}
