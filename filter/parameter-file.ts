import { type CustomName, MODEL_NAMES, type ModelName, MODELS, type ParameterName, parameterNames } from './catalogue';
import type { Fitted } from './learning/space';
import { problemOf, shown, type Values } from './model';
import { type EffectName, EFFECTS, type Effects, problemWithEffects, takesSignals } from './signals/covariates';

/** Flat JSON: the model's name, its parameters in the units of the returns, and any signals' effects. docs/models.md lists them. */
export type ParameterFile = {
  readonly model: ModelName;
  /** Of a diffusion: a period's length in years, where that was given and not inferred. */
  readonly dt?: number;
} & Readonly<Partial<Record<ParameterName | EffectName, number>>>;

/** With a `fit`, such as `calibrate` prints, learning goes on from it. */
export type FittedFile = (ParameterFile & { readonly fit?: unknown }) | CustomFile;

/** A library user's model has parameters of any name. */
type CustomFile = { readonly model: CustomName } & Readonly<Record<string, unknown>>;

/** What a `fit` says of the data behind it. */
export interface Provenance {
  readonly converged?: boolean;
  readonly isChange?: boolean;
  /** The usual time between returns. */
  readonly seconds?: number;
}

export class ParameterError extends Error {
  override readonly name = 'ParameterError';
}

/** With these, a `parameters` record is a valid parameter file. */
const OTHER_KEYS = ['type', 'symbol', 'time', 'fit'];

/** `requested` is the model that the user named, if any. The file may then leave `model` out. */
export function readParameters(
  file: unknown,
  requested?: ModelName,
): { model: ModelName; parameters: Values; effects?: Effects; fit?: Fitted; provenance?: Provenance; dt?: number } {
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
    const isLength = key === 'dt' && MODELS[model].dynamicsOf !== undefined;
    if (![...names, ...EFFECTS, ...OTHER_KEYS].includes(key) && !switchedOff && !isLength) {
      throw new ParameterError(`model ${model} has no parameter ${shown(key)}; it has ${names.join(', ')}`);
    }
  }
  const own = names.map((name) => [name, given[name] === undefined ? defaults[name] : given[name]]);
  const parameters = { ...defaults, ...Object.fromEntries(own) } as Values;
  const problem = problemOf(MODELS[model], parameters);
  if (problem) throw new ParameterError(problem);
  const effects = readEffects(given, model);
  const fit = readFit(given.fit, [...names, ...Object.keys(effects ?? {})]);
  const length = given.dt !== undefined && { dt: checkDt(given.dt) };
  return { model, parameters, ...(effects && { effects }), ...(fit && { fit }), ...provenanceOf(given.fit), ...length };
}

function readEffects(given: Readonly<Record<string, unknown>>, model: ModelName): Effects | undefined {
  const names = EFFECTS.filter((name) => given[name] !== undefined);
  if (names.length === 0) return undefined;
  if (!takesSignals(MODELS[model]))
    throw new ParameterError(
      `model ${model} takes no signals${MODELS[model].observesImplied ? ' as covariates' : ''}, so it can have no "${names[0]}"; remove that key`,
    );
  const problem = problemWithEffects(given);
  if (problem) throw new ParameterError(problem);
  return Object.fromEntries(names.map((name) => [name, given[name]]));
}

export function checkDt(dt: unknown): number {
  if (typeof dt === 'number' && dt >= 1e-12 && dt <= 1000) return dt;
  throw new ParameterError(`"dt" is a period's length in years, from 1e-12 to 1000, not ${shown(dt)}`);
}

const membersOf = (value: unknown) =>
  typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};

function provenanceOf(fit: unknown): { provenance?: Provenance } {
  const { converged, isChange, seconds } = membersOf(fit);
  const provenance = {
    ...(typeof converged === 'boolean' && { converged }),
    ...(typeof isChange === 'boolean' && { isChange }),
    ...(typeof seconds === 'number' && seconds > 0 && { seconds }),
  };
  return Object.keys(provenance).length > 0 ? { provenance } : {};
}

/** Only a `fit` that counts its `observations` is read. */
function readFit(fit: unknown, names: readonly string[]): Fitted | undefined {
  const { observations, converged, parameters } = membersOf(fit);
  if (observations === undefined) return undefined;
  if (typeof observations !== 'number' || !Number.isSafeInteger(observations) || observations < 1) {
    throw new ParameterError(`"observations" in "fit" must be a whole number from 1, not ${shown(observations)}`);
  }
  // The intervals of a fit that has not converged can be far too narrow.
  if (converged === false) return undefined;
  const intervals = names.flatMap((name) => {
    if (membersOf(parameters)[name] === undefined) return [];
    const { low, high } = membersOf(membersOf(parameters)[name]);
    if (typeof low === 'number' && typeof high === 'number' && low < high) return [[name, { low, high }] as const];
    throw new ParameterError(`"${name}" in "fit" must have a "low" and a "high" above it`);
  });
  return { observations, parameters: Object.fromEntries(intervals) };
}

export function toParameterFile(
  model: ModelName,
  parameters: Values,
  dt?: number,
  effects: Effects = {},
): ParameterFile {
  const file = {
    model,
    ...Object.fromEntries(parameterNames(model).map((name) => [name, parameters[name]])),
    ...Object.fromEntries(
      EFFECTS.flatMap((name) => (effects[name] === undefined ? [] : [[name, effects[name]] as const])),
    ),
  };
  return dt !== undefined && MODELS[model].dynamicsOf ? { ...file, dt } : file;
}
