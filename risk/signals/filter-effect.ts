import { COVARIATE_KINDS, LARGEST_EFFECT } from '../../filter/signals/covariates';
import type { Signal } from '../../filter/signals/signal';
import { is, type Saved, stored } from '../../numerics/saved';
import { GatedFit } from './gated-fit';

/** By covariate: what its effect usually is. */
const CENTRES = { realised: [0.1, 0, 0.5], implied: [0.6, 0.15, 0.9] };
const [PRIOR_SD, GIVEN_SD] = [0.15, 0.1];
const RANGE = { lowest: -LARGEST_EFFECT, highest: LARGEST_EFFECT };
/** By covariate: the share of it that is expected to last from one period to the next. */
const PERSISTENCE = [0.6, 0.92, 0.985];
/** About the share of a lasting error that a filter makes up with each return, and that it keeps of what it has. */
const FILTER = { gain: 0.05, kept: 0.99 };

const SAVED = stored('filterEffect', { absorbed: is.list(is.number, COVARIATE_KINDS.length), fit: is.nested });

/** What one signal's covariates add to the log volatility of the particle filter. */
export class FilterEffect {
  private readonly fit: GatedFit;
  /** How much of each covariate the filter's own state would have made up for by now, had its effect been left out. */
  private absorbed = COVARIATE_KINDS.map(() => 0);

  /** @param given Effects to start from, or with `isHeld` to keep. */
  constructor(
    private readonly signal: Signal,
    private readonly given: readonly number[] | undefined,
    private readonly isHeld: boolean,
  ) {
    const sd = given ? GIVEN_SD : PRIOR_SD;
    const priors = (given ?? CENTRES[signal.name]).map((centre) => ({ centre, sd, ...RANGE }));
    this.fit = new GatedFit(priors, given !== undefined);
  }

  /** By covariate. */
  get effects(): number[] {
    return COVARIATE_KINDS.map((_, i) => this.effect(i));
  }

  /** For the period that is this many after the coming one. A signal that has stopped stays where it is, so it does not fade. */
  logScale(later: number): number {
    const { signal } = this;
    let sum = 0;
    for (let i = 0; i < COVARIATE_KINDS.length; i++) {
      const kept = later === 0 ? 1 : 1 - signal.freshness * (1 - PERSISTENCE[i] ** later);
      sum += this.effect(i) * signal[COVARIATE_KINDS[i]] * kept;
    }
    return sum;
  }

  /** Before the signal has the period's reading. Only what the filter has not made up for can show in its score. */
  learn(score: number): void {
    if (this.isHeld) return;
    const news = COVARIATE_KINDS.map((kind, i) => this.signal[kind] - this.absorbed[i]);
    if (this.signal.isCurrent) this.fit.learn(news, score);
    this.absorbed = this.absorbed.map((old, i) => FILTER.kept * (old + FILTER.gain * news[i]));
  }

  save(): Saved<typeof SAVED> {
    return { absorbed: this.absorbed, fit: this.fit.save() };
  }

  restore(saved: unknown): void {
    const { absorbed, fit } = SAVED(saved);
    this.absorbed = [...absorbed];
    this.fit.restore(fit);
  }

  private effect(place: number): number {
    return this.isHeld ? (this.given?.[place] ?? 0) : this.fit.effect(place);
  }
}
