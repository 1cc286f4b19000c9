import { MODEL_NAMES, type ModelName, parameterNames, type Parameters, stationarySd } from './models';

/** Flat JSON: the model's name and its parameters, per period and in the units of the returns. */
export type ParameterFile = { readonly model: ModelName } & Pick<Parameters, 'mu' | 'kappa' | 'theta' | 'sigma'> &
  Partial<Parameters>;

export class ParameterError extends Error {
  override readonly name = 'ParameterError';
}

type Range = readonly [description: string, holds: (value: number) => boolean];

const RANGES: Record<keyof Parameters, Range> = {
  mu: ['between -1e12 and 1e12', (value) => Math.abs(value) <= 1e12],
  kappa: ['above 0 and below 2', (value) => value > 0 && value < 2],
  theta: ['between -100 and 100', (value) => Math.abs(value) <= 100],
  sigma: ['at least 0', (value) => value >= 0],
  rho: ['above -1 and below 1', (value) => Math.abs(value) < 1],
  jumpRate: ['at least 0 and below 1', (value) => value >= 0 && value < 1],
  jumpMean: ['between -1e12 and 1e12', (value) => Math.abs(value) <= 1e12],
  jumpSd: ['between 0 and 1e12', (value) => value >= 0 && value <= 1e12],
};

/** With these, a `parameters` record is a valid parameter file. */
const IGNORED_KEYS = ['type', 'symbol', 'time', 'fit'];

const ALL_ZERO: Parameters = { mu: 0, kappa: 0, theta: 0, sigma: 0, rho: 0, jumpRate: 0, jumpMean: 0, jumpSd: 0 };

/** Wider than this, the stationary law of h would reach past the range that the engines hold. */
const WIDEST_STATIONARY_SD = 5;

/** `requested` is the model that the user named, if any. The file may then leave `model` out. */
export function readParameters(file: unknown, requested?: ModelName): { model: ModelName; parameters: Parameters } {
  if (typeof file !== 'object' || file === null || Array.isArray(file)) {
    throw new ParameterError('parameters must be a JSON object with "model" and that model\'s parameters');
  }
  const { model: stated = requested, ...given } = file as Record<string, unknown>;
  const model = MODEL_NAMES.find((name) => name === stated);
  if (!model) throw new ParameterError(`"model" must be one of ${MODEL_NAMES.join(', ')}, not ${show(stated)}`);
  if (requested && requested !== model) {
    throw new ParameterError(`the parameters are for model ${model}, but model ${requested} was asked for`);
  }

  const names = parameterNames(model);
  for (const [key, value] of Object.entries(given)) {
    const switchedOff = Object.hasOwn(RANGES, key) && value === 0;
    if (!names.some((name) => name === key) && !IGNORED_KEYS.includes(key) && !switchedOff) {
      throw new ParameterError(`model ${model} has no parameter ${show(key)}; it has ${names.join(', ')}`);
    }
  }
  const parameters = { ...ALL_ZERO };
  for (const name of names) {
    const value = given[name];
    const [range, holds] = RANGES[name];
    if (typeof value !== 'number' || !holds(value)) {
      throw new ParameterError(`parameter "${name}" must be a number ${range}, not ${show(value)}`);
    }
    parameters[name] = value;
  }
  const spread = stationarySd(parameters);
  if (spread > WIDEST_STATIONARY_SD) {
    throw new ParameterError(
      `"sigma" and "kappa" give the log variance a standard deviation of ${spread.toPrecision(3)}; ` +
        `the limit is ${WIDEST_STATIONARY_SD}`,
    );
  }
  return { model, parameters };
}

export function toParameterFile(model: ModelName, parameters: Parameters): ParameterFile {
  const { mu, kappa, theta, sigma } = parameters;
  const own = Object.fromEntries(parameterNames(model).map((name) => [name, parameters[name]]));
  return { model, mu, kappa, theta, sigma, ...own };
}

function show(value: unknown): string {
  return value === undefined ? 'missing' : typeof value === 'number' ? String(value) : JSON.stringify(value);
}
