import { normalCdf } from '../../numerics/normal';
import { Autocovariance } from './autocovariance';
import type { TestResult } from './result';

const LAGS = 10;

/** The pinball loss, whose mean is least for the true quantile. */
export function quantileLoss(value: number, valueAtRisk: number, tail: number): number {
  const miss = value + valueAtRisk;
  return miss * (miss < 0 ? tail - 1 : tail);
}

/** A model's losses beside a baseline's, over the same periods. */
export class Comparison {
  private readonly differences = new Autocovariance(LAGS);
  private sum = 0;

  get baselineLoss(): number {
    return this.sum / this.differences.count;
  }

  /** The baseline's total loss less the model's. */
  get lead(): number {
    return -this.differences.mean * this.differences.count;
  }

  add(loss: number, baselineLoss: number): void {
    this.differences.add(loss - baselineLoss);
    this.sum += baselineLoss;
  }

  /** Two-sided, with a Newey-West variance. The statistic is negative where the model has the lower loss. */
  dieboldMariano(): TestResult {
    const { differences } = this;
    let variance = differences.at(0);
    for (let lag = 1; lag <= LAGS; lag++) variance += 2 * (1 - lag / (LAGS + 1)) * differences.at(lag);
    if (differences.count <= LAGS || !(variance > 0)) return undefined;
    const statistic = differences.mean / Math.sqrt(variance / differences.count);
    return { statistic, p: 2 * normalCdf(-Math.abs(statistic)) };
  }
}
