// Checks calibrate's flags against each other, before any file is read.
import { type ModelName, MODELS, parameterNames } from '../filter/catalogue';
import { shown, type Values } from '../filter/model';
import { ParameterError } from '../filter/parameter-file';
import type { Range } from '../filter/ranges';
import { isEffect, problemWithEffects, takesSignals } from '../filter/signals/covariates';
import type { Effort } from './chain';
import { methodOf, methodsFor } from './methods';
import { METHOD_NAMES, type MethodName, type PriorName } from './names';
import { priorsFor } from './priors';
import { FEWEST_DRAWS, MOST_DRAWS } from './run-chain';

export class PlanError extends ParameterError {}

export interface PlanFlags extends Readonly<
  Partial<Record<keyof Effort | 'substeps' | 'maxSubsteps', number | undefined>>
> {
  readonly method?: MethodName | undefined;
  readonly prior: PriorName;
  readonly fix?: Values | undefined;
  readonly particles?: number | undefined;
  readonly joint?: boolean;
  readonly audit?: boolean | undefined;
  /** In milliseconds. */
  readonly maxTime?: number | undefined;
}

export interface Plan extends Effort {
  readonly model: ModelName;
  readonly method: MethodName;
  readonly prior: PriorName;
  readonly held: Values;
  readonly particles: number | undefined;
  readonly substeps: number | undefined;
  readonly maxSubsteps: number | undefined;
  readonly audit: boolean;
  readonly maxMs: number;
}

const HOUR_MS = 3_600_000;

/** A path's sampler has nothing to draw if its noise is held at zero. */
const NEVER_ZERO = ['sigma', 'noiseSd'];

/** Each of `--fix` goes to those of the models that have it. */
export function plansOf(models: readonly ModelName[], flags: PlanFlags): Plan[] {
  const names = [...new Set(models.flatMap(parameterNames))];
  const unknown = Object.keys(flags.fix ?? {}).find((name) => !models.some((model) => canHold(model, name)));
  if (unknown !== undefined) {
    throw new PlanError(`--fix: there is no parameter ${shown(unknown)}; there are ${names.join(', ')}`);
  }
  const isPlainMerton = models.join() === 'merton' && (flags.method ?? 'gibbs') === 'gibbs';
  if (flags.joint && !(isPlainMerton && flags.prior === 'default' && !flags.fix)) {
    throw new PlanError('--joint takes --model merton with gibbs, and no --prior or --fix');
  }
  return models.map((model) => planOf(model, flags));
}

/** What signals leave of the volatility is faint, so a model's parameters mix about half as fast beside them. */
export function planWithSignals(plan: Plan, { iterations }: PlanFlags): Plan {
  return iterations === undefined ? { ...plan, iterations: 2 * plan.iterations } : plan;
}

function planOf(model: ModelName, flags: PlanFlags): Plan {
  const methods = methodsFor(model);
  const { method = methods[0], prior, particles } = flags;
  if (!METHOD_NAMES.includes(method)) throw new PlanError(`there is no method ${shown(method)}`);
  const { filters, steps } = methodOf(method);
  if (!methods.includes(method)) {
    throw new PlanError(
      `model ${model} cannot be fitted by ${method}: it takes --method ${methods.join(', ')}; ${method} serves ${methodOf(method).models().join(', ')}`,
    );
  }
  if (!priorsFor(model).includes(prior)) {
    throw new PlanError(`model ${model} has no prior ${prior}: it takes --prior ${priorsFor(model).join(', ')}`);
  }
  if (particles !== undefined && !filters) throw new PlanError(`${method} has no particles: leave out --particles`);
  const held = heldFor(model, flags.fix ?? {});
  if (method === 'hmc' && model === 'svcj' && held.varianceJump !== 0) {
    throw new PlanError('hmc needs a path without jumps: with svcj, add --fix varianceJump=0');
  }
  const { audit = false } = flags;
  const isDiffusion = methods.includes('imputation');
  if (audit && !isDiffusion && !MODELS[model].arrives) {
    throw new PlanError(`model ${model} has no time step to audit: --audit is for the diffusions and for ticks`);
  }
  const [substeps, maxSubsteps] = [
    substepsOf('substeps', flags.substeps),
    substepsOf('max-substeps', flags.maxSubsteps),
  ];
  if (substeps && !steps) throw new PlanError(`${method} takes no --substeps`);
  if (maxSubsteps && steps !== 'capped' && !(audit && isDiffusion)) {
    throw new PlanError("--max-substeps is for the unbiased methods, and for a diffusion's --audit");
  }
  return {
    ...{ model, method, prior, held, substeps, maxSubsteps, audit },
    particles:
      particles === undefined ? undefined : 4 * Math.floor(counted('particles', particles, steps ? 4 : 16, 65_536) / 4),
    ...effortOf(flags, methodOf(method).effort(model)),
  };
}

/** The flags' effort, or else the usual one. */
export function effortOf(flags: PlanFlags, usual: Effort): Effort & { readonly maxMs: number } {
  return {
    chains: counted('chains', flags.chains ?? usual.chains, 1, 32),
    burnIn: counted('burn-in', flags.burnIn ?? usual.burnIn, 10, 1e6),
    iterations: counted('iterations', flags.iterations ?? usual.iterations, FEWEST_DRAWS, MOST_DRAWS),
    maxMs: flags.maxTime ?? HOUR_MS,
  };
}

function canHold(model: ModelName, name: string): boolean {
  return parameterNames(model).includes(name) || (isEffect(name) && takesSignals(MODELS[model]));
}

function heldFor(model: ModelName, fix: Values): Values {
  const own = Object.entries(fix).filter(([name]) => canHold(model, name));
  const problem = problemWithEffects(Object.fromEntries(own));
  if (problem) throw new PlanError(`--fix: ${problem}`);
  checkHeld(MODELS[model].ranges, Object.fromEntries(own.filter(([name]) => !isEffect(name))));
  return Object.fromEntries(own);
}

export function checkHeld(ranges: Readonly<Partial<Record<string, Range>>>, held: Values): void {
  for (const [name, value] of Object.entries(held)) {
    const [range, holds] = ranges[name] ?? [];
    if (!holds?.(value)) throw new PlanError(`--fix: "${name}" must be a number ${range ?? ''}, not ${value}`);
    if (value === 0 && NEVER_ZERO.includes(name)) throw new PlanError(`--fix: "${name}" cannot be held at 0`);
  }
}

function substepsOf(name: string, count: number | undefined): number | undefined {
  if (count === undefined || Number.isInteger(Math.log2(counted(name, count, 1, 4096)))) return count;
  throw new PlanError(`${name} must be a power of two, such as ${2 ** Math.ceil(Math.log2(count))}, not ${count}`);
}

export function counted(name: string, value: number, lowest: number, highest: number): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  throw new PlanError(`${name} must be a whole number from ${lowest} to ${highest}, not ${shown(value)}`);
}
