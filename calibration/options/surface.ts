// Heston's implied volatilities at a chain's quotes, as functions of the variance. A fit needs them for thousands of
// parameter sets, so they are priced on a small grid of expiries, strikes and variances, and interpolated.
import { impliedSpread } from '../../pricing/black';
import { type HestonModel, hestonTimeValues } from '../../pricing/heston';
import { type QuotedDay, quotesOf } from './quotes';

const NODES = { expiries: 6, strikes: 16, variances: 7 };
/** Days share a grid if their implied volatilities are within this ratio. */
const WIDEST_BAND = 1.8;
/** The grid's volatilities, against the least and the greatest that its days imply. */
const REACH = [0.5, 1.25];
/** Of a value, in standard deviations of the price at expiry. Values under three times this count as that. */
const TOLERANCE = 3e-5;
const MOST_NODES = 5000;

/** Interpolation by one polynomial through Chebyshev's points, or through the given places if they are no more. */
class Axis {
  readonly nodes: readonly number[];
  private readonly factors: readonly number[];

  constructor(places: readonly number[], count: number, isFixed = true) {
    const distinct = [...new Set(places)].sort((a, b) => a - b);
    const [lowest, span] = [distinct[0], distinct[distinct.length - 1] - distinct[0]];
    const nodeAt = (_: unknown, i: number) => lowest + (span * (1 - Math.cos((Math.PI * i) / (count - 1)))) / 2;
    const nodes = (this.nodes = isFixed && distinct.length <= count ? distinct : Array.from({ length: count }, nodeAt));
    this.factors = nodes.map((node, i) => 1 / nodes.reduce((all, other, j) => all * (i === j ? 1 : node - other), 1));
  }

  weightsAt(place: number, weights = new Float64Array(this.nodes.length)): Float64Array {
    const { nodes, factors } = this;
    for (let i = 0, before = 1; i < nodes.length; before *= place - nodes[i++]) weights[i] = factors[i] * before;
    for (let i = nodes.length - 1, after = 1; i >= 0; after *= place - nodes[i--]) weights[i] *= after;
    return weights;
  }
}

/** Sets each of `sums` to the weighted sum of its column of a table, which has a row for each weight. */
function contract(weights: Float64Array, table: Float64Array, sums: Float64Array, start: number, width: number): void {
  for (let column = 0; column < width; column++) {
    let sum = 0;
    for (let row = 0; row < weights.length; row++) sum += weights[row] * table[row * width + column];
    sums[start + column] = sum;
  }
}

/** Some days' quotes, with the grid that serves them. */
export class Band {
  /** The place of each day's first quote among them all, and then their number. */
  private readonly starts: readonly number[];
  private readonly implied: Float64Array;
  /** In the log of the years, the log strike over the root of the years, and the volatility. */
  private readonly expiries: Axis;
  private readonly strikes: Axis;
  private readonly volatilities: Axis;
  private readonly smiles: readonly { readonly ofExpiry: Float64Array; readonly ofStrikes: readonly Float64Array[] }[];
  private readonly weights = new Float64Array(NODES.variances);

  constructor(readonly days: readonly QuotedDay[]) {
    const smiles = days.flatMap((day) => day.smiles);
    const strikes = smiles.map(({ years, quotes }) => quotes.map(({ logStrike }) => logStrike / Math.sqrt(years)));
    const [logYears, levels] = [smiles.map(({ years }) => Math.log(years)), days.map(levelOf)];
    this.expiries = new Axis(logYears, NODES.expiries);
    this.strikes = new Axis(strikes.flat(), NODES.strikes);
    this.volatilities = new Axis(
      [REACH[0] * Math.min(...levels), REACH[1] * Math.max(...levels)],
      NODES.variances,
      false,
    );
    this.smiles = strikes.map((own, i) => ({
      ofExpiry: this.expiries.weightsAt(logYears[i]),
      ofStrikes: own.map((strike) => this.strikes.weightsAt(strike)),
    }));
    this.implied = Float64Array.from(quotesOf(days), ({ implied }) => implied);
    let count = 0;
    this.starts = [0, ...days.map((day) => (count += quotesOf([day]).length))];
  }

  /** For each quote, the square of the model's implied volatility at each of the grid's variances. NaN if it has none. */
  curvesAt(model: HestonModel): Float64Array {
    const [{ nodes: volatilities }, { nodes: strikes }] = [this.volatilities, this.strikes];
    const [variances, width] = [volatilities.map((each) => each * each), strikes.length * NODES.variances];
    const grid = new Float64Array(this.expiries.nodes.length * width);
    this.expiries.nodes.forEach((logYears, e) => {
      const years = Math.exp(logYears);
      const logStrikes = strikes.map((strike) => strike * Math.sqrt(years));
      const tolerance = TOLERANCE * volatilities[NODES.variances >> 1] * Math.sqrt(years);
      const values = hestonTimeValues(model, years, variances, logStrikes, { tolerance, mostNodes: MOST_NODES });
      logStrikes.forEach((logStrike, k) => {
        for (let v = 0, spread = NaN; v < NODES.variances; v++) {
          const value = Math.max(values[v * strikes.length + k], 3 * tolerance);
          spread = impliedSpread(logStrike > 0 ? 1 : -1, 1, Math.exp(logStrike), value, spread);
          grid[e * width + k * NODES.variances + v] = (spread * spread) / years;
        }
      });
    });
    const [curves, smile] = [new Float64Array(this.implied.length * NODES.variances), new Float64Array(width)];
    let quote = 0;
    for (const { ofExpiry, ofStrikes } of this.smiles) {
      contract(ofExpiry, grid, smile, 0, width);
      for (const weights of ofStrikes) contract(weights, smile, curves, NODES.variances * quote++, NODES.variances);
    }
    return curves;
  }

  /** Sets the errors of a day's quotes, as the model's volatility less the market's, and counts them. The variance is per year. */
  read(curves: Float64Array, day: number, variance: number, errors: Float64Array): number {
    const { weights, starts, implied } = this;
    const { nodes } = this.volatilities;
    const volatility = Math.sqrt(variance);
    if (volatility >= nodes[0] && volatility <= nodes[nodes.length - 1]) {
      this.volatilities.weightsAt(volatility, weights);
    } else {
      // Beyond the grid, an implied variance is taken to go on in a straight line.
      const i = volatility < nodes[0] ? 0 : nodes.length - 2;
      weights.fill(0);
      weights[i + 1] = (variance - nodes[i] ** 2) / (nodes[i + 1] ** 2 - nodes[i] ** 2);
      weights[i] = 1 - weights[i + 1];
    }
    for (let quote = starts[day]; quote < starts[day + 1]; quote++) {
      let square = 0;
      for (let v = 0; v < NODES.variances; v++) square += weights[v] * curves[quote * NODES.variances + v];
      errors[quote - starts[day]] = (square < 0 ? 0 : Math.sqrt(square)) - implied[quote];
    }
    return starts[day + 1] - starts[day];
  }
}

export const levelOf = ({ smiles }: QuotedDay) => smiles[0].atTheMoney;

/** One grid cannot serve both a calm market and a panic: its strikes would be far in the tails of the first. */
export function bandsOf(days: readonly QuotedDay[]): Band[] {
  const logs = days.map((day) => Math.log(levelOf(day)));
  const [lowest, span] = [Math.min(...logs), Math.max(...logs) - Math.min(...logs) + 1e-9];
  const length = Math.ceil(span / Math.log(WIDEST_BAND));
  return Array.from({ length }, (_, band) =>
    days.filter((_, i) => Math.floor((length * (logs[i] - lowest)) / span) === band),
  )
    .filter((own) => own.length > 0)
    .map((own) => new Band(own));
}
