import { binQuantile } from './bins';
import { type Coefficients, noiseExponent } from './coefficients';
import type { Bins } from './engine';
import { FORECAST_BINS } from './limits';

/** The probability on either side of the band, which therefore holds 90%. */
export const BAND_TAIL = 0.05;

const weights = new Float64Array(FORECAST_BINS);
const weightOf = (bin: number) => weights[bin];

/**
 * The 5% and 95% points of a period's volatility given its return, in the units of its coefficients. The bins that
 * forecast the period are reweighted by the return's density, so no back end has to report anything more.
 */
export function credibleBand(bins: Bins, period: Coefficients): { low: number; high: number } {
  const { theta, deviation, jumpRate, jumpMean, jumpVariance } = period;
  const calmSquare = deviation ** 2;
  const jumpExponent = -0.5 * (deviation - jumpMean) ** 2;
  const count = bins.length / 3;
  // As in the engines, the largest exponent is the highest bin's.
  const top = Math.exp(bins[bins.length - 2] - theta);
  const offset = Math.max(
    jumpRate < 1 ? noiseExponent(calmSquare / top, period) : -Infinity,
    jumpRate > 0 ? jumpExponent / (top + jumpVariance) : -Infinity,
  );
  let total = 0;
  for (let i = 0; i < count; i++) {
    const variance = Math.exp(bins[3 * i + 1] - theta);
    const exponent = noiseExponent(calmSquare / variance, period);
    let density = jumpRate < 1 ? ((1 - jumpRate) * Math.exp(exponent - offset)) / Math.sqrt(variance) : 0;
    if (jumpRate > 0) {
      const wide = variance + jumpVariance;
      density += (jumpRate * Math.exp(jumpExponent / wide - offset)) / Math.sqrt(wide);
    }
    total += weights[i] = bins[3 * i] * density;
  }
  return {
    low: Math.exp((binQuantile(bins, BAND_TAIL * total, weightOf) - theta) / 2),
    high: Math.exp((binQuantile(bins, (1 - BAND_TAIL) * total, weightOf) - theta) / 2),
  };
}
