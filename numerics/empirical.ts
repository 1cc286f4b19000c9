import type { Distribution, LowerTail } from './distribution';

/** How many of the ascending values are at most `x`. */
export function countUpTo(sorted: ArrayLike<number>, x: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The law of a sample. Its n values cut the line into n + 1 pieces of equal probability, which is what a further draw
 * from their source would find. The inner pieces are uniform, and the outer two exponential with mean `scale`.
 */
export class Empirical implements Distribution {
  constructor(
    private readonly sorted: readonly number[],
    readonly scale: number,
  ) {}

  get sd(): number {
    const { sorted, scale } = this;
    const centre = sorted[sorted.length >> 1];
    const [low, high] = [sorted[0] - scale - centre, sorted[sorted.length - 1] + scale - centre];
    let sum = low + high;
    let squares = low * low + high * high + 2 * scale * scale;
    for (let i = 1; i < sorted.length; i++) {
      const middle = (sorted[i - 1] + sorted[i]) / 2 - centre;
      sum += middle;
      squares += middle * middle + (sorted[i] - sorted[i - 1]) ** 2 / 12;
    }
    return Math.sqrt(squares / (sorted.length + 1) - (sum / (sorted.length + 1)) ** 2);
  }

  cdf(x: number): number {
    const { sorted, scale } = this;
    const [count, k] = [sorted.length, countUpTo(sorted, x)];
    if (k === 0) return Math.exp((x - sorted[0]) / scale) / (count + 1);
    if (k === count) return 1 - Math.exp((sorted[k - 1] - x) / scale) / (count + 1);
    return (k + (x - sorted[k - 1]) / (sorted[k] - sorted[k - 1])) / (count + 1);
  }

  logDensity(x: number): number {
    const { sorted, scale } = this;
    const [count, k] = [sorted.length, countUpTo(sorted, x)];
    if (k > 0 && k < count) return -Math.log((count + 1) * (sorted[k] - sorted[k - 1]));
    return -Math.log((count + 1) * scale) - Math.abs(x - sorted[Math.max(k - 1, 0)]) / scale;
  }

  /** For a probability strictly between 0 and 1. */
  quantile(probability: number): number {
    const { sorted, scale } = this;
    const pieces = probability * (sorted.length + 1);
    if (pieces <= 1) return sorted[0] + scale * Math.log(pieces);
    const k = Math.min(Math.floor(pieces), sorted.length);
    if (k === sorted.length) return sorted[k - 1] - scale * Math.log((1 - probability) * (k + 1));
    return sorted[k - 1] + (pieces - k) * (sorted[k] - sorted[k - 1]);
  }

  lowerTail(probability: number): LowerTail {
    const { sorted, scale } = this;
    const [pieces, quantile] = [probability * (sorted.length + 1), this.quantile(probability)];
    if (pieces <= 1) return { quantile, mean: quantile - scale };
    const k = Math.min(Math.floor(pieces), sorted.length);
    const [from, part] = [sorted[k - 1], pieces - k];
    let sum = sorted[0] - scale;
    for (let i = 1; i < k; i++) sum += (sorted[i - 1] + sorted[i]) / 2;
    sum += k < sorted.length ? (part * (from + quantile)) / 2 : from + scale - (1 - part) * (quantile + scale);
    return { quantile, mean: sum / pieces };
  }
}
