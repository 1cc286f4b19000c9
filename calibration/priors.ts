import type { Point } from '../filter/bayes/draws';
import type { ModelName } from '../filter/catalogue';
import type { Space } from '../filter/learning/space';
import type { Values } from '../filter/model';
import { isEffect } from '../filter/signals/covariates';
import { logGamma } from '../numerics/gamma';
import { normalLogDensity as normal } from '../numerics/normal';
import { PRIOR_NAMES, type PriorName } from './names';

const inverseGamma = (x: number, shape: number, scale: number) =>
  shape * Math.log(scale) - logGamma(shape) - (shape + 1) * Math.log(x) - scale / x;

/** Of a standard deviation whose square is inverse gamma. */
const rootInverseGamma = (sd: number, shape: number, scale: number) =>
  inverseGamma(sd * sd, shape, scale) + Math.log(2 * sd);

const beta = (x: number, a: number, b: number) =>
  logGamma(a + b) - logGamma(a) - logGamma(b) + (a - 1) * Math.log(x) + (b - 1) * Math.log1p(-x);

const uniform = (x: number, lowest: number, highest: number) =>
  x > lowest && x < highest ? -Math.log(highest - lowest) : -Infinity;

/** Half of one more than the persistence is Beta(20, 1.5). */
const persistent = ({ kappa }: Values) => beta(1 - kappa / 2, 20, 1.5) - Math.LN2;

/** By parameter: its log density given the others, in the terms of docs/models.md. */
type Densities = Readonly<Record<string, (parameters: Values) => number>>;

/** The paper's returns are in percent, and its Student noise has unit dispersion rather than unit variance. */
const CHIB: Densities = {
  mu: ({ mu }) => normal(mu, 0, 0.004),
  kappa: persistent,
  theta: ({ theta, nu = Infinity }) => normal(theta + Math.log(1e4 * (1 - 2 / nu)), -5, 5),
  sigma: ({ sigma }) => inverseGamma(sigma, 2.25, 0.25),
  nu: ({ nu }) => uniform(nu, 2, 128),
  lagMean: ({ lagMean }) => normal(lagMean, 0, 0.4),
  lagVariance: ({ lagVariance }) => normal(lagVariance, 0, 40),
};

const SZERSZEN: Densities = {
  mu: ({ mu }) => normal(mu, 0, Math.sqrt(10)),
  kappa: ({ kappa }) => normal(kappa, 1, Math.sqrt(6)) - Math.log(0.3169),
  theta: ({ theta }) => normal(theta, 0, Math.sqrt(10)),
  sigma: ({ sigma, rho }) => inverseGamma(sigma * sigma * (1 - rho * rho), 3, 0.05) + Math.log(2 * sigma),
  rho: ({ sigma, rho }) => normal(sigma * rho, 0, sigma * Math.sqrt((1 - rho * rho) / 2)) + Math.log(sigma),
  jumpRate: ({ jumpRate }) => beta(jumpRate, 0.5, 0.5),
  jumpMean: ({ jumpMean }) => normal(jumpMean, 0, Math.sqrt(10)),
  jumpSd: ({ jumpSd }) => rootInverseGamma(jumpSd, 3, 0.05),
  alpha: ({ alpha }) => uniform(alpha, 1.05, 1.99),
  beta: ({ beta: skew }) => uniform(skew, 0.01, 0.99),
  jumpScale: ({ jumpScale, theta, alpha }) => uniform(jumpScale, 0, 10 * Math.exp(theta / alpha)),
};

/** It is improper. */
const KOU: Densities = {
  kappa: ({ kappa }) => Math.log(kappa),
  theta: () => 0,
  sigma: ({ sigma }) => -Math.log(sigma),
  beta: ({ beta: elasticity }) => uniform(elasticity, 0, 1),
};

/** The papers' priors. The first two are for daily returns as fractions. */
const PUBLISHED = {
  chib: { densities: CHIB, models: ['sv', 'svt'] },
  szerszen: { densities: SZERSZEN, models: ['svl', 'svj', 'stable'] },
  kou: { densities: KOU, models: ['ou', 'cir', 'cev'] },
} satisfies Record<string, { densities: Densities; models: ModelName[] }>;

/** How many times as wide as the learners' priors. */
const WIDTHS = { default: 1, vague: 10 };

const isPublished = (name: PriorName): name is keyof typeof PUBLISHED => name in PUBLISHED;

export function priorsFor(model: ModelName): PriorName[] {
  return PRIOR_NAMES.filter((name) => !isPublished(name) || PUBLISHED[name].models.some((each) => each === model));
}

/** Under the others, a marginal likelihood would measure only how vague they are. */
export const hasEvidence = (name: PriorName) => name !== 'vague' && name !== 'kou';

const NUDGE = 1e-4;

/** A density on the points, with its constant. */
export function logPriorOf<P extends Values>(name: PriorName, space: Space<P>): (point: Point) => number {
  if (!isPublished(name)) return (point) => point.reduce((sum, each) => sum + normal(each, 0, WIDTHS[name]), 0);
  return (point) => {
    const parameters = space.at(point);
    return point.reduce((sum, each, i) => {
      // Signals keep the default prior.
      if (isEffect(space.names[i])) return sum + normal(each, 0, 1);
      const [above, below] = [NUDGE, -NUDGE].map((step) => space.at(point.with(i, each + step))[space.names[i]]);
      const stretch = (above - below) / (2 * NUDGE);
      return sum + PUBLISHED[name].densities[space.names[i]](parameters) + Math.log(stretch);
    }, 0);
  };
}
