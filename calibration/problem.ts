import { type ModelName, MODELS, typicalDynamics } from '../filter/catalogue';
import { drawsFrom } from '../filter/engine';
import { ScaleEstimate } from '../filter/learning/prior';
import { type Model, problemOf, type Seen, type Size, type Values } from '../filter/model';
import { problemWithEffects } from '../filter/signals/covariates';
import type { Dice } from '../numerics/dice';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import type { PriorName } from './names';
import type { OptionPrices } from './options/quotes';
import { optionPrior } from './options/risk-neutral';
import { type CovariateColumns, Rescaling } from './signals/effects';
import { type Target, Unknowns } from './unknowns';

export type { Target };

/** What is to be fitted. It is plain data, so it can cross to a worker. */
export interface Task {
  readonly model: ModelName;
  readonly periods: readonly Seen[];
  /** Of the signals whose effects are fitted with the model, if there are any. */
  readonly covariates?: CovariateColumns | undefined;
  /** Of the series, if they are observed too. They add parameters of their own. */
  readonly options?: OptionPrices | undefined;
  /** What the prior is scaled to. */
  readonly size: Size;
  readonly prior: PriorName;
  /** Parameters that are held at these values. */
  readonly held: Values;
  /** For a method that filters. Undefined leaves the number to it. */
  readonly particles?: number | undefined;
  /** For a diffusion: the Euler steps in a period, and the most that a random level may take. Both are powers of two. */
  readonly substeps?: number | undefined;
  readonly maxSubsteps?: number | undefined;
}

export function sizeOf(periods: readonly Seen[]): Size {
  const scale = new ScaleEstimate(Infinity);
  for (const { value } of periods) scale.add(value);
  const mean = (of: (seen: Seen) => number) => periods.reduce((sum, seen) => sum + of(seen), 0) / periods.length;
  const [usual, { dt }] = [mean(({ levelBefore }) => levelBefore), periods[0]];
  const level = Math.exp(mean(({ levelBefore }) => Math.log(levelBefore)));
  const size = { theta: scale.theta, seconds: mean(({ seconds }) => seconds) || 1, level };
  if (dt === undefined) return size;
  return { ...size, dt, level: usual, spread: Math.sqrt(mean(({ level: each }) => (each - usual) ** 2)) };
}

/**
 * Whether a fit takes unchanged levels as they are. Leaving them out would overstate a volatility per year. But a
 * hidden volatility could explain a run of them by vanishing.
 */
export function keepsZeros(model: ModelName): boolean {
  const dynamics = typicalDynamics(model);
  return dynamics !== undefined && dynamics.volatility(0.5, 0) === dynamics.volatility(0.5, 1);
}

/** Why a task cannot be fitted, if it cannot. */
export function flawOf(task: Task): string | undefined {
  const { space, model } = new Problem(task);
  if (space.names.length === 0) return 'every parameter is held';
  const dice = new QuickRandom(new RandomStream(0, 'flaw'), 0);
  return problemOf(model, space.at(space.draw(dice)));
}

/** A task's posterior, on the points of its `Space`. The effects of signals, if it has any, come last in a point. */
export class Problem<P extends Values = Values> extends Unknowns<P> {
  readonly model: Model<P>;
  readonly returns: Float64Array;
  readonly rescaling: Rescaling;

  constructor(readonly task: Task) {
    const model = MODELS[task.model] as unknown as Model<P>;
    const returns = Float64Array.from(task.periods, ({ value }) => value);
    const rescaling = new Rescaling(task.covariates ?? {}, returns);
    const ofOptions = task.options && optionPrior(task.model, task.size, task.options.periodsPerYear);
    const prior = { ...model.prior(task.size), ...ofOptions, ...rescaling.prior };
    const problemWith = (each: P) => problemOf(model, each) ?? (task.covariates && problemWithEffects(each));
    super({ prior, ranges: model.ranges, problemWith }, task.held, task.prior);
    [this.model, this.returns, this.rescaling] = [model, returns, rescaling];
  }

  /** @param logLikelihood Of the returns as `rescaling` gives them. */
  override posterior(logLikelihood: (parameters: P) => number): Target {
    return super.posterior((parameters) => logLikelihood(parameters) + this.rescaling.logJacobian(parameters));
  }

  /** With the returns as `rescaling` gives them. */
  periodsAt(parameters: P): readonly Seen[] {
    const { periods, covariates } = this.task;
    if (!covariates) return periods;
    const returns = this.rescaling.returnsAt(parameters);
    return periods.map((seen, t) => ({ ...seen, value: returns[t] }));
  }

  /** Of those periods, by the model's live filter. */
  filtered(parameters: P, particles: number, dice: Dice): number {
    const filter = this.model.filter({ particles, lag: 0 });
    filter.open(parameters, drawsFrom(dice));
    return this.periodsAt(parameters).reduce((sum, seen) => sum + filter.update(parameters, seen, drawsFrom(dice)), 0);
  }
}
