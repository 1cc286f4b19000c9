// The time-varying expected return of Johannes and Polson (2006), section 5.1.4.
import type { Dice } from '../../numerics/dice';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import type { ReportingFilter, Seen, Walk } from '../model';

export type Premium = Readonly<Record<'mu' | 'volatility' | 'kappa' | 'sigma' | 'rho', number>>;

const SAVED = stored('premium', {
  mean: is.number,
  variance: is.number,
  periods: is.list(is.each(['mean', 'covariance', 'volatility'], is.number)),
});

/** The Kalman filter and fixed-lag smoother of an expected return, which is its `extra`. */
export class PremiumFilter implements ReportingFilter<Premium> {
  /** Of the coming period's expected return. */
  private mean = 0;
  private variance = 0;
  /** The latest `lag` + 1, oldest first: the mean of each one's expected return, and its covariance with the coming one. */
  private periods: { mean: number; covariance: number; volatility: number }[] = [];

  constructor(private readonly lag: number) {}

  open({ mu, kappa, sigma }: Premium): void {
    [this.mean, this.variance] = [mu, (sigma * sigma) / (kappa * (2 - kappa))];
    for (const period of this.periods) period.covariance = 0;
  }

  update({ mu, volatility, kappa, sigma, rho }: Premium, { value, stale }: Seen): number {
    const { mean, variance, periods } = this;
    if (periods.push({ mean, covariance: variance, volatility }) > this.lag + 1) periods.shift();
    if (stale) return 0;
    const [surprise, total] = [value - mean, variance + volatility * volatility];
    const gain = ((1 - kappa) * variance + rho * sigma * volatility) / total;
    for (const period of periods) {
      period.mean += (period.covariance / total) * surprise;
      period.covariance *= 1 - kappa - gain;
    }
    this.mean = mean + kappa * (mu - mean) + gain * surprise;
    // As a sum of squares, which rounding cannot make negative.
    this.variance =
      (1 - kappa - gain) ** 2 * variance + (rho * sigma - gain * volatility) ** 2 + (1 - rho * rho) * sigma * sigma;
    return -0.5 * (Math.log(total) + (surprise * surprise) / total) - LOG_ROOT_TWO_PI;
  }

  estimates() {
    const { periods, lag } = this;
    const [oldest, latest] = [periods[0], periods[periods.length - 1]].map(({ mean, volatility }) => ({
      volatility,
      jumpProbability: 0,
      extra: mean,
    }));
    const band = { volatilityLow: latest.volatility, volatilityHigh: latest.volatility };
    return {
      filtered: { ...latest, ...band, effectiveSampleSize: NaN },
      smoothed: lag > 0 && periods.length > lag ? oldest : undefined,
    };
  }

  forecast({ volatility }: Premium): NormalMixture {
    const law = new NormalMixture();
    law.add(1, this.mean, Math.sqrt(this.variance + volatility * volatility));
    return law;
  }

  walk({ mu, volatility, kappa, sigma, rho }: Premium, dice: Dice): Walk {
    let expected = this.mean + Math.sqrt(this.variance) * dice.normal();
    return (shock) => {
      const period = { return: expected + volatility * shock, volatility, jumpSize: 0, extra: expected };
      expected += kappa * (mu - expected) + sigma * (rho * shock + Math.sqrt(1 - rho * rho) * dice.normal());
      return period;
    };
  }

  save(): Saved<typeof SAVED> {
    const { mean, variance, periods } = this;
    return { mean, variance, periods: periods.map((period) => ({ ...period })) };
  }

  restore(saved: unknown): void {
    const { mean, variance, periods } = SAVED(saved);
    [this.mean, this.variance, this.periods] = [mean, variance, periods.map((period) => ({ ...period }))];
  }
}
