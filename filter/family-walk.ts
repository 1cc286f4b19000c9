import { clamp } from '../numerics/clamp';
import { type Dice, exponential, gamma } from '../numerics/dice';
import { inEffect, laggedDrift, type Parameters, type Past } from './family';
import { LOG_VARIANCE_RANGE } from './limits';
import { happens, type Walk } from './model';

/** A path of a model of the family, from this log variance. */
export function familyWalk(parameters: Parameters, logVariance: number, past: Past, dice: Dice): Walk {
  if (parameters.substeps !== undefined) return substepWalk(parameters, logVariance, dice);
  if (parameters.nu !== undefined) return heavyWalk(parameters, logVariance, past, dice);
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const { volatilityJumpRate, volatilityJumpMean = 0, volatilityJumpSd = 0 } = parameters;
  let leapt = false;
  return (shock, trace) => {
    const volatility = Math.exp(logVariance / 2);
    const [jumped, size] = [happens(jumpRate, dice, trace), dice.normal()];
    const jumpSize = jumped ? jumpMean + jumpSd * size : 0;
    const period = { return: mu + volatility * shock + jumpSize, volatility, jumpSize };
    const innovation = rho * shock + Math.sqrt(1 - rho * rho) * dice.normal();
    logVariance += kappa * (theta - logVariance) + sigma * innovation;
    if (volatilityJumpRate === undefined) return period;
    const extra = Number(leapt);
    leapt = dice.uniform() < volatilityJumpRate;
    if (leapt) logVariance += volatilityJumpMean + volatilityJumpSd * dice.normal();
    return { ...period, extra };
  };
}

/** A level that a move would take below this share of itself is reflected there, since its power must exist. */
const LOWEST_SHARE = 0.1;

function heavyWalk(parameters: Parameters, logVariance: number, past: Past, dice: Dice): Walk {
  const { kappa, theta, sigma, nu = Infinity, levelBase } = parameters;
  return (shock) => {
    const applied = inEffect(parameters, past);
    const volatility = Math.exp((logVariance + applied.theta - theta) / 2);
    const stretch = Math.sqrt((nu - 2) / (2 * gamma(nu / 2, dice)));
    let value = applied.mu + volatility * shock * stretch;
    const floor = (LOWEST_SHARE - 1) * past.level;
    if (levelBase !== undefined && value < floor) value = 2 * floor - value;
    const level = (1 - kappa) * (logVariance - theta) + laggedDrift(applied, value) + sigma * dice.normal();
    logVariance = theta + clamp(level, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
    past = { value, level: past.level + value };
    const spread = volatility * stretch;
    return { return: value, volatility, spread, jumpSize: 0, ...(levelBase !== undefined && { level: past.level }) };
  };
}

function substepWalk(parameters: Parameters, logVariance: number, dice: Dice): Walk {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd, varianceJump = 0, substeps = 1 } = parameters;
  const length = 1 / substeps;
  return (shock, trace) => {
    const volatility = Math.exp(logVariance / 2);
    const jumpAt = happens(jumpRate, dice, trace) ? Math.floor(substeps * dice.uniform()) : -1;
    const jumpSize = jumpAt < 0 ? 0 : jumpMean + jumpSd * dice.normal();
    let value = mu + jumpSize;
    // The substeps' shocks are a bridge to the period's.
    for (let step = 0, rest = shock * Math.sqrt(substeps); step < substeps; step++) {
      const left = substeps - step;
      const own = rest / left + Math.sqrt((left - 1) / left) * dice.normal();
      const variance = Math.exp(logVariance);
      rest -= own;
      const sd = Math.sqrt(variance * length);
      value += sd * own;
      trace?.move(mu * length + sd * own, sd);
      if (step === jumpAt) trace?.move(jumpSize, 0);
      const innovation = rho * own + Math.sqrt(1 - rho * rho) * dice.normal();
      logVariance += kappa * (theta - logVariance) * length + sigma * Math.sqrt(length) * innovation;
      if (step === jumpAt) logVariance += Math.log1p((varianceJump * exponential(dice)) / variance);
    }
    return { return: value, volatility, spread: null, jumpSize };
  };
}
