const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
/** 1 January 1970 was a Thursday. */
const FIRST_MONDAY = 4 * DAY;

/** As a share of the room that each label would have if they were spread evenly. */
const CLOSEST = 0.6;

interface Spacing {
  /** Which span of the calendar a time is in. */
  readonly span: (timeMs: number) => number;
  readonly label: (time: Date) => string;
}

const clock = (end: number) => (time: Date) => time.toISOString().slice(11, end);
const day = (time: Date) => `${time.getUTCDate()} ${MONTHS[time.getUTCMonth()]}`;
const month = (time: Date) => `${MONTHS[time.getUTCMonth()]} ${time.getUTCFullYear()}`;
const year = (time: Date) => String(time.getUTCFullYear());

function fixed(sizes: number[], unitMs: number, label: Spacing['label']): Spacing[] {
  return sizes.map((size) => ({ span: (timeMs) => Math.floor((timeMs - FIRST_MONDAY) / (size * unitMs)), label }));
}

function monthly(sizes: number[], label: Spacing['label']): Spacing[] {
  const monthOf = (time: Date) => 12 * time.getUTCFullYear() + time.getUTCMonth();
  return sizes.map((size) => ({ span: (timeMs) => Math.floor(monthOf(new Date(timeMs)) / size), label }));
}

const SPACINGS = [
  ...fixed([1, 10, 100], 1, clock(23)),
  ...fixed([1, 5, 15, 30], SECOND, clock(19)),
  ...fixed([1, 2, 5, 15, 30], MINUTE, clock(16)),
  ...fixed([1, 3, 6, 12], HOUR, clock(16)),
  ...fixed([1, 2, 7, 14], DAY, day),
  ...monthly([1, 2, 3, 6], month),
  ...monthly([12, 24, 60, 120, 240, 600, 1200, 6000], year),
];

/**
 * Periods are drawn evenly, so that nights and weekends leave no holes. This finds up to `most` of them that begin a
 * span of the calendar, in UTC, and labels them by their place in `timesMs`.
 */
export function timeTicks(timesMs: readonly number[], most: number): Map<number, string> {
  for (const { span, label } of SPACINGS) {
    const ticks = new Map<number, string>();
    for (let i = 1, before = span(timesMs[0]); i < timesMs.length && ticks.size <= most; i++) {
      const now = span(timesMs[i]);
      if (now === before) continue;
      before = now;
      const time = new Date(timesMs[i]);
      const isNewDay = Math.floor(timesMs[i] / DAY) !== Math.floor(timesMs[i - 1] / DAY);
      // A time of day means nothing without its date.
      ticks.set(i, isNewDay && label(time).includes(':') ? day(time) : label(time));
    }
    if (ticks.size <= most) return spaced(ticks, (CLOSEST * timesMs.length) / most);
  }
  return new Map();
}

/** Uneven periods can bring labels so close that they overprint. The earlier stays, unless only the later is a date. */
function spaced(ticks: Map<number, string>, closest: number): Map<number, string> {
  const kept: [place: number, label: string][] = [];
  for (const [place, label] of ticks) {
    const last = kept.at(-1);
    if (!last || place - last[0] >= closest) kept.push([place, label]);
    else if (last[1].includes(':') && !label.includes(':')) kept[kept.length - 1] = [place, label];
  }
  return new Map(kept);
}
