import type { Dice } from '../numerics/dice';
import type { NormalMixture } from '../numerics/normal-mixture';
import type { Dynamics } from './diffusion/dynamics';
import type { Draws } from './engine';
import type { Prior } from './learning/space';
import type { Range, Values } from './ranges';

export type { Values };

/** One period, as a filter or a learner takes it. */
export interface Seen {
  readonly value: number;
  /** The price or level at the period's two ends, or NaN for a series of returns. */
  readonly levelBefore: number;
  readonly level: number;
  /** Since the return before, or NaN for the first. */
  readonly seconds: number;
  /** For a diffusion: the period's length in years, or NaN while that is unknown. */
  readonly dt?: number;
  /** Whether the return is a stale price, whose size says nothing. */
  readonly stale: boolean;
  /** For a model that `observesImplied`: the implied volatility at the period's end, in any unit, if there is one. */
  readonly implied?: number;
}

export interface Estimate {
  /** The mean of the diffusive standard deviation, in the units of the returns. */
  readonly volatility: number;
  readonly jumpProbability: number;
  /** The figure that the model's `extra` names. */
  readonly extra?: number;
}

export interface FilteredEstimate extends Estimate {
  /** The 90% credible band of the volatility. */
  readonly volatilityLow: number;
  readonly volatilityHigh: number;
  readonly effectiveSampleSize: number;
}

export interface SimulatedPeriod {
  readonly return: number;
  /** As `Estimate` has it. */
  readonly volatility: number;
  /** The standard deviation of the path within the period, where it is not that. Null if it has been traced already. */
  readonly spread?: number | null;
  /** Zero where there was no jump. */
  readonly jumpSize: number;
  /** The true value behind the model's `extra`. */
  readonly extra?: number;
  /** Of a model that is `timed`: how long the period took. */
  readonly seconds?: number;
  /** Of a model that needs levels: the one that the period ended at. */
  readonly level?: number;
  /** Of Heston's models: the variance of the period after. */
  readonly nextVariance?: number;
  /** As `Seen` has it. */
  readonly implied?: number;
}

/** Is told how a path gets from each of its points to the next. */
export interface Trace {
  /** Whether an event of this chance happens, in this share of a period. It favours rare ones, and weighs the path to undo that. */
  happens(chance: number, share?: number): boolean;
  /**
   * A Brownian motion with this standard deviation in all, and with a jump somewhere, comes to this change.
   * @param slope Of that deviation in the position, at the start.
   */
  move(change: number, sd: number, jump?: number, slope?: number): void;
}

export function happens(chance: number, dice: Dice, trace: Trace | undefined, share?: number): boolean {
  return trace ? trace.happens(chance, share) : dice.uniform() < chance;
}

/** Simulates the next period of one path. `shock` is standard normal, and lower means a lower return. */
export type Walk = (shock: number, trace?: Trace) => SimulatedPeriod;

/** A filter for one series, which is as much as a learner needs. Its parameters may change between periods. */
export interface Filter<P = Values> {
  /** Draws the state afresh from its long-run law. It comes before anything else. */
  open(parameters: P, draws: Draws): void;
  /** Returns the log density of what was seen. */
  update(parameters: P, seen: Seen, draws: Draws): number;
  /** The law of the next return. */
  forecast(parameters: P): NormalMixture;
  /** A path onwards from a random draw of the state. */
  walk(parameters: P, dice: Dice): Walk;
  /** It may share arrays with the filter. */
  save(): unknown;
  /** Copies what it is given. */
  restore(saved: unknown): void;
}

export interface ReportingFilter<P = Values> extends Filter<P> {
  /** Of the period that `update` has just taken, and of the one `lag` before it if there is one. */
  estimates(): { readonly filtered: FilteredEstimate; readonly smoothed: Estimate | undefined };
  /** Of a `timed` model: the law of a return that comes after so long a gap that `forecast` does not cover it. */
  acrossGap?(parameters: P, seconds: number): NormalMixture | undefined;
}

export interface FilterSize {
  readonly particles: number;
  readonly lag: number;
}

/** What a series' first returns show of it. Priors are stated relative to this. */
export interface Size {
  /** The log variance of a typical return. */
  readonly theta: number;
  /** The mean length of a period. */
  readonly seconds: number;
  readonly level: number;
  /** For a diffusion: as in `Seen`, and the standard deviation of the levels where the whole series is known. */
  readonly dt?: number;
  readonly spread?: number;
}

/** The mean length of a simulated period. */
export interface Pace {
  readonly seconds: number;
  /** In years, for a diffusion. */
  readonly dt: number;
  /** Whether a diffusion that can is to take no time step. */
  readonly isExact?: boolean | undefined;
}

export type LearnerName = 'em' | 'gradient' | 'smc2' | 'sgpf' | 'practical' | 'none';

/** The record field of a figure that only some models give. */
export type ExtraName = 'volatilityJumpProbability' | 'turbulentProbability' | 'trend' | 'tradeRate' | 'expectedReturn';

export interface Model<P extends Values = Values, F extends Filter<P> = Filter<P>> {
  /** Its parameters, in the order that they are written. */
  readonly ranges: Readonly<Partial<Record<keyof P, Range>>>;
  /** For those that a parameter file may leave out. */
  readonly defaults?: Partial<P>;
  /** What is wrong with parameters that are each in range, if anything is. */
  problemWith?(parameters: P): string | undefined;
  /** What `simulate` uses unless it is given parameters. */
  readonly typical: P;
  prior(size: Size): Prior<P>;
  /** Stands in for the prior's centre while only `moves` returns have shown the scale. */
  settling?(centre: P, moves: number): P;
  /** The first is the default. Every model also runs with `none`. */
  readonly learners: readonly LearnerName[];

  /** Whether it gives a jump probability. */
  readonly jumps: boolean;
  readonly extra?: ExtraName;
  /** Whether it has no effective sample size: its filter draws no particles, or keeps every likely history. */
  readonly exact?: boolean;
  /** Whether it models the time between returns itself. Its rates are then per second. */
  readonly timed?: boolean;
  /** Whether it also says when they come, so that a simulation cannot be given a pace. */
  readonly arrives?: boolean;
  /** Whether it takes the implied volatility as a measurement of its variance. */
  readonly observesImplied?: boolean;
  /** Which levels it needs, if returns will not do. */
  readonly needsLevel?: 'any' | 'positive' | 'share' | undefined;
  /** Of a diffusion, whose parameters are per year. */
  dynamicsOf?(parameters: P): Dynamics;

  filter(size: FilterSize): F;
  /** A path from the long-run law. */
  simulate(parameters: P, dice: Dice, pace: Pace): Walk;
}

/** A model outside the log-variance family. It runs in plain TypeScript. */
export type GeneralModel<P extends Values = Values> = Model<P, ReportingFilter<P>>;

/** Why parameters are not valid for a model, if they are not. */
export function problemOf<P extends Values>(model: Model<P>, parameters: P): string | undefined {
  for (const name in model.ranges) {
    const [range, holds] = model.ranges[name] as Range;
    const value: unknown = parameters[name];
    if (typeof value !== 'number' || !holds(value))
      return `parameter "${name}" must be a number ${range}, not ${shown(value)}`;
  }
  return model.problemWith?.(parameters);
}

export function shown(value: unknown): string {
  return value === undefined ? 'missing' : typeof value === 'number' ? String(value) : JSON.stringify(value);
}
