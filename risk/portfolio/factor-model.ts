// Multivariate stochastic volatility (Shapovalova 2021, section 2.2) in factor form, for residuals z of symbols i:
//
//     z[i, t] = sum over k of loading[k, i] f[k, t] + e[i, t]
//
// Each factor f[k] has a stochastic volatility and a particle filter of its own, and the remainders e share one
// volatility. Correlations rise when a factor's volatility gains on theirs.
import { type Draws, drawsAt } from '../../filter/engine';
import { type Parameters, SWITCHED_OFF } from '../../filter/family';
import { LooseFilter } from '../../filter/simd/loose-filter';
import { clamp } from '../../numerics/clamp';
import { RandomStream } from '../../numerics/random';
import { loadingsOf } from './loadings';

/** They give a factor's volatility to within 0.3%. */
const PARTICLES = 64;
/** Of a factor's log variance. It reverts fast, since the symbols' own scales soon take up a change that lasts. */
const FACTOR = { kappa: 0.15, sigma: 0.2 };
/** A factor's `rho` is `gain` times the slope of its size on a fading sum of its past values. */
const LEVERAGE = { fading: 0.9, gain: 30, most: 0.8 };
/** The remainders' volatility follows their mean size, at `gain` times the root of their number, within a factor of `range`. */
const REMAINDER = { persistence: 0.97, gain: 0.015, mostGain: 0.1, range: 3 };
/** In typical sizes. A larger value counts as this in an estimate, so that no one period decides it. */
const LARGEST_SIZE = 4;
/** The loadings rest on this many of the latest scenarios. */
const LOADING_SCENARIOS = 500;

/** By scenario, up to the latest. Each is in units of its long-run level, and was forecast before that scenario. */
export interface Volatilities {
  readonly past: Float64Array;
  /** For the period that is forecast. */
  readonly next: number;
}

/** All lists by scenario have the same length. */
export interface CommonFactors {
  readonly factors: readonly (Volatilities & { readonly scores: Float64Array })[];
  readonly remainder: Volatilities;
  /** By symbol, and then by factor. */
  readonly loadings: ReadonlyMap<string, readonly number[]>;
}

/** By symbol: a ring of residuals, by the number of the scenario. */
export type Rings = ReadonlyMap<string, Float64Array>;

const random = new RandomStream(1, 'factors');
const draws: Draws[] = [];
const drawsFor = (step: number) => (draws[step] ??= drawsAt(random, step));

/** One factor's particle filter. */
class FactorFilter {
  private readonly filter = new LooseFilter(PARTICLES, undefined);
  private readonly parameters: Parameters;
  private steps = 0;

  /** @param sample The factor's scores, which give its long-run variance and its leverage. */
  constructor(sample: Float64Array) {
    const { kappa, sigma } = FACTOR;
    const variance = meanOf(sample.map((score) => score * score));
    const theta = Math.log(variance) - (sigma * sigma) / (2 * kappa * (2 - kappa));
    this.parameters = { ...SWITCHED_OFF, mu: 0, kappa, theta, sigma, rho: leverageOf(sample) };
    this.filter.open(this.parameters, drawsFor(0));
  }

  /** Takes a score, and returns the volatility of the next. */
  update(value: number): number {
    const { filter } = this;
    const seen = { value, levelBefore: NaN, level: NaN, seconds: NaN, stale: false };
    filter.update(this.parameters, seen, drawsFor(++this.steps));
    const { logVariances, masses } = filter.cloud;
    let [sum, total] = [0, 0];
    for (let i = 0; i < PARTICLES; i++) {
      sum += masses[i] * logVariances[i];
      total += masses[i];
    }
    return Math.exp(sum / total / 2);
  }
}

/** Fitted once, and then filtered onwards. Its lists only grow, so what `common` has given never changes. */
export class FactorModel {
  private readonly loadings: ReadonlyMap<string, readonly number[]>;
  private readonly factors: readonly { scores: Float64Array; volatilities: Float64Array; filter: FactorFilter }[];
  /** The sum of the remainders' sizes, and its mean where the model was fitted. */
  private readonly remainder: { sizes: Float64Array; volatilities: Float64Array; meanSize: number };
  /** How many scenarios it has scored, and filtered. Those before the ones it was fitted to have the long-run volatilities. */
  private scored = 0;
  private filtered: number;

  /**
   * @param start The number of its first scenario. It is fitted to those from `from` up to `to`.
   * @param capacity The most scenarios that it will take.
   */
  constructor(
    rings: Rings,
    public start: number,
    { from, to }: { readonly from: number; readonly to: number },
    capacity: number,
  ) {
    const first = Math.max(from, to - LOADING_SCENARIOS);
    const byFactor = loadingsOf([...rings.values()].map((ring) => cappedCopy(ring, first, to)));
    this.loadings = new Map([...rings.keys()].map((symbol, i) => [symbol, byFactor.map((each) => each[i])]));
    const [scores, sizes] = [byFactor.map(() => new Float64Array(capacity)), new Float64Array(capacity)];
    this.score(rings, to, scores, sizes);
    const sampleOf = (all: Float64Array) => all.subarray(from - start, to - start);
    const ones = () => new Float64Array(capacity + 1).fill(1);
    this.factors = scores.map((own) => ({
      scores: own,
      volatilities: ones(),
      filter: new FactorFilter(sampleOf(own)),
    }));
    // Symbols that are copies of each other leave only rounding errors.
    this.remainder = { sizes, volatilities: ones(), meanSize: Math.max(meanOf(sampleOf(sizes)), 1e-9) };
    this.filtered = from - start;
  }

  /** Takes the scenarios up to this number. */
  extend(rings: Rings, end: number): void {
    const { factors, remainder } = this;
    const { sizes, volatilities, meanSize } = remainder;
    if (this.start + this.scored < end)
      this.score(
        rings,
        end,
        factors.map(({ scores }) => scores),
        sizes,
      );
    const { persistence, mostGain, range } = REMAINDER;
    const gain = Math.min(REMAINDER.gain * Math.sqrt(rings.size - factors.length), mostGain);
    for (let s = this.filtered; s < this.scored; s++) {
      for (const own of factors) own.volatilities[s + 1] = own.filter.update(own.scores[s]);
      const surprise = Math.min(sizes[s] / meanSize, LARGEST_SIZE * volatilities[s]) - volatilities[s];
      volatilities[s + 1] = clamp(1 + persistence * (volatilities[s] - 1) + gain * surprise, 1 / range, range);
    }
    this.filtered = this.scored;
  }

  /** For the latest `count` scenarios. Over several periods, each volatility is its mean on the way back to its level. */
  common(count: number, periods: number): CommonFactors {
    const { scored } = this;
    const latest = (all: Float64Array) => all.subarray(scored - count, scored);
    const of = (all: Float64Array, persistence: number) => ({
      past: latest(all),
      next: all[scored] ** ((1 - persistence ** periods) / (periods * (1 - persistence))),
    });
    return {
      factors: this.factors.map((own) => ({ scores: latest(own.scores), ...of(own.volatilities, 1 - FACTOR.kappa) })),
      remainder: of(this.remainder.volatilities, REMAINDER.persistence),
      loadings: this.loadings,
    };
  }

  /** A scenario's sums are in the order of the symbols, however many scenarios are taken at once. */
  private score(rings: Rings, end: number, scores: readonly Float64Array[], sizes: Float64Array): void {
    const [{ start, scored: from }, to] = [this, end - this.start];
    for (const [symbol, ring] of rings) {
      const loadings = this.loadings.get(symbol) as readonly number[];
      for (let k = 0; k < scores.length; k++) {
        const [own, loading] = [scores[k], loadings[k]];
        for (let s = from; s < to; s++) own[s] += loading * ring[(start + s) % ring.length];
      }
    }
    for (const [symbol, ring] of rings) {
      const loadings = this.loadings.get(symbol) as readonly number[];
      for (let s = from; s < to; s++) {
        let remainder = ring[(start + s) % ring.length];
        for (let k = 0; k < scores.length; k++) remainder -= loadings[k] * scores[k][s];
        sizes[s] += Math.abs(remainder);
      }
    }
    this.scored = to;
  }
}

/** Negative for a factor whose falls are followed by larger moves than its rises are. */
function leverageOf(scores: Float64Array): number {
  const meanSize = meanOf(scores.map(Math.abs));
  let [faded, products, squares] = [0, 0, 0];
  for (const score of scores) {
    products += faded * (Math.min(Math.abs(score), LARGEST_SIZE * meanSize) - meanSize);
    squares += faded * faded;
    faded = LEVERAGE.fading * faded + score;
  }
  return squares > 0 ? clamp((LEVERAGE.gain * products) / squares, -LEVERAGE.most, LEVERAGE.most) : 0;
}

function cappedCopy(ring: Float64Array, from: number, to: number): Float64Array {
  const copy = new Float64Array(to - from);
  for (let s = from; s < to; s++) copy[s - from] = clamp(ring[s % ring.length], -LARGEST_SIZE, LARGEST_SIZE);
  return copy;
}

function meanOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
