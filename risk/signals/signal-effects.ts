import { Covariates, EFFECT_NAMES, type Effects } from '../../filter/signals/covariates';
import { SIGNAL_NAMES, type SignalName, type Signals } from '../../filter/signals/signal';
import { clamp } from '../../numerics/clamp';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { SETTLING_RETURNS } from '../experts/expert';
import { FilterEffect } from './filter-effect';
import { PoolEffect } from './pool-effect';

export interface SignalUse {
  /** From a parameter file. */
  readonly given: Effects | undefined;
  /** Whether nothing is learned. */
  readonly isHeld: boolean;
}

/** The signals stretch or shrink the pool's forecast by at most this, in logs. */
const LARGEST_CORRECTION = Math.log(2.5);
/** The share of that which is expected to last from one period to the next. */
const CORRECTION_PERSISTENCE = 0.93;

const SAVED = stored('signals', {
  returns: is.number,
  covariates: is.nested,
  signals: is.list(is.fields({ name: is.oneOf(SIGNAL_NAMES), filter: is.nested, pool: is.nested })),
});

/**
 * What one symbol's signals do to its forecast. Its models take each return over the scale that the covariates foretold,
 * and a pool's forecast is then drawn towards the signals' own level.
 */
export class SignalEffects {
  /** Of the coming period. */
  scale = 1;
  private returns = 0;
  private readonly covariates = new Covariates();
  /** Those that have come, in the order that they did. */
  private readonly signals: { name: SignalName; filter: FilterEffect; pool: PoolEffect }[] = [];

  constructor(private readonly use: SignalUse) {}

  get effects(): Effects {
    return Object.fromEntries(
      this.signals.flatMap(({ name, filter }) => filter.effects.map((effect, i) => [EFFECT_NAMES[name][i], effect])),
    );
  }

  /** Takes each return that is not stale, over `scale`, with the models' own forecasts of it. */
  observe(value: number, given: Signals, filter: NormalMixture | undefined, pool: NormalMixture | undefined): void {
    // Prices move in ticks, so the density at exactly zero says nothing of the scale.
    if (++this.returns > SETTLING_RETURNS && value !== 0) {
      const corrected = value / Math.exp(this.correction);
      const [ofFilter, ofPool] = [filter?.scaleScore(value), pool?.scaleScore(corrected)];
      for (const each of this.signals) {
        if (ofFilter !== undefined) each.filter.learn(ofFilter);
        if (pool && ofPool !== undefined) each.pool.learn(ofPool, corrected / pool.scale);
      }
    }
    for (const name of SIGNAL_NAMES)
      if (given[name] !== undefined && !this.signals.some((each) => each.name === name)) this.add(name);
    this.covariates.observe(value * this.scale, given);
    this.scale = Math.exp(this.logScale(0));
  }

  /** After `observe`, with the scale of the pool's own new forecast. */
  compareWith(scale: number): void {
    for (const { pool } of this.signals) pool.compareWith(this.scale * scale);
  }

  /** For the models' forecast of that many periods: the root mean square of what is foretold for each. */
  stretchOver(periods: number): number {
    const { correction } = this;
    let sum = 0;
    for (let later = 0; later < periods; later++)
      sum += Math.exp(2 * (this.logScale(later) + correction * CORRECTION_PERSISTENCE ** later));
    return Math.sqrt(sum / periods);
  }

  save(): Saved<typeof SAVED> {
    const signals = this.signals.map(({ name, filter, pool }) => ({ name, filter: filter.save(), pool: pool.save() }));
    return { returns: this.returns, covariates: this.covariates.save(), signals };
  }

  restore(saved: unknown): void {
    const { returns, covariates, signals } = SAVED(saved);
    this.returns = returns;
    this.covariates.restore(covariates);
    for (const { name, filter, pool } of signals) {
      const own = this.add(name);
      own.filter.restore(filter);
      own.pool.restore(pool);
    }
    this.scale = Math.exp(this.logScale(0));
  }

  /** Of the pool's forecast, in logs. */
  private get correction(): number {
    const sum = this.signals.reduce((all, { pool }) => all + pool.logScale, 0);
    return clamp(sum, -LARGEST_CORRECTION, LARGEST_CORRECTION);
  }

  /** For the period that is this many after the coming one. */
  private logScale(later: number): number {
    return this.signals.reduce((sum, { filter }) => sum + filter.logScale(later), 0);
  }

  private add(name: SignalName) {
    const [{ given, isHeld }, signal] = [this.use, this.covariates[name]];
    const start = EFFECT_NAMES[name].map((each) => given?.[each]);
    const known = start.some((each) => each !== undefined) ? start.map((each) => each ?? 0) : undefined;
    const own = { name, filter: new FilterEffect(signal, known, isHeld), pool: new PoolEffect(signal) };
    this.signals.push(own);
    return own;
  }
}
