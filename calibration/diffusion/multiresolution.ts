import type { Point } from '../../filter/bayes/draws';
import { type Dice, exponential } from '../../numerics/dice';
import { type Chain, type Path, splitOff } from '../chain';
import { Imputation } from './imputation';
import { type ImputedPath, PathDensity } from './imputed-path';
import { drawNormals } from './stages';
import type { DiffusionProblem } from './subject';

const CROSSING_SHARE = 0.3;
/** The pool's draws and bytes. */
const [MOST_DRAWS, MOST_BYTES] = [2000, 2 ** 26];

interface Draw {
  readonly point: Point;
  readonly path: ImputedPath;
}

/**
 * Two chains, of which one has half the substeps (Kou, Olding, Lysy and Liu 2012). The fine one also tries the coarse
 * one's earlier draws, with their midpoints filled in.
 */
export class Multiresolution implements Chain {
  /** How many of those it has tried, and taken. */
  readonly crossings = { tried: 0, taken: 0 };
  private readonly coarse: Imputation;
  private readonly fine: Imputation;
  private readonly pool: Draw[] = [];
  private offered = 0;

  constructor(
    private readonly problem: DiffusionProblem,
    private readonly dice: Dice,
  ) {
    const twin = splitOff(dice);
    this.coarse = new Imputation(problem, twin(), problem.substeps / 2);
    this.fine = new Imputation(problem, twin());
  }

  get point(): Point {
    return this.fine.point;
  }

  get coarser(): Point {
    return this.coarse.point;
  }

  step(burnt: number): void {
    this.coarse.step(burnt);
    if (this.pool.length > 0 && burnt >= 1 && this.dice.uniform() < CROSSING_SHARE) this.cross();
    this.fine.step(burnt);
    if (burnt > 0.5) this.keep();
  }

  path(): Path {
    return this.fine.path();
  }

  /** The pool is a fair sample of all that were offered. */
  private keep(): void {
    const { point, imputed } = this.coarse;
    const room = Math.min(MOST_DRAWS, MOST_BYTES / (imputed.noises.byteLength + 2 * imputed.factors.byteLength));
    const place = this.offered++ < room ? this.pool.length : Math.floor(this.offered * this.dice.uniform());
    if (place >= room) return;
    const path = { factors: imputed.factors.slice(), errors: imputed.errors.slice(), noises: imputed.noises.slice() };
    this.pool[place] = { point, path };
  }

  private cross(): void {
    const { dice, fine, pool } = this;
    const { point, path } = pool[Math.floor(pool.length * dice.uniform())];
    const { length } = this.problem.task.periods;
    const noises = drawNormals(new Float32Array(fine.imputed.noises.length), dice);
    const [few, many] = [path.noises.length / length, noises.length / length];
    for (let t = 0; t < length; t++) noises.set(path.noises.subarray(t * few, (t + 1) * few), t * many);
    const trial = { point, path: { ...path, noises } };
    this.crossings.tried++;
    if (!(-exponential(dice) < this.lead(trial) - this.lead({ point: fine.point, path: fine.imputed }))) return;
    this.crossings.taken++;
    fine.jumpTo(point, trial.path);
  }

  /** The log of the fine density over the coarse one. */
  private lead({ point, path }: Draw): number {
    const dynamics = this.problem.dynamicsAt(point);
    const on = ({ substeps }: Imputation) => new PathDensity(this.problem, dynamics, substeps).ofBridges(path);
    return on(this.fine) - on(this.coarse);
  }
}
