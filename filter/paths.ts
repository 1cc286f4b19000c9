import { clamp } from '../numerics/clamp';
import type { Dice } from '../numerics/dice';
import { countUpTo } from '../numerics/empirical';
import { binomialProbability } from '../numerics/gamma';
import { NormalMixture } from '../numerics/normal-mixture';
import type { QuickRandom } from '../numerics/quick-random';
import { drawerOf } from './bins';
import type { Bins } from './engine';
import type { Parameters, Past } from './family';
import { familyWalk } from './family-walk';
import { LOG_VARIANCE_RANGE } from './limits';
import type { Trace, Walk } from './model';

/** A model of the coming returns, from its present state. */
export interface PathModel {
  /**
   * The sum of one path's returns. `shocks` has a standard normal for each period, and lower means a lower return.
   * A `trace` is told the whole path, with `rest` in it.
   */
  readonly total: (shocks: Float64Array, random: QuickRandom, trace?: Trace) => number;
  /** The law of a further part of the sum that is independent of the paths, and so need not be simulated. */
  readonly rest?: (periods: number) => NormalMixture;
}

/** Paths that are simulated whole, each from its own start. */
export function walkedPaths(begin: (dice: Dice) => Walk): PathModel {
  return {
    total(shocks, random, trace) {
      const walk = begin(random);
      let sum = 0;
      for (let t = 0; t < shocks.length; t++) {
        const { return: value, volatility, spread = volatility, jumpSize } = walk(shocks[t], trace);
        if (spread !== null) trace?.move(value, spread, jumpSize);
        sum += value;
      }
      return sum;
    },
  };
}

/** The law of the coming period's log variance, less `origin`. */
export interface Cloud {
  readonly bins: Bins;
  readonly origin: number;
}

export function extendedPaths({ bins, origin }: Cloud, parameters: Parameters, past: Past): PathModel {
  const draw = drawerOf(bins);
  return walkedPaths((dice) => familyWalk(parameters, origin + draw(dice), past, dice));
}

/** Numbers of jumps that are less likely than this are left out. */
const NEGLIGIBLE = 1e-12;

/** A model without an extension, from its cloud. Jumps do not move the volatility, so their sum has a law of its own. */
export function filterPaths({ bins, origin }: Cloud, parameters: Parameters): PathModel {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const unit = Math.exp(theta / 2);
  const ownSd = sigma * Math.sqrt(1 - rho * rho);
  const edges: number[] = [];
  for (let i = 0, below = 0; i < bins.length - 3; i += 3) edges.push((below += bins[i]));

  const traceJumping = (trace: Trace, change: number, sd: number, dice: Dice) => {
    const jump = trace.happens(jumpRate) ? jumpMean + jumpSd * dice.normal() : 0;
    trace.move(change + jump, sd, jump);
  };
  const total: PathModel['total'] = (shocks, random, trace) => {
    const bin = 3 * countUpTo(edges, random.uniform());
    let level = origin - theta + bins[bin + 1] + Math.sqrt(Math.max(bins[bin + 2], 0)) * random.normal();
    let sum = 0;
    for (let t = 0; t < shocks.length; t++) {
      const volatility = Math.exp(clamp(level, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE) / 2);
      sum += volatility * shocks[t];
      if (trace) traceJumping(trace, mu + unit * volatility * shocks[t], unit * volatility, random);
      level += sigma * rho * shocks[t] + ownSd * random.normal() - kappa * level;
    }
    return mu * shocks.length + unit * sum;
  };
  const rest = (periods: number) => {
    const law = new NormalMixture();
    for (let jumps = 0; jumps <= periods; jumps++) {
      const weight = binomialProbability(jumps, periods, jumpRate);
      if (weight > NEGLIGIBLE) law.add(weight, jumps * jumpMean, Math.sqrt(jumps) * jumpSd);
    }
    return law;
  };
  return jumpRate > 0 ? { total, rest } : { total };
}
