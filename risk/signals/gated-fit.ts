import { clamp } from '../../numerics/clamp';
import { is, type Saved, stored } from '../../numerics/saved';
import { boundedScore, INFORMATION, type Prior, RecursiveFit } from '../experts/recursive-fit';

/** Returns. */
const MEMORY = 20_000;
/** Log odds that a signal helps: at first, and at the most on either side, so that a verdict can be overturned. */
const EVIDENCE = { first: -1, least: -6, most: 6 };

const SAVED = stored('gatedFit', { evidence: is.number, fit: is.nested });

/**
 * A regression of a forecast's log scale, learned from the returns. It is applied only as far as its own past predictions
 * have beaten none at all, so regressors that say nothing cost next to nothing.
 */
export class GatedFit {
  private evidence: number;
  private readonly fit: RecursiveFit;

  /** @param isProven Whether the priors' centres come from a fit to this series. */
  constructor(priors: readonly Prior[], isProven = false) {
    this.fit = new RecursiveFit(priors, MEMORY);
    this.evidence = isProven ? EVIDENCE.most : EVIDENCE.first;
  }

  /** The effect of a regressor, as it is applied. */
  effect(place: number): number {
    return this.trust * this.fit.values[place];
  }

  /** What it adds to the log scale. */
  applied(regressors: readonly number[]): number {
    return this.trust * this.predicted(regressors);
  }

  /** @param score The slope of the return's log density in the log scale, for the forecast that had `applied` in it. */
  learn(regressors: readonly number[], score: number): void {
    const predicted = this.predicted(regressors);
    // The log density is taken to be a parabola in the log scale. This is its slope with no effect.
    const without = boundedScore(score) + INFORMATION * this.trust * predicted;
    const gain = predicted * (without - (INFORMATION * predicted) / 2);
    this.evidence = clamp(this.evidence + gain, EVIDENCE.least, EVIDENCE.most);
    this.fit.update(regressors, without - INFORMATION * predicted);
  }

  save(): Saved<typeof SAVED> {
    return { evidence: this.evidence, fit: this.fit.save() };
  }

  restore(saved: unknown): void {
    const { evidence, fit } = SAVED(saved);
    this.evidence = evidence;
    this.fit.restore(fit);
  }

  private get trust(): number {
    return 1 / (1 + Math.exp(-this.evidence));
  }

  private predicted(regressors: readonly number[]): number {
    const { values } = this.fit;
    let sum = 0;
    for (let i = 0; i < values.length; i++) sum += values[i] * regressors[i];
    return sum;
  }
}
