// The records of a yield curve that has a model. Rates are zero rates in percent, compounded continuously.
import { part, plain, type Field, type Values } from './fields';

interface Factor {
  readonly mean: number;
  readonly sd: number;
}

/** Its columns are `factor1`, `factor1Sd` and so on. */
const factors: Field<readonly Factor[]> = (_, shape) =>
  [0, 1, 2].flatMap((k) =>
    (['mean', 'sd'] as const).flatMap((key) =>
      part(
        `factor${k + 1}${key === 'sd' ? 'Sd' : ''}`,
        plain(),
        (all: readonly Factor[]) => all.at(k)?.[key],
      )('', shape),
    ),
  );

export const CURVE_FIELDS = {
  /** These are given the yields up to and including this period's. */
  shortRate: plain<number>(),
  shortRateSd: plain<number>(),
  factors,
  /** The root mean square of the tenors' errors. */
  rmsErrorBp: plain<number>(),
  /** The log density of the period's zero rates, as fractions, given the earlier ones. */
  logLikelihood: plain<number>(),
  /** How far ahead the tenors' `next` looks: the median of the latest five periods. Null in the first record. */
  nextSeconds: plain<number | null>(),
};

export const TENOR_FIELDS = {
  years: plain<number>(),
  /** Null if the period has no yield of it. */
  zero: plain<number | null>(),
  fitted: plain<number>(),
  /** `zero` less `fitted`, in basis points. */
  errorBp: plain<number | null>(),
  /** The mean and the standard deviation of the next period's `zero`, with its error. Null in the first record. */
  next: plain<number | null>(),
  nextSd: plain<number | null>(),
};

/** One for each time at which a curve with a model has yields. */
export interface CurveRecord extends Values<typeof CURVE_FIELDS> {
  readonly type: 'curve';
  readonly curve: string;
  readonly time: string;
  /** Shortest first. */
  readonly tenors: readonly ({ readonly symbol: string } & Values<typeof TENOR_FIELDS>)[];
  /** It replaces the record of the same curve and time, after a correction or a late yield. */
  readonly revised?: true;
}
