/** The standard normal distribution, to nearly full relative precision in both tails. */

export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

const NODES_PER_UNIT = 32;
/** The density underflows before this many standard deviations. */
const LAST_NODE = 40;
const STORED_TERMS = 7;

/**
 * Taylor coefficients of Mills' ratio R(x) = P(Z > x) / density(x) at evenly spaced nodes.
 * They follow from R' = x R - 1. Stepping that equation towards zero damps errors, so an asymptotic value at the
 * last node is enough to start from.
 */
function tabulateMillsRatio(): Float64Array {
  const table = new Float64Array((LAST_NODE * NODES_PER_UNIT + 1) * STORED_TERMS);
  const step = -1 / NODES_PER_UNIT;
  let ratio = 1 / (LAST_NODE + 1 / (LAST_NODE + 2 / (LAST_NODE + 3 / LAST_NODE)));
  for (let node = LAST_NODE * NODES_PER_UNIT; node >= 0; node--) {
    const x = node / NODES_PER_UNIT;
    const terms = [ratio, x * ratio - 1];
    for (let k = 2; k < 16; k++) terms.push((x * terms[k - 1] + terms[k - 2]) / k);
    table.set(terms.slice(0, STORED_TERMS), node * STORED_TERMS);
    ratio = terms.reduceRight((sum, term) => sum * step + term);
  }
  return table;
}

const MILLS = tabulateMillsRatio();

export function normalDensity(x: number): number {
  return Math.exp(-0.5 * x * x - LOG_ROOT_TWO_PI);
}

/** Pass `density` if it is at hand: it is the only costly part. */
export function normalCdf(x: number, density = normalDensity(x)): number {
  const distance = Math.min(Math.abs(x), LAST_NODE);
  const node = (distance * NODES_PER_UNIT + 0.5) | 0;
  const offset = distance - node / NODES_PER_UNIT;
  let ratio = 0;
  for (let k = STORED_TERMS - 1; k >= 0; k--) ratio = ratio * offset + MILLS[node * STORED_TERMS + k];
  return x > 0 ? 1 - density * ratio : density * ratio;
}

/** For a probability strictly between 0 and 1. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  // Abramowitz and Stegun (1964) 26.2.23 is good to 4.5e-4; each Halley step triples the digits.
  const t = Math.sqrt(-2 * Math.log(probability));
  let x = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  for (let i = 0; i < 2; i++) {
    const density = normalDensity(x);
    const newtonStep = (normalCdf(x, density) - probability) / density;
    x -= newtonStep / (1 + 0.5 * x * newtonStep);
  }
  return x;
}
