import { clamp } from '../../numerics/clamp';
import { FAMILY, type FamilyName, type Parameters } from '../family';
import { PRIOR_WEIGHT } from './prior';
import { SMALLEST_LEVEL_SQUARED, type Statistics } from './statistics';

const KAPPA_RANGE = [0.001, 0.9] as const;
const RESIDUAL_SD_RANGE = [0.01, 1] as const;
const LARGEST_JUMP_RATE = 0.2;
const LARGEST_RHO = 0.95;

/** The M step: the posterior mode, one block of parameters at a time, for averages over `count` periods. */
export function maximise(
  model: FamilyName,
  averages: Statistics,
  count: number,
  centre: Parameters,
  current: Parameters,
): Parameters {
  const { leverage, jumps, extension } = FAMILY[model];

  // Regress h's innovation on the return's shock.
  const shrunk = (average: number, prior: number) =>
    (count * average + PRIOR_WEIGHT.innovation * prior) / (count + PRIOR_WEIGHT.innovation);
  const [shockSquared, shockByInnovation] = averages.leverage;
  const slope = leverage ? shrunk(shockByInnovation, centre.sigma * centre.rho) / shrunk(shockSquared, 1) : 0;
  const residualVariance = shrunk(averages.residual[0], centre.sigma ** 2 * (1 - centre.rho ** 2));
  const residualSd = clamp(Math.sqrt(residualVariance), ...RESIDUAL_SD_RANGE);
  const sigma = Math.hypot(slope, residualSd);
  const rho = clamp(slope / sigma, -LARGEST_RHO, LARGEST_RHO);

  // Regress the rest of h's change on its distance from theta.
  const [h, change, levelSquared] = averages.level;
  const information = count / residualSd ** 2;
  const theta =
    (information * current.kappa * (change + current.kappa * h) + PRIOR_WEIGHT.theta * centre.theta) /
    (information * current.kappa ** 2 + PRIOR_WEIGHT.theta);
  const quadratic = information * Math.max(levelSquared, SMALLEST_LEVEL_SQUARED);
  const linear = quadratic * averages.reversion[0] - PRIOR_WEIGHT.kappa / centre.kappa;
  const root = (linear + Math.sqrt(linear * linear + 4 * quadratic * PRIOR_WEIGHT.kappa)) / (2 * quadratic);
  const kappa = clamp(root, ...KAPPA_RANGE);

  const [precision, precisionByReturn] = averages.drift;
  const priorPrecision = PRIOR_WEIGHT.mu * Math.exp(-centre.theta);
  const mu = (count * precisionByReturn + priorPrecision * centre.mu) / (count * precision + priorPrecision);

  const { jumpRate, jumpMean, jumpSd } = jumps && centre.jumpRate > 0 ? jumpMode(averages, count, centre) : centre;
  const plain = { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd };
  return extension ? { ...current, ...plain } : plain;
}

function jumpMode(averages: Statistics, count: number, centre: Parameters) {
  const [jumps, size, sizeSquared] = averages.jump.map((average) => count * average);
  const rate = (jumps + PRIOR_WEIGHT.jumpRate) / (count + PRIOR_WEIGHT.jumpRate / centre.jumpRate);
  const jumpMean = (size + PRIOR_WEIGHT.jumpSize * centre.jumpMean) / (jumps + PRIOR_WEIGHT.jumpSize);
  const scatter = Math.max(sizeSquared - 2 * jumpMean * size + jumps * jumpMean * jumpMean, 0);
  const jumpSd = Math.sqrt((scatter + PRIOR_WEIGHT.jumpSize * centre.jumpSd ** 2) / (jumps + PRIOR_WEIGHT.jumpSize));
  return { jumpRate: Math.min(rate, LARGEST_JUMP_RATE), jumpMean, jumpSd };
}
