const FEWEST_PERIODS = 10;

/** From the first period to just past the last. */
export type Range = readonly [from: number, to: number];

/** Which periods the charts show. A window that reaches the latest period moves on with it. */
export class Zoom {
  /** Undefined while it follows the latest period. */
  private end: number | undefined;

  constructor(public length: number) {}

  get following(): boolean {
    return this.end === undefined;
  }

  within([first, last]: Range): Range {
    const to = Math.min(Math.max(this.end ?? last, first + this.length), last);
    return [Math.max(to - this.length, first), to];
  }

  latest(length: number): void {
    this.length = length;
    this.end = undefined;
  }

  show([from, to]: Range, [, last]: Range): void {
    this.length = Math.max(Math.round(to - from), FEWEST_PERIODS);
    const end = Math.round((from + to + this.length) / 2);
    this.end = end >= last ? undefined : end;
  }

  scale(factor: number, kept: Range): void {
    const [from, to] = this.within(kept);
    const length = Math.max(Math.round((to - from) * factor), FEWEST_PERIODS);
    if (this.following) this.latest(length);
    else this.show([(from + to - length) / 2, (from + to + length) / 2], kept);
  }

  /** By a share of the window; negative is earlier. */
  pan(share: number, kept: Range): void {
    const [from, to] = this.within(kept);
    const shift = Math.round(share * (to - from));
    this.show([from + shift, to + shift], kept);
  }
}
