import { LOG_VARIANCE_RANGE } from '../../filter/limits';
import type { Parameters } from '../../filter/models';
import type { Cloud } from '../../filter/symbol-filter';
import { clamp } from '../../numerics/clamp';
import { countUpTo } from '../../numerics/empirical';
import { binomialProbability } from '../../numerics/gamma';
import { NormalMixture } from '../../numerics/normal-mixture';
import type { PathModel } from './paths';

/** Numbers of jumps that are less likely than this are left out. */
const NEGLIGIBLE = 1e-12;

/** The filter's model, from its cloud. Jumps do not move the volatility, so their sum has a law of its own. */
export function filterPaths({ bins, origin }: Cloud, parameters: Parameters): PathModel {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const unit = Math.exp(theta / 2);
  const ownSd = sigma * Math.sqrt(1 - rho * rho);
  const edges: number[] = [];
  for (let i = 0, below = 0; i < bins.length - 3; i += 3) edges.push((below += bins[i]));

  const total: PathModel['total'] = (shocks, random) => {
    const bin = 3 * countUpTo(edges, random.uniform());
    let level = origin - theta + bins[bin + 1] + Math.sqrt(Math.max(bins[bin + 2], 0)) * random.normal();
    let sum = 0;
    for (let t = 0; t < shocks.length; t++) {
      sum += Math.exp(clamp(level, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE) / 2) * shocks[t];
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
