// All that the command line needs of calibration before it runs one. The rest is loaded only then.
export const METHOD_NAMES = [
  ...['mixture', 'gibbs', 'pmmh', 'hmc', 'laplace', 'variational', 'smooth-mle', 'reversible-jump'],
  ...['imputation', 'multiresolution', 'controlled-smc', 'unbiased-mcmc', 'unbiased-score'],
  ...['exact-mle', 'exact-em', 'exact-mcmc', 'poisson-em', 'barker', 'exact-jump', 'exact-gibbs', 'spline'],
] as const;
export type MethodName = (typeof METHOD_NAMES)[number];

export const PRIOR_NAMES = ['default', 'vague', 'chib', 'szerszen', 'kou'] as const;
export type PriorName = (typeof PRIOR_NAMES)[number];

export const [FEWEST_MOVES, MOST_RETURNS] = [50, 100_000];
