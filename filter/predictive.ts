import { NormalMixture } from '../numerics/normal-mixture';
import { binsOf, condense } from './bins';
import { substepsOf } from './coefficients';
import type { Bins } from './engine';
import type { Parameters } from './family';
import { calmShape, jumpSpill } from './period-shape';

/** The law of the next return: normals without a jump and normals with one, over the values of the log variance. */
export function predictiveMixture(bins: Bins, origin: number, parameters: Parameters): NormalMixture {
  const { mu, theta, jumpRate, jumpMean, jumpSd } = parameters;
  const unit = Math.exp(theta / 2);
  const points = condense(parameters.nu === undefined ? bins : withHeavyNoise(bins, parameters.nu));
  // Bins are summed in 32 bits, so their weights can miss one in the seventh digit.
  let total = 0;
  for (let i = 0; i < points.length; i += 3) total += points[i];

  if (parameters.substeps !== undefined) return withSubsteps(points, total, origin, parameters);

  const law = new NormalMixture(points.length / 3 + 8);
  for (let i = 0; i < points.length; i += 3) {
    const relative = Math.exp((origin - theta + points[i + 1]) / 2);
    law.add((points[i] / total) * (1 - jumpRate), mu, unit * relative);
    if (jumpRate > 0) points[i + 1] = Math.log(relative ** 2 + (jumpSd / unit) ** 2);
  }
  if (jumpRate === 0) return law;
  // A jump's variance draws the points together, so far fewer serve.
  const withJump = condense(points);
  for (let i = 0; i < withJump.length; i += 3) {
    law.add((withJump[i] / total) * jumpRate, mu + jumpMean, unit * Math.exp(withJump[i + 1] / 2));
  }
  return law;
}

/** Of the density of a log variance, relative to its peak. Returns rarer than this have the tail of a normal law. */
const FAINTEST = 1e-20;

/** Student's t is a normal whose variance is multiplied by (nu - 2) / chi-squared, so the log of that is added to h. */
function withHeavyNoise(bins: Bins, nu: number): Bins {
  const spacing = Math.min(Math.sqrt(2 / nu), 0.5);
  const mode = Math.log(1 - 2 / nu);
  const densityAt = (offset: number) => Math.exp(0.5 * nu * (1 - offset - Math.exp(-offset)));
  const points = condense(bins);
  const [values, weights]: number[][] = [[], []];
  let first = 0;
  while (densityAt(spacing * (first - 1)) > 1e-6) first--;
  for (let node = first, density; (density = densityAt(spacing * node)) > FAINTEST; node++) {
    for (let i = 0; i < points.length; i += 3) {
      values.push(points[i + 1] + mode + spacing * node);
      weights.push(points[i] * density);
    }
  }
  return binsOf(values, weights, 96);
}

function withSubsteps(points: readonly number[], total: number, origin: number, parameters: Parameters): NormalMixture {
  const { mu, theta, jumpRate, jumpMean, jumpSd } = parameters;
  const unit = Math.exp(theta / 2);
  const substeps = substepsOf(parameters);
  const { meanKept, variance, components } = calmShape(substeps);
  const spills = jumpRate > 0 ? jumpSpill(substeps) : [];
  const law = new NormalMixture();
  for (let i = 0; i < points.length; i += 3) {
    const share = points[i] / total;
    const scale = unit * Math.exp((meanKept * (origin - theta + points[i + 1])) / 2);
    for (const { weight, mean, sd } of components)
      law.add(share * weight * (1 - jumpRate), mu + scale * mean, scale * sd);
    for (const { weight, spill } of spills) {
      const sd = Math.sqrt(variance * scale * scale + spill * unit * unit + jumpSd * jumpSd);
      law.add(share * weight * jumpRate, mu + jumpMean, sd);
    }
  }
  return law;
}
