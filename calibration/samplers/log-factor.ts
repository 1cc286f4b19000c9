// The models of Szerszen's (2009) Table I, with their jumps integrated out.
import type { ModelName } from '../../filter/catalogue';
import type { Values } from '../../filter/model';
import type { JumpLaw } from '../../filter/models/szerszen';
import { SideChances, twoSidedLaw } from '../../filter/models/two-sided';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { STABLE_PARTS, stableWeights } from '../../numerics/stable';
import { type Factor, logSum, readingOf } from './factor';
import { StableTable } from './stable-table';

interface Jumps {
  lawAt(factor: number): JumpLaw;
  /** Of a normal with this log standard deviation, plus the jump. */
  logDensity(deviation: number, sd: number, logSd: number, factor: number): number;
  chance?(deviation: number, sd: number, factor: number): number;
  /** Added to the factor, it gives a state whose meaning hardly depends on the parameters. */
  readonly anchor: number;
}

function poisson({ jumpRate, jumpMean, jumpSd }: Values): Jumps {
  const [logOdds, logCalm] = [Math.log(jumpRate / (1 - jumpRate)), Math.log1p(-jumpRate)];
  const parts = [
    { mean: 0, sd: 0 },
    { mean: jumpMean, sd: jumpSd },
  ];
  /** The log of the odds that there was a jump. */
  const lead = (deviation: number, sd: number, factor: number) => {
    const wide = sd * sd + jumpSd * jumpSd;
    const fit = Math.log((sd * sd) / wide) + (deviation / sd) ** 2 - (deviation - jumpMean) ** 2 / wide;
    return logOdds + factor + 0.5 * fit;
  };
  return {
    anchor: jumpRate > 0 ? logOdds : 0,
    lawAt(factor) {
      const rate = 1 / (1 + Math.exp(-logOdds - factor));
      return { parts, weights: [1 - rate, rate], scale: 1 };
    },
    logDensity(deviation, sd, logSd, factor) {
      const calm = -logSd - 0.5 * (deviation / sd) ** 2;
      if (jumpRate === 0) return calm;
      return calm + (factor === 0 ? logCalm : -logSum(0, logOdds + factor)) + logSum(0, lead(deviation, sd, factor));
    },
    ...(jumpRate > 0 && { chance: (deviation, sd, factor) => 1 / (1 + Math.exp(-lead(deviation, sd, factor))) }),
  };
}

function twoSided({ upRate, upMean, downRate, downMean }: Values): Jumps {
  const sides = { upRate, upMean, downRate, downMean };
  const [law, chances] = [twoSidedLaw(sides), new SideChances(sides)];
  return {
    anchor: 0,
    lawAt: () => law,
    logDensity: (deviation, sd) => chances.weigh(deviation, sd) + LOG_ROOT_TWO_PI,
    chance(deviation, sd) {
      chances.weigh(deviation, sd);
      return chances.either;
    },
  };
}

const USUAL_ALPHA = 1.8;

function stable({ alpha, beta, jumpScale }: Values): Jumps {
  const [weights, logScale] = [stableWeights(alpha, beta), Math.log(jumpScale)];
  const table = new StableTable(weights);
  return {
    anchor: USUAL_ALPHA * logScale,
    lawAt: (factor) => ({ parts: STABLE_PARTS, weights, scale: Math.exp(logScale + factor / alpha) }),
    logDensity: (deviation, sd, logSd, factor) =>
      table.logDensity(deviation / sd, logScale + factor / alpha - logSd) - logSd,
  };
}

/** `diffusion` and `jumps` are 1 where the factor drives them. */
function factorOf(jumpsOf: (parameters: Values) => Jumps, diffusion: number, driven: number) {
  return (parameters: Values): Factor => {
    const { mu, kappa, theta, sigma, rho } = parameters;
    const jumps = jumpsOf(parameters);
    const usual = Math.exp(theta / 2);
    const share = jumps.chance || !diffusion ? 1 : 1 - readingOf(usual, usual, jumps.lawAt(0)).shockVariance;
    // The state is the log of the whole variance, which the returns fix however it is shared.
    const anchor = diffusion ? theta - Math.log(share) : jumps.anchor;
    const logVolatility = (state: number) => (theta + diffusion * (state - anchor)) / 2;
    const start = { mean: anchor, sd: sigma / Math.sqrt(kappa * (2 - kappa)) };
    const [rest, logSigma] = [Math.sqrt(1 - rho * rho), Math.log(sigma)];
    const logRest = Math.log(rest);
    const centre = (state: number) => state + kappa * (anchor - state);
    const volatility = (state: number) => Math.exp(logVolatility(state));
    return {
      ...{ start, spread: sigma, rho, share, centre, volatility },
      slope: () => 1 - kappa,
      width: () => (diffusion ? 0.35 : 1),
      guess: (variance) => (diffusion ? Math.log(variance) : anchor),
      reading: (value, state) => readingOf(value - mu, volatility(state), jumps.lawAt(driven * (state - anchor))),
      logStart: (state) => -Math.log(start.sd) - 0.5 * ((state - anchor) / start.sd) ** 2,
      joint(value, state, next) {
        const logOwn = logVolatility(state);
        const own = Math.exp(logOwn);
        const innovation = (next - centre(state)) / sigma;
        const deviation = value - mu - own * rho * innovation;
        const ofReturn = jumps.logDensity(deviation, own * rest, logOwn + logRest, driven * (state - anchor));
        return ofReturn - logSigma - 0.5 * innovation * innovation;
      },
      ...(jumps.chance && {
        jumpChance(value, state, next) {
          const own = volatility(state);
          const deviation = value - mu - (own * rho * (next - centre(state))) / sigma;
          return jumps.chance?.(deviation, own * rest, driven * (state - anchor)) ?? 0;
        },
      }),
    };
  };
}

export const LOG_FACTORS = {
  sv: factorOf(poisson, 1, 0),
  svl: factorOf(poisson, 1, 0),
  svj: factorOf(poisson, 1, 0),
  'svj:pjsv': factorOf(poisson, 0, 1),
  'svj:diffpjsv': factorOf(poisson, 1, 1),
  'svj:two-sided': factorOf(twoSided, 1, 0),
  stable: factorOf(stable, 1, 1),
  'stable:sj': factorOf(stable, 1, 0),
  'stable:sjsv': factorOf(stable, 0, 1),
} satisfies Partial<Record<ModelName, unknown>>;
