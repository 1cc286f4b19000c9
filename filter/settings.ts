import type { BackendName } from './backends';
import type { ModelName } from './catalogue';
import type { Fitted } from './learning/space';
import type { LearnerName, Values } from './model';
import type { Effects } from './signals/covariates';

export interface Learning {
  readonly method: LearnerName;
  /** Where it starts. `none` must have them. */
  readonly start: Values | undefined;
  /** The effects of signals that came with `start`. */
  readonly effects?: Effects;
  /** What `start` and `effects` rest on, if they are from an offline fit. */
  readonly fit?: Fitted;
  /** For the Bayesian learners. */
  readonly population?: PopulationSize;
}

export interface PopulationSize {
  /** How many draws of the parameters. */
  readonly draws: number;
  /** The particles of each one's filter: a multiple of 4. */
  readonly particles: number;
  /** How many of the latest returns the posterior rests on. */
  readonly window: number;
}

export interface FilterSettings {
  readonly model: ModelName;
  readonly learning: Learning;
  /** A multiple of 4. */
  readonly particles: number;
  /** 0 turns smoothing off. */
  readonly lag: number;
  readonly seed: number;
  readonly backend: BackendName;
}
