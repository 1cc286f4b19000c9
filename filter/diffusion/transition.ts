// The law of the level one period on, as a mixture of normals that is carried through second-order steps.
import { clamp } from '../../numerics/clamp';
import { confined, type Dynamics, LARGEST, linearised, SMALLEST } from './dynamics';
import { secondOrderStep } from './steps';

export interface Component {
  weight: number;
  mean: number;
  variance: number;
}

type Nodes = readonly (readonly [weight: number, place: number])[];

/** A standard normal as a mixture: the weights and means of its parts, and the standard deviation that each has. */
interface Split {
  readonly nodes: Nodes;
  readonly sd: number;
}

export const GAUSS_HERMITE = [
  [1 / 6, -Math.sqrt(3)],
  [2 / 3, 0],
  [1 / 6, Math.sqrt(3)],
] as const;
const POINT = [[1, 0]] as const;

const BELL = Array.from({ length: 17 }, (_, i) => [Math.exp(-0.5 * (0.7 * (i - 8)) ** 2), 0.7 * (i - 8)]);
const BELL_TOTAL = BELL.reduce((sum, [weight]) => sum + weight, 0);
/** The first start may be wide beside a step, so it is taken at many points. */
const SPREAD_OUT: Nodes = BELL.map(([weight, z]) => [weight / BELL_TOTAL, z]);
const FINE: Split = { nodes: SPREAD_OUT.map(([weight, z]) => [weight, 0.8 * z]), sd: 0.6 };
/** Enough for one of many steps, whose sum smooths what each lacks. */
const COARSE: Split = { nodes: GAUSS_HERMITE.map(([weight, z]) => [weight, 0.6 * z]), sd: 0.8 };

/** The most that a step's length may be, times the drift's slope and times the square of the volatility's. */
const [DRIFTING, SPREADING] = [0.04, 0.002];
/** Up to this many steps, each takes the fine split. */
const FEW_STEPS = 3;
/** And times the rate of jumps. */
const JUMPING = 0.005;
const NEGLIGIBLE = 1e-12;

/** With the factor held at 0. The level at the start is normal. */
export function transitionOf(dynamics: Dynamics, start: Component, dt: number, mostSteps = 16): Component[] {
  if (dynamics.linear) {
    const { mean, sd, gain } = linearised(dynamics, start.mean, 0, dt);
    return [{ weight: start.weight, mean, variance: sd * sd + gain * gain * start.variance }];
  }
  const [pull, slope] = [Math.abs(dynamics.driftSlope(start.mean, 0)), dynamics.volatilitySlope(start.mean, 0)];
  // A step has at most one jump, and a drift may be flat where the level is and steep nearby.
  const [events, reach] = [
    (dynamics.jumps?.highest ?? 0) / JUMPING,
    Math.abs(dynamics.volatility(start.mean, 0)) * Math.sqrt(dt),
  ];
  const nearby = [-reach, reach].map((step) => Math.abs(dynamics.driftSlope(confined(dynamics, start.mean + step), 0)));
  const steps = clamp(
    Math.ceil(dt * Math.max(Math.max(pull, ...nearby) / DRIFTING, (slope * slope) / SPREADING, events)) || 1,
    1,
    mostSteps,
  );
  const later = steps > FEW_STEPS ? COARSE : FINE;
  let components = [start];
  for (let step = 0; step < steps; step++) {
    const next: Component[] = [];
    for (const each of components)
      addStep(dynamics, each, dt / steps, step === 0 ? FINE : later, step === 0 ? SPREAD_OUT : GAUSS_HERMITE, next);
    components = components.length > 1 ? merged(next, NEGLIGIBLE * start.weight) : next;
  }
  // A part that reached below zero would give a loss of more than the level.
  for (const each of dynamics.positive ? components : [])
    each.variance = Math.min(each.variance, (each.mean / 3.3) ** 2);
  return components;
}

function addStep(dynamics: Dynamics, from: Component, length: number, split: Split, starts: Nodes, into: Component[]) {
  const [{ jumps }, spread] = [dynamics, Math.sqrt(from.variance)];
  const narrow = split.sd * split.sd;
  const sources = spread === 0 ? POINT : starts;
  for (const [share, z] of sources) {
    const step = secondOrderStep(dynamics, confined(dynamics, from.mean + spread * z), 0, length);
    // The parts have no skew of their own, so their means bend further to make up for it.
    const bend = step.bend / (1 - narrow * narrow);
    const slope = Math.sqrt(Math.max(step.sd ** 2 - 2 * step.bend * (bend - step.bend), step.sd ** 2 / 4));
    const chance = jumps ? -Math.expm1(-jumps.rate(from.mean + spread * z) * length) : 0;
    if (jumps)
      into.push({
        weight: from.weight * share * chance,
        mean: step.mean + jumps.mean,
        variance: step.sd ** 2 + jumps.sd ** 2,
      });
    for (const [weight, node] of split.nodes) {
      const mean = confined(dynamics, step.mean + slope * node + bend * (node * node - 1 + narrow));
      const sd = clamp(split.sd * Math.abs(slope + 2 * bend * node), SMALLEST, LARGEST);
      into.push({ weight: from.weight * share * weight * (1 - chance), mean, variance: sd * sd });
    }
  }
}

/** Joins neighbours that lie within a standard deviation, keeping their mean and variance. */
function merged(components: Component[], negligible: number): Component[] {
  const runs: Component[] = [];
  let end = -Infinity;
  for (const next of components.sort((a, b) => a.mean - b.mean)) {
    if (next.weight < negligible) continue;
    if (next.mean > end) {
      runs.push(next);
      end = next.mean + Math.sqrt(next.variance);
      continue;
    }
    const run = runs[runs.length - 1];
    const [share, gap] = [next.weight / (run.weight += next.weight), next.mean - run.mean];
    run.mean += share * gap;
    run.variance += share * (next.variance - run.variance + (1 - share) * gap * gap);
  }
  return runs;
}
