// Series that each model simulates of itself.
import { MODELS } from '../../filter/catalogue';
import { simulateMarket } from '../../simulator/market';

const FREQUENT = { kappa: 0.06, sigma: 0.25, jumpRate: 0.05, jumpSd: 0.03 };
const FAST = { kappa: 0.06, sigma: 0.25 };

/** Changes to the typical parameters, under which every feature shows within a short series. */
const LIVELY = {
  svt: { ...FAST, nu: 6, lagMean: 0.2, lagVariance: -10 },
  'svt:level': { ...FAST, theta: -3, nu: 6, levelMean: -0.02, lagVariance: 0.3 },
  svjj: { ...FREQUENT, kappa: 0.1, volatilityJumpRate: 0.05, volatilityJumpMean: 1.5 },
  svcj: { ...FREQUENT, rho: -0.7, substeps: 5 },
  'svj:pjsv': { kappa: 0.05, sigma: 0.5, jumpRate: 0.1 },
  'svj:diffpjsv': FREQUENT,
  'svj:two-sided': { ...FAST, upRate: 0.15, upMean: 0.012, downRate: 0.04, downMean: 0.03 },
  stable: { ...FAST, alpha: 1.5, jumpScale: 0.003 },
  'stable:sj': { ...FAST, beta: -0.5, alpha: 1.6 },
  'stable:sjsv': { kappa: 0.05, sigma: 0.5, alpha: 1.7 },
  heston: { kappa: 0.06, sigma: 0.0022, premium: 5 },
  'heston:vix': { kappa: 0.06, sigma: 0.0022, premium: 5 },
  'gbm:premium': { kappa: 0.1, sigma: 0.003, rho: -0.5 },
  'heston:jumps': { kappa: 0.06, jumpRate: 0.05, jumpSd: 0.02 },
  regime: { onset: 0.05, recovery: 0.1 },
  ticks: { kappa: 0.1, jumpRate: 0.05 },
};

export const livelyOf = (model) => ({ ...MODELS[model].typical, ...LIVELY[model] });

/** Messages of one symbol, with the hidden state. */
export function simulated(model, parameters, steps, seed = 1) {
  const intervalMs = MODELS[model].timed ? 1000 : 86_400_000;
  const market = { model, instruments: new Map([['A', parameters]]), steps, startMs: 0, intervalMs, seed, truth: true };
  return [...simulateMarket(market)].flat();
}
