import { MODEL_NAMES, type ModelName, MODELS, type ParameterName, parameterNames } from './catalogue';
import { problemOf, shown, type Values } from './model';

/** Flat JSON: the model's name and its parameters, in the units of the returns. docs/models.md lists them. */
export type ParameterFile = { readonly model: ModelName } & Readonly<Partial<Record<ParameterName, number>>>;

export class ParameterError extends Error {
  override readonly name = 'ParameterError';
}

/** With these, a `parameters` record is a valid parameter file. */
const IGNORED_KEYS = ['type', 'symbol', 'time', 'fit'];

/** `requested` is the model that the user named, if any. The file may then leave `model` out. */
export function readParameters(file: unknown, requested?: ModelName): { model: ModelName; parameters: Values } {
  if (typeof file !== 'object' || file === null || Array.isArray(file)) {
    throw new ParameterError('parameters must be a JSON object with "model" and that model\'s parameters');
  }
  const { model: stated = requested, ...given } = file as Record<string, unknown>;
  const model = MODEL_NAMES.find((name) => name === stated);
  if (!model) throw new ParameterError(`"model" must be one of ${MODEL_NAMES.join(', ')}, not ${shown(stated)}`);
  if (requested && requested !== model) {
    throw new ParameterError(`the parameters are for model ${model}, but model ${requested} was asked for`);
  }

  const names = parameterNames(model);
  const { defaults = {} } = MODELS[model];
  for (const [key, value] of Object.entries(given)) {
    const switchedOff = Object.hasOwn(defaults, key) && value === defaults[key];
    if (!names.includes(key) && !IGNORED_KEYS.includes(key) && !switchedOff) {
      throw new ParameterError(`model ${model} has no parameter ${shown(key)}; it has ${names.join(', ')}`);
    }
  }
  const own = names.map((name) => [name, given[name] === undefined ? defaults[name] : given[name]]);
  const parameters = { ...defaults, ...Object.fromEntries(own) } as Values;
  const problem = problemOf(MODELS[model], parameters);
  if (problem) throw new ParameterError(problem);
  return { model, parameters };
}

export function toParameterFile(model: ModelName, parameters: Values): ParameterFile {
  return { model, ...Object.fromEntries(parameterNames(model).map((name) => [name, parameters[name]])) };
}
