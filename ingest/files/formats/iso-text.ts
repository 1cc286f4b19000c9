import { DAY_MS } from '../../time';

/** The years 1 to 9999. */
const FIRST_DAY = -719_162;
const LAST_DAY = 2_932_896;

let latest = { day: NaN, text: '' };

/** Days since 1970 as YYYY-MM-DD. The latest answer is kept, since rows tend to share their days. */
export function dateText(day: number): string {
  if (!(day >= FIRST_DAY && day <= LAST_DAY)) return 'a date out of range';
  if (day !== latest.day) latest = { day, text: new Date(day * DAY_MS).toISOString().slice(0, 10) };
  return latest.text;
}

/** Whole milliseconds since midnight as HH:MM:SS, with a fraction if there is one. */
export function clockText(ms: number): string {
  const part = (unitMs: number, units: number) => String(Math.floor(ms / unitMs) % units).padStart(2, '0');
  const fraction = ms % 1000 === 0 ? '' : `.${String(ms % 1000).padStart(3, '0')}`;
  return `${part(3_600_000, Infinity)}:${part(60_000, 60)}:${part(1000, 60)}${fraction}`;
}

/** Whole milliseconds since 1970 in ISO 8601, with no offset. */
export function dateTimeText(ms: number): string {
  const day = Math.floor(ms / DAY_MS);
  return `${dateText(day)}T${clockText(ms - day * DAY_MS)}`;
}
