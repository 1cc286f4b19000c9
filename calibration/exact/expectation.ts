// Monte Carlo EM, with no time step (Beskos and others 2006; Olsson and Strojby 2011).
import type { Point } from '../../filter/bayes/draws';
import { Crossing, type Move } from '../../filter/diffusion/crossing';
import { confined, linearised } from '../../filter/diffusion/dynamics';
import { exactPiece, logRandomDensity } from '../../filter/exact/piece';
import type { Dice } from '../../numerics/dice';
import { normalLogDensity } from '../../numerics/normal';
import { normalise } from '../../numerics/weights';
import { resampleEvenly, Urn } from '../diffusion/resampling';
import { drawNormals } from '../diffusion/stages';
import { climb } from '../moves/climb';
import type { Round } from '../moves/peak-draws';
import type { Target } from '../problem';
import type { Form, Subject } from './subject';

/**
 * The peak is the mean of the later rounds.
 * @param expected The mean log posterior of the whole path, under its law at the point given.
 */
export function emRounds(expected: (at: Point) => Target): Round {
  let latest: Point | undefined;
  let averaged = 0;
  return (peak, burnt) => {
    const from = latest ?? peak.point;
    const reached = (latest = climb(expected(from), from, 2, { axes: peak.axes }).point);
    const share = burnt < 0.4 ? 1 : 1 / ++averaged;
    return { ...peak, point: peak.point.map((each, i) => each + share * (reached[i] - each)) };
  };
}

/** A period's mean log density under any parameters, but for a constant. The cost is taken at a few times of one exact bridge. */
function expectedPeriod(at: Form, move: Move, dice: Dice): (form: Form) => number {
  const ends = at.endsOf(move);
  const { piece } = exactPiece(at.unit, ends, at.dt, dice, true);
  const first = dice.uniform();
  const shares = [0, 1, 2].map((third) => (third + first) / 3);
  const offsets = shares.map((share) => piece.at(share * at.dt, [0, 0]));
  return (form) => {
    const own = form.endsOf(move);
    let sum = form.logKnown(move, own);
    for (let j = 0; j < shares.length; j++)
      sum -= (form.dt / shares.length) * form.unit.cost(own[0] + shares[j] * (own[1] - own[0]) + offsets[j]);
    return sum;
  };
}

const meanOver = (terms: readonly ((form: Form) => number)[], copies: number) => (form: Form) =>
  terms.reduce((sum, term) => sum + term(form), 0) / copies;

/** For levels that are seen exactly. */
export function expectedLikelihood({ moves }: Subject, at: Form, copies: number, dice: Dice) {
  const terms = moves.flatMap((move) => Array.from({ length: copies }, () => expectedPeriod(at, move, dice)));
  return meanOver(terms, copies);
}

const LAG = 20;

/**
 * The auxiliary particle filter with random weights, and its fixed-lag smoother. It gives, for each period, draws of
 * the true level less the one seen at its two ends.
 */
export function smoothedErrors(
  moves: readonly Move[],
  { dynamics, unit, dt }: Form,
  particles: number,
  copies: number,
  dice: Dice,
) {
  const { noiseSd = NaN } = dynamics;
  const crossing = new Crossing(dynamics, dt, 1, (from, to) => logRandomDensity(dynamics, unit, from, to, dt, dice));
  const [state, noises, weights] = [new Float64Array(2), new Float64Array(2), new Float64Array(particles)];
  const history: { errors: Float64Array; parents: Int32Array }[] = [
    { errors: weights.map(() => noiseSd * dice.normal()), parents: new Int32Array() },
  ];
  const draws: (readonly [number, number])[][] = [];
  let logLikelihood = 0;
  weights.fill(1 / particles);
  moves.forEach((move, t) => {
    const before = history[history.length - 1].errors;
    const promises = before.map((error) => {
      const { mean, sd } = linearised(dynamics, confined(dynamics, move.levelBefore + error), 0, dt);
      // Wider than the forecast, so that no particle's second weight is far the largest.
      return normalLogDensity(move.levelBefore + move.value, mean, 1.3 * Math.hypot(sd, noiseSd));
    });
    const [first, parents] = [promises.map((promise, i) => promise + Math.log(weights[i])), new Int32Array(particles)];
    logLikelihood += normalise(first);
    resampleEvenly(first, parents, dice);
    const errors = before.map((_, i) => {
      state[1] = before[parents[i]];
      weights[i] = crossing.cross(move, state, 0, drawNormals(noises, dice), 0) - promises[parents[i]];
      return state[1];
    });
    logLikelihood += normalise(weights) - Math.log(particles);
    history.push({ errors, parents });
    const urn = new Urn(weights);
    while (history.length > (t + 1 === moves.length ? 1 : LAG + 1)) {
      const lineage = () => history.slice(2).reduceRight((index, each) => each.parents[index], urn.draw(dice));
      draws.push(
        Array.from({ length: copies }, lineage).map((i) => [
          history[0].errors[history[1].parents[i]],
          history[1].errors[i],
        ]),
      );
      history.shift();
    }
  });
  return { draws, logLikelihood };
}

/** For levels that are seen with noise. */
export function expectedNoisyLikelihood({ moves }: Subject, at: Form, particles: number, copies: number, dice: Dice) {
  const terms = smoothedErrors(moves, at, particles, copies, dice).draws.flatMap((own, t) =>
    own.map(([start, end]) => {
      const levelBefore = confined(at.dynamics, moves[t].levelBefore + start);
      const period = expectedPeriod(
        at,
        { levelBefore, value: moves[t].levelBefore + moves[t].value + end - levelBefore },
        dice,
      );
      return (form: Form) => {
        const { noiseSd = NaN } = form.dynamics;
        return period(form) + normalLogDensity(end, 0, noiseSd) + (t === 0 ? normalLogDensity(start, 0, noiseSd) : 0);
      };
    }),
  );
  return meanOver(terms, copies);
}
