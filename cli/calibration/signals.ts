// The covariates of one symbol's signals, as its live filter would have them.
import { FEWEST_MOVES } from '../../calibration/names';
import type { CovariateColumns } from '../../calibration/signals/effects';
import { COVARIATE_KINDS, Covariates, EFFECT_NAMES } from '../../filter/signals/covariates';
import { SIGNAL_NAMES, type SignalName } from '../../filter/signals/signal';
import { type Evened, signalsOf } from '../../monitor/symbols/symbol-forecasts';

export interface SampleSignals {
  /** Of the signals that a fit can use. Undefined if there is none. */
  readonly covariates: CovariateColumns | undefined;
  /** For each signal in the input: in how many of the fitted periods it had a reading that was taken. */
  readonly readings: Readonly<Partial<Record<SignalName, number>>>;
}

/** With fewer readings, a signal's effects would be little more than their prior. */
export const FEWEST_READINGS = FEWEST_MOVES;

export class SignalHistory {
  private readonly covariates = new Covariates();
  private readonly columns = {
    realised: COVARIATE_KINDS.map((): number[] => []),
    implied: COVARIATE_KINDS.map((): number[] => []),
  };
  private readonly readings: Partial<Record<SignalName, number>> = {};

  /** Takes each return that is fitted. The live filter too passes over a stale price's signals. */
  take({ value, original, period }: Evened): void {
    const { covariates, columns, readings } = this;
    for (const name of SIGNAL_NAMES)
      COVARIATE_KINDS.forEach((kind, i) => columns[name][i].push(covariates[name][kind]));
    covariates.observe(value, signalsOf(original, period.closure ? NaN : period.scale) ?? {});
    for (const name of SIGNAL_NAMES) {
      if (original[name] !== undefined) readings[name] = (readings[name] ?? 0) + Number(covariates[name].isCurrent);
    }
  }

  get signals(): SampleSignals {
    const { columns, readings } = this;
    const usable = SIGNAL_NAMES.filter((name) => (readings[name] ?? 0) >= FEWEST_READINGS);
    const own = usable.flatMap((name) => EFFECT_NAMES[name].map((effect, i) => [effect, columns[name][i]] as const));
    return { covariates: own.length > 0 ? Object.fromEntries(own) : undefined, readings };
  }
}
