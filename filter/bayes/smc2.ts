import { cholesky, solveLower, squaredLength, timesLower } from '../../numerics/cholesky';
import type { Values } from '../model';
import type { Point } from './draws';
import type { Move } from './population';

/** A normal law fitted to a hundred draws is too narrow in some direction, so its variances are raised by this share. */
const WIDENING = 0.15;
/** In the prior's variances. It keeps a population that has collapsed moving. */
const LEAST_VARIANCE = 1e-5;

/** Fulop and Li's (2013) move: Metropolis-Hastings on the filter's likelihood, proposing from the fitted normal law. */
export const marginalMove: Move<Values> = {
  passes: 1,
  share: 0.5,
  apply(member, { space, fit, dice, run, logLikelihood }) {
    const root = cholesky(
      fit.covariance.map((row, i) => row.map((each, j) => (i === j ? each * (1 + WIDENING) + LEAST_VARIANCE : each))),
    );
    const point = timesLower(
      root,
      fit.mean.map(() => dice.normal()),
    ).map((step, i) => fit.mean[i] + step);
    if (!space.allows(space.at(point))) return undefined;
    const logPriorOverProposal = (at: Point) =>
      0.5 *
      (squaredLength(
        solveLower(
          root,
          at.map((each, i) => each - fit.mean[i]),
        ),
      ) -
        squaredLength(at));
    const proposed = run(point);
    const gain =
      logLikelihood(proposed) -
      logLikelihood(member) +
      logPriorOverProposal(point) -
      logPriorOverProposal(member.point);
    return Math.log(dice.uniform()) < gain ? proposed : undefined;
  },
};
