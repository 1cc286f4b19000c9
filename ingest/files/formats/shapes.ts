// What a cell looks like, before anything is known of its file. `ingest/tables` decides what it is.
import { looksLikeTime } from '../../time';

const LONGEST_VALUE = 64;
const NUMBER =
  /^[-+−(]?(\p{Sc} ?)?-?(\d+([.,]\d*)?|[.,]\d+|\d{1,3}([,'’ \u00a0\u202f]\d{2,3})*[,'’ \u00a0\u202f]\d{3}(\.\d+)?|\d{1,3}([.'’ \u00a0\u202f]\d{3})+(,\d+)?)(e[-+]?\d+)?\s?(%|\p{Sc}|[KMB])?[-)]?$/iu;
export const CLOCK =
  /\d\d?:\d\d(?::\d\d(?:[.,:]\d+)?)?(?: ?[AP]M)?(?: ?(?:Z|UTC|GMT))?(?: ?[-+]\d\d:?\d\d(?![\d.,]))?/i;
const WHOLE_CLOCK = new RegExp(`^${CLOCK.source}$`, 'i');
/** Once it is in a cell of its own a date may have these, but here they are more likely what divides two cells. */
const HOLDS_SEPARATOR = /\t|,$|\d {2,}\d+$/;
const TIME_NAME = /^(t|ts|dt|day|epoch|dat[aeo]|datum|fecha)$|date|time/i;

export function isNumberShaped(cell: string): boolean {
  return cell.length <= LONGEST_VALUE && NUMBER.test(cell);
}

/** With or without a time of day. */
export function isDateShaped(cell: string): boolean {
  if (isNumberShaped(cell)) return /^(19|20)\d{6}$/.test(cell);
  return !HOLDS_SEPARATOR.test(cell) && looksLikeTime(cell);
}

export function isValueShaped(cell: string): boolean {
  return isNumberShaped(cell) || isDateShaped(cell) || WHOLE_CLOCK.test(cell);
}

/** A date, or an epoch from 1973 on. */
export function isTimeShaped(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) >= 1e8 || /^(19|20)\d{6}$/.test(String(value));
  return typeof value === 'string' && (/^-?\d{9,19}(\.\d+)?$/.test(value) || isDateShaped(value));
}

export function isTimeName(name: string): boolean {
  return TIME_NAME.test(name);
}

/** The commonest count; of equally common ones, the greatest. */
export function commonest(counts: readonly number[]): number {
  const tally = new Map<number, number>();
  for (const count of counts) tally.set(count, (tally.get(count) ?? 0) + 1);
  return [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0)?.[0] ?? 0;
}
