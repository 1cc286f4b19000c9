/** Turns log weights, in place, into weights that sum to one. Returns the log of their sum. */
export function normalise(logWeights: Float64Array): number {
  let [largest, total] = [-Infinity, 0];
  for (let i = 0; i < logWeights.length; i++) largest = Math.max(largest, logWeights[i]);
  for (let i = 0; i < logWeights.length; i++) total += logWeights[i] = Math.exp(logWeights[i] - largest);
  for (let i = 0; i < logWeights.length; i++) logWeights[i] /= total;
  return largest + Math.log(total);
}

/** Of weights that sum to one. */
export function effectiveSize(weights: Float64Array): number {
  return 1 / weights.reduce((sum, weight) => sum + weight * weight, 0);
}
