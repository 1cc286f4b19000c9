import {
  FAMILY,
  type FamilyName,
  familyNames,
  type Parameters,
  restrictTo,
  stationaryLaw,
  SWITCHED_OFF,
} from '../family';
import { familyWalk } from '../family-walk';
import { DEFAULT_SUBSTEPS, familyPrior, settling } from '../learning/prior';
import { MOST_SUBSTEPS } from '../limits';
import type { LearnerName, Model } from '../model';
import * as ranges from '../ranges';
import { LooseFilter } from '../simd/loose-filter';

const RANGES: Record<keyof Parameters, ranges.Range> = {
  mu: ranges.SIGNED,
  kappa: ranges.REVERSION,
  theta: ranges.LOG_VARIANCE,
  sigma: ['at least 0', (value) => value >= 0],
  rho: ranges.CORRELATION,
  jumpRate: ranges.PROBABILITY,
  jumpMean: ranges.SIGNED,
  jumpSd: ranges.SIZE,
  nu: ranges.between(2.1, 1000),
  lagMean: ranges.CORRELATION,
  lagVariance: ranges.between(-1e24, 1e24),
  levelBase: ranges.POSITIVE,
  levelMean: ranges.SIGNED,
  levelPower: ranges.between(-1, 2),
  volatilityJumpRate: ranges.PROBABILITY,
  volatilityJumpMean: ranges.between(-5, 5),
  volatilityJumpSd: ranges.between(0, 5),
  varianceJump: ranges.between(0, 1e24),
  substeps: [
    `that is whole, from 1 to ${MOST_SUBSTEPS}`,
    (value) => Number.isInteger(value) && value >= 1 && value <= MOST_SUBSTEPS,
  ],
};

/** A daily series like a large share: 18% volatility a year, and two or three jumps, mostly down. */
export const TYPICAL_SHARE: Parameters = {
  mu: 0.0004,
  kappa: 0.02,
  theta: -9.2,
  sigma: 0.15,
  rho: -0.5,
  jumpRate: 0.01,
  jumpMean: -0.02,
  jumpSd: 0.05,
};

const TYPICAL: Partial<Record<FamilyName, Partial<Parameters>>> = {
  svt: { sigma: 0.12, nu: 8, lagMean: 0.05, lagVariance: -4 },
  // A short rate in percent.
  'svt:level': {
    mu: 0,
    theta: -6,
    nu: 7,
    lagMean: 0.05,
    lagVariance: 0,
    levelBase: 5,
    levelMean: -0.002,
    levelPower: 0.7,
  },
  svjj: { theta: -9.8, sigma: 0.1, volatilityJumpRate: 0.012, volatilityJumpMean: 1, volatilityJumpSd: 0.4 },
  svcj: { theta: -9.6, varianceJump: 3e-4, substeps: 4 },
};

/** Half of the range that the filters hold. */
const LARGEST_RISE = 10;

const ONLY_SOME: Partial<Record<FamilyName, LearnerName[]>> = { sv: ['sgpf', 'practical'], svjj: ['sgpf'] };

export function logVarianceModel(name: FamilyName): Model<Parameters, LooseFilter> {
  const { jumps = false, level = false, extension } = FAMILY[name];
  return {
    ranges: Object.fromEntries(familyNames(name).map((each) => [each, RANGES[each]])),
    defaults: {
      ...Object.fromEntries(
        Object.entries(SWITCHED_OFF).filter(([each]) => !familyNames(name).some((own) => own === each)),
      ),
      ...(extension === 'heavy' && { lagMean: 0, lagVariance: 0 }),
      ...(extension === 'substeps' && { substeps: DEFAULT_SUBSTEPS }),
    },
    problemWith(parameters) {
      const { mean, sd } = stationaryLaw(parameters);
      const rise = Math.abs(mean - parameters.theta);
      if (rise > LARGEST_RISE)
        return `the volatility's jumps hold the log variance ${rise.toPrecision(3)} from "theta"; the limit is ${LARGEST_RISE}`;
      return ranges.problemWithSpread(sd);
    },
    typical: restrictTo(name, { ...TYPICAL_SHARE, ...TYPICAL[name] }),
    prior: (size) => familyPrior(name, size),
    settling,
    learners: ['em', 'gradient', 'smc2', ...(ONLY_SOME[name] ?? [])],
    jumps,
    needsLevel: level ? 'positive' : undefined,
    ...(extension === 'leaps' && { extra: 'volatilityJumpProbability' }),
    filter: ({ particles }) => new LooseFilter(particles, extension),
    simulate(parameters, dice) {
      const { mean, sd } = stationaryLaw(parameters);
      return familyWalk(parameters, mean + sd * dice.normal(), { value: 0, level: parameters.levelBase ?? NaN }, dice);
    },
  };
}
