import type { PathModel } from '../../filter/paths';
import { normalQuantile } from '../../numerics/normal';
import { NormalMixture } from '../../numerics/normal-mixture';
import type { QuickRandom } from '../../numerics/quick-random';

const TINY = 1e-30;
const BINS = 256;
/** How many of the paths settle where the bins lie. */
const PROBES = 64;
/** Paths that share a stratum of the shocks' sum, which saves finding a normal quantile for each. */
const PATHS_PER_STRATUM = 4;

/** The law of the sum of `periods` returns, from about `count` paths. */
export function simulateSum(model: PathModel, periods: number, count: number, random: QuickRandom): NormalMixture {
  const totals: number[] = [];
  const weights = stratified(periods, count, random, 1, (shocks) => totals.push(model.total(shocks, random)));
  const law = binned(Float64Array.from(totals), weights);
  return model.rest ? law.plus(model.rest(periods)) : law;
}

/**
 * Gives `take` the shocks of about `count` paths, and returns their weights. A path's loss is mostly decided by the sum of
 * its shocks. That is stratified, with a third of the paths in the lowest ninth of the probability, or for a `side` of -1 the highest.
 */
export function stratified(
  periods: number,
  count: number,
  random: QuickRandom,
  side: number,
  take: (shocks: Float64Array) => void,
) {
  const strata = Math.ceil(count / PATHS_PER_STRATUM);
  const weights = new Float64Array(strata * PATHS_PER_STRATUM);
  const shocks = new Float64Array(periods);
  for (let stratum = 0, path = 0; stratum < strata; stratum++) {
    const [from, to] = [(stratum / strata) ** 2, ((stratum + 1) / strata) ** 2];
    const mean = (side * normalQuantile(from + (to - from) * random.uniform())) / Math.sqrt(periods);
    for (let k = 0; k < PATHS_PER_STRATUM; k++, path++) {
      let drawn = 0;
      for (let t = 0; t < periods; t++) drawn += shocks[t] = random.normal();
      const shift = mean - drawn / periods;
      for (let t = 0; t < periods; t++) shocks[t] += shift;
      take(shocks);
      weights[path] = (to - from) / PATHS_PER_STRATUM;
    }
  }
  return weights;
}

/** One normal for each bin of the sample. Bins widen with the distance from its middle, so outliers cost no detail. */
export function binned(totals: Float64Array, weights: Float64Array): NormalMixture {
  const probes = new Float64Array(PROBES).map((_, i) => totals[Math.floor((i * totals.length) / PROBES)]).sort();
  const centre = probes[PROBES >> 1];
  const spread = Math.max(probes[PROBES - 1 - (PROBES >> 3)] - probes[PROBES >> 3], TINY);

  const [mass, sums, squares] = [0, 1, 2].map(() => new Float64Array(BINS + 1));
  for (let i = 0; i < totals.length; i++) {
    const offset = totals[i] - centre;
    const bin = Math.floor((BINS / 2) * (1 + offset / (spread + Math.abs(offset))));
    mass[bin] += weights[i];
    sums[bin] += weights[i] * offset;
    squares[bin] += weights[i] * offset * offset;
  }
  const law = new NormalMixture();
  mass.forEach((weight, bin) => {
    if (weight === 0) return;
    const offset = sums[bin] / weight;
    law.add(
      weight,
      centre + offset,
      Math.sqrt(Math.max(squares[bin] / weight - offset * offset, (spread / 1000) ** 2)),
    );
  });
  return law;
}
