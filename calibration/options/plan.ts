// Checks the flags of a fit with option prices, before any file is read.
import type { ModelName } from '../../filter/catalogue';
import type { Effort } from '../chain';
import { checkHeld, effortOf, type Plan, PlanError, type PlanFlags, plansOf } from '../plan';
import { OPTION_RANGES } from './risk-neutral';

/** A step prices the options eight times, and so is dear; but its draws are nearly independent, unless there are jumps. */
const EFFORTS: Partial<Record<ModelName, Effort>> = {
  heston: { chains: 4, burnIn: 200, iterations: 400 },
  'heston:jumps': { chains: 4, burnIn: 400, iterations: 800 },
};

export function optionPlansOf(names: readonly string[], flags: PlanFlags): Plan[] {
  const [models, other] = [names as readonly ModelName[], names.find((name) => !(name in OPTION_RANGES))];
  if (other)
    throw new PlanError(
      `model ${other} prices no options: --options takes --model ${Object.keys(OPTION_RANGES).join(', ')}`,
    );
  if ((flags.method ?? 'gibbs') !== 'gibbs') throw new PlanError('--options takes no --method but gibbs');
  if (flags.joint) throw new PlanError('--options takes no --joint');
  const fixed = Object.entries(flags.fix ?? {});
  const adds = (model: ModelName, name: string) => Object.hasOwn(OPTION_RANGES[model] ?? {}, name);
  const fix = Object.fromEntries(fixed.filter(([name]) => !models.some((model) => adds(model, name))));
  return plansOf(models, { ...flags, fix }).map((plan) => {
    const held = Object.fromEntries(fixed.filter(([name]) => adds(plan.model, name)));
    // A slope on a rise of nothing is no parameter.
    if (held.neutralVarianceJump === 0 && !('neutralJumpSlope' in held)) held.neutralJumpSlope = 0;
    checkHeld(OPTION_RANGES[plan.model] ?? {}, held);
    return { ...plan, ...effortOf(flags, EFFORTS[plan.model] ?? plan), held: { ...plan.held, ...held } };
  });
}
