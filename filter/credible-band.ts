import type { Coefficients } from './coefficients';
import type { Bins } from './engine';
import { FORECAST_BINS } from './limits';

/** The probability on either side of the band, which therefore holds 90%. */
const TAIL = 0.05;

const weights = new Float64Array(FORECAST_BINS);

/**
 * The 5% and 95% points of a period's volatility given its return, in the units of its coefficients. The bins that
 * forecast the period are reweighted by the return's density, so no back end has to report anything more.
 */
export function credibleBand(bins: Bins, period: Coefficients): { low: number; high: number } {
  const { theta, deviation, jumpRate, jumpMean, jumpVariance } = period;
  const calmExponent = -0.5 * deviation ** 2;
  const jumpExponent = -0.5 * (deviation - jumpMean) ** 2;
  const count = bins.length / 3;
  // As in the engines, the largest exponent is the highest bin's.
  const top = Math.exp(bins[bins.length - 2] - theta);
  const offset = Math.max(
    jumpRate < 1 ? calmExponent / top : -Infinity,
    jumpRate > 0 ? jumpExponent / (top + jumpVariance) : -Infinity,
  );
  let total = 0;
  for (let i = 0; i < count; i++) {
    const variance = Math.exp(bins[3 * i + 1] - theta);
    let density =
      jumpRate < 1 ? ((1 - jumpRate) * Math.exp(calmExponent / variance - offset)) / Math.sqrt(variance) : 0;
    if (jumpRate > 0) {
      const wide = variance + jumpVariance;
      density += (jumpRate * Math.exp(jumpExponent / wide - offset)) / Math.sqrt(wide);
    }
    total += weights[i] = bins[3 * i] * density;
  }
  return {
    low: Math.exp((quantile(bins, TAIL * total) - theta) / 2),
    high: Math.exp((quantile(bins, (1 - TAIL) * total) - theta) / 2),
  };
}

/** Each bin's weight is spread evenly over the interval that has its mean and variance. */
function quantile(bins: Bins, below: number): number {
  let i = 0;
  while (below > weights[i] && 3 * i + 3 < bins.length) below -= weights[i++];
  return bins[3 * i + 1] + Math.sqrt(3 * Math.max(bins[3 * i + 2], 0)) * ((2 * below) / weights[i] - 1);
}
