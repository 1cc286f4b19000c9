import type { NormalMixture } from '../../numerics/normal-mixture';
import type { Parameters } from '../family';
import type { Seen, Values } from '../model';
import type { SmoothedMoments } from '../moments';
import type { PathModel } from '../paths';

/** One parameter's posterior. `low` and `high` bound its 95% credible interval. */
export interface Interval {
  readonly mean: number;
  readonly sd: number;
  readonly low: number;
  readonly high: number;
}

/** What a Bayesian learner knows beyond one value for each parameter. It holds until the next return. */
export interface Posterior {
  /** Of the parameters that are learned. */
  intervals(): Readonly<Record<string, Interval>>;
  /** These two average over the parameters as well as the state. */
  forecast(): NormalMixture;
  paths(): PathModel;
}

/** Supplies one symbol's parameters, period by period. */
export interface Learner<P extends Values = Values> {
  /** The parameters for the next period. Undefined until some return has shown the series' scale. */
  readonly parameters: P | undefined;
  readonly warmingUp: boolean;
  /** Whether `parameters` still follow the scale of the first returns. */
  readonly settling?: boolean;
  readonly posterior?: Posterior | undefined;
  /** Takes every return, after the filter has. */
  observe(seen: Seen): void;
  save(): unknown;
  restore(saved: unknown): void;
}

export interface FamilyLearner extends Learner<Parameters> {
  /** `parameters`, as the filter should apply them to this return, for which it forecast this volatility. */
  adaptedTo?(parameters: Parameters, value: number, volatility: number): Parameters;
  /** Takes the smoothed moments of an earlier period, and how the filter took it. */
  learn?(moments: SmoothedMoments, period: Taught): void;
}

export interface Taught {
  /** With the effects of the past. */
  readonly parameters: Parameters;
  /** Of svt: `mu` and `theta` without those effects, the return before, the period's own, and its opening level. */
  readonly regressors?: Readonly<Record<'mu' | 'theta' | 'previous' | 'value' | 'level', number>>;
}

export function fixedParameters<P extends Values>(parameters: P): Learner<P> {
  const nothing = () => undefined;
  return { parameters, warmingUp: false, observe: nothing, save: nothing, restore: nothing };
}
