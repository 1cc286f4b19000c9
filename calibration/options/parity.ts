// One day's forward and discount for one expiry, from put-call parity: call - put = discount (forward - strike).

export interface Pair {
  readonly strike: number;
  readonly call: number;
  readonly put: number;
}

export interface Forward {
  readonly forward: number;
  readonly discount: number;
}

/** Only so many pairs count, nearest the money first. Further out, one of the two is seldom traded. */
const MOST_PAIRS = 30;
export const FEWEST_PAIRS = 3;
/** The interest rates a year that are believed, and the room for noise in the discount beside them. */
const [LOWEST_RATE, HIGHEST_RATE, NOISE] = [-0.05, 0.6, 0.03];

export function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** By medians, so that a bad quote does not move it. Too few pairs leave the discount at 1. Undefined if it makes no sense. */
export function forwardOf(all: readonly Pair[], years: number): Forward | undefined {
  const pairs = all.toSorted((a, b) => Math.abs(a.call - a.put) - Math.abs(b.call - b.put)).slice(0, MOST_PAIRS);
  const slopes = pairs.flatMap((a, i) =>
    pairs.slice(0, i).map((b) => (a.call - a.put - (b.call - b.put)) / (b.strike - a.strike)),
  );
  const discount = pairs.length < FEWEST_PAIRS ? 1 : median(slopes);
  const forward = median(pairs.map(({ strike, call, put }) => strike + (call - put) / discount));
  const [least, most] = [Math.exp(-HIGHEST_RATE * years - NOISE), Math.exp(-LOWEST_RATE * years + NOISE)];
  return forward > 0 && discount > least && discount < most ? { forward, discount } : undefined;
}
