import { clamp } from '../../numerics/clamp';
import { is, type Saved, stored } from '../../numerics/saved';

export interface Prior {
  readonly centre: number;
  readonly sd: number;
  readonly lowest: number;
  readonly highest: number;
}

/** The variance of the score for a log scale. It is 2 for a normal law, and 1.4 for Student's t with 7 degrees. */
export const INFORMATION = 1.4;

/** A larger score may come from a jump or a bad print. */
export function boundedScore(score: number): number {
  return clamp(score, -1.5, 8);
}

const savedWith = (parameters: number) =>
  stored('fit', { values: is.list(is.number, parameters), covariance: is.list(is.number, parameters ** 2) });

/**
 * Recursive maximum likelihood for the parameters of a forecast: one Gauss-Newton step for each return, in the form
 * of an extended Kalman filter. Between returns the parameters drift back to their prior, so they can change.
 */
export class RecursiveFit {
  values: number[];
  /** Square, by rows. */
  private covariance: number[];
  private readonly gain: number[];

  /**
   * @param memory In returns: the time scale of that drift.
   * @param freedom Multiplies the priors' standard deviations.
   */
  constructor(
    private readonly priors: readonly Prior[],
    private readonly memory: number,
    private readonly freedom = 1,
  ) {
    this.values = priors.map(({ centre }) => centre);
    this.gain = [...this.values];
    this.covariance = priors.flatMap(({ sd }, i) => priors.map((_, j) => (i === j ? (freedom * sd) ** 2 : 0)));
  }

  save(): Saved<ReturnType<typeof savedWith>> {
    const { values, covariance } = this;
    return { values, covariance };
  }

  restore(saved: unknown): void {
    const own = savedWith(this.values.length)(saved);
    this.values = [...own.values];
    this.covariance = [...own.covariance];
  }

  /** `gradient` is that of the log volatility in the parameters, and `score` that of the log density in it. */
  update(gradient: readonly number[], score: number): void {
    this.step(gradient, boundedScore(score), INFORMATION);
  }

  /** For parameters of any kind. `scores` is the gradient of the log density, and its square stands for the information. */
  climb(scores: readonly number[]): void {
    this.step(scores, 1, 1);
  }

  private step(gradient: readonly number[], score: number, information: number): void {
    const { priors, values, covariance, gain } = this;
    const size = values.length;
    let variance = 1 / information;
    for (let i = 0; i < size; i++) {
      let sum = 0;
      for (let j = 0; j < size; j++) sum += covariance[i * size + j] * gradient[j];
      gain[i] = sum;
      variance += sum * gradient[i];
    }
    const precision = 1 / variance;
    const surprise = (score * precision) / information;
    const kept = 1 - 1 / this.memory;
    for (let i = 0; i < size; i++) {
      const { centre, sd, lowest, highest } = priors[i];
      values[i] = clamp(centre + kept * (values[i] + gain[i] * surprise - centre), lowest, highest);
      for (let j = 0; j < size; j++) {
        covariance[i * size + j] = kept * kept * (covariance[i * size + j] - gain[i] * gain[j] * precision);
      }
      covariance[i * size + i] += (1 - kept * kept) * (this.freedom * sd) ** 2;
    }
  }
}
