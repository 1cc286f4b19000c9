import { clamp } from '../numerics/clamp';
import { is, type Shape } from '../numerics/saved';

/**
 * The log-variance family, which one tuned step serves. Per period, with e and u standard normal (Szerszen 2009):
 *
 *     r[t]   = mu + exp(h[t] / 2) e[t] + Bernoulli(jumpRate) N(jumpMean, jumpSd^2)
 *     h[t+1] = h[t] + kappa (theta - h[t]) + sigma (rho e[t] + sqrt(1 - rho^2) u[t])
 *
 * A model without leverage or jumps has their parameters at zero. One without an extension lacks its parameters.
 * docs/models.md has the extensions' equations.
 */
export type Parameters = {
  readonly mu: number;
  readonly kappa: number;
  readonly theta: number;
  readonly sigma: number;
  readonly rho: number;
  readonly jumpRate: number;
  readonly jumpMean: number;
  readonly jumpSd: number;

  readonly nu?: number;
  readonly lagMean?: number;
  readonly lagVariance?: number;

  readonly levelBase?: number;
  readonly levelMean?: number;
  readonly levelPower?: number;

  readonly volatilityJumpRate?: number;
  readonly volatilityJumpMean?: number;
  readonly volatilityJumpSd?: number;

  readonly varianceJump?: number;
  readonly substeps?: number;
};

/** `heavy` is Student's t noise, `leaps` are jumps of h on their own, and `substeps` has jumps of both at once. */
export type ExtensionKind = 'heavy' | 'leaps' | 'substeps';

export interface Features {
  readonly leverage?: boolean;
  readonly jumps?: boolean;
  readonly extension?: ExtensionKind;
  readonly level?: boolean;
}

const FEATURES = {
  sv: {},
  svl: { leverage: true },
  svj: { leverage: true, jumps: true },
  svt: { extension: 'heavy' },
  'svt:level': { extension: 'heavy', level: true },
  svjj: { jumps: true, extension: 'leaps' },
  svcj: { leverage: true, jumps: true, extension: 'substeps' },
} as const satisfies Record<string, Features>;

export type FamilyName = keyof typeof FEATURES;
export const FAMILY: Readonly<Record<FamilyName, Features>> = FEATURES;

export function isFamily(model: string): model is FamilyName {
  return Object.hasOwn(FAMILY, model);
}

const EXTENSION_NAMES = {
  heavy: ['nu', 'lagMean', 'lagVariance'],
  leaps: ['volatilityJumpRate', 'volatilityJumpMean', 'volatilityJumpSd'],
  substeps: ['varianceJump', 'substeps'],
} as const;

export function familyNames(model: FamilyName): (keyof Parameters)[] {
  const { leverage, jumps, extension, level } = FAMILY[model];
  const names: (keyof Parameters)[] = ['mu', 'kappa', 'theta', 'sigma'];
  if (leverage) names.push('rho');
  if (jumps) names.push('jumpRate', 'jumpMean', 'jumpSd');
  if (extension) names.push(...EXTENSION_NAMES[extension]);
  if (level) names.push('levelBase', 'levelMean', 'levelPower');
  return names;
}

export const SWITCHED_OFF = { rho: 0, jumpRate: 0, jumpMean: 0, jumpSd: 0 };

export function savedParameters(model: FamilyName): Shape<Parameters> {
  return is.each([...familyNames('svj'), ...familyNames(model)], is.number);
}

export function restrictTo(model: FamilyName, parameters: Parameters): Parameters {
  const { leverage, jumps, extension } = FAMILY[model];
  const { mu, kappa, theta, sigma } = parameters;
  const { rho } = leverage ? parameters : SWITCHED_OFF;
  const { jumpRate, jumpMean, jumpSd } = jumps ? parameters : SWITCHED_OFF;
  const plain = { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd };
  if (!extension) return plain;
  return { ...plain, ...Object.fromEntries(familyNames(model).map((name) => [name, parameters[name]])) };
}

/** The normal law that h starts from. It has the long-run mean and variance, without the effects of svt and svcj. */
export function stationaryLaw(parameters: Parameters): { mean: number; sd: number } {
  const { kappa, theta, sigma, volatilityJumpRate: rate = 0 } = parameters;
  const { volatilityJumpMean: size = 0, volatilityJumpSd: sizeSd = 0 } = parameters;
  const whole = rate > 0 ? Math.sqrt(sigma * sigma + rate * (sizeSd * sizeSd + (1 - rate) * size * size)) : sigma;
  return { mean: theta + (rate * size) / kappa, sd: whole / Math.sqrt(kappa * (2 - kappa)) };
}

/** What the coming period depends on, of the series itself. */
export interface Past {
  /** The latest return. */
  readonly value: number;
  /** The latest price or level, or NaN. */
  readonly level: number;
}

export const NO_PAST: Past = { value: 0, level: NaN };
export const SAVED_PAST: Shape<Past> = is.fields({ value: is.number, level: is.number });

/** In long-run volatilities. A larger return has the effects of one this large, since it may be a bad print. */
const LARGEST_LAGGED = 30;

export function laggedReturn({ theta }: Parameters, value: number): number {
  const largest = LARGEST_LAGGED * Math.exp(theta / 2);
  return clamp(value, -largest, largest);
}

/** What a return adds to the next h, at most: the volatility grows twelvefold. */
const LARGEST_DRIFT = 5;

export function laggedDrift(parameters: Parameters, value: number): number {
  return clamp((parameters.lagVariance ?? 0) * laggedReturn(parameters, value), -LARGEST_DRIFT, LARGEST_DRIFT);
}

/** A level further than this factor from `levelBase` scales the volatility as this one does. */
const FURTHEST_LEVEL = 1e6;

/** The parameters with the effects of the past folded into `mu` and `theta`. The cloud moves as `theta` does. */
export function inEffect(parameters: Parameters, past: Past): Parameters {
  const { mu, theta, lagMean, levelBase, levelMean = 0, levelPower = 0 } = parameters;
  if (lagMean === undefined) return parameters;
  const ratio = levelBase === undefined ? 1 : clamp(past.level / levelBase, 1 / FURTHEST_LEVEL, FURTHEST_LEVEL);
  const scaled = { ...parameters, theta: theta + 2 * levelPower * Math.log(ratio) };
  const pull = levelBase === undefined ? 0 : levelMean * (past.level - levelBase);
  return { ...scaled, mu: mu + lagMean * laggedReturn(scaled, past.value) + pull };
}
