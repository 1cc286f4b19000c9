// What a row or a message may say of its period's volatility, beside the price.
import type { Reading, Signals } from './input';
import { LONGEST_NAME, plain } from './names';

export type { Signals };
export type Signal = keyof Signals;
export const SIGNALS: readonly Signal[] = ['realised', 'implied'];

export function isUsable(value: number | undefined): value is number {
  return value !== undefined && value > 0 && value < Infinity;
}

/** Puts those of the two that are usable on an item that has just been made. To copy it would cost more than to read it. */
export function addSignals<T extends object>(item: T, realised?: number, implied?: number): T & Signals {
  const own: T & { realised?: number; implied?: number } = item;
  if (isUsable(realised)) own.realised = realised;
  if (isUsable(implied)) own.implied = implied;
  return own;
}

/** As the name of a signal's column, it switches the signal off. */
export const NO_SIGNAL = 'none';

/** Vendors write these for a figure that they lack. Their negative codes are passed over as any negative number is. */
const MISSING_CODES = new Set([99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 99_999.99, 999_999]);

/** Of a column's name, as `plain` gives it. */
const NAMES = {
  realised: [
    /^(daily)?reali[sz]ed(var|variance|kernel|vol|volatility)?(\d+min)?$|^realisierte(varianz|volatilitat)$|^(variance|volatilite)realisee$|^(varianza|volatilidad)realizada$/,
    /^(rv(5|10|\d+min)?|rvar)$/,
  ],
  implied: [
    /^(atm)?(implied|(implied|impl|imp)(vol|volatility|var|variance))(\d+[dm]?)?$|^implizitevolatilitat$|^volatiliteimplicite$|^volatili(dad|ta)implicita$/,
    /^(atm)?(iv|ivol)(atm)?(\d+[dm]?)?$/,
  ],
} as const;

/** The signal that a column's name stands for, whatever unit it has in brackets. Any name but the signal's own may be a symbol too. */
export function signalNamed(name: string): { readonly signal: Signal; readonly mayBeSymbol: boolean } | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const key = plain(name.replace(/[([].*[)\]]/, '')).replaceAll('%', '');
  const signal = SIGNALS.find((each) => NAMES[each].some((name) => name.test(key)));
  return signal && { signal, mayBeSymbol: !/^(reali[sz]ed|implied)$/.test(key) };
}

/** What a column of this name is raised to: 2 for a realised volatility, and a half for an implied variance. */
export function powerOf(signal: Signal, name: string): number {
  if (signal === 'realised') return /vol/i.test(name) ? 2 : 1;
  return /var/i.test(name) && !/vol/i.test(name) ? 0.5 : 1;
}

/** The signal that a number in the input stands for, or NaN. */
export function signalOf(written: number, power = 1): number {
  return written > 0 && !MISSING_CODES.has(written) ? written ** power : NaN;
}

/** The column, field or series that the user has named for a symbol's signal, if any. */
export function sourceOf(signal: Signal, symbol: string, reading: Reading): string | undefined {
  return signal === 'realised' ? reading.realised : (reading.impliedBySymbol?.get(symbol) ?? reading.implied);
}

/** All that the user has named as sources of implied volatility. */
export function impliedNames({ implied, impliedBySymbol }: Reading): string[] {
  const names = new Set([implied ?? NO_SIGNAL, ...(impliedBySymbol?.values() ?? [])]);
  return [...names].filter((name) => name !== NO_SIGNAL);
}
