import { latticeStart } from '../numerics/lattice';
import type { Dice } from '../numerics/dice';
import type { RandomStream } from '../numerics/random';
import type { Coefficients } from './coefficients';
import type { ExtensionKind } from './family';
import { FORECAST_BINS, LEAP_EVERY } from './limits';
import type { SmoothedMoments } from './moments';
import type { SavedCloud } from './saved-cloud';

/**
 * Holds the particle clouds of many symbols and advances a batch of them by one period. Only summaries cross this
 * interface, and they come back asynchronously, so a back end may keep its particles on another device.
 */
export interface Engine {
  /** Returns the new cloud's number. Its first step must be an `openingPeriod`. */
  addCloud(): number;
  /** A cloud appears at most once in a batch. Results are in the order of the requests. */
  step(requests: readonly StepRequest[]): Promise<StepResult[]>;
  /** The arrays may be the engine's own, and hold until its next call. */
  save(cloud: number): Promise<SavedCloud>;
  /** Overwrites a cloud with one that has taken `step` steps. */
  restore(cloud: number, saved: SavedCloud, step: number): void;
  /** Whether steps run elsewhere, so that a large one does not hold up the calling thread. */
  readonly offloads?: boolean;
  /** Frees a device, if the engine holds one. */
  close?(): Promise<void>;
}

/** The back end that was asked for cannot run here. */
export class BackendError extends Error {
  override readonly name = 'BackendError';
}

export interface EngineShape {
  /** A multiple of 4, up to `MOST_PARTICLES`. */
  readonly particles: number;
  /** The lags, each at least 1, at which every cloud smooths. */
  readonly lags: readonly number[];
  /** That of every period. */
  readonly extension?: ExtensionKind | undefined;
}

/** A particle's place is stored in 16 bits. */
export const MOST_PARTICLES = 65_536;

/**
 * The share of the probability that resampling gives to each place. It falls linearly to the two ends, so the tails of
 * the cloud get many light particles. With equal shares, the few outermost particles cause most of the filter's error.
 * The places below a fraction x < 1/2 of the way hold 2 x^2 together.
 */
export function massOfPlace(place: number, particles: number): number {
  return (4 * Math.min(place, particles - 1 - place) + 2) / particles ** 2;
}

/**
 * Jumps of the volatility are laid out in a fixed share of the places, however rare they are, so that the next return
 * finds many to choose from. These factors put the masses of the places right.
 */
export function leapFactors(rate: number): { readonly calm: number; readonly leap: number } {
  return rate > 0
    ? { calm: ((1 - rate) * LEAP_EVERY) / (LEAP_EVERY - 1), leap: rate * LEAP_EVERY }
    : { calm: 1, leap: 1 };
}

/** The pairs of places that jump are those whose number leaves this remainder. -1 is none. */
export function leapingPairs(rate: number, { uniformStart }: Draws): number {
  return rate > 0 ? uniformStart % LEAP_EVERY : -1;
}

export interface StepRequest {
  readonly cloud: number;
  /** How many steps this cloud has taken. */
  readonly step: number;
  readonly period: Coefficients;
  readonly draws: Draws;
  /** For each of the engine's lags, the period that many steps back, or undefined to skip smoothing it. */
  readonly lagged: readonly (Coefficients | undefined)[];
}

/** All the randomness of one step. */
export interface Draws {
  /**
   * In (0, 1): the offset of systematic resampling. Every other run of 8 places takes its mirror image: with one
   * offset for all, the whole cloud would shift up or down together, and that would be the filter's largest error.
   * Runs begin at place 4, so that both ends of the cloud move the same way and its spread is kept.
   */
  readonly resampling: number;
  /** Where to start reading the normal lattice. */
  readonly normalStart: number;
  /** In units of 2^-32: the first of the uniforms that decide which particles jumped. */
  readonly uniformStart: number;
}

export function drawsAt(random: RandomStream, step: number): Draws {
  return drawsOf(random.uniform(step, 0), random.uniform(step, 1), random.uniform(step, 2));
}

export function drawsFrom(dice: Dice): Draws {
  return drawsOf(dice.uniform(), dice.uniform(), dice.uniform());
}

function drawsOf(resampling: number, normal: number, uniform: number): Draws {
  return { resampling, normalStart: latticeStart(normal), uniformStart: Math.floor(uniform * 2 ** 32) };
}

/** The period just observed, given returns up to and including its own. */
export interface Filtered {
  /** In the units of the period's coefficients. */
  readonly volatility: number;
  readonly jumpProbability: number;
  readonly effectiveSampleSize: number;
  /** With `leaps`: that h jumped on its way into this period. */
  readonly leapProbability?: number;
}

export interface StepResult {
  readonly filtered: Filtered;
  /** One entry for each of `lagged`. */
  readonly smoothed: readonly (SmoothedMoments | undefined)[];
  /** The law of the next period's log variance. */
  readonly bins: Bins;
}

/**
 * For each bin that holds a particle, in ascending order: its weight, and the mean and the variance of its log
 * variances. They are in one list because objects would box every number, at every step.
 */
export type Bins = readonly number[];

/** Particles are ordered by counting them into buckets, about two to a bucket. A forecast bin is a run of buckets. */
export function bucketsPerBin(particles: number): number {
  return Math.ceil(particles / (2 * FORECAST_BINS));
}
