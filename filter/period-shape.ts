// What a period of substeps comes to as a whole, in units of its opening volatility.
import type { Substeps } from './coefficients';

/** What the substeps of a period without a jump come to, from h = theta. */
export function overPeriod({ count, persistence, sd }: Substeps) {
  let [kept, meanKept, innovationVariance, returnVariance, covariance] = [1, 0, 0, 0, 0];
  for (let step = 0; step < count; step++) {
    meanKept += kept / count;
    returnVariance += Math.exp(innovationVariance / 2) / count;
    covariance = persistence * covariance + Math.exp(innovationVariance / 8) / count;
    innovationVariance = persistence * persistence * innovationVariance + sd * sd;
    kept *= persistence;
  }
  return {
    /** The share of h - theta that is left at the end, and its mean over the substeps. */
    kept,
    meanKept,
    innovationVariance,
    returnVariance,
    /** Of the return and the innovation, over sigma rho. */
    covariance,
  };
}

/** The trapezoid rule on a standard normal, which for these smooth integrands is as good as Gauss's. */
const NODES = [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5].map((node) => 0.9 * node);
const NODE_WEIGHTS = NODES.map((node) => Math.exp(-0.5 * node * node));
const NODE_TOTAL = NODE_WEIGHTS.reduce((sum, weight) => sum + weight);

/**
 * The law of the return without a jump. Leverage skews it, because a fall early in the period raises the volatility of
 * the rest. Given the period's mean log variance it is nearly normal, so it is a mixture over that, with each part
 * linearised in the other innovations. The whole is then set to the exact mean and variance.
 */
export function calmShape(substeps: Substeps) {
  const { count, persistence, sd, rho } = substeps;
  const { meanKept, returnVariance: variance } = overPeriod(substeps);
  if (count === 1) return { meanKept, variance, components: [{ weight: 1, mean: 0, sd: 1 }] };
  const length = Math.sqrt(((count - 1) * count * (2 * count - 1)) / 6);
  const direction = Array.from({ length: count }, (_, step) => (count - 1 - step) / length);

  const parts = NODES.map((node, k) => {
    const volatilities: number[] = [];
    let [mean, integrated] = [0, 0];
    // `loading` is the covariance of a substep's log variance with the node, and `spread` its variance.
    for (let step = 0, loading = 0, spread = 0; step < count; step++) {
      const rest = spread - loading * loading;
      volatilities.push(Math.exp((loading * node) / 2 + rest / 8));
      mean += volatilities[step] * direction[step] * (node - loading / 2);
      integrated += Math.exp(loading * node + rest / 2);
      loading = persistence * loading + sd * direction[step];
      spread = persistence * persistence * spread + sd * sd;
    }
    let [squares, along] = [0, 0];
    for (let step = count - 1, later = 0; step >= 0; step--) {
      const slope = volatilities[step] + (sd * later) / 2;
      squares += slope * slope;
      along += slope * direction[step];
      later = persistence * later + volatilities[step] * direction[step] * node;
    }
    const own = ((1 - rho * rho) * integrated + rho * rho * (squares - along * along)) / count;
    return { weight: NODE_WEIGHTS[k] / NODE_TOTAL, mean: (rho * mean) / Math.sqrt(count), sd: Math.sqrt(own) };
  });
  const centre = parts.reduce((sum, part) => sum + part.weight * part.mean, 0);
  const reached = parts.reduce((sum, part) => sum + part.weight * ((part.mean - centre) ** 2 + part.sd ** 2), 0);
  const stretch = Math.sqrt(variance / reached);
  const components = parts.map((part) => ({ ...part, mean: stretch * (part.mean - centre), sd: stretch * part.sd }));
  return { meanKept, variance, components };
}

/** What a jump adds to the variance of the rest of its own period: two points with the first three moments of that. */
export function jumpSpill({ count, varianceJump }: Substeps): { weight: number; spill: number }[] {
  if (count === 1 || varianceJump === 0) return [{ weight: 1, spill: 0 }];
  // An exponential size times the share of the period that is left.
  const left = Array.from({ length: count }, (_, step) => step / count);
  const [first, second, third] = [1, 2, 6].map(
    (factorial, k) => (factorial * left.reduce((sum, share) => sum + share ** (k + 1), 0)) / count,
  );
  const spread = second - first * first;
  const shift = (third - 3 * first * spread - first ** 3) / (2 * spread);
  const half = Math.sqrt(shift * shift + spread);
  return [-1, 1].map((side) => ({
    weight: (half - side * shift) / (2 * half),
    spill: varianceJump * (first + shift + side * half),
  }));
}
