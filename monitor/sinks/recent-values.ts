/** How many of a subject's latest periods can still be revised: state is kept from up to two windows back. */
export function reachOf(correctionWindow: number): number {
  return 2 * correctionWindow + 2;
}

/** The latest few values of a subject in order of time, one for each time, which revisions may still change. */
export class RecentValues<T> {
  readonly timesMs: number[] = [];
  readonly values: T[] = [];
  /** The time of the latest value that has left. Nothing up to it can change. */
  settledMs = -Infinity;

  /** @param onSettle Takes the oldest value, when there are more than `most`. */
  constructor(
    private readonly most: number,
    private readonly onSettle?: (value: T, timeMs: number) => void,
  ) {}

  has(timeMs: number): boolean {
    return this.timesMs[this.placeOf(timeMs)] === timeMs;
  }

  /** Gives the value that it replaces. The time must not be settled, or else the value leaves again at once. */
  put(timeMs: number, value: T): T | undefined {
    const { timesMs, values } = this;
    const replaced = this.remove(timeMs);
    const place = this.placeOf(timeMs);
    if (place === values.length) {
      timesMs.push(timeMs);
      values.push(value);
    } else {
      timesMs.splice(place, 0, timeMs);
      values.splice(place, 0, value);
    }
    if (values.length > this.most) this.settleOldest();
    return replaced;
  }

  remove(timeMs: number): T | undefined {
    const place = this.placeOf(timeMs);
    if (this.timesMs[place] !== timeMs) return undefined;
    this.timesMs.splice(place, 1);
    return this.values.splice(place, 1)[0];
  }

  settleUntil(timeMs: number): void {
    while (this.values.length > 0 && this.timesMs[0] <= timeMs) this.settleOldest();
  }

  private settleOldest(): void {
    const [timeMs, value] = [this.timesMs[0], this.values[0]];
    this.timesMs.shift();
    this.values.shift();
    this.settledMs = Math.max(this.settledMs, timeMs);
    this.onSettle?.(value, timeMs);
  }

  /** Of the first value that is not earlier. */
  private placeOf(timeMs: number): number {
    let place = this.timesMs.length;
    while (place > 0 && this.timesMs[place - 1] >= timeMs) place--;
    return place;
  }
}
