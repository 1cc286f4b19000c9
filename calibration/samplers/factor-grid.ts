import { LOG_VARIANCE_RANGE } from '../../filter/limits';
import type { Values } from '../../filter/model';
import { clamp } from '../../numerics/clamp';
import { type Dice, pick } from '../../numerics/dice';

/** In a step's standard deviations. Nodes this far apart have `sigma` to a part in 1,000. */
const SPACING = 1.4;
/** A return's density is smooth in the factor over this distance. */
const WIDEST_SPACING = 0.7;
/** In standard deviations: how far the grid reaches in the long-run law, and how far one step does. */
const [RANGE, STEP_REACH] = [6, 4.5];
const LEAST_SIGMA = 1e-9;

/** Sets a return's density at each node, over a common factor. Returns the log of that factor. */
export type Weigh = (value: number, densities: Float64Array) => number;

/** The forward algorithm for Szerszen's factor, where there is no leverage: the steps' law is then one banded matrix. */
export class FactorGrid {
  readonly nodes: Float64Array;
  private readonly opening: Float64Array;
  private readonly width: number;
  /** By node: the first of the `width` nodes that can step to it, and their chances of doing so. */
  private readonly firsts: Int32Array;
  private readonly chances: Float64Array;

  constructor(parameters: Values) {
    const { kappa } = parameters;
    const [kept, sigma] = [1 - kappa, Math.max(parameters.sigma, LEAST_SIGMA)];
    const sd = sigma / Math.sqrt(kappa * (2 - kappa));
    const edge = Math.min(RANGE * sd, LOG_VARIANCE_RANGE);
    const half = Math.ceil(edge / Math.min(SPACING * sigma, WIDEST_SPACING));
    const [count, spacing] = [2 * half + 1, edge / half];
    const nodes = (this.nodes = Float64Array.from({ length: count }, (_, i) => spacing * (i - half)));
    const height = (distance: number, spread: number) => Math.exp(-0.5 * (distance / spread) ** 2);
    const opening = nodes.map((node) => height(node, sd));
    const total = opening.reduce((sum, each) => sum + each);
    this.opening = opening.map((each) => each / total);

    const width = (this.width = Math.min(1 + 2 * Math.round((STEP_REACH * sigma) / (Math.abs(kept) * spacing)), count));
    const firstOf = (node: number) => Math.round((kept && node / kept) / spacing + half - (width - 1) / 2);
    const firsts = (this.firsts = Int32Array.from(nodes, (node) => clamp(firstOf(node), 0, count - width)));
    const sourceOf = (cell: number) => firsts[Math.floor(cell / width)] + (cell % width);
    const heights = new Float64Array(count * width).map((_, cell) =>
      height(nodes[Math.floor(cell / width)] - kept * nodes[sourceOf(cell)], sigma),
    );
    const totals = new Float64Array(count);
    heights.forEach((each, cell) => (totals[sourceOf(cell)] += each));
    this.chances = heights.map((each, cell) => each / totals[sourceOf(cell)]);
  }

  /** @param laws If given, it is set to each period's law given the returns up to it, as a row of weights. */
  logLikelihood(returns: Float64Array, weigh: Weigh, laws?: Float64Array): number {
    const { width, firsts, chances } = this;
    const count = this.nodes.length;
    const [ahead, weights] = [this.opening.slice(), new Float64Array(count)];
    let sum = 0;
    for (let t = 0; t < returns.length; t++) {
      sum += weigh(returns[t], weights);
      let total = 0;
      for (let i = 0; i < count; i++) total += weights[i] *= ahead[i];
      sum += Math.log(total);
      laws?.set(weights, t * count);
      const scale = 1 / total;
      for (let i = 0, cell = 0; i < count; i++) {
        let arriving = 0;
        for (let from = firsts[i], end = from + width; from < end; from++) arriving += chances[cell++] * weights[from];
        ahead[i] = scale * arriving;
      }
    }
    return sum;
  }

  /** The largest chance, over the periods, that the returns so far give to the grid's ends, unless those are the model's own. */
  crowding(returns: Float64Array, weigh: Weigh): number {
    const count = this.nodes.length;
    if (this.nodes[count - 1] > 0.999 * LOG_VARIANCE_RANGE) return 0;
    const laws = new Float64Array(returns.length * count);
    this.logLikelihood(returns, weigh, laws);
    return returns.reduce((largest, _, t) => {
      const law = laws.subarray(t * count, (t + 1) * count);
      return Math.max(largest, (law[0] + law[count - 1]) / law.reduce((sum, each) => sum + each));
    }, 0);
  }

  /** Each period's factor, given all the returns. */
  draw(returns: Float64Array, weigh: Weigh, dice: Dice): Float64Array {
    const { nodes, width, firsts, chances } = this;
    const [laws, weights] = [new Float64Array(returns.length * nodes.length), new Float64Array(width)];
    this.logLikelihood(returns, weigh, laws);
    const path = new Float64Array(returns.length);
    let node = pick(laws.subarray(-nodes.length), dice.uniform());
    for (let t = returns.length - 1; t > 0; t--) {
      path[t] = nodes[node];
      const first = (t - 1) * nodes.length + firsts[node];
      for (let k = 0; k < width; k++) weights[k] = laws[first + k] * chances[node * width + k];
      node = firsts[node] + pick(weights, dice.uniform());
    }
    path[0] = nodes[node];
    return path;
  }
}
