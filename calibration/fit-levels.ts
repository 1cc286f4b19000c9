// Calibration of a diffusion for the library, from an array of levels.
import { isCustom, type ModelName, MODELS } from '../filter/catalogue';
import type { Values } from '../filter/model';
import { checkDt, toParameterFile } from '../filter/parameter-file';
import { Staleness } from '../filter/staleness';
import { calibrate, taskOf } from './calibrate';
import { FEWEST_MOVES, type MethodName, MOST_RETURNS, type PriorName } from './names';
import { counted, PlanError, plansOf } from './plan';
import { keepsZeros } from './problem';
import { fitFields } from './record';

/** They are as the flags of `tailwatch calibrate`. */
export interface DiffusionOptions {
  readonly model: ModelName;
  /** The time from one level to the next, in years. */
  readonly dt: number;
  readonly method?: MethodName | undefined;
  readonly prior?: PriorName | undefined;
  readonly fix?: Values | undefined;
  readonly substeps?: number | undefined;
  readonly maxSubsteps?: number | undefined;
  readonly audit?: boolean | undefined;
  readonly chains?: number | undefined;
  readonly burnIn?: number | undefined;
  readonly iterations?: number | undefined;
  readonly particles?: number | undefined;
  readonly seed?: number | undefined;
  /** Default 1: the calling thread, which is the only one that knows a model from `defineDiffusion`. */
  readonly workers?: number | undefined;
}

const OPTIONS =
  'model dt method prior fix substeps maxSubsteps audit chains burnIn iterations particles seed workers'.split(' ');

export async function fitLevels(levels: ArrayLike<number>, options: DiffusionOptions) {
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown !== undefined) throw new PlanError(`there is no option "${unknown}"; there are ${OPTIONS.join(', ')}`);
  const { model, prior = 'default' } = options;
  if (!Object.hasOwn(MODELS, model) || !MODELS[model].dynamicsOf)
    throw new PlanError(`${JSON.stringify(model)} is no diffusion`);
  const [[plan], dt] = [plansOf([model], { ...options, prior }), checkDt(options.dt)];
  const seed = counted('seed', options.seed ?? 1, 0, Number.MAX_SAFE_INTEGER);
  const workers = counted('workers', options.workers ?? 1, 1, isCustom(model) ? 1 : 256);
  if (levels.length > MOST_RETURNS + 1) throw new PlanError(`there are over ${MOST_RETURNS} changes`);

  const lowest = MODELS[model].needsLevel === 'any' ? -1e12 : 0;
  const highest = MODELS[model].needsLevel === 'share' ? 1 : 1e12;
  const staleness = new Staleness();
  const periods = Array.from(levels).flatMap((level, t) => {
    if (typeof level !== 'number' || !(level > lowest && level < highest))
      throw new PlanError(`level ${t} must be a number above ${lowest} and below ${highest}, not ${String(level)}`);
    const value = level - levels[t - 1];
    return t === 0 || (staleness.isStale(value) && !keepsZeros(model))
      ? []
      : { value, levelBefore: levels[t - 1], level, seconds: NaN, dt, stale: false };
  });
  if (periods.filter(({ value }) => value !== 0).length < FEWEST_MOVES)
    throw new PlanError(`fewer than ${FEWEST_MOVES} changes are not zero, which is too few to fit`);
  const calibrated = await calibrate(plan, taskOf(plan, periods), { seed, workers });
  return { ...toParameterFile(model, calibrated.fit.parameters, dt), fit: fitFields(plan, seed, calibrated) };
}
