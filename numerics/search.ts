/** The first index from `low` up to `high` that fails a test, or `high`. All that pass it must come before all that fail. */
export function firstFailing(low: number, high: number, passes: (index: number) => boolean): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
