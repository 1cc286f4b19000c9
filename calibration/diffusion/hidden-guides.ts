// Normal laws close to the posteriors of what a diffusion hides at its observations. They only guide proposals.
import { confined, type Dynamics, factorLaw, linearised } from '../../filter/diffusion/dynamics';
import { clamp } from '../../numerics/clamp';
import { GaussianChain } from './gaussian-chain';
import type { DiffusionProblem } from './subject';

/** In the factor's long-run standard deviations: the width of the differences. */
const NUDGE = 0.1;
/** In the log of the volatility: the longest move of the reference in one round, and the largest shift that is followed. */
const [LONGEST_MOVE, LARGEST_SHIFT] = [0.5, 2];

export class HiddenGuides {
  /** Of the factor, and of the true level less the one seen. */
  readonly factors: GaussianChain;
  readonly errors: GaussianChain;
  /** The path that the factor's law is fitted around, and each period's volatility there when it was found. */
  private readonly reference: Float64Array;
  private volatilities: Float64Array | undefined;
  private readonly shifts: Float64Array;
  private readonly slopes: Float64Array;
  /** How much of the factor's average over a period's steps is owed to its end. */
  private readonly late: number;

  constructor(
    private readonly problem: DiffusionProblem,
    substeps: number,
  ) {
    const length = problem.task.periods.length + 1;
    this.factors = new GaussianChain(problem.hasFactor ? length : 0);
    this.errors = new GaussianChain(problem.hasNoise ? length : 0);
    [this.reference, this.shifts, this.slopes] = [0, 0, 0].map(() => new Float64Array(length));
    this.late = (substeps - 1) / (2 * substeps);
  }

  /** It must come before the chains are used with these dynamics. */
  fit(dynamics: Dynamics): void {
    if (this.problem.hasFactor) this.fitFactors(dynamics);
    if (this.problem.hasNoise) this.fitErrors(dynamics);
  }

  /** Moves the reference towards the factor's mode. This changes the maps, so it is for the burn-in. */
  recentre(dynamics: Dynamics, rounds: number): void {
    const { factors, reference, shifts, slopes, problem } = this;
    if (!problem.hasFactor) return;
    const [mode, zeros] = [new Float64Array(factors.length), new Float64Array(factors.length)];
    for (let round = 0; round < rounds; round++) {
      this.fitFactors(dynamics);
      factors.map({ first: 0, end: factors.length }, mode, zeros, false);
      reference.forEach((factor, k) => {
        const t = Math.min(k, factors.length - 2);
        const [shifted, longest] = [factor + shifts[t], LONGEST_MOVE / Math.abs(slopes[t])];
        reference[k] = shifted + clamp(0.8 * (mode[k] - shifted) || 0, -longest, longest);
      });
      this.volatilities = Float64Array.from(problem.task.periods, ({ levelBefore }, t) =>
        dynamics.volatility(confined(dynamics, levelBefore), this.averageAt(t)),
      );
    }
  }

  private averageAt(t: number): number {
    return this.reference[t] + this.late * (this.reference[t + 1] - this.reference[t]);
  }

  /** Each period is a parabola in the factor, at the place where the volatility is what it was at the reference. */
  private fitFactors(dynamics: Dynamics): void {
    const { factors, reference, shifts, slopes, volatilities, late } = this;
    const { dt, task } = this.problem;
    const { kept, sd, spread } = factorLaw(dynamics, dt);
    const { pulls, grips } = factors;
    const [nudge, blur] = [NUDGE * spread, 2 * (dynamics.noiseSd ?? 0) ** 2];
    factors.gains.fill(kept);
    factors.variances.fill(sd * sd)[0] = spread * spread;
    pulls[0] = grips[0] = 0;
    for (let t = 0; t < task.periods.length; t++) {
      const level = confined(dynamics, task.periods[t].levelBefore);
      const factor = this.averageAt(t);
      const own = dynamics.volatility(level, factor);
      const slope = (slopes[t] = Math.log(dynamics.volatility(level, factor + nudge) / own) / nudge);
      const isFollowed = volatilities !== undefined && Math.abs(slope) * spread > NUDGE;
      const volatility = isFollowed ? volatilities[t] : own;
      shifts[t] = isFollowed ? clamp(Math.log(volatility / own), -LARGEST_SHIFT, LARGEST_SHIFT) / slope : 0;
      const drift = dynamics.drift(level, factor + shifts[t]);
      const lean = ((dynamics.drift(level, factor + shifts[t] + nudge) - drift) * dt) / nudge;
      const precision = 1 / (volatility * volatility * dt + blur);
      const residual = task.periods[t].value - drift * dt;
      const [square, felt] = [residual * residual * precision, slope * (1 - blur * precision)];
      const gradient = felt * (square - 1) + lean * residual * precision;
      const curvature = 2 * felt * felt * square + lean * lean * precision;
      pulls[t] += (1 - late) * (gradient + curvature * (reference[t] + shifts[t]));
      grips[t] += (1 - late) * curvature;
      pulls[t + 1] = late * (gradient + curvature * (reference[t + 1] + shifts[t]));
      grips[t + 1] = late * curvature;
    }
  }

  private fitErrors(dynamics: Dynamics): void {
    const { gains, bases, variances, grips } = this.errors;
    const { noiseSd = NaN } = dynamics;
    grips.fill(1 / (noiseSd * noiseSd), 1);
    variances[0] = noiseSd * noiseSd;
    this.problem.task.periods.forEach(({ levelBefore, value }, t) => {
      const from = dynamics.positive ? Math.max(levelBefore, noiseSd) : levelBefore;
      const { mean, sd, gain } = linearised(dynamics, from, this.averageAt(t) + this.shifts[t], this.problem.dt);
      gains[t + 1] = gain;
      bases[t + 1] = mean + gain * (levelBefore - from) - levelBefore - value;
      variances[t + 1] = sd * sd;
    });
  }
}
