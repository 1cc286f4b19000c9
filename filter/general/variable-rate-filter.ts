import { type Dice, pick } from '../../numerics/dice';
import { evenUniform } from '../../numerics/lattice';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { normalise } from '../../numerics/weights';
import { binsOf } from '../bins';
import type { Draws } from '../engine';
import type { FilterSize, ReportingFilter, Seen, Walk } from '../model';
import { Ancestry, averaged, generationOf } from './ancestry';
import {
  type Gaussian,
  jumpAdded,
  observed,
  openingState,
  predicted,
  transitionOf,
  type Trend,
  trendWalk,
} from './trend-motion';

/** The next gap is taken to be like one of this many latest ones, and they are summarised in `GAP_POINTS`. */
const GAPS_KEPT = 64;
const GAP_POINTS = 8;
/** A gap this many times the longest of those is a closure. */
const CLOSURE = 10;

const SAVED = stored('variableRate', {
  moments: is.typedArray(Float64Array),
  weights: is.typedArray(Float64Array),
  gaps: is.numbers,
  ancestry: is.nested,
});

/**
 * Murphy's (2010) variable-rate filter. A particle is a history of jump times, given which the model is linear, so it
 * holds a Kalman filter. Each has one child with a jump and one without. They are thinned as Fearnhead and Clifford
 * (2003) do: heavy ones all stay, and no two are the same.
 */
export class VariableRateFilter implements ReportingFilter<Trend> {
  /** The value is measured from the latest price. */
  private particles: readonly Gaussian[] = [];
  private weights = new Float64Array();
  private gaps: readonly number[] = [];
  private readonly ancestry: Ancestry;
  private latest = generationOf(0);

  constructor(private readonly size: FilterSize) {
    this.ancestry = new Ancestry(size.lag);
  }

  open(parameters: Trend): void {
    this.particles = [openingState(parameters)];
    this.weights = Float64Array.of(1);
  }

  update(parameters: Trend, { value, seconds, stale }: Seen, draws: Draws): number {
    // A closure is all but sure to hold a jump, whatever the price did, so it is not reported as one.
    const isLong = this.gaps.length > 0 && seconds > CLOSURE * Math.max(...this.gaps);
    const isTelling = !isLong || parameters.jumpRate * seconds < Math.LN2;
    if (this.gaps.length === 0 || !this.isClosure(seconds)) this.gaps = [...this.gaps.slice(1 - GAPS_KEPT), seconds];
    const chance = stale ? 0 : -Math.expm1(-parameters.jumpRate * seconds);
    const motion = transitionOf(parameters, seconds);
    const branches = chance > 0 ? 2 : 1;
    const children: Gaussian[] = [];
    const weights = new Float64Array(branches * this.particles.length);
    this.particles.forEach((parent, i) => {
      const calm = predicted(parent, motion);
      for (let jumps = 0; jumps < branches; jumps++) {
        const prior = jumps ? jumpAdded(calm, parameters, seconds, evenUniform(draws.uniformStart, i)) : calm;
        const variance = prior.valueVariance + parameters.noiseSd ** 2;
        const logChance = jumps ? Math.log(chance) : -parameters.jumpRate * seconds;
        const fit = logChance - 0.5 * (Math.log(variance) + (value - prior.value) ** 2 / variance) - LOG_ROOT_TWO_PI;
        weights[children.length] = Math.log(this.weights[i]) + (stale ? 0 : fit);
        children.push(stale ? parent : observed(prior, value, parameters.noiseSd));
      }
    });
    const logDensity = normalise(weights);

    const kept = thinned(weights, this.size.particles, draws.resampling);
    const volatility = parameters.sigma * Math.sqrt(this.gaps.reduce((sum, gap) => sum + gap) / this.gaps.length);
    this.particles = kept.map((child) => children[child]);
    this.weights = Float64Array.from(kept, (child) => weights[child]);
    this.ancestry.add((this.latest = generationOf(kept.length)));
    const { parents, reports } = this.latest;
    kept.forEach((child, i) => {
      parents[i] = Math.floor(child / branches);
      reports[3 * i] = volatility;
      reports[3 * i + 1] = isTelling ? child % branches : 0;
      reports[3 * i + 2] = children[child].trend;
    });
    return stale ? 0 : logDensity;
  }

  /** A particle's past trend is the one it had then, so smoothing revises only the jumps. */
  estimates() {
    const unknown = { volatilityLow: NaN, volatilityHigh: NaN, effectiveSampleSize: NaN };
    const smoothed = this.ancestry.smoothed(this.weights);
    return {
      filtered: { ...averaged(this.latest, this.weights), ...unknown },
      smoothed: smoothed && { ...smoothed, extra: undefined },
    };
  }

  forecast(parameters: Trend): NormalMixture {
    const logGaps = this.gaps.length > 0 ? this.gaps.map(Math.log) : [0];
    const bins = binsOf(
      logGaps,
      logGaps.map(() => 1),
      GAP_POINTS,
    );
    const law = new NormalMixture();
    for (let i = 0; i < bins.length; i += 3)
      this.addLaw(parameters, Math.exp(bins[i + 1] + bins[i + 2] / 2), bins[i], law);
    return law;
  }

  acrossGap(parameters: Trend, seconds: number): NormalMixture | undefined {
    return this.isClosure(seconds) ? this.addLaw(parameters, seconds, 1, new NormalMixture()) : undefined;
  }

  walk(parameters: Trend, dice: Dice): Walk {
    const { gaps } = this;
    const start = this.particles[pick(this.weights, dice.uniform())];
    return trendWalk(parameters, start, () => gaps[Math.floor(gaps.length * dice.uniform())], dice);
  }

  save(): Saved<typeof SAVED> {
    const { particles, weights, gaps } = this;
    const moments = particles.flatMap((each) => [
      each.value,
      each.trend,
      each.valueVariance,
      each.covariance,
      each.trendVariance,
    ]);
    return { moments: Float64Array.from(moments), weights, gaps, ancestry: this.ancestry.save() };
  }

  restore(saved: unknown): void {
    const { moments, weights, gaps, ancestry } = SAVED(saved);
    this.particles = Array.from(weights, (_, i) => {
      const [value, trend, valueVariance, covariance, trendVariance] = moments.subarray(5 * i);
      return { value, trend, valueVariance, covariance, trendVariance };
    });
    [this.weights, this.gaps] = [weights.slice(), gaps];
    this.ancestry.restore(ancestry);
  }

  private isClosure(seconds: number): boolean {
    return this.gaps.length === GAPS_KEPT && seconds > CLOSURE * Math.max(...this.gaps);
  }

  /** Particles that expect about the same are merged into one normal. A jump is put in the middle of the gap. */
  private addLaw(parameters: Trend, seconds: number, share: number, law: NormalMixture): NormalMixture {
    const motion = transitionOf(parameters, seconds);
    const ahead = this.particles.map((particle) => predicted(particle, motion));
    const variance = ahead.reduce(
      (sum, each, i) => sum + this.weights[i] * each.valueVariance,
      parameters.noiseSd ** 2,
    );
    const chance = -Math.expm1(-parameters.jumpRate * seconds);
    const jump = chance > 0 ? jumpAdded(ahead[0], parameters, seconds, 0.5).valueVariance - ahead[0].valueVariance : 0;
    const bins = binsOf(
      ahead.map(({ value }) => value),
      this.weights,
      16,
    );
    for (let i = 0; i < bins.length; i += 3) {
      const [weight, mean, own] = [share * bins[i], bins[i + 1], variance + Math.max(bins[i + 2], 0)];
      if (chance < 1) law.add(weight * (1 - chance), mean, Math.sqrt(own));
      if (chance > 0) law.add(weight * chance, mean, Math.sqrt(own + jump));
    }
    return law;
  }
}

/** Too light to matter, whatever comes next. */
const NEGLIGIBLE = 1e-100;

/** The places that stay, at most `most` of them. Their weights are changed so that each keeps its expectation. */
function thinned(weights: Float64Array, most: number, offset: number): number[] {
  let bar = NEGLIGIBLE;
  if (weights.length > most) {
    const sorted = weights.slice().sort();
    let [light, mass] = [sorted.length - most + 1, 0];
    for (let i = 0; i < light; i++) mass += sorted[i];
    const slots = () => most - (sorted.length - light);
    while (light < sorted.length && sorted[light] < mass / slots()) mass += sorted[light++];
    bar = Math.max(mass / slots(), NEGLIGIBLE);
  }
  const kept: number[] = [];
  for (let i = 0, due = offset * bar; i < weights.length; i++) {
    if (weights[i] < bar) {
      if ((due -= weights[i]) > 0) continue;
      due += weights[i] = bar;
    }
    kept.push(i);
  }
  return kept;
}
