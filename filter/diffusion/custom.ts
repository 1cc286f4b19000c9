// A library user's own diffusion.
import { bounded, linear, type Prior } from '../learning/space';
import type { GeneralModel, Values } from '../model';
import { ParameterError } from '../parameter-file';
import type { Range } from '../ranges';
import { diffusionModel } from './diffusion-model';
import type { Coefficient, Dynamics } from './dynamics';

export interface DiffusionParameter {
  /** The prior's centre, and where learning starts. */
  readonly typical: number;
  /** Its bounds: none, an `above` of 0, or both. */
  readonly above?: number | undefined;
  readonly below?: number | undefined;
  /** Of the normal prior on the value, on its log, or on its log odds between the bounds. Default 1; 0 holds it. */
  readonly sd?: number | undefined;
}

type Slopes = 'driftSlope' | 'volatilitySlope';

export interface DiffusionDefinition<Name extends string = string> {
  readonly parameters: Readonly<Record<Name, DiffusionParameter>>;
  /** A level that the process takes. Simulations start there. */
  readonly start: number;
  /** The slopes may be left out, and are then found by differences. */
  dynamics(
    parameters: Readonly<Record<Name, number>>,
  ): Omit<Dynamics, Slopes | 'linear' | 'ceiling' | 'jumps' | 'unit'> & Partial<Pick<Dynamics, Slopes>>;
}

/** A parameter file has other uses for these. */
const RESERVED = ['model', 'type', 'symbol', 'time', 'fit', 'dt'];
const MOST_PARAMETERS = 16;

export function customModel(definition: DiffusionDefinition): GeneralModel {
  const { parameters, start } = definition;
  const entries = Object.entries((parameters as typeof parameters | undefined) ?? {});
  if (entries.length === 0 || entries.length > MOST_PARAMETERS) refuse(`needs 1 to ${MOST_PARAMETERS} parameters`);
  if (typeof definition.dynamics !== 'function') refuse('needs a function "dynamics"');
  const each = <T>(of: (parameter: DiffusionParameter, name: string) => T) =>
    Object.fromEntries(entries.map(([name, parameter]) => [name, of(parameter, name)]));
  const prior: Prior = each(beliefOf);
  const ranges = each(({ above = -Infinity, below = Infinity }): Range => {
    return [`above ${above} and below ${below}`, (value) => value > above && value < below];
  });
  const typical = each((parameter) => parameter.typical);
  const dynamics = (values: Values): Dynamics => {
    const own = definition.dynamics(values);
    const [drift, volatility] = [checked('drift', own.drift, -Infinity), checked('volatility', own.volatility, 0)];
    const { driftSlope = slopeOf(drift, own.positive), volatilitySlope = slopeOf(volatility, own.positive) } = own;
    const { positive, factor, noiseSd, splitting } = own;
    return { drift, volatility, driftSlope, volatilitySlope, positive, factor, noiseSd, splitting };
  };
  checkAt(dynamics(typical), start);
  return diffusionModel({ ranges, typical, prior: () => prior, dynamics, start: () => start });
}

function refuse(reason: string): never {
  throw new ParameterError(`a diffusion ${reason}`);
}

function beliefOf({ typical, above, below, sd = 1 }: DiffusionParameter, name: string) {
  if (!/^[a-z][a-z\d]*$/i.test(name) || RESERVED.includes(name) || name in {})
    refuse(`cannot have a parameter named ${JSON.stringify(name)}`);
  if (!(typical > (above ?? -Infinity) && typical < (below ?? Infinity)) || typeof typical !== 'number')
    refuse(`needs a "typical" number for "${name}", within its bounds`);
  if (!(Number.isFinite(sd) && sd >= 0)) refuse(`needs an "sd" of at least 0 for "${name}"`);
  if (above === undefined && below === undefined) return linear(typical, sd);
  if (!(Number.isFinite(above) && Number.isFinite(below)) && !(above === 0 && below === undefined))
    refuse(`bounds "${name}" by an "above" of 0, or by both "above" and "below"`);
  return bounded(typical, sd, above ?? 0, below ?? Infinity);
}

/** A value that is no number would pass into forecasts unseen. */
function checked(name: string, coefficient: Coefficient, lowest: number): Coefficient {
  if (typeof coefficient !== 'function') refuse(`needs a function "${name}"`);
  return (level, factor) => {
    const value = coefficient(level, factor);
    return value >= lowest || Number.isNaN(level) ? value : refuse(`has a ${name} of ${value} at the level ${level}`);
  };
}

function slopeOf(coefficient: Coefficient, positive = false): Coefficient {
  return (level, factor) => {
    const step = 1e-5 * (positive ? level : Math.max(Math.abs(level), 1e-3));
    return (coefficient(level + step, factor) - coefficient(level - step, factor)) / (2 * step);
  };
}

function checkAt(dynamics: Dynamics, start: number): void {
  const { positive, factor, noiseSd, splitting } = dynamics;
  if (!Number.isFinite(start) || (positive && start <= 0)) refuse('needs a "start" that is a level it can take');
  if (!(dynamics.volatility(start, 0) > 0)) refuse('needs a volatility above 0 at its "start"');
  if (factor && !(factor.kappa > 0 && factor.sigma > 0)) refuse('needs a "kappa" and a "sigma" above 0 in its factor');
  if (noiseSd !== undefined && !(noiseSd > 0)) refuse('needs a "noiseSd" above 0, or none');
  const agrees = (given: number, found: number) => Math.abs(given - found) <= 1e-3 * Math.abs(found) + 1e-6;
  for (const level of [start, 1.1 * start + 0.01 * dynamics.volatility(start, 0)]) {
    for (const name of ['drift', 'volatility'] as const) {
      if (agrees(dynamics[`${name}Slope`](level, 0), slopeOf(dynamics[name], positive)(level, 0))) continue;
      refuse(`has a "${name}Slope" that is not the slope of its ${name} at ${level}`);
    }
    if (!splitting) continue;
    const rest = (splitting.flow(level, 1e-6) - splitting.flow(level, -1e-6)) / 2e-6;
    if (!agrees(splitting.slope * level + rest, dynamics.drift(level, 0)) || dynamics.volatilitySlope(level, 0) !== 0)
      refuse('needs a constant volatility for a "splitting", whose "slope" and "flow" must make up its drift');
    if (!['lie-trotter', 'strang'].includes(splitting.scheme)) refuse('needs a "scheme" of lie-trotter or strang');
  }
}
