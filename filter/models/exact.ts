// The baselines of Johannes and Polson (2006), whose filters need no particles.
import { MarkovFilter, type State } from '../general/markov-filter';
import { type Premium, PremiumFilter } from '../general/premium-filter';
import { bounded, linear, positive } from '../learning/space';
import type { GeneralModel, Values } from '../model';
import { between, CORRELATION, POSITIVE, PROBABILITY, type Range, SIGNED, SIZE } from '../ranges';

function markov<P extends Values>(
  statesOf: (parameters: P) => State[],
  rest: Omit<GeneralModel<P>, 'filter' | 'simulate' | 'learners'>,
): GeneralModel<P> & { readonly statesOf: typeof statesOf } {
  return {
    ...rest,
    statesOf,
    exact: true,
    learners: ['gradient', 'smc2'],
    filter: ({ lag }) => new MarkovFilter(statesOf, lag),
    simulate(parameters, dice) {
      const filter = new MarkovFilter(statesOf, 0);
      filter.open(parameters);
      return filter.walk(parameters, dice);
    },
  };
}

export const gbm = markov(({ mu, volatility }) => [{ mean: mu, volatility, chance: 1, onwards: [1] }], {
  ranges: { mu: SIGNED, volatility: POSITIVE },
  typical: { mu: 0.0004, volatility: 0.011 },
  prior({ theta }) {
    const scale = Math.exp(theta / 2);
    return { mu: linear(0, 0.1 * scale), volatility: positive(scale, 0.7) };
  },
  jumps: false,
});

/** An expected return that reverts to `mu` (section 5.1.4). */
export const gbmPremium: GeneralModel<Premium> = {
  ranges: { ...gbm.ranges, kappa: between(1e-9, 1), sigma: SIZE, rho: CORRELATION },
  typical: { mu: 0.0004, volatility: 0.011, kappa: 0.02, sigma: 0.0003, rho: -0.3 },
  prior: (size) => ({
    ...gbm.prior(size),
    kappa: bounded(0.03, 1, 0.001, 0.9),
    sigma: positive(0.02 * Math.exp(size.theta / 2), 1),
    rho: bounded(0, 1, -0.95, 0.95),
  }),
  learners: ['gradient', 'smc2'],
  jumps: false,
  extra: 'expectedReturn',
  exact: true,
  filter: ({ lag }) => new PremiumFilter(lag),
  simulate(parameters, dice) {
    const filter = new PremiumFilter(0);
    filter.open(parameters);
    return filter.walk(parameters, dice);
  },
};

export const merton = markov(
  ({ mu: mean, volatility, jumpRate, jumpMean, jumpSd }) => {
    const onwards = [1 - jumpRate, jumpRate];
    return [
      { mean, volatility, chance: onwards[0], onwards },
      { mean, volatility, jump: { mean: jumpMean, sd: jumpSd }, chance: onwards[1], onwards },
    ];
  },
  {
    ranges: { mu: SIGNED, volatility: POSITIVE, jumpRate: PROBABILITY, jumpMean: SIGNED, jumpSd: SIZE },
    typical: { mu: 0.0008, volatility: 0.008, jumpRate: 0.08, jumpMean: -0.005, jumpSd: 0.025 },
    prior({ theta }) {
      const scale = Math.exp(theta / 2);
      return {
        mu: linear(0, 0.1 * scale),
        volatility: positive(scale, 0.7),
        jumpRate: bounded(0.05, 1, 0, 0.4),
        jumpMean: linear(0, scale),
        jumpSd: positive(3 * scale, 0.8),
      };
    },
    jumps: true,
  },
);

const SWITCHING: Range = ['above 0 and below 1', (value) => value > 0 && value < 1];

export const regime = markov(
  ({ calmMu, calmVolatility, turbulentMu, turbulentVolatility, onset, recovery }) => [
    { mean: calmMu, volatility: calmVolatility, chance: recovery / (onset + recovery), onwards: [1 - onset, onset] },
    {
      mean: turbulentMu,
      volatility: turbulentVolatility,
      chance: onset / (onset + recovery),
      onwards: [recovery, 1 - recovery],
    },
  ],
  {
    ranges: {
      calmMu: SIGNED,
      calmVolatility: POSITIVE,
      turbulentMu: SIGNED,
      turbulentVolatility: POSITIVE,
      onset: SWITCHING,
      recovery: SWITCHING,
    },
    problemWith: ({ calmVolatility, turbulentVolatility }) =>
      calmVolatility <= turbulentVolatility ? undefined : '"calmVolatility" must be at most "turbulentVolatility"',
    typical: {
      calmMu: 0.0007,
      calmVolatility: 0.007,
      turbulentMu: -0.001,
      turbulentVolatility: 0.018,
      onset: 0.01,
      recovery: 0.03,
    },
    prior({ theta }) {
      const scale = Math.exp(theta / 2);
      return {
        calmMu: linear(0, 0.1 * scale),
        calmVolatility: positive(0.8 * scale, 0.6),
        turbulentMu: linear(0, 0.2 * scale),
        turbulentVolatility: positive(2 * scale, 0.6),
        onset: bounded(0.015, 1, 0, 0.5),
        recovery: bounded(0.04, 1, 0, 0.5),
      };
    },
    jumps: false,
    extra: 'turbulentProbability',
  },
);
