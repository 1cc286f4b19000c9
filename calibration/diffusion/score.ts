import type { Point } from '../../filter/bayes/draws';
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import { quantile } from '../diagnostics';
import { type Meeting, smoothedMean } from './conditional-filters';
import { deltaFilter } from './delta-filter';
import { LevelLaw, slowlyFalling } from './levels';
import { type Grids, logWeightOf } from './stages';

/** In the prior's standard deviations. */
const NUDGE = 1e-5;
const PILOTS = 10;
const MOST_SWEEPS = 300;

export interface ScoreSettings {
  readonly substeps: number;
  readonly maxSubsteps: number;
  readonly particles: number;
  readonly isAdditive: boolean;
}

/**
 * The gradient of the log likelihood at the finest grid, without bias (Heng, Houssineau and Jasra 2024). It is the
 * smoothed mean of the gradient of a path's log weight with the path's noises held. Unlike the paper's, that stays
 * finite on a fine grid for a parameter of the volatility too.
 */
export class Score {
  /** The estimates whose chains were given up. */
  failures = 0;
  private readonly levels: LevelLaw;
  private readonly meeting: Meeting;

  /** @param near Where it is tuned. */
  constructor(
    private readonly gridsAt: (point: Point) => Grids,
    private readonly settings: ScoreSettings,
    near: Point,
    private readonly dice: Dice,
  ) {
    const { substeps, maxSubsteps, particles, isAdditive } = settings;
    this.levels = new LevelLaw(Math.log2(maxSubsteps / substeps), slowlyFalling(isAdditive ? 1.5 : 1));
    const stages = gridsAt(near)(substeps);
    const every = clamp(
      Math.floor(0.5 / Math.abs(deltaFilter(stages, undefined, particles, dice).loss)),
      1,
      stages.count,
    );
    const pilot = { particles, every, from: 1, to: 1, most: MOST_SWEEPS / 3 };
    const times = Float64Array.from({ length: PILOTS }, () => smoothedMean([stages], () => [], pilot, dice).sweeps);
    const from = Math.ceil(quantile(times.sort(), 0.9));
    this.meeting = { ...pilot, from, to: 3 * from, most: MOST_SWEEPS };
  }

  /** That of the coarsest grid, and the rest. */
  estimate(point: Point): { coarse: number[]; correction: number[] } {
    const correction = point.map(() => 0);
    for (let level = this.levels.draw(this.dice); level > 0; level--) {
      this.difference(point, level).forEach((each, i) => (correction[i] += each / this.levels.atLeast(level)));
    }
    return { coarse: this.difference(point, 0), correction };
  }

  /** From the level below, if there is one. */
  difference(point: Point, level: number): number[] {
    const counts = (level > 0 ? [level, level - 1] : [0]).map((each) => this.settings.substeps * 2 ** each);
    const around = point.map((each, i) =>
      [NUDGE, -NUDGE].map((step) => counts.map(this.gridsAt(point.with(i, each + step)))),
    );
    const slopes = (grid: number, path: Float32Array) =>
      around.map(([above, below]) => (logWeightOf(above[grid], path) - logWeightOf(below[grid], path)) / (2 * NUDGE));
    const { mean, hasMet } = smoothedMean(counts.map(this.gridsAt(point)), slopes, this.meeting, this.dice);
    if (!hasMet) this.failures++;
    return mean;
  }
}
