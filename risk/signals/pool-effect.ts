import type { Signal } from '../../filter/signals/signal';
import { clamp } from '../../numerics/clamp';
import { is, type Saved, stored } from '../../numerics/saved';
import { GatedFit } from './gated-fit';

/** The priors, in the order of `regressors`. They favour no sign of the return. */
const CENTRES = { realised: [0, -0.1, 0.55, 0, 0], implied: [0.15, 0.2, 0.4, 0, 0] };
const SDS = [0.14, 0.14, 0.14, 0.02, 0.03];
const DRIFT_KEPT = 0.5;
/** Readings. The signal's usual gap to the pool's scale, which is its unit and its bias, is the mean of this many. */
const BIAS_MEMORY = 500;
/** Readings. Until it has had this many, the gap counts in part. */
const FEWEST_READINGS = 20;
/** In log volatility. */
const LARGEST_GAP = 0.8;
/** The pool catches up with a true move of the volatility. A gap that lasts at this size shows that the bias has changed. */
const LARGEST_LASTING = 0.45;

const SAVED = stored('poolEffect', {
  readings: is.number,
  bias: is.number,
  gap: is.number,
  lasting: is.number,
  drift: is.number,
  fit: is.nested,
});

/** What one signal adds to the log scale of the pool's forecast. It draws that towards the signal's level, and after its moves. */
export class PoolEffect {
  private readonly fit: GatedFit;
  private readings = 0;
  private bias = 0;
  /** The signal's short average, less the pool's log scale and the bias. */
  private gap = 0;
  /** Its mean over about `FEWEST_READINGS`. */
  private lasting = 0;
  /** A fading sum of returns over their scales. A measure of size lacks their sign, which the pool had allowed for. */
  private drift = 0;

  constructor(private readonly signal: Signal) {
    this.fit = new GatedFit(CENTRES[signal.name].map((centre, i) => ({ centre, sd: SDS[i], lowest: -3, highest: 3 })));
  }

  /** 0 where there is no pool to compare with. */
  get logScale(): number {
    return this.readings > 0 ? this.fit.applied(this.regressors) : 0;
  }

  /** Before the signal has the period's reading. */
  learn(score: number, residual: number): void {
    if (this.signal.isCurrent) this.fit.learn(this.regressors, score);
    this.drift = DRIFT_KEPT * this.drift + clamp(residual, -3, 3);
  }

  /** After it, with the scale of the pool's new forecast. */
  compareWith(scale: number): void {
    const { signal } = this;
    if (!signal.isCurrent) return;
    const raw = signal.recent - Math.log(scale);
    this.lasting += (raw - this.bias - this.lasting) / FEWEST_READINGS;
    if (signal.isNew || Math.abs(this.lasting) > LARGEST_LASTING) this.readings = this.lasting = 0;
    this.readings++;
    this.bias += (raw - this.bias) / Math.min(this.readings, BIAS_MEMORY);
    this.gap = clamp(raw - this.bias, -LARGEST_GAP, LARGEST_GAP) * Math.min(this.readings / FEWEST_READINGS, 1);
  }

  save(): Saved<typeof SAVED> {
    const { readings, bias, gap, lasting, drift, fit } = this;
    return { readings, bias, gap, lasting, drift, fit: fit.save() };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    ({ readings: this.readings, bias: this.bias, gap: this.gap, lasting: this.lasting, drift: this.drift } = own);
    this.fit.restore(own.fit);
  }

  private get regressors(): number[] {
    const { change, trend, freshness } = this.signal;
    return [change, freshness * trend, freshness * this.gap, freshness, freshness * this.drift];
  }
}
