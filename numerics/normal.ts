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

/** Up to here, the density is a node's times a short formula. That is as exact as `Math.exp`, and faster. */
const LAST_DENSITY_NODE = 8;
const DENSITIES = Float64Array.from({ length: LAST_DENSITY_NODE * NODES_PER_UNIT + 1 }, (_, node) =>
  Math.exp(-0.5 * (node / NODES_PER_UNIT) ** 2 - LOG_ROOT_TWO_PI),
);

export function normalDensity(x: number): number {
  const distance = Math.abs(x);
  if (!(distance < LAST_DENSITY_NODE)) return Math.exp(-0.5 * x * x - LOG_ROOT_TWO_PI);
  const node = (distance * NODES_PER_UNIT + 0.5) | 0;
  const at = node / NODES_PER_UNIT;
  // The (4, 4) Pade approximant of exp(y), for |y| <= 1/8.
  const y = 0.5 * (at - distance) * (at + distance);
  const even = 1680 + y * y * (180 + y * y);
  const odd = y * (840 + 20 * y * y);
  return (DENSITIES[node] * (even + odd)) / (even - odd);
}

/** Pass `density` if it is at hand: it is the only costly part. */
export function normalCdf(x: number, density = normalDensity(x)): number {
  const distance = Math.min(Math.abs(x), LAST_NODE);
  const node = (distance * NODES_PER_UNIT + 0.5) | 0;
  const offset = distance - node / NODES_PER_UNIT;
  const at = node * STORED_TERMS;
  const high = MILLS[at + 4] + offset * (MILLS[at + 5] + offset * MILLS[at + 6]);
  const ratio =
    MILLS[at] + offset * (MILLS[at + 1] + offset * (MILLS[at + 2] + offset * (MILLS[at + 3] + offset * high)));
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

export function normalLogDensity(x: number, mean: number, sd: number): number {
  return -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd) - LOG_ROOT_TWO_PI;
}
