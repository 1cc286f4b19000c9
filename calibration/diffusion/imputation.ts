import type { Point } from '../../filter/bayes/draws';
import type { Values } from '../../filter/model';
import { periodVolatility } from '../../filter/diffusion/walk';
import { type Dice, exponential } from '../../numerics/dice';
import { type Chain, Milestones, type Path, splitOff, Tuned } from '../chain';
import type { Place } from '../moves/walker';
import { walkerFor } from './reversion-chart';
import type { GaussianChain, Run } from './gaussian-chain';
import { HiddenGuides } from './hidden-guides';
import { type ImputedPath, PathDensity } from './imputed-path';
import { drawNormals } from './stages';
import type { DiffusionProblem } from './subject';

const MOVES = 3;
const LONGEST_RUN = 200;
/** Every other sweep keeps this much of a bridge's noises, which frees one that a far outlier holds. */
const KEPT = 0.85;

/**
 * Metropolis within Gibbs, with points filled in between the observations (Eraker 2001; Chib, Pitt and Shephard 2003).
 * The parameters move with the noises held that the path is made from. Given a fine path itself they could not move,
 * since it fixes its own volatility.
 */
export class Imputation implements Chain {
  point: Point;
  private current: ImputedPath;
  private spare: ImputedPath;
  /** Each period's bridge, for those two paths. */
  private weights: Float64Array;
  private spareWeights: Float64Array;
  private density: PathDensity;
  private readonly guides: HiddenGuides;
  private readonly hidden: readonly { key: 'factors' | 'errors'; noises: Float64Array; runs: Tuned }[];
  private readonly walker: ReturnType<typeof walkerFor>;
  /** For the path. Chains on different grids that start from equal dice thus try the same moves of the parameters. */
  private readonly dice: Dice;
  private sweeps = 0;
  private readonly primings = new Milestones([0, 0.02, 0.06, 0.12, 0.25]);
  private readonly refits = new Milestones([0.4, 0.6]);

  constructor(
    private readonly problem: DiffusionProblem,
    dice: Dice,
    readonly substeps = problem.substeps,
  ) {
    const { length } = problem.task.periods;
    this.point = problem.start(dice);
    this.dice = splitOff(dice)();
    this.walker = walkerFor(problem, dice);
    this.density = this.densityOf(problem.space.at(this.point));
    this.guides = new HiddenGuides(problem, substeps);
    const blank = () => new Float64Array(length + 1);
    const noises = drawNormals(new Float32Array(length * this.density.bridge.width), this.dice);
    [this.current, this.spare] = [0, 0].map(() => ({ factors: blank(), errors: blank(), noises }));
    [this.weights, this.spareWeights] = [blank(), blank()];
    const keys = (['factors', 'errors'] as const).filter((key) => this.guides[key].length > 0);
    this.hidden = keys.map((key) => ({
      key,
      noises: drawNormals(blank(), this.dice),
      runs: new Tuned(30, 0.6, LONGEST_RUN),
    }));
    this.guides.recentre(this.density.dynamics, 10);
    this.guides.fit(this.density.dynamics);
    this.mapHidden(this.current, false);
    // A true level that starts below zero would never leave.
    if (this.density.dynamics.positive) this.liftErrors();
    this.density.ofBridges(this.current, this.weights);
  }

  /** It changes with the next step. */
  get imputed(): ImputedPath {
    return this.current;
  }

  step(burnt: number): void {
    const { problem, guides, walker } = this;
    const isPriming = this.primings.isDue(burnt);
    if (this.refits.isDue(burnt) || isPriming) guides.recentre(this.density.dynamics, 4);
    guides.fit(this.density.dynamics);
    this.drawBridges();
    for (const { key, noises, runs } of this.hidden) {
      for (let first = 0, end; first < noises.length; first = end) {
        end = Math.min(first + Math.ceil(2 * Math.max(runs.size, 1) * this.dice.uniform()), noises.length);
        runs.note(this.redraw(guides[key], this.current[key], noises, { first, end }), burnt);
      }
    }

    const bridges = this.weights.reduce((sum, weight) => sum + weight);
    const height = this.mapHidden(this.current, true) + this.density.ofHidden(this.current) + bridges;
    let [place, tried]: [Place, PathDensity] = [
      { point: this.point, height: height + problem.logPrior(this.point) },
      this.density,
    ];
    const target = problem.posterior((parameters) => {
      guides.fit((tried = this.densityOf(parameters)).dynamics);
      return (
        this.mapHidden(this.spare, false) + tried.ofHidden(this.spare) + tried.ofBridges(this.spare, this.spareWeights)
      );
    });
    const adopt = (next: Place) => {
      if (next === place || next.height === -Infinity) return;
      [place, this.density, this.current, this.spare] = [next, tried, this.spare, this.current];
      [this.weights, this.spareWeights] = [this.spareWeights, this.weights];
    };
    if (isPriming) {
      const point = walker.prime(target, this.point, problem.isHidden ? 2 : 8);
      adopt({ point, height: target(point) });
    }
    for (let move = 0; move < MOVES; move++) adopt(walker.move(target, place, burnt));
    this.point = place.point;
  }

  path(): Path {
    const { current, density, problem } = this;
    const volatility = problem.task.periods.map(({ levelBefore }, t) =>
      periodVolatility(density.dynamics, levelBefore + current.errors[t], current.factors[t], problem.dt),
    );
    return { volatility };
  }

  jumpTo(point: Point, path: ImputedPath): void {
    [this.point, this.density] = [point, this.densityOf(this.problem.space.at(point))];
    for (const key of ['factors', 'errors', 'noises'] as const) this.current[key].set(path[key]);
    this.density.ofBridges(this.current, this.weights);
  }

  private densityOf(parameters: Values): PathDensity {
    return new PathDensity(this.problem, this.problem.dynamicsOf(parameters), this.substeps);
  }

  private mapHidden(path: ImputedPath, reads: boolean): number {
    const whole = { first: 0, end: path.factors.length };
    return this.hidden.reduce((sum, { key, noises }) => sum + this.guides[key].map(whole, path[key], noises, reads), 0);
  }

  private liftErrors(): void {
    const { errors } = this.current;
    this.problem.task.periods.forEach(({ levelBefore, value }, t) => {
      const level = levelBefore + value;
      if (this.problem.hasNoise) errors[t + 1] = Math.abs(level + errors[t + 1]) - level;
    });
  }

  private drawBridges(): void {
    const { current, density, weights, dice } = this;
    const { width } = density.bridge;
    const kept = this.sweeps++ % 2 === 0 ? 0 : KEPT;
    const [fresh, trial] = [Math.sqrt(1 - kept * kept), new Float32Array(width)];
    for (let t = 0; width > 0 && t < weights.length - 1; t++) {
      for (let i = 0; i < width; i++) trial[i] = kept * current.noises[t * width + i] + fresh * dice.normal();
      const weight = density.ofPeriod(t, current, trial, 0);
      if (!(weight >= weights[t] || -exponential(dice) < weight - weights[t])) continue;
      weights[t] = weight;
      current.noises.set(trial, t * width);
    }
  }

  private redraw(guide: GaussianChain, values: Float64Array, noises: Float64Array, run: Run): boolean {
    const { current, density, weights, spareWeights, dice } = this;
    const [first, last] = [Math.max(run.first - 1, 0), Math.min(run.end, values.length - 1)];
    const kept = values.slice(run.first, run.end);
    let before = guide.map(run, values, noises, true) + density.ofHidden(current, run.first, last);
    for (let t = first; t < last; t++) before += weights[t];
    const guided = guide.map(run, values, drawNormals(noises, dice, run.first, run.end), false);
    const after =
      guided + density.ofHidden(current, run.first, last) + density.ofBridges(current, spareWeights, first, last);
    const isAccepted = -exponential(dice) < after - before;
    if (isAccepted) weights.set(spareWeights.subarray(first, last), first);
    else values.set(kept, run.first);
    return isAccepted;
  }
}
