// Signals as covariates of the log variance (Chib, Nardari and Shephard 1998, eq. 1). With x those that were known before
// a period and b their effects, its return is exp(b . x) times a return of the model. They add 2 b . x to h.
import { is, type Saved, stored } from '../../numerics/saved';
import { type Model, shown } from '../model';
import { Signal, SIGNAL_NAMES, type SignalName, type Signals } from './signal';

/** Each signal gives these, which `Signal` defines. */
export const COVARIATE_KINDS = ['change', 'trend', 'level'] as const;

/** The names of the effects in a parameter file, in the order of `COVARIATE_KINDS`. */
export const EFFECT_NAMES = {
  realised: ['realisedChange', 'realisedTrend', 'realisedLevel'],
  implied: ['impliedChange', 'impliedTrend', 'impliedLevel'],
} as const satisfies Record<SignalName, readonly string[]>;
export type EffectName = (typeof EFFECT_NAMES)[SignalName][number];
export type Effects = Readonly<Partial<Record<EffectName, number>>>;
export const EFFECTS: readonly EffectName[] = Object.values(EFFECT_NAMES).flat();

/** No effect is larger than this, on either side. */
export const LARGEST_EFFECT = 3;

export function isEffect(name: string): name is EffectName {
  return EFFECTS.some((each) => each === name);
}

/** Of those that are given. Other keys are passed over. */
export function problemWithEffects(given: Readonly<Record<string, unknown>>): string | undefined {
  const holds = (value: unknown) =>
    value === undefined || (typeof value === 'number' && Math.abs(value) <= LARGEST_EFFECT);
  const name = EFFECTS.find((each) => !holds(given[each]));
  return (
    name && `"${name}" must be a number between -${LARGEST_EFFECT} and ${LARGEST_EFFECT}, not ${shown(given[name])}`
  );
}

/**
 * Whether it takes them as covariates. A model of levels, or of uneven times, cannot be given a rescaled return. Nor can
 * one that observes the implied volatility, which measures the variance of the returns as they are.
 */
export function takesSignals(model: Model): boolean {
  return !model.timed && !model.dynamicsOf && !model.needsLevel && !model.observesImplied;
}

/** Returns. */
const SIZE_MEMORY = 20;

const SAVED = stored('covariates', {
  returns: is.number,
  meanSize: is.number,
  realised: is.nested,
  implied: is.nested,
});

/** One symbol's signals. They follow from its data alone, so an offline fit and a live filter have the same ones. */
export class Covariates {
  readonly realised = new Signal('realised');
  readonly implied = new Signal('implied');
  private returns = 0;
  private meanSize = 0;

  /** Takes each return in turn. The signals' covariates are then those of the coming period. */
  observe(value: number, signals: Signals): void {
    const size = Math.abs(value) / this.meanSize || 0;
    for (const name of SIGNAL_NAMES) this[name].observe(signals[name], size);
    this.meanSize += (Math.abs(value) - this.meanSize) / Math.min(++this.returns, SIZE_MEMORY);
  }

  save(): Saved<typeof SAVED> {
    const { returns, meanSize, realised, implied } = this;
    return { returns, meanSize, realised: realised.save(), implied: implied.save() };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    [this.returns, this.meanSize] = [own.returns, own.meanSize];
    for (const name of SIGNAL_NAMES) this[name].restore(own[name]);
  }
}
