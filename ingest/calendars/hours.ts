// Trading hours as they are written, such as "09:30-16:00".

export const DAY_MINUTES = 1440;

/** From and to, in minutes after the local midnight that begins a session's date. The evening before is negative. */
export type Hours = readonly (readonly [number, number])[];

/** Of a time from "00:00" to "24:00". NaN for anything else. */
export function parseMinute(text: string): number {
  const match = /^(\d\d?):([0-5]\d)$/.exec(text);
  const minute = match ? 60 * Number(match[1]) + Number(match[2]) : NaN;
  return minute <= DAY_MINUTES ? minute : NaN;
}

/**
 * Reads the parts of a session, in their order. Where the clock passes midnight, all before is of the day before.
 * Undefined unless they fit within 24 hours.
 */
export function parseHours(parts: readonly string[]): Hours | undefined {
  const pairs = parts.map((part) => part.split('-').map((time) => parseMinute(time.trim())));
  if (pairs.length === 0 || pairs.some((pair) => pair.length !== 2 || pair.some(Number.isNaN))) return undefined;
  const edges = pairs.flatMap(([from, to]) => [from, to === 0 ? DAY_MINUTES : to]);
  for (let i = edges.length - 2; i >= 0; i--) while (edges[i] >= edges[i + 1]) edges[i] -= DAY_MINUTES;
  if (edges[edges.length - 1] - edges[0] > DAY_MINUTES) return undefined;
  return pairs.map((_, i) => [edges[2 * i], edges[2 * i + 1]]);
}

/** What is left of them if the market closes early. */
export function closingAt(hours: Hours, minute: number): Hours {
  return hours.filter(([from]) => from < minute).map(([from, to]) => [from, Math.min(to, minute)]);
}

export function openMinutesOf(hours: Hours): number {
  return hours.reduce((sum, [from, to]) => sum + to - from, 0);
}
