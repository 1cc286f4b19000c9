// A standard normal plus an independent exponential, whose mean is given in the normal's standard deviations.
import { normalCdf, normalQuantile } from './normal';

/** This far below zero the normal CDF nears underflow, and its tail is as good as exponential. */
const FAR = 30;

const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);

/**
 * The density of the sum is `heightOfSum` times exp(`exponentOfSum`) over the root of two pi. The height cannot
 * underflow, and up to a sum of 1 / mean the exponent is the normal's own, so a mixture of such laws needs few logs.
 */
export function heightOfSum(sum: number, mean: number): number {
  const edge = sum - 1 / mean;
  if (edge > 0) return (ROOT_TWO_PI * normalCdf(edge)) / mean;
  // With a density of one, the CDF is Mills' ratio.
  return (edge > -FAR ? normalCdf(edge, 1) : -1 / (edge + 1 / (edge + 2 / (edge + 3 / edge)))) / mean;
}

export function exponentOfSum(sum: number, mean: number): number {
  return sum * mean > 1 ? (0.5 / mean - sum) / mean : -0.5 * sum * sum;
}

/** A quantile of the normal part given the sum. Its law is a normal about 1 / mean, cut off at the sum. */
export function normalGivenSum(sum: number, mean: number, probability: number): number {
  const edge = sum - 1 / mean;
  if (edge < -FAR) return sum - Math.log(probability) / edge;
  return 1 / mean + normalQuantile(probability * normalCdf(edge));
}

const BLUR = 0.1;
const SPACING = 0.35;

/**
 * An exponential of mean one, as a mixture of normals. If E, F and W are such exponentials, E - BLUR F is normal given
 * W, with mean (1 - BLUR) W and variance 2 BLUR W. The parts are the midpoint rule on the root of W, shifted so that the
 * upper tail is that of E. From 0.5 to 20 its probabilities are right to 0.5%; the edge at zero is blurred.
 */
export const EXPONENTIAL_PARTS = (() => {
  const parts = Array.from({ length: 16 }, (_, node) => {
    const root = SPACING * (node + 0.5);
    return {
      weight: 2 * SPACING * root * Math.exp(-root * root),
      mean: (1 - BLUR) * root * root + Math.log1p(BLUR),
      sd: Math.sqrt(2 * BLUR) * root,
    };
  });
  // The rule's error comes from its end at zero.
  parts[0].weight += 1 - parts.reduce((sum, { weight }) => sum + weight, 0);
  return parts;
})();
