// Checks calibrate's flags against each other, before any file is read.
import type { Effort } from '../calibration/chain';
import { type MethodName, methodOf, methodsFor } from '../calibration/methods';
import { type PriorName, priorsFor } from '../calibration/priors';
import { type ModelName, MODELS, parameterNames } from '../filter/catalogue';
import type { Values } from '../filter/model';
import { quoted } from '../ingest/input';
import { SettingsError, wholeNumber } from '../monitor/settings';

export interface PlanFlags extends Partial<Effort> {
  readonly method?: MethodName;
  readonly prior: PriorName;
  readonly fix?: Values;
  readonly particles?: number | undefined;
  readonly joint?: boolean;
}

export interface Plan extends Effort {
  readonly model: ModelName;
  readonly method: MethodName;
  readonly prior: PriorName;
  readonly held: Values;
  readonly particles: number | undefined;
}

/** A path's sampler has nothing to draw if its noise is held at zero. */
const NEVER_ZERO = ['sigma', 'noiseSd'];

/** Each of `--fix` goes to those of the models that have it. */
export function plansOf(models: readonly ModelName[], flags: PlanFlags): Plan[] {
  const names = [...new Set(models.flatMap(parameterNames))];
  const unknown = Object.keys(flags.fix ?? {}).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new SettingsError(`--fix: there is no parameter ${quoted(unknown)}; there are ${names.join(', ')}`);
  }
  const isPlainMerton = models.join() === 'merton' && (flags.method ?? 'gibbs') === 'gibbs';
  if (flags.joint && !(isPlainMerton && flags.prior === 'default' && !flags.fix)) {
    throw new SettingsError('--joint takes --model merton with gibbs, and no --prior or --fix');
  }
  return models.map((model) => planOf(model, flags));
}

function planOf(model: ModelName, flags: PlanFlags): Plan {
  const methods = methodsFor(model);
  const { method = methods[0], prior, particles } = flags;
  const { models, filters } = methodOf(method);
  if (!methods.includes(method)) {
    throw new SettingsError(
      `model ${model} cannot be fitted by ${method}: it takes --method ${methods.join(', ')}; ${method} serves ${models.join(', ')}`,
    );
  }
  if (!priorsFor(model).includes(prior)) {
    throw new SettingsError(`model ${model} has no prior ${prior}: it takes --prior ${priorsFor(model).join(', ')}`);
  }
  if (particles !== undefined && !filters) throw new SettingsError(`${method} has no particles: leave out --particles`);
  const held = heldFor(model, flags.fix ?? {});
  if (method === 'hmc' && model === 'svcj' && held.varianceJump !== 0) {
    throw new SettingsError('hmc needs a path without jumps: with svcj, add --fix varianceJump=0');
  }
  const effort = methodOf(method).effort(model);
  return {
    ...{ model, method, prior, held },
    particles:
      particles === undefined ? undefined : 4 * Math.floor(wholeNumber('particles', particles, 16, 65_536) / 4),
    chains: wholeNumber('chains', flags.chains ?? effort.chains, 1, 32),
    burnIn: wholeNumber('burn-in', flags.burnIn ?? effort.burnIn, 10, 1e6),
    iterations: wholeNumber('iterations', flags.iterations ?? effort.iterations, 20, 100_000),
  };
}

function heldFor(model: ModelName, fix: Values): Values {
  const own = Object.entries(fix).filter(([name]) => parameterNames(model).includes(name));
  for (const [name, value] of own) {
    const [range, holds] = MODELS[model].ranges[name] ?? [];
    if (!holds?.(value)) throw new SettingsError(`--fix: "${name}" must be a number ${range ?? ''}, not ${value}`);
    if (value === 0 && NEVER_ZERO.includes(name)) throw new SettingsError(`--fix: "${name}" cannot be held at 0`);
  }
  return Object.fromEntries(own);
}
