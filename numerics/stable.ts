// The stable law of unit scale and mean zero, in Buckle's (1995) form: 1 < alpha <= 2, and a positive beta makes the
// lower tail the heavy one.
import { type Dice, exponential } from './dice';
import { normalCdf, normalDensity } from './normal';

/** The outcome is this function of a uniform on (-1/2, 1/2), times a power of an exponential. */
function reach(alpha: number, eta: number, y: number): number {
  const cosine = Math.cos(Math.PI * y);
  const bend = cosine / Math.cos(Math.PI * (alpha - 1) * y + eta);
  return (Math.sin(Math.PI * alpha * y + eta) / cosine) * bend ** (1 - 1 / alpha);
}

const etaOf = (alpha: number, beta: number) => (beta * (2 - alpha) * Math.PI) / 2;

export function drawStable(alpha: number, beta: number, dice: Dice): number {
  return reach(alpha, etaOf(alpha, beta), dice.uniform() - 0.5) * exponential(dice) ** (1 - 1 / alpha);
}

/** P(S > x) for x > 0. The integral crowds to an end of its range, so the nodes are even in the log odds. */
function upperTail(alpha: number, beta: number): (x: number) => number {
  const eta = etaOf(alpha, beta);
  const width = 0.5 + eta / (Math.PI * alpha);
  const spacing = 0.1;
  const nodes = Array.from({ length: 440 }, (_, node) => {
    const share = 1 / (1 + Math.exp(spacing * node - 14));
    return { weight: spacing * width * share * (1 - share), reach: reach(alpha, eta, 0.5 - width * share) };
  });
  const power = alpha / (alpha - 1);
  const scaled = nodes.map((node) => node.reach ** -power);
  return (x) => {
    const raised = x ** power;
    return nodes.reduce((sum, { weight }, i) => sum + weight * Math.exp(-raised * scaled[i]), 0);
  };
}

const SPACING = 0.36;
const CORE = 1.2;
const OUTERMOST = 33;

/** The normals that stand in for every stable law, from the centre outwards. Only their weights depend on the law. */
export const STABLE_PARTS: readonly { readonly mean: number; readonly sd: number }[] = [
  { mean: 0, sd: Math.SQRT2 },
  ...Array.from({ length: 2 * OUTERMOST + 1 }, (_, i) => {
    const place = SPACING * Math.ceil(i / 2) * (i % 2 ? -1 : 1);
    return { mean: CORE * Math.sinh(place), sd: 0.75 * CORE * SPACING * Math.cosh(place) };
  }),
];

/** The edges of the cells whose probabilities are matched, on the positive side. */
const EDGES = Array.from({ length: 2 * OUTERMOST + 1 }, (_, i) => CORE * Math.sinh(0.5 * SPACING * (i + 0.5)));
const FITTING_STEPS = 400;

/** The probability of each cell, from the two tails. */
function cellsOf(below: (x: number) => number, above: (x: number) => number): number[] {
  const sides = [EDGES.map(below), EDGES.map(above)];
  const cells = sides.flatMap((tails) => tails.map((tail, i) => Math.max(tail - (tails.at(i + 1) ?? 0), 0)));
  return [...cells, 1 - sides[0][0] - sides[1][0]];
}

let partCells: number[][] | undefined;

/** Where the tails are Pareto's, and the fit is not yet bent by the end of the parts. */
const FAR = 5000;

/** E(sign S; sign S > FAR). */
function momentBeyond(weights: readonly number[], sign: number): number {
  return STABLE_PARTS.reduce((sum, { mean, sd }, k) => {
    const z = (sign * mean - FAR) / sd;
    return sum + weights[k] * (sign * mean * normalCdf(z) + sd * normalDensity(z));
  }, 0);
}

/** EM on the cells' probabilities, which matches the far tails to the same relative error as the centre. */
function fitWeights(alpha: number, beta: number): number[] {
  const parts = (partCells ??= STABLE_PARTS.map(({ mean, sd }) =>
    cellsOf(
      (x) => normalCdf((-x - mean) / sd),
      (x) => normalCdf((mean - x) / sd),
    ),
  ));
  const [below, above] = [upperTail(alpha, -beta), upperTail(alpha, beta)];
  const target = cellsOf(below, above);
  const weights = STABLE_PARTS.map(({ mean }, k) => (k === 0 ? 3 : (1 + Math.abs(mean)) ** -alpha));
  for (let step = 0; step < FITTING_STEPS; step++) {
    const fitted = new Float64Array(target.length);
    parts.forEach((cells, k) => {
      for (let i = 0; i < cells.length; i++) fitted[i] += weights[k] * cells[i];
    });
    const ratios = fitted.map((each, i) => target[i] / each);
    parts.forEach((cells, k) => {
      let gain = 0;
      for (let i = 0; i < cells.length; i++) gain += cells[i] * ratios[i];
      weights[k] = Math.max(weights[k] * gain, 1e-30);
    });
  }
  // The outermost parts stand for all that lies beyond. They make up the mean of Pareto's tail, which shortfall needs.
  [above, below].forEach((tail, side) => {
    const k = weights.length - 1 - side;
    const missing = (tail(FAR) * FAR * alpha) / (alpha - 1) - momentBeyond(weights, side ? -1 : 1);
    weights[k] += Math.max(missing, 0) / Math.abs(STABLE_PARTS[k].mean);
  });
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

export const LOWEST_ALPHA = 1.2;
const [ALPHA_NODES, BETA_NODES] = [25, 10];
const fits = new Map<number, readonly number[]>();

/** The weights of `STABLE_PARTS`, interpolated between laws that are fitted once each. */
export function stableWeights(alpha: number, beta: number): number[] {
  const [row, column] = [(2 - alpha) * ALPHA_NODES, (1 + beta) * BETA_NODES];
  const weights = STABLE_PARTS.map(() => 0);
  for (const i of [Math.floor(row), Math.floor(row) + 1]) {
    for (const j of [Math.floor(column), Math.floor(column) + 1]) {
      const share = (1 - Math.abs(row - i)) * (1 - Math.abs(column - j));
      if (share <= 0) continue;
      const key = 100 * i + j;
      const fit = fits.get(key) ?? fitWeights(2 - i / ALPHA_NODES, j / BETA_NODES - 1);
      fits.set(key, fit);
      for (let k = 0; k < fit.length; k++) weights[k] += share * fit[k];
    }
  }
  return weights;
}
