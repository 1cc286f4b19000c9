import type { Sessions } from './calendars/session';
import type { FieldMap } from './field-map';
import type { Zone } from './zone';

export const VALUE_KINDS = ['prices', 'log-returns', 'simple-returns', 'percent-returns', 'levels'] as const;
export type ValueKind = (typeof VALUE_KINDS)[number];

/** Where an input came from: a file and row, a place in Kafka, or nothing for a library call. */
export interface Origin {
  readonly file?: string;
  /** The line of the file, counted from 1. */
  readonly row?: number;
  readonly topic?: string;
  readonly partition?: number;
  /** Decimal digits: offsets can outgrow a JavaScript number. */
  readonly offset?: string;
}

/** Each is finite and positive where it is there, in any constant scale, and was known at its period's time. */
export interface Signals {
  /** The variance within the period. */
  readonly realised?: number;
  /** An implied volatility. */
  readonly implied?: number;
}

/** A well-formed row or message. Whether it fits its series is for `ReturnSeries` to say. */
export interface Quote extends Signals {
  readonly symbol: string;
  readonly timeMs: number;
  readonly kind: ValueKind;
  /** Finite. */
  readonly value: number;
  /** The period's high less its low, in the units of its return. Positive, if it is there. */
  readonly range?: number;
  /** The period's high and low, in the terms of `value`. They are as given: `excursionOf` says whether they fit it. */
  readonly high?: number;
  readonly low?: number;
  /** New shares for each old one, from this price on. */
  readonly split?: number;
  /** For each share that this price is of, paid since the price before. */
  readonly dividend?: number;
  /** A file's adjusted close beside this traded one, until `Files` has turned it into splits and dividends. */
  readonly adjusted?: number;
  /** The date that it is stamped with, at a midnight other than UTC's. For a file's daily bar it is `timeMs` too. */
  readonly localDayMs?: number;
  /** When a live feed sent it. */
  readonly sentMs?: number;
  readonly origin: Origin;
}

export interface Rejection {
  readonly reason: string;
  readonly symbol?: string;
  readonly timeMs?: number;
  readonly origin: Origin;
}

export type Input = Quote | Rejection;

export function isRejection(input: object): input is Rejection {
  return 'reason' in input;
}

/** How the user says their data is to be read. */
export interface Reading {
  readonly values?: ValueKind | undefined;
  /** A symbol's own `values` go before those for all. */
  readonly valuesBySymbol?: ReadonlyMap<string, ValueKind> | undefined;
  /** Symbols whose prices count as well as their returns, so that a traded close goes before an adjusted one. */
  readonly traded?: ReadonlySet<string> | undefined;
  /** The column or field that holds the values. */
  readonly column?: string | undefined;
  /** The column or field of realised variance, or `none`. By default it is found by its name. */
  readonly realised?: string | undefined;
  /** The same for implied volatility. For files it may also name a symbol, or another file. */
  readonly implied?: string | undefined;
  /** A symbol's own source goes before `implied`. */
  readonly impliedBySymbol?: ReadonlyMap<string, string> | undefined;
  /** In milliseconds. A file's price takes the implied volatility of so long before. */
  readonly impliedLag?: number | undefined;
  /** Which calendar a symbol goes by: its own, or else the one for all unless `isOwn`. */
  readonly calendarOf?: ((symbol: string, isOwn: boolean) => Sessions | undefined) | undefined;
  /** For rows and messages that name no symbol. */
  readonly symbol?: string | undefined;
  /** Whether `symbol` is the user's word, as opposed to a file's name. */
  readonly symbolIsChosen?: boolean | undefined;
  /** The name or number of a table's column of times. */
  readonly timeColumn?: string | undefined;
  /** The name or number of a table's column of symbols. */
  readonly symbolColumn?: string | undefined;
  /** Of a table's numbers. */
  readonly decimalMark?: 'point' | 'comma' | undefined;
  /** Of times that have no offset. Default UTC. */
  readonly timezone?: Zone | undefined;
  /** How the dates of a table are spelled. */
  readonly dateFormat?: string | undefined;
  /** The name or number of a workbook's sheet, or of an archive's file. */
  readonly sheet?: string | undefined;
  /** Of text that has no byte-order mark. */
  readonly encoding?: string | undefined;
  /** Where the fields are, in JSON of another layout. */
  readonly fields?: FieldMap | undefined;
  /** Of a Kafka message's value or a line of JSON Lines. This and the next two default to `DEFAULT_LIMITS`. */
  readonly maxMessageBytes?: number | undefined;
  readonly maxNesting?: number | undefined;
  readonly maxSymbolLength?: number | undefined;
}

/** `Reading.valuesBySymbol`, from the settings' instruments. */
export function valuesBySymbolOf(instruments: ReadonlyMap<string, Pick<Reading, 'values'>>): Reading['valuesBySymbol'] {
  const own = [...instruments].flatMap(([symbol, { values }]) => (values ? [[symbol, values] as const] : []));
  return own.length > 0 ? new Map(own) : undefined;
}

/** A whole input cannot be read, as opposed to one row of it. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** A short rendering of a user's value that is safe to print in a terminal. */
export function quoted(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  if (typeof value !== 'string') return String(value);
  return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value).replace(/\p{Cc}/gu, '?');
}
