import { type Dice, pick } from '../../numerics/dice';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { binsOf } from '../bins';
import { observedPeriod, openingPeriod, stalePeriod } from '../coefficients';
import type { Draws } from '../engine';
import { type ExtensionKind, inEffect, NO_PAST, type Parameters, SAVED_PAST } from '../family';
import { familyWalk } from '../family-walk';
import type { Filter, Seen, Walk } from '../model';
import { predictiveMixture } from '../predictive';
import { type LooseCloud, SimdEngine } from './simd-engine';

/** By shape. They hold nothing between steps, so all the filters of a thread share them. */
const engines = new Map<string, SimdEngine>();

const SAVED = stored('looseFilter', {
  cloud: is.fields({ logVariances: is.floats, masses: is.floats, highest: is.number }),
  origin: is.number,
  past: SAVED_PAST,
});

/** A filter of the family that holds its own cloud, for learners that keep many. It takes the SIMD engine's step. */
export class LooseFilter implements Filter<Parameters> {
  readonly cloud: LooseCloud;
  /** What the cloud's values are measured from. */
  origin = 0;
  private past = NO_PAST;
  private readonly engine: SimdEngine;

  constructor(particles: number, extension: ExtensionKind | undefined) {
    const key = `${particles} ${extension ?? ''}`;
    this.engine = engines.get(key) ?? new SimdEngine({ particles, lags: [], extension });
    engines.set(key, this.engine);
    this.cloud = { logVariances: new Float32Array(particles), masses: new Float32Array(particles), highest: 0 };
  }

  /** Straight after an update: for each particle, the place of its parent. */
  get parents(): Int32Array {
    return this.engine.parents;
  }

  open(parameters: Parameters, draws: Draws): void {
    const { cloud } = this;
    cloud.logVariances.fill(0);
    cloud.masses.fill(1 / cloud.masses.length);
    cloud.highest = 0;
    this.origin = parameters.theta;
    this.past = { value: 0, level: parameters.levelBase ?? NaN };
    this.engine.stepLoose(cloud, openingPeriod(parameters), draws);
  }

  update(own: Parameters, seen: Seen, draws: Draws): number {
    const parameters = inEffect(own, { value: this.past.value, level: seen.levelBefore });
    const origin = this.origin + (parameters.theta - own.theta);
    const period = seen.stale ? stalePeriod(parameters, origin) : observedPeriod(parameters, origin, seen.value);
    const logDensity = this.engine.stepLoose(this.cloud, period, draws);
    this.past = seen;
    return seen.stale ? 0 : logDensity - parameters.theta / 2;
  }

  forecast(own: Parameters): NormalMixture {
    const parameters = inEffect(own, this.past);
    const bins = binsOf(this.cloud.logVariances, this.cloud.masses);
    return predictiveMixture(bins, this.origin + (parameters.theta - own.theta), parameters);
  }

  walk(parameters: Parameters, dice: Dice): Walk {
    const { logVariances, masses } = this.cloud;
    return familyWalk(parameters, this.origin + logVariances[pick(masses, dice.uniform())], this.past, dice);
  }

  save(): Saved<typeof SAVED> {
    const { cloud, origin, past } = this;
    return { cloud, origin, past: { value: past.value, level: past.level } };
  }

  restore(saved: unknown): void {
    const { cloud, origin, past } = SAVED(saved);
    [this.origin, this.past] = [origin, past];
    this.cloud.logVariances.set(cloud.logVariances);
    this.cloud.masses.set(cloud.masses);
    this.cloud.highest = cloud.highest;
  }
}
