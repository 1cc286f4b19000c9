// The models of Szerszen's (2009) Table I other than PJ, which is svj. One factor x, an AR(1) with mean zero, drives
// the diffusion's variance, the jumps, or both.
import { clamp } from '../../numerics/clamp';
import { type Dice, pick } from '../../numerics/dice';
import { LOG_ROOT_TWO_PI, normalCdf } from '../../numerics/normal';
import { drawStable, LOWEST_ALPHA, STABLE_PARTS, stableWeights } from '../../numerics/stable';
import { ParticleFilter, standStill, type StateModel } from '../general/particle-filter';
import { bounded, fixed, linear, positive, type Prior } from '../learning/space';
import { LARGEST_SHOCK, LOG_VARIANCE_RANGE } from '../limits';
import { type GeneralModel, happens, type Trace, type Values } from '../model';
import * as ranges from '../ranges';

type Diffusion = Readonly<Record<'mu' | 'kappa' | 'theta' | 'sigma' | 'rho', number>>;

/** The jump at one value of the factor: a mixture of `parts`, each multiplied by `scale`. */
export interface JumpLaw {
  readonly parts: readonly { readonly mean: number; readonly sd: number }[];
  readonly weights: readonly number[];
  readonly scale: number;
}

/**
 * Draws the diffusion's standardised shock and the jump given a return, and sets `split` to them. Returns the return's
 * log density.
 */
type Splitter = (
  volatility: number,
  factor: number,
  dice: Dice,
  split: { shock: number; jumpProbability: number; jumped: boolean },
) => number;

export interface Jumps<Own extends Values> {
  readonly ranges: Readonly<Record<keyof Own, ranges.Range>>;
  problemWith?(parameters: Own): string | undefined;
  prior(scale: number): Prior<Own>;
  lawOf(parameters: Own): (factor: number) => JumpLaw;
  draw(parameters: Own, factor: number, dice: Dice, trace?: Trace): number;
  /** The mean of `draw`, if that is to be taken off every return. `lawOf` has it taken off already. */
  meanOf?(parameters: Own): number;
  /** For a law whose mixture only stands in for a closed form. */
  splitOf?(parameters: Own, deviation: number): Splitter;
  /** In diffusive standard deviations: what counts as a jump, for a law that always adds something. */
  readonly threshold?: number;
}

type Poisson = Readonly<Record<'jumpRate' | 'jumpMean' | 'jumpSd', number>>;

function rateAt({ jumpRate }: Poisson, factor: number): number {
  const odds = (jumpRate / (1 - jumpRate)) * Math.exp(factor);
  return odds / (1 + odds);
}

const POISSON: Jumps<Poisson> = {
  ranges: { jumpRate: ranges.PROBABILITY, jumpMean: ranges.SIGNED, jumpSd: ranges.SIZE },
  prior: (scale) => ({
    jumpRate: bounded(0.01, 1.3, 0, 0.5),
    jumpMean: linear(0, 2 * scale),
    jumpSd: positive(3 * scale, 0.8),
  }),
  lawOf(parameters) {
    const parts = [
      { mean: 0, sd: 0 },
      { mean: parameters.jumpMean, sd: parameters.jumpSd },
    ];
    return (factor) => {
      const rate = rateAt(parameters, factor);
      return { parts, weights: [1 - rate, rate], scale: 1 };
    };
  },
  draw: (parameters, factor, dice, trace) =>
    happens(rateAt(parameters, factor), dice, trace) ? parameters.jumpMean + parameters.jumpSd * dice.normal() : 0,
};

const STABLE: Jumps<Readonly<Record<'alpha' | 'beta' | 'jumpScale', number>>> = {
  ranges: { alpha: ranges.between(LOWEST_ALPHA, 2), beta: ranges.between(-1, 1), jumpScale: ranges.POSITIVE },
  prior: (scale) => ({
    alpha: bounded(1.7, 0.8, LOWEST_ALPHA, 1.99),
    beta: bounded(0, 1, -0.99, 0.99),
    jumpScale: positive(0.25 * scale, 0.7),
  }),
  lawOf({ alpha, beta, jumpScale }) {
    const weights = stableWeights(alpha, beta);
    return (factor) => ({ parts: STABLE_PARTS, weights, scale: jumpScale * Math.exp(factor / alpha) });
  },
  draw: ({ alpha, beta, jumpScale }, factor, dice) =>
    jumpScale * Math.exp(factor / alpha) * drawStable(alpha, beta, dice),
  threshold: 3,
};

/** A part of a stable law this many times as far out as the return, or the diffusion, adds nothing to its density. */
const OUT_OF_REACH = 30;
const shares = new Float64Array(STABLE_PARTS.length);

/** Sets `shares` to each part's term in the density of the deviation, over exp(offset). */
function weighParts({ parts, weights, scale }: JumpLaw, deviation: number, variance: number) {
  const reach = (OUT_OF_REACH * (Math.abs(deviation) + Math.sqrt(variance))) / scale;
  let [count, offset, total] = [0, -Infinity, 0];
  for (; count < parts.length && (count < 12 || Math.abs(parts[count].mean) < reach); count++) {
    const { mean, sd } = parts[count];
    shares[count] = (-0.5 * (deviation - scale * mean) ** 2) / (variance + (scale * sd) ** 2);
    if (weights[count] > 0) offset = Math.max(offset, shares[count]);
  }
  for (let k = 0; k < count; k++) {
    const height = weights[k] / Math.sqrt(variance + (scale * parts[k].sd) ** 2);
    total += shares[k] = height * Math.exp(Math.min(shares[k] - offset, 0));
  }
  return { count, offset, total };
}

/** Given its part of the mixture the jump is normal, so the part and then the shock are drawn given the return. */
function mixtureSplit(lawAt: (factor: number) => JumpLaw, deviation: number, threshold: number | undefined): Splitter {
  return (volatility, factor, dice, split) => {
    const law = lawAt(factor);
    const { count, offset, total } = weighParts(law, deviation, volatility * volatility);
    const part = pick(shares, dice.uniform(), count);
    const sd = law.scale * law.parts[part].sd;
    const wide = volatility * volatility + sd * sd;
    const [centre, spread] = [
      (volatility * (deviation - law.scale * law.parts[part].mean)) / wide,
      sd / Math.sqrt(wide),
    ];
    split.shock = centre + spread * dice.normal();
    if (threshold === undefined) {
      split.jumpProbability = shares[1] / total;
      split.jumped = part === 1;
    } else {
      const size = deviation / volatility - centre;
      split.jumpProbability = normalCdf((size - threshold) / spread) + normalCdf((-size - threshold) / spread);
      split.jumped = Math.abs(deviation / volatility - split.shock) > threshold;
    }
    return Math.log(total) + offset - LOG_ROOT_TWO_PI;
  };
}

/** Which of the two the factor drives: 1 or 0. */
interface Loadings {
  readonly diffusion: number;
  readonly jumps: number;
}

function stateModel<Own extends Values>(jumps: Jumps<Own>, loadings: Loadings): StateModel<Diffusion & Own> {
  const { threshold } = jumps;
  const volatilityAt = ({ theta }: Diffusion, factor: number) => Math.exp((theta + loadings.diffusion * factor) / 2);
  const moved = ({ kappa, sigma, rho }: Diffusion, factor: number, shock: number, rest: number) => {
    const innovation = rho * clamp(shock, -LARGEST_SHOCK, LARGEST_SHOCK) + Math.sqrt(1 - rho * rho) * rest;
    return clamp((1 - kappa) * factor + sigma * innovation, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
  };
  return {
    open: (parameters, dice) => clamp(spreadOf(parameters) * dice.normal(), -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE),

    step(parameters, { value, stale }) {
      if (stale) return standStill((factor) => volatilityAt(parameters, factor));
      const deviation = value - parameters.mu;
      const divide =
        jumps.splitOf?.(parameters, deviation) ?? mixtureSplit(jumps.lawOf(parameters), deviation, threshold);
      const split = { shock: 0, jumpProbability: 0, jumped: false };
      return (factor, dice, fate) => {
        const [volatility, rest] = [volatilityAt(parameters, factor), dice.normal()];
        const logDensity = divide(volatility, loadings.jumps * factor, dice, split);
        fate.state = moved(parameters, factor, split.shock, rest);
        fate.volatility = volatility;
        fate.jumpProbability = split.jumpProbability;
        fate.jumped = split.jumped;
        return logDensity;
      };
    },

    addLaw(parameters, factor, weight, law) {
      const { parts, weights, scale } = jumps.lawOf(parameters)(loadings.jumps * factor);
      const variance = volatilityAt(parameters, factor) ** 2;
      parts.forEach(({ mean, sd }, k) => {
        if (weight * weights[k] > 0)
          law.add(weight * weights[k], parameters.mu + scale * mean, Math.sqrt(variance + (scale * sd) ** 2));
      });
    },

    walk: (parameters, factor, dice) => (shock, trace) => {
      const [volatility, size] = [
        volatilityAt(parameters, factor),
        jumps.draw(parameters, loadings.jumps * factor, dice, trace),
      ];
      factor = moved(parameters, factor, shock, dice.normal());
      const jumpSize = Math.abs(size) > (threshold ?? 0) * volatility ? size : 0;
      const drift = parameters.mu - (jumps.meanOf?.(parameters) ?? 0);
      return { return: drift + volatility * shock + size, volatility, jumpSize };
    },
  };
}

function spreadOf({ kappa, sigma }: Diffusion): number {
  return sigma / Math.sqrt(kappa * (2 - kappa));
}

/** A factor that drives only the jumps may range wider than a log variance. */
const WIDEST_FOR_JUMPS = 7;

export function modelOf<Own extends Values>(
  jumps: Jumps<Own>,
  loadings: Loadings,
  typical: Diffusion & Own,
): GeneralModel<Diffusion & Own> {
  const state = stateModel(jumps, loadings);
  const hasLeverage = loadings.diffusion > 0;
  const own = { mu: ranges.SIGNED, kappa: ranges.REVERSION, theta: ranges.LOG_VARIANCE, sigma: ranges.SIZE };
  return {
    ranges: { ...own, ...(hasLeverage && { rho: ranges.CORRELATION }), ...jumps.ranges },
    defaults: (hasLeverage ? {} : { rho: 0 }) as Partial<Diffusion & Own>,
    problemWith: (parameters) =>
      ranges.problemWithSpread(spreadOf(parameters), hasLeverage ? undefined : WIDEST_FOR_JUMPS) ??
      jumps.problemWith?.(parameters),
    typical,
    prior({ theta }) {
      const scale = Math.exp(theta / 2);
      const diffusion: Prior<Diffusion> = {
        mu: linear(0, 0.1 * scale),
        kappa: bounded(0.02, 0.8, 0.001, 0.9),
        theta: linear(theta - (hasLeverage ? 0.2 : 0.7), 1),
        sigma: hasLeverage ? bounded(0.17, 0.5, 0.01, 1) : bounded(0.3, 0.6, 0.01, 1),
        rho: hasLeverage ? bounded(0, 1, -0.95, 0.95) : fixed(0),
      };
      return { ...diffusion, ...jumps.prior(scale) };
    },
    learners: ['gradient'],
    jumps: true,
    filter: (size) => new ParticleFilter(state, size),
    simulate: (parameters, dice) => state.walk(parameters, state.open(parameters, dice), dice),
  };
}

export const DIFFUSION = { diffusion: 1, jumps: 0 };
const JUMPS = { diffusion: 0, jumps: 1 };
const BOTH = { diffusion: 1, jumps: 1 };
export const SHARE = { mu: 0.0004, kappa: 0.02, theta: -9.4, sigma: 0.15, rho: -0.5 };
const STEADY = { ...SHARE, kappa: 0.01, theta: -9.8, sigma: 0.3, rho: 0 };

export const pjsv = modelOf(POISSON, JUMPS, { ...STEADY, jumpRate: 0.04, jumpMean: -0.002, jumpSd: 0.025 });
export const diffPjsv = modelOf(POISSON, BOTH, { ...SHARE, jumpRate: 0.008, jumpMean: -0.02, jumpSd: 0.05 });
export const sj = modelOf(STABLE, DIFFUSION, { ...SHARE, alpha: 1.8, beta: 0.5, jumpScale: 0.003 });
export const sjsv = modelOf(STABLE, JUMPS, { ...STEADY, alpha: 1.85, beta: 0.4, jumpScale: 0.003 });
export const diffSjsv = modelOf(STABLE, BOTH, { ...SHARE, alpha: 1.65, beta: 0.7, jumpScale: 0.002 });
