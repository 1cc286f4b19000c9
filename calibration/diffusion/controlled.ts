// Controlled sequential Monte Carlo on a state of one number (Huang, Everitt, Tamborrino and Johansen 2025).
import type { Dice } from '../../numerics/dice';
import { effectiveSize, normalise } from '../../numerics/weights';
import { resampleEvenly } from './resampling';

/** The likelihood is the mean of the product of the potentials, along a chain of normal moves. */
export interface Flow {
  readonly length: number;
  /** If the chain forgets its past after every so many states. Resampling there costs nothing. */
  readonly renewal?: number;
  /** Sets the law of state k, given the one before. For the first there is none. */
  move(k: number, before: number, law: { mean: number; sd: number }): void;
  logPotential(k: number, state: number): number;
}

/** For each state in turn: c, a and b of the twist exp(-a (x - c)^2 - b (x - c)). All zeros give the bootstrap filter. */
export type Policy = Float64Array;

export const flatPolicy = ({ length }: Flow): Policy => new Float64Array(3 * (length + 1));

/** The log of the mean of state k's twist under a normal law. */
function logMeanTwist(policy: Policy, k: number, mean: number, sd: number): number {
  const [offset, a, b] = [mean - policy[3 * k], policy[3 * k + 1], policy[3 * k + 2]];
  if (a === 0 && b === 0) return 0;
  const damping = 1 + 2 * a * sd * sd;
  return (0.5 * b * b * sd * sd - offset * (b + a * offset)) / damping - 0.5 * Math.log(damping);
}

/** For each state and particle in turn: the state, its log potential, and the mean and sd of the next move. */
type Trace = Float64Array;

/** The log of an estimate of the likelihood that has no bias, whatever the policy. */
export function twistedFilter(flow: Flow, policy: Policy, particles: number, dice: Dice, trace?: Trace): number {
  const law = { mean: 0, sd: 0 };
  flow.move(0, NaN, law);
  let sum = logMeanTwist(policy, 0, law.mean, law.sd);
  let [laws, spare] = [
    new Float64Array(2 * particles).map((_, i) => (i % 2 ? law.sd : law.mean)),
    new Float64Array(2 * particles),
  ];
  const [logWeights, weights] = [new Float64Array(particles), new Float64Array(particles)];
  const parents = new Int32Array(particles);
  for (let k = 0, isResampled = false; k < flow.length; k++) {
    const [centre, a, b] = [policy[3 * k], policy[3 * k + 1], policy[3 * k + 2]];
    const isLast = k + 1 === flow.length;
    [laws, spare] = [spare, laws];
    for (let i = 0; i < particles; i++) {
      const from = 2 * (isResampled ? parents[i] : i);
      const variance = spare[from + 1] * spare[from + 1];
      const damping = 1 + 2 * a * variance;
      const offset = (spare[from] - centre - b * variance) / damping + Math.sqrt(variance / damping) * dice.normal();
      const potential = flow.logPotential(k, centre + offset);
      if (!isLast) flow.move(k + 1, centre + offset, law);
      laws[2 * i] = law.mean;
      laws[2 * i + 1] = law.sd;
      weights[i] = logWeights[i] +=
        potential + logMeanTwist(policy, k + 1, law.mean, law.sd) + offset * (b + a * offset);
      if (!trace) continue;
      const at = 4 * (k * particles + i);
      trace[at] = centre + offset;
      trace[at + 1] = potential;
      trace[at + 2] = law.mean;
      trace[at + 3] = law.sd;
    }
    const total = normalise(weights);
    isResampled = isLast || (k + 1) % (flow.renewal ?? NaN) === 0 || effectiveSize(weights) <= particles / 2;
    if (!isResampled) continue;
    sum += total - Math.log(particles);
    logWeights.fill(0);
    resampleEvenly(weights, parents, dice);
  }
  return sum;
}

/** Runs the filter, and then fits each twist to what its particles show of the future, from the last backwards. */
export function refined(flow: Flow, policy: Policy, particles: number, dice: Dice): Policy {
  const trace = new Float64Array(4 * flow.length * particles);
  twistedFilter(flow, policy, particles, dice, trace);
  const [next, states, costs] = [flatPolicy(flow), new Float64Array(particles), new Float64Array(particles)];
  for (let k = flow.length - 1; k >= 0; k--) {
    for (let i = 0, at = 4 * k * particles; i < particles; i++, at += 4) {
      states[i] = trace[at];
      costs[i] = -trace[at + 1] - logMeanTwist(next, k + 1, trace[at + 2], trace[at + 3]);
    }
    fitParabola(states, costs, next, 3 * k);
  }
  return next;
}

/** By least squares. One that opens downwards could make a move improper, and gives way to a line. */
function fitParabola(xs: Float64Array, ys: Float64Array, policy: Policy, at: number): void {
  const { length } = xs;
  let centre = 0;
  for (let i = 0; i < length; i++) centre += xs[i] / length;
  let [second, third, fourth, level, slope, bend] = [0, 0, 0, 0, 0, 0];
  for (let i = 0; i < length; i++) {
    const x = xs[i] - centre;
    const y = ys[i] - ys[0];
    second += x * x;
    third += x * x * x;
    fourth += x * x * x * x;
    level += y;
    slope += x * y;
    bend += x * x * y;
  }
  const a =
    (bend - (second * level) / length - (third * slope) / second) /
    (fourth - (second * second) / length - (third * third) / second);
  if (!Number.isFinite(a)) return;
  policy[at] = centre;
  policy[at + 1] = Math.max(a, 0);
  policy[at + 2] = (slope - policy[at + 1] * third) / second;
}
