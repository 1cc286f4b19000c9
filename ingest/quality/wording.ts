import type { Observation } from '../return-series';
import { DAY_MS, isoTime } from '../time';

/** Something that a check finds doubtful, and the return where it begins. */
export interface Doubt {
  readonly kind: 'split' | 'misfit split' | 'unit' | 'stale run' | 'frequency' | 'range';
  readonly since: Observation;
  readonly text: string;
}

export function describeDoubt({ since: { symbol, timeMs, origin }, text }: Doubt): string {
  const { file, row, topic, partition, offset } = origin;
  const place = Object.entries({ '': file, row, topic, partition, offset })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name} ${value}`))
    .join(' ')
    .trim();
  const time = isoTime(timeMs).replace(/T00:00:00\.000Z$/, '');
  return `${symbol} at ${time}${place && ` (${place})`}: ${text}`;
}

const UNITS = [
  ['year', 365.25 * DAY_MS],
  ['month', 30.44 * DAY_MS],
  ['week', 7 * DAY_MS],
  ['day', DAY_MS],
  ['hour', 3_600_000],
  ['minute', 60_000],
  ['second', 1000],
] as const;

/** The spacing of a series, as in "5 minutes". Months differ in length, and so do days when the clocks change. */
export function describeGap(gapMs: number): string {
  const fits = ([, unitMs]: (typeof UNITS)[number]) =>
    gapMs > unitMs / 2 && Math.abs(gapMs / unitMs - Math.round(gapMs / unitMs)) < (unitMs < DAY_MS ? 0.01 : 0.085);
  const [unit, unitMs] = UNITS.find(fits) ?? (gapMs < 1000 ? ['millisecond', 1] : ['second', 1000]);
  const count = Math.round(gapMs / unitMs);
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}
