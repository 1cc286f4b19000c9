/**
 * The log-variance family (Szerszen 2009, model PJ). Per period, with e and u standard normal:
 *
 *     r[t]   = mu + exp(h[t] / 2) e[t] + Bernoulli(jumpRate) N(jumpMean, jumpSd^2)
 *     h[t+1] = h[t] + kappa (theta - h[t]) + sigma (rho e[t] + sqrt(1 - rho^2) u[t])
 *
 * A feature that a model lacks has its parameters at zero.
 */
export interface Parameters {
  readonly mu: number;
  readonly kappa: number;
  readonly theta: number;
  readonly sigma: number;
  readonly rho: number;
  readonly jumpRate: number;
  readonly jumpMean: number;
  readonly jumpSd: number;
}

export interface Features {
  readonly leverage: boolean;
  readonly jumps: boolean;
}

export const MODELS = {
  sv: { leverage: false, jumps: false },
  svl: { leverage: true, jumps: false },
  svj: { leverage: true, jumps: true },
} as const satisfies Record<string, Features>;

export type ModelName = keyof typeof MODELS;
export const MODEL_NAMES = Object.keys(MODELS) as ModelName[];

export function parameterNames(model: ModelName): (keyof Parameters)[] {
  const { leverage, jumps } = MODELS[model];
  const names: (keyof Parameters)[] = ['mu', 'kappa', 'theta', 'sigma'];
  if (leverage) names.push('rho');
  if (jumps) names.push('jumpRate', 'jumpMean', 'jumpSd');
  return names;
}

export function restrictTo(model: ModelName, parameters: Parameters): Parameters {
  const { leverage, jumps } = MODELS[model];
  return { ...parameters, ...(leverage ? {} : { rho: 0 }), ...(jumps ? {} : { jumpRate: 0, jumpMean: 0, jumpSd: 0 }) };
}

/** The standard deviation of h in the long run. */
export function stationarySd({ kappa, sigma }: Pick<Parameters, 'kappa' | 'sigma'>): number {
  return sigma / Math.sqrt(kappa * (2 - kappa));
}
