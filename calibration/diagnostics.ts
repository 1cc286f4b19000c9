// Split R-hat and effective sample size on rank-normalised draws (Vehtari, Gelman, Simpson, Carpenter and Burkner 2021).
import { normalQuantile } from '../numerics/normal';

type Draws = readonly number[];

export const mean = (values: Draws) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function variance(values: Draws): number {
  const centre = mean(values);
  return values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1);
}

export function quantile(sorted: ArrayLike<number>, probability: number): number {
  const place = probability * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

/** Of chains of one length. R-hat is the worse of those for the draws and for their distances from the median. */
export function diagnose(chains: readonly Draws[]): { rhat: number; ess: number } {
  const halves = halvesOf(chains);
  const median = quantile(Float64Array.from(halves.flat()).sort(), 0.5);
  const [bulk, folded] = [halves, halves.map((each) => each.map((value) => Math.abs(value - median)))].map(
    normalScores,
  );
  const rhat = Math.max(...[bulk, folded].map(spreadsOf).map(({ within, overall }) => Math.sqrt(overall / within)));
  // A chain that stands still has neither.
  const hasMoved = Number.isFinite(rhat) && halves.every((each) => each.some((value) => value !== each[0]));
  return hasMoved ? { rhat, ess: effectiveSize(bulk) } : { rhat: 99, ess: 1 };
}

/** The Monte Carlo standard error of the mean of all the draws. */
export function errorOfMean(chains: readonly Draws[]): number {
  const spread = variance(chains.flat());
  return spread > 0 ? Math.sqrt(spread / effectiveSize(halvesOf(chains))) : 0;
}

function halvesOf(chains: readonly Draws[]): Draws[] {
  const half = Math.floor(chains[0].length / 2);
  return chains.flatMap((chain) => [chain.slice(0, half), chain.slice(-half)]);
}

function normalScores(chains: readonly Draws[]): number[][] {
  const sorted = Float64Array.from(chains.flat()).sort();
  const scores = new Map<number, number>();
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (sorted[last + 1] === sorted[first]) last++;
    scores.set(sorted[first], normalQuantile(((first + last) / 2 + 5 / 8) / (sorted.length + 1 / 4)));
  }
  return chains.map((chain) => chain.map((value) => scores.get(value) ?? NaN));
}

function spreadsOf(chains: readonly Draws[]) {
  const within = mean(chains.map(variance));
  return { within, overall: within * (1 - 1 / chains[0].length) + variance(chains.map(mean)) };
}

/** Autocorrelations are summed in pairs, for as long as those are positive, and never rising (Geyer 1992). */
function effectiveSize(chains: readonly Draws[]): number {
  const { length } = chains[0];
  const { within, overall } = spreadsOf(chains);
  const centred = chains.map((chain) => {
    const centre = mean(chain);
    return Float64Array.from(chain, (value) => value - centre);
  });
  const correlation = (lag: number) => {
    let sum = 0;
    for (const chain of centred) for (let t = lag; t < length; t++) sum += chain[t] * chain[t - lag];
    return lag === 0 ? 1 : 1 - (within - sum / (length * chains.length)) / overall;
  };
  let time = -1;
  for (let lag = 0, pair = Infinity; lag + 1 < length; lag += 2) {
    pair = Math.min(pair, correlation(lag) + correlation(lag + 1));
    if (pair <= 0) break;
    time += 2 * pair;
  }
  const draws = length * chains.length;
  return draws / Math.max(time, 1 / Math.log10(draws));
}
