import { is, type Shape } from '../../numerics/saved';
import { type HorizonRatios, SAVED_RATIOS } from '../horizon/ratios';
import type { Gap, PeriodScales } from '../intraday/trading-day';

/** All that a portfolio needs of one symbol's return. It is the same whoever holds the symbol, and on whichever side. */
export interface Mark {
  readonly type: 'mark';
  readonly symbol: string;
  readonly timeMs: number;
  readonly value: number;
  /** Whether `value` is the change of a level, as opposed to a log return. */
  readonly isChange: boolean;
  /** The price or level that the return led to. NaN for a series of returns. */
  readonly price: number;
  /** How many of its returns make a year. NaN for a row of daily history, and where version 1 stored it. */
  readonly perYear: number;
  readonly warmingUp: boolean;
  /** Null while every return has been zero. */
  readonly next: MarkForecast | null;
  /** Null where all are 1. */
  readonly scales: PeriodScales | null;
  /** Null where it has none of them. */
  readonly more: MarkExtras | null;
}

/** What only some markets and settings give. */
export interface MarkExtras {
  readonly shut: Shut | null;
  readonly today: MarkDay | null;
  readonly ratios: HorizonRatios | null;
  /** How far signals had stretched the forecast of this return, and stretch that of the next. */
  readonly signals: { readonly expected: number; readonly next: number } | null;
}

export const NO_EXTRAS: MarkExtras = { shut: null, today: null, ratios: null, signals: null };

/** With a one-day forecast. */
export interface MarkDay {
  /** Its date, if the return is a row of daily history. The mark's own forecast has then not had it. */
  readonly rowMs: number | null;
  /** The marks of the days that have closed with this return. Their times are their dates. */
  readonly closed: readonly Mark[];
  /** The date of the latest day that has closed, or null. */
  readonly closedDayMs: number | null;
  /** That of the one-day forecast from now, or 0. */
  readonly scale: number;
  /** Whether the symbol has lately had a day at a weekend. */
  readonly isAllWeek: boolean;
}

/** The closure that the mark is in, or else the next. It ends when the return over it is due. */
export interface Shut extends Gap {
  /** The length of the symbol's periods. */
  readonly barMs: number;
  /** The scale of that return, over that of the mark's own forecast. */
  readonly stretch: number;
}

/** Of the next return's law. */
export interface MarkForecast {
  readonly scale: number;
  /** By level: the lower quantiles, and the upper. A mark that version 1 stored may have either list empty. */
  readonly falls: readonly number[];
  readonly rises: readonly number[];
}

/** The journal is JSON, which writes NaN as null. */
const figure: Shape<number> = (value) => (value === null ? NaN : is.number(value));

/** The symbol stage has forgotten an idle symbol, so no further mark of it is to be expected. */
export interface Forgotten {
  readonly type: 'forgotten';
  readonly symbol: string;
  readonly timeMs: number;
  /** None of the marks that it gave is later than this. */
  readonly latestMs: number;
}

/** A split, a dividend or both, as soon as the symbol stage hears of it. It replaces one of the same symbol and time. */
export interface Action {
  readonly type: 'action';
  readonly symbol: string;
  readonly timeMs: number;
  /** 1 and 0 where there is none. */
  readonly ratio: number;
  readonly dividend: number;
  /** Whether it is no later than the symbol's first price, so that the config's quantities allow for it already. */
  readonly isBeforePrices: boolean;
}

/** The symbol's marks from `fromMs` to `toMs` are these, in the place of any that it gave before. */
export interface Revision {
  readonly type: 'revision';
  readonly symbol: string;
  readonly fromMs: number;
  readonly toMs: number;
  readonly marks: readonly Mark[];
}

/** The symbol has no price after this time, and the symbol stage has let it go. */
export interface Retired {
  readonly type: 'retired';
  readonly symbol: string;
  readonly timeMs: number;
}

/** What the symbol stage tells the portfolio stage. */
export type SymbolNews = Mark | Forgotten | Action | Revision | Retired;

export const SAVED_EXTRAS: Shape<MarkExtras | null> = is.nullable(
  is.fields({
    shut: is.nullable(is.each(['fromMs', 'toMs', 'barMs', 'stretch'], is.number)),
    ratios: is.nullable(SAVED_RATIOS),
    signals: is.nullable(is.each(['expected', 'next'], is.number)),
    today: is.nullable(
      is.fields({
        rowMs: is.nullable(is.number),
        closed: is.list((value): Mark => SAVED_MARK(value)),
        closedDayMs: is.nullable(is.number),
        scale: is.number,
        isAllWeek: is.boolean,
      }),
    ),
  }),
);

export const SAVED_MARK: Shape<Mark> = is.fields({
  type: is.oneOf(['mark']),
  symbol: is.text,
  timeMs: is.number,
  value: figure,
  isChange: is.boolean,
  price: figure,
  perYear: figure,
  warmingUp: is.boolean,
  next: is.nullable(is.fields({ scale: figure, falls: is.list(figure), rises: is.list(figure) })),
  scales: is.nullable(is.each(['own', 'expected', 'next'], figure)),
  more: SAVED_EXTRAS,
});

export function isRow({ more }: Mark): boolean {
  return typeof more?.today?.rowMs === 'number';
}
