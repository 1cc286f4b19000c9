// Simulated markets with option chains.
import { MODELS } from '../../filter/catalogue';
import { blackPrice, impliedSpread } from '../../pricing/black';
import { hestonTimeValues } from '../../pricing/heston';
import { generator } from './reference-filters';

const [RATE, DIVIDENDS, PERIODS] = [0.04, 0.015, 365];
const DIFFUSION = { mu: 2e-4, premium: 0, kappa: 0.02, longVariance: 9e-5, sigma: 0.0012, rho: -0.65 };
const JUMPS = { jumpRate: 0.01, jumpMean: -0.01, jumpSd: 0.02, varianceJump: 1e-4, jumpSlope: -40 };
const NEUTRAL_JUMPS = {
  ...{ neutralJumpRate: 0.003, neutralJumpMean: -0.06, neutralJumpSd: 0.06 },
  ...{ neutralVarianceJump: 2e-4, neutralJumpSlope: -150 },
};

/** Per period, which is every day of the year. */
export const TRUTHS = {
  gbm: { mu: 2e-4, volatility: 0.01, pricingError: 0.01 },
  heston: { ...DIFFUSION, neutralKappa: 0.01, pricingError: 0.005 },
  'heston:jumps': { ...DIFFUSION, ...JUMPS, neutralKappa: 0.012, ...NEUTRAL_JUMPS, pricingError: 0.005 },
};

/** The model's implied volatilities. It prices in periods, where the product converts to years. */
export function impliedOf(truth, variance, daysLeft, logStrikes) {
  if ('volatility' in truth) return logStrikes.map(() => truth.volatility * Math.sqrt(PERIODS));
  const neutral = {
    ...{ ...truth, kappa: truth.neutralKappa, longVariance: (truth.kappa * truth.longVariance) / truth.neutralKappa },
    ...Object.fromEntries(
      Object.keys(JUMPS).map((name) => [name, truth[`neutral${name[0].toUpperCase()}${name.slice(1)}`] ?? 0]),
    ),
  };
  const values = hestonTimeValues(neutral, daysLeft, [variance], logStrikes, { tolerance: 1e-9, mostNodes: 1e6 });
  return logStrikes.map((k, i) => impliedSpread(k > 0 ? 1 : -1, 1, Math.exp(k), values[i]) / Math.sqrt(daysLeft / 365));
}

/**
 * Day 0 has the first price, and day t the price after t returns. `volatilities[t]` is that of the return after day t.
 * `expiriesOn` gives a day's expiries, and none for a day without quotes.
 */
export function simulatedChain(model, { truth = TRUTHS[model], count, seed = 1, expiriesOn }) {
  const dice = generator(seed);
  const walk = MODELS[model].simulate({ ...MODELS[model].defaults, ...truth }, dice);
  const steps = Array.from({ length: count + 1 }, () => walk(dice.normal()));
  const [prices, rows] = [[100], []];
  for (let day = 1; day <= count; day++) {
    const underlying = (prices[day] = prices[day - 1] * Math.exp(steps[day - 1].return));
    for (const expiry of expiriesOn(day)) {
      const [years, { volatility }] = [(expiry - day) / 365, steps[day]];
      const [forward, discount] = [underlying * Math.exp((RATE - DIVIDENDS) * years), Math.exp(-RATE * years)];
      const sd = impliedOf(truth, volatility ** 2, expiry - day, [0])[0] * Math.sqrt(years);
      const logStrikes = [-3, -2, -1, 0.1, 1].map((distance) => distance * sd);
      impliedOf(truth, volatility ** 2, expiry - day, logStrikes).forEach((implied, i) => {
        const spread = (implied + truth.pricingError * dice.normal()) * Math.sqrt(years);
        const strike = forward * Math.exp(logStrikes[i]);
        for (const sign of [1, -1]) {
          const price = discount * blackPrice(sign, forward, strike, spread);
          rows.push({ day, expiry, sign, strike, bid: NaN, ask: NaN, price, underlying, root: 0 });
        }
      });
    }
  }
  const [returns, volatilities] = [
    steps.slice(0, count).map((each) => each.return),
    steps.map((each) => each.volatility),
  ];
  return { returns, volatilities, prices, rows };
}

/** As `selectQuotes` takes them, with every day a state of its own number. */
export function byDay(rows) {
  const days = [...new Set(rows.map(({ day }) => day))];
  const chain = new Map(days.map((day) => [day, () => rows.filter((row) => row.day === day)]));
  return [chain, new Map(days.map((day) => [day, day]))];
}
