import type { SmoothedMoments } from '../engine';
import type { Parameters } from '../models';

/** Supplies one symbol's parameters, period by period. */
export interface Learner {
  /** The parameters for the next period. Undefined until some return has shown the series' scale. */
  readonly parameters: Parameters | undefined;
  readonly warmingUp: boolean;
  /** `parameters`, as the filter should apply them to this return. */
  adaptedTo(parameters: Parameters, value: number): Parameters;
  /** Takes every return, after the filter has. */
  observe(value: number): void;
  /** Takes the smoothed moments of an earlier period, and the parameters that the filter used for it. */
  learn(moments: SmoothedMoments, used: Parameters): void;
  save(): unknown;
  restore(saved: unknown): void;
}

export function fixedParameters(parameters: Parameters): Learner {
  const nothing = () => undefined;
  return {
    parameters,
    warmingUp: false,
    adaptedTo: (same) => same,
    observe: nothing,
    learn: nothing,
    save: nothing,
    restore: nothing,
  };
}
