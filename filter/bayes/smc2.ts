import { cholesky, solveLower, squaredLength, timesLower } from '../../numerics/cholesky';
import { gamma } from '../../numerics/dice';
import type { Values } from '../model';
import type { Point } from './draws';
import type { Move } from './population';

/** A law fitted to a hundred draws is too narrow in some direction, so its variances are raised by this share. */
const WIDENING = 0.15;
/** In the prior's variances. It keeps a population that has collapsed moving. */
const LEAST_VARIANCE = 1e-5;
const DEGREES = 8;
/** The share of the proposals that are random walks while the fit is moving. */
const WALKING = 0.7;

/**
 * Fulop and Li's (2013) move: Metropolis-Hastings on the filter's likelihood, proposing from a law fitted to the draws.
 * With their normal law, and half of the members replaced, the draws lag behind the posterior and grow too alike.
 */
export const marginalMove: Move<Values> = {
  passes: 1,
  share: 1.5,
  apply(member, { space, fit: { mean, covariance, isMoving }, dice, run, logLikelihood }) {
    const widened = covariance.map((row, i) => row.with(i, row[i] * (1 + WIDENING) + LEAST_VARIANCE));
    const root = cholesky(widened);
    const stretch = Math.sqrt(DEGREES / (2 * gamma(DEGREES / 2, dice)));
    const steps = mean.map(() => stretch * dice.normal());
    const walks = isMoving && dice.uniform() < WALKING;
    const [from, length] = walks ? [member.point, 1.5 / Math.sqrt(mean.length)] : [mean, 1];
    const point = timesLower(root, steps).map((step, i) => from[i] + length * step);
    if (!space.allows(space.at(point))) return undefined;

    const logPriorOverProposal = (at: Point) => {
      if (walks) return -0.5 * squaredLength(at);
      const offset = at.map((each, i) => each - mean[i]);
      const distance = squaredLength(solveLower(root, offset));
      return 0.5 * ((DEGREES + at.length) * Math.log1p(distance / DEGREES) - squaredLength(at));
    };
    const proposed = run(point);
    const gain =
      logLikelihood(proposed) -
      logLikelihood(member) +
      logPriorOverProposal(point) -
      logPriorOverProposal(member.point);
    return Math.log(dice.uniform()) < gain ? proposed : undefined;
  },
};
