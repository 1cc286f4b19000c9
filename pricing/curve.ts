// Discount factors from the yields of a few tenors.

export interface CurveTerms {
  readonly kind: 'par' | 'zero';
  /** How often in a year a par bond pays, or a zero rate compounds. Infinity is continuous, for a zero curve. */
  readonly frequency: number;
  /** Of each tenor, rising. */
  readonly years: readonly number[];
}

/** Par yields that rise steeply enough leave nothing for the principal. Such a curve is taken to be worth this there. */
const LEAST_DISCOUNT = 1e-12;
/** A yield loses at most this much of the money in one period. */
const LOWEST_RATE = -0.99;

/**
 * Yields are linear between tenors, and flat beyond them. On a zero curve that is the continuous rate. On a par curve it is
 * the par yield at each coupon date, with a constant forward rate in between; a tenor short of the first is simple interest.
 */
export class Curve {
  /** Rising. */
  private readonly nodes: readonly number[];
  /** At each node: a zero curve's continuous rate, or the log of a par curve's discount factor. */
  private readonly values: Float64Array;
  /** How many nodes come before a par curve's first coupon date, with that of today. */
  private readonly short: number;

  /** @param longest The most years that it will be asked for. */
  constructor(
    private readonly terms: CurveTerms,
    longest = terms.years.at(-1) ?? 0,
  ) {
    const { kind, frequency, years } = terms;
    const short = [0, ...years.filter((each) => each * frequency < 1 - 1e-9)];
    const dates = kind === 'par' ? Math.max(Math.ceil(longest * frequency), 1) : 0;
    this.nodes = kind === 'par' ? [...short, ...Array.from({ length: dates }, (_, k) => (k + 1) / frequency)] : years;
    this.short = short.length;
    this.values = new Float64Array(this.nodes.length);
  }

  /** @param yields By tenor, as fractions. They hold until the next call. */
  fit(yields: ArrayLike<number>): this {
    const [{ kind, frequency, years }, { nodes, values, short }] = [this.terms, this];
    if (kind === 'zero') {
      for (let i = 0; i < nodes.length; i++)
        values[i] = frequency === Infinity ? yields[i] : frequency * growthOf(yields[i] / frequency);
      return this;
    }
    for (let i = 1; i < short; i++) values[i] = -growthOf(yields[i - 1] * nodes[i]);
    for (let i = short, annuity = 0; i < nodes.length; i++) {
      const coupon = Math.max(interpolate(years, yields, nodes[i]) / frequency, LOWEST_RATE);
      const discount = Math.max((1 - coupon * annuity) / (1 + coupon), LEAST_DISCOUNT);
      annuity += discount;
      values[i] = Math.log(discount);
    }
    return this;
  }

  /** The log of what one unit that is paid after so many years is worth now. */
  logDiscount(years: number): number {
    const { kind, frequency } = this.terms;
    const { nodes, values, short } = this;
    if (kind === 'zero') return -interpolate(nodes, values, years) * years;
    // Coupon dates are evenly spaced, so they need no search.
    const periods = years * frequency;
    const place = short - 1 + Math.floor(periods);
    if (periods < 1 || place + 1 >= values.length) return interpolate(nodes, values, years);
    return values[place] + (values[place + 1] - values[place]) * (periods - Math.floor(periods));
  }
}

function growthOf(rate: number): number {
  return Math.log1p(Math.max(rate, LOWEST_RATE));
}

/** Linear between rising places, and flat beyond them. */
export function interpolate(places: readonly number[], values: ArrayLike<number>, at: number): number {
  let low = 0;
  let high = places.length - 1;
  if (at <= places[low]) return values[low];
  if (at >= places[high]) return values[high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (places[middle] <= at) low = middle;
    else high = middle;
  }
  return values[low] + ((values[high] - values[low]) * (at - places[low])) / (places[high] - places[low]);
}
