import { gammaSurvival } from '../../numerics/gamma';
import type { TestedRisk } from '../forecast';
import type { TestResult } from './result';

/**
 * Acerbi and Szekely's Z2: one less the mean of loss / (ES x tail), with zero for a period without a breach. It is
 * zero for a correct ES, and negative for one that is too low.
 *
 * The p-value is one-sided. They simulate it from the forecasts; here each forecast's tail is taken as exponential, with
 * its own VaR and ES, and the sum as a shifted gamma variable with the three moments that this gives.
 */
export class ShortfallTest {
  private observations = 0;
  private sum = 0;
  private variance = 0;
  private third = 0;

  constructor(private readonly tail: number) {}

  add(value: number, { var: valueAtRisk, es, breach }: TestedRisk): void {
    // The ratio means nothing where the tail is no loss.
    if (!(es > 0)) return;
    const { tail } = this;
    const spread = (es - valueAtRisk) / es;
    const square = (1 + spread ** 2) / tail;
    const cube = (1 + 3 * spread ** 2 + 2 * spread ** 3) / tail ** 2;
    this.observations++;
    if (breach) this.sum -= value / (es * tail);
    this.variance += square - 1;
    this.third += cube - 3 * square + 2;
  }

  /** @param inflation How many periods tell as much as one independent period would. */
  result(inflation = 1): TestResult {
    const { observations, sum, variance, third } = this;
    if (observations === 0) return undefined;
    const scale = (inflation * third) / (2 * variance);
    const shape = (inflation * variance) / scale ** 2;
    const p = sum <= 0 ? 1 : gammaSurvival(shape, shape + (sum - observations) / scale);
    return { statistic: 1 - sum / observations, p };
  }
}
