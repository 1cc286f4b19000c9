import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import type { Block } from './guide';
import { CALM, type HestonLaw } from './heston-law';

/** In its standard deviations. A step whose mean is nearer to zero than this may well be reflected. */
const NEAR_ZERO = 1.5;
/** A reference's relative variance counts up to this, as far as its second-order correction holds. */
const WIDEST = 0.04;
const LONGEST_BLOCK = 200;
/** A return beyond this many reference volatilities guides as this one does: the reference is then far too calm. */
const LARGEST_SHOCK = 6;

/** What data beside the returns say of each variance, at given parameters. */
export interface VarianceEvidence {
  /** Their log density is about a parabola in the variance, with this peak and curvature. A grip of 0 means no data. */
  readonly peaks: Float64Array;
  readonly grips: Float64Array;
  logDensity(state: number, variance: number): number;
}

const softplus = (x: number) => (x < -40 ? 0 : x > 40 ? x : Math.log1p(Math.exp(x)));

/** The size of a step's end, smoothed near zero, where either sign is likely. */
const sizeOf = (mean: number, near: number) =>
  Math.abs(mean) > near ? Math.abs(mean) : ((mean * mean) / near + near) / 2;

/**
 * As `Guide`, for a square-root variance. What the later returns say is a parabola in the volatility. Each step is drawn
 * from the model's own law given the variance before it, tilted by that parabola: near zero, that law is far sharper
 * than any that is fitted around a reference.
 */
export class HestonGuide {
  /** It must be of the same parameters as the law that a pass is given. */
  evidence: VarianceEvidence | undefined;
  /** The volatility of each period and of the one after the last. */
  readonly reference: Float64Array;
  /** The variance of each volatility, over the reference's square. */
  private readonly widenings: Float64Array;
  /** From the backward pass: the slope and the curvature, at the reference, of the later returns' log density. */
  private readonly pulls: Float64Array;
  private readonly grips: Float64Array;

  constructor(
    private readonly returns: Float64Array,
    private readonly rises: Float64Array,
  ) {
    const blank = () => new Float64Array(returns.length + 1);
    [this.reference, this.widenings, this.pulls, this.grips] = [blank(), blank(), blank(), blank()];
  }

  get whole(): Block {
    return { first: 0, end: this.reference.length };
  }

  /** To the means of each period's volatility and variance. */
  fit(volatilities: Float64Array, variances: Float64Array): void {
    this.reference.set(volatilities);
    volatilities.forEach((each, t) => (this.widenings[t] = clamp(variances[t] / (each * each) - 1, 0, WIDEST)));
  }

  /**
   * Cuts the path into blocks, which are the shorter the fewer steps the variance is from zero. The guide is poor there.
   * @param roughness About how much of (sigma / volatility)^4 a block sums to.
   * @param gap 1 leaves a state between each block and the next, but none that has evidence and so could not stay.
   */
  cut(sigma: number, roughness: number, gap: 0 | 1, dice: Dice): Block[] {
    const { reference } = this;
    const blocks: Block[] = [];
    let first = 0;
    for (let t = 1, due = dice.uniform(); t < reference.length - 1; t++) {
      if (gap && this.evidence?.grips[t]) continue;
      const ratio = (sigma * sigma) / (reference[t] * reference[t]);
      due += (ratio * ratio) / roughness + (gap ? 0 : 1 / LONGEST_BLOCK);
      if (due < 1) continue;
      blocks.push({ first, end: t });
      first = t + gap;
      due = dice.uniform() - 0.5;
    }
    return [...blocks, { first, end: reference.length }];
  }

  /** It comes before `forward`, whenever the law, the block or its jumps have changed. */
  backward(law: HestonLaw, { first, end }: Block, path: Float64Array): void {
    const { returns, rises, reference, widenings, pulls, grips, evidence } = this;
    const count = returns.length;
    pulls[count] = grips[count] = 0;
    for (let t = Math.min(end, count) - 1; t >= first; t--) {
      const volatility = reference[t];
      const variance = volatility * volatility;
      law.look(returns[t], variance, rises[t]);
      const size = sizeOf(law.stepMean, NEAR_ZERO * Math.sqrt(law.stepVariance)) + (rises[t] > 0 ? rises[t] : 0);
      const inverse = 1 / size;
      const spread = 0.25 * law.stepVariance * inverse;
      const centre = Math.sqrt(size - spread);
      const gain = Math.min(law.kept * volatility * centre * inverse, 2);
      let pull: number, grip: number;
      if (t + 1 === end) {
        grip = 1 / spread;
        pull = grip * (Math.sqrt(law.varianceAt(path, rises, end)) - centre);
      } else {
        const next = reference[t + 1];
        grip = grips[t + 1];
        pull = pulls[t + 1];
        if (evidence) {
          grip += 4 * next * next * evidence.grips[t + 1];
          pull += 2 * next * evidence.grips[t + 1] * (evidence.peaks[t + 1] - next * next);
        }
        const damping = 1 / (1 + spread * grip);
        grip *= damping;
        pull = damping * pull - grip * (centre - next);
      }
      const misfit = Math.min(law.misfit, LARGEST_SHOCK * LARGEST_SHOCK);
      const own = volatility * law.precision;
      const wide = rises[t] === CALM ? widenings[t] : 0;
      pulls[t] = gain * pull + own * (misfit * (1 + 6 * wide) - 1 - wide);
      grips[t] = Math.max(gain * gain * grip + own * own * (3 * misfit * (1 + 10 * wide) - 1 - 3 * wide), 0);
    }
  }

  /**
   * Sets the block's part of the path from its noises, or with `reads` its noises from the path. Returns the log of the
   * exact density over the guide's, up to a constant, and without the prior of the jumps.
   */
  forward(law: HestonLaw, { first, end }: Block, path: Float64Array, noises: Float64Array, reads: boolean): number {
    const { returns, rises, reference, pulls, grips, evidence } = this;
    let sum = first === 0 ? this.open(law, path, noises, reads) : 0;
    let product = 1;
    for (let i = Math.max(first, 1); i < end; i++) {
      law.look(returns[i - 1], law.varianceAt(path, rises, i - 1), rises[i - 1]);
      const isSeen = evidence !== undefined && evidence.grips[i] !== 0;
      const { stepVariance } = law;
      // With `logFolding`, a seen step's density is the same for either sign of its mean.
      const stepMean = isSeen ? Math.abs(law.stepMean) : law.stepMean;
      const sd = Math.sqrt(stepVariance);
      const near = NEAR_ZERO * sd;
      const volatility = Math.sqrt(sizeOf(stepMean, near) + (rises[i - 1] > 0 ? rises[i - 1] : 0));
      // How far the volatility moves for each standard deviation of the step.
      const reach = (0.5 * (Math.abs(stepMean) > near ? Math.sign(stepMean) * sd : stepMean / NEAR_ZERO)) / volatility;
      let damping = 1 / (1 + reach * reach * grips[i]);
      let centre = damping * reach * (pulls[i] - grips[i] * (volatility - reference[i]));
      if (isSeen) {
        // Evidence can call for a long step and be sharp about its end. So the parabola is in the variance, as the step is.
        const variance = stepMean + (rises[i - 1] > 0 ? rises[i - 1] : 0);
        const later = grips[i] / (4 * reference[i] * reference[i]);
        const pull = pulls[i] / (2 * reference[i]) - later * (variance - reference[i] * reference[i]);
        damping = 1 / (1 + stepVariance * (later + evidence.grips[i]));
        centre = damping * sd * (pull + evidence.grips[i] * (evidence.peaks[i] - variance));
      }
      const width = Math.sqrt(damping);
      const innovation = reads ? (path[i] - stepMean) / sd : centre + width * noises[i];
      if (reads) noises[i] = (innovation - centre) / width;
      else path[i] = stepMean + sd * innovation;
      sum += noises[i] * noises[i] - innovation * innovation - law.misfit;
      if (isSeen) {
        sum += 2 * evidence.logDensity(i, law.varianceAt(path, rises, i));
        sum += 2 * this.logFolding(i, path[i], stepMean, stepVariance);
      }
      product *= damping * law.precision * reference[i] * reference[i];
      if (i % 8 === 0) {
        sum += Math.log(product);
        product = 1;
      }
    }
    const last = end - 1;
    const pinned =
      end > returns.length
        ? 0
        : law.logDensity(returns[last], law.varianceAt(path, rises, last), rises[last], path[end]) +
          this.logFolding(end, path[end], law.stepMean, law.stepVariance);
    return 0.5 * (sum + Math.log(product)) + pinned;
  }

  /**
   * What to add to a step's log density where its end has evidence. A step may reach that variance from either side of
   * zero, and a sharp proposal would never cross. The sign matters to nothing else, so the two sides' densities are
   * pooled, and shared out again as the proposal would share them.
   */
  logFolding(state: number, end: number, stepMean: number, stepVariance: number): number {
    const { evidence, rises } = this;
    if (!evidence?.grips[state]) return 0;
    const peak = Math.max(evidence.peaks[state] - Math.max(rises[state - 1], 0), 0);
    const lead = peak * evidence.grips[state] + Math.abs(stepMean) / stepVariance;
    return softplus((-2 * end * stepMean) / stepVariance) - softplus(-2 * end * lead);
  }

  /** As `forward`, for the first log variance. Returns twice its part of the weight. */
  private open({ opening }: HestonLaw, path: Float64Array, noises: Float64Array, reads: boolean): number {
    const volatility = this.reference[0];
    const reach = (opening.sd * volatility) / 2;
    const offset = volatility * (opening.mean / 2 - Math.log(volatility));
    const damping = 1 / (1 + reach * reach * this.grips[0]);
    const centre = damping * reach * (this.pulls[0] - this.grips[0] * offset);
    // Wider than the parabola, which is too sharp for a low variance.
    const width = Math.min(1.5 * Math.sqrt(damping), 1);
    const innovation = reads ? (path[0] - opening.mean) / opening.sd : centre + width * noises[0];
    if (reads) noises[0] = (innovation - centre) / width;
    else path[0] = opening.mean + opening.sd * innovation;
    return noises[0] * noises[0] - innovation * innovation + 2 * Math.log(width);
  }
}
