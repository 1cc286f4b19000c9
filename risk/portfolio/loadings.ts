// The directions in which symbols' residuals move together: their leading principal components.
import { RandomStream } from '../../numerics/random';

export const MOST_FACTORS = 3;
/** Of the power method. Two components that it has not told apart by then are about as large as each other. */
const ITERATIONS = 6;
const random = new RandomStream(1, 'loadings');

/**
 * By factor, and then by column: orthonormal loadings. A component is a factor if it is larger than any that independent
 * columns would give (Marchenko and Pastur, 1967). Equal columns get equal loadings to the last bit, so a hedge stays exact.
 */
export function loadingsOf(columns: readonly Float64Array[]): Float64Array[] {
  const factors: Float64Array[] = [];
  const scores = new Float64Array(columns[0].length);
  const total = columns.reduce((sum, column) => sum + dot(column, column), 0);
  for (let rest = total; factors.length < Math.min(MOST_FACTORS, columns.length - 1) && rest > 1e-6 * total;) {
    const loadings = Float64Array.from(columns, (_, i) => 0.5 + random.normal(i, factors.length));
    let size = 0;
    for (let iteration = 0; iteration < ITERATIONS; iteration++) {
      scores.fill(0);
      columns.forEach((column, i) => addTimes(scores, column, loadings[i]));
      columns.forEach((column, i) => (loadings[i] = dot(column, scores)));
      for (const earlier of factors) addTimes(loadings, earlier, -dot(loadings, earlier));
      size = Math.sqrt(dot(loadings, loadings));
      for (let i = 0; i < loadings.length; i++) loadings[i] /= size;
    }
    const free = columns.length - factors.length;
    if (!(size > (rest / free) * (1 + Math.sqrt(free / scores.length)) ** 2)) break;
    factors.push(loadings);
    rest -= size;
  }
  return factors;
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

function addTimes(sums: Float64Array, values: Float64Array, times: number): void {
  for (let i = 0; i < sums.length; i++) sums[i] += times * values[i];
}
