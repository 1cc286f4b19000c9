/** The mean and the first autocovariances of a series, in constant memory. */
export class Autocovariance {
  count = 0;
  /** Values are kept less the first, so that a large mean costs no precision. */
  private shift = 0;
  private sum = 0;
  private readonly products: Float64Array;
  private readonly earliest: number[] = [];
  /** Newest first. */
  private readonly latest: number[] = [];

  constructor(readonly lags: number) {
    this.products = new Float64Array(lags + 1);
  }

  get mean(): number {
    return this.shift + this.sum / this.count;
  }

  add(value: number): void {
    if (this.count++ === 0) this.shift = value;
    const { latest, products, lags } = this;
    const x = value - this.shift;
    this.sum += x;
    if (this.earliest.length < lags) this.earliest.push(x);
    if (latest.unshift(x) > lags + 1) latest.pop();
    for (let lag = 0; lag < latest.length; lag++) products[lag] += x * latest[lag];
  }

  /** With the usual divisor of `count`. */
  at(lag: number): number {
    const { count, sum } = this;
    if (lag >= count) return 0;
    const mean = sum / count;
    let ends = 0;
    for (let i = 0; i < lag; i++) ends += this.earliest[i] + this.latest[i];
    return (this.products[lag] - mean * (2 * sum - ends) + (count - lag) * mean * mean) / count;
  }
}
