// Models of a level in continuous time. Their parameters are per year.
import { diffusionModel } from '../diffusion/diffusion-model';
import { type Belief, bounded, linear, positive } from '../learning/space';
import type { Size } from '../model';
import { between, POSITIVE, SIGNED } from '../ranges';
import { cirForm, gbmForm, ouForm } from './unit-forms';

export const RATE = between(1e-12, 1e12);
const ELASTICITY = between(0, 2);
const none = () => 0;

/** The prior's scales: a typical change, and the volatility that it stands for. */
export function scalesOf({ theta, dt = 1, level, spread }: Size) {
  const change = Math.exp(theta / 2);
  // Live, only the present level is known.
  const reach = spread ? 3 * spread : 10 * change;
  return { change, dt, level, reach, volatility: change / Math.sqrt(dt) };
}

/** For a drift. A burst of volatility would otherwise pass for one, which can turn a VaR negative. */
const slow = (belief: Belief): Belief => ({ ...belief, pace: 0.02 });

export function reverting(size: Size, isPositive: boolean) {
  const { change, dt, level, reach } = scalesOf(size);
  // The reversion under which such changes would give the levels their spread.
  const reversion = size.spread ? (change / size.spread) ** 2 / 2 : 0.01;
  const theta = isPositive ? positive(level, Math.min(reach / level, 1)) : linear(level, reach);
  return { kappa: slow(positive(reversion / dt, 1.3)), theta: slow(theta) };
}

/** The belief is of the volatility at the series' own level, which the data fix whatever the elasticity is. */
function elastic(size: Size): { sigma: Belief; beta: Belief } {
  const { level, volatility } = scalesOf(size);
  return {
    sigma: { ...positive(volatility, 1), times: ({ beta }) => level ** -beta },
    beta: bounded(0.7, 1, 0, 2),
  };
}

/** Of the error that a level is seen with. */
export const noiseBelief = (size: Size) => positive(0.4 * scalesOf(size).change, 1);

const OU = { kappa: 0.5, theta: 4, sigma: 1 };
const REVERTING = { kappa: RATE, theta: SIGNED, sigma: POSITIVE };
const ouPrior = (size: Size) => ({ ...reverting(size, false), sigma: positive(scalesOf(size).volatility, 1) });

const ouDynamics = ({ kappa, theta, sigma }: typeof OU) => ({
  drift: (level: number) => kappa * (theta - level),
  volatility: () => sigma,
  driftSlope: () => -kappa,
  volatilitySlope: none,
  linear: true,
  unit: () => ouForm(kappa, theta, sigma),
});

export const ou = diffusionModel({
  ranges: REVERTING,
  typical: OU,
  prior: ouPrior,
  dynamics: ouDynamics,
  start: ({ theta }) => theta,
});

export const noisyOu = diffusionModel({
  ranges: { ...REVERTING, noiseSd: POSITIVE },
  typical: { ...OU, noiseSd: 0.05 },
  prior: (size) => ({ ...ouPrior(size), noiseSd: noiseBelief(size) }),
  dynamics: (parameters) => ({ ...ouDynamics(parameters), noiseSd: parameters.noiseSd }),
  start: ({ theta }) => theta,
});

/** The level's drift is hidden, and it is that which reverts. */
export const hiddenDrift = diffusionModel({
  ranges: { mu: SIGNED, sigma: POSITIVE, factorKappa: RATE, factorSigma: POSITIVE },
  typical: { mu: 0, sigma: 1, factorKappa: 6, factorSigma: 20 },
  prior(size) {
    const { change, dt, volatility } = scalesOf(size);
    return {
      mu: slow(linear(0, (0.3 * change) / dt)),
      sigma: positive(volatility, 1),
      factorKappa: positive(0.03 / dt, 1.2),
      factorSigma: positive((0.05 * volatility) / dt, 1.2),
    };
  },
  dynamics: ({ mu, sigma, factorKappa, factorSigma }) => ({
    drift: (_, factor) => mu + factor,
    volatility: () => sigma,
    driftSlope: none,
    volatilitySlope: none,
    linear: true,
    factor: { kappa: factorKappa, sigma: factorSigma },
  }),
  start: none,
});

const ABOVE_ZERO = { ...REVERTING, theta: POSITIVE };

export const cir = diffusionModel({
  ranges: ABOVE_ZERO,
  typical: { ...OU, sigma: 0.5 },
  prior: (size) => ({
    ...reverting(size, true),
    sigma: positive(scalesOf(size).volatility / Math.sqrt(size.level), 1),
  }),
  dynamics: ({ kappa, theta, sigma }) => ({
    drift: (level) => kappa * (theta - level),
    volatility: (level) => sigma * Math.sqrt(level),
    driftSlope: () => -kappa,
    volatilitySlope: (level) => sigma / (2 * Math.sqrt(level)),
    unit: () => cirForm(kappa, theta, sigma),
    positive: true,
  }),
  start: ({ theta }) => theta,
});

const CEV = { ...OU, sigma: 0.35, beta: 0.75 };

export const cev = diffusionModel({
  ranges: { ...ABOVE_ZERO, beta: ELASTICITY },
  typical: CEV,
  prior: (size) => ({ ...reverting(size, true), ...elastic(size) }),
  dynamics: ({ kappa, theta, sigma, beta }) => ({
    drift: (level) => kappa * (theta - level),
    volatility: (level) => sigma * Math.exp(beta * Math.log(level)),
    driftSlope: () => -kappa,
    volatilitySlope: (level) => beta * sigma * level ** (beta - 1),
    positive: true,
  }),
  start: ({ theta }) => theta,
});

/** A log variance beyond this is no longer believed. */
const WILDEST = 40;

/** Eraker (2001), equation 14. */
export const cevSv = diffusionModel({
  ranges: { ...ABOVE_ZERO, beta: ELASTICITY, factorKappa: RATE, factorSigma: POSITIVE },
  typical: { ...CEV, sigma: 0.25, factorKappa: 3, factorSigma: 2.2 },
  prior(size) {
    const { dt } = scalesOf(size);
    return {
      ...{ ...reverting(size, true), ...elastic(size) },
      ...{ factorKappa: positive(0.025 / dt, 1), factorSigma: positive(0.25 / Math.sqrt(dt), 0.7) },
    };
  },
  dynamics({ kappa, theta, sigma, beta, factorKappa, factorSigma }) {
    const volatility = (level: number, factor: number) =>
      sigma * Math.exp(beta * Math.log(level) + Math.min(factor, WILDEST) / 2);
    return {
      drift: (level) => kappa * (theta - level),
      volatility,
      driftSlope: () => -kappa,
      volatilitySlope: (level, factor) => (beta * volatility(level, factor)) / level,
      positive: true,
      factor: { kappa: factorKappa, sigma: factorSigma },
    };
  },
  start: ({ theta }) => theta,
});

export const levelGbm = diffusionModel({
  ranges: { mu: SIGNED, sigma: POSITIVE },
  typical: { mu: 0.05, sigma: 0.2 },
  prior(size) {
    const { change, dt, level, volatility } = scalesOf(size);
    return { mu: slow(linear(0, change / (level * dt))), sigma: positive(volatility / level, 1) };
  },
  dynamics: ({ mu, sigma }) => ({
    drift: (level) => mu * level,
    volatility: (level) => sigma * level,
    driftSlope: () => mu,
    volatilitySlope: () => sigma,
    unit: () => gbmForm(mu, sigma),
    positive: true,
  }),
  start: () => 100,
});
