// Heston's variance, seen through the returns and through an implied volatility.
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import { normalQuantile } from '../../numerics/normal';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { BAND_TAIL } from '../credible-band';
import type { ReportingFilter, Seen, Walk } from '../model';
import { HESTON_STATE, openingLaw, VARIANCE_RANGE } from '../models/heston';
import { Covariates } from '../signals/covariates';
import {
  type ImpliedHeston,
  integrate,
  logDensityOf,
  OUTER,
  type Posterior,
  type Reading,
  type Variance,
} from './implied-step';

/** A period's drift in the log of the readings' scale, with which that follows a premium that changes over the years. */
const SCALE_DRIFT = 0.005;
const BAND_EDGE = normalQuantile(1 - BAND_TAIL);

/**
 * A figure that is normal given the coming variance, with a mean of `mean` plus `slope` times that variance's distance.
 * The rest are its variance then, and its covariances with the fair reading and with the pricing error.
 */
const LINKED = ['mean', 'slope', 'variance', 'withFair', 'withError'] as const;
type Linked = Record<(typeof LINKED)[number], number>;

const linkedOf = (mean: number, slope = 0, variance = 0): Linked => ({
  mean,
  slope,
  variance,
  withFair: 0,
  withError: 0,
});

const SAVED = stored('implied', {
  coming: is.each(['mean', 'sd', 'centre', 'spread'], is.number),
  isFed: is.boolean,
  linked: is.list(is.each(LINKED, is.number)),
  guard: is.nested,
});

/**
 * An assumed-density filter: each period is integrated by quadrature, and the coming variance is then taken to be
 * lognormal again. A sharp reading has no particles to starve, and the likelihood has no noise. The readings' scale
 * is part of the state, with a flat prior, so only the returns say how much variance a reading stands for.
 */
export class ImpliedFilter implements ReportingFilter<ImpliedHeston> {
  private coming: Variance = { mean: 0, sd: 0, centre: 1, spread: 0 };
  /** Whether it has had a reading since it was opened. */
  private isFed = false;
  /** The logs of the fair reading, of the pricing error, and of the latest `lag` + 1 volatilities, oldest first. */
  private linked = [linkedOf(0), linkedOf(0)];
  /** Tells which readings are stale or wild, as it does for the covariates. */
  private readonly guard = new Covariates();

  constructor(private readonly lag: number) {}

  open(parameters: ImpliedHeston): void {
    const { mean, sd } = openingLaw(parameters);
    const centre = Math.exp(mean);
    this.linked = this.linked.map((each) => linkedOf(each.mean, 0, this.varianceOf(each)));
    this.coming = { mean, sd, centre, spread: (sd / 2 / (1 + parameters.impliedFloor / centre)) ** 2 };
    this.isFed = false;
  }

  /**
   * The density is of the return alone, given the earlier returns and readings. Parameters that were also judged by the
   * readings would bend the variance to suit those, which the model fits badly, and the VaR would be too low.
   */
  update(parameters: ImpliedHeston, seen: Seen): number {
    const { linked, guard, coming } = this;
    if (linked.length > this.lag + 2) linked.splice(2, 1);
    if (seen.stale) {
      linked.push(linkedOf(coming.mean / 2, coming.spread > 0 ? coming.sd / 2 / Math.sqrt(coming.spread) : 0));
      return 0;
    }
    guard.observe(seen.value, seen);
    const { isCurrent, isNew, latest } = guard.implied;
    const begins = isCurrent && (isNew || !this.isFed);
    if (this.isFed) this.age(parameters);
    const reading = isCurrent && !begins ? this.against(latest) : undefined;
    this.carry(integrate(parameters, coming, seen.value, reading), reading);
    if (begins) this.begin(parameters, latest);
    return logDensityOf(parameters, coming, seen.value);
  }

  estimates() {
    const { linked, lag } = this;
    const meanOf = (each: Linked) => Math.exp(each.mean + this.varianceOf(each) / 2);
    const latest = linked[linked.length - 1];
    const [volatility, reach] = [meanOf(latest), BAND_EDGE * Math.sqrt(this.varianceOf(latest))];
    const band = {
      volatilityLow: Math.exp(latest.mean - reach),
      volatilityHigh: Math.max(Math.exp(latest.mean + reach), volatility),
    };
    return {
      filtered: { volatility, ...band, jumpProbability: 0, effectiveSampleSize: NaN },
      smoothed: lag > 0 && linked.length > lag + 2 ? { volatility: meanOf(linked[2]), jumpProbability: 0 } : undefined,
    };
  }

  forecast(parameters: ImpliedHeston): NormalMixture {
    const law = new NormalMixture();
    for (const { node, weight } of OUTER) HESTON_STATE.addLaw(parameters, this.stateAt(parameters, node), weight, law);
    return law;
  }

  walk(parameters: ImpliedHeston, dice: Dice): Walk {
    return HESTON_STATE.walk(parameters, this.stateAt(parameters, dice.normal()), dice);
  }

  save(): Saved<typeof SAVED> {
    const { coming, isFed, linked, guard } = this;
    return { coming, isFed, linked: linked.map((each) => ({ ...each })), guard: guard.save() };
  }

  restore(saved: unknown): void {
    const { coming, isFed, linked, guard } = SAVED(saved);
    [this.coming, this.isFed, this.linked] = [coming, isFed, linked.map((each) => ({ ...each }))];
    this.guard.restore(guard);
  }

  private stateAt({ longVariance }: ImpliedHeston, deviations: number): number {
    const [lowest, highest] = VARIANCE_RANGE.map((share) => Math.log(share * longVariance));
    return clamp(this.coming.mean + this.coming.sd * deviations, lowest, highest);
  }

  private varianceOf({ slope, variance }: Linked): number {
    return variance + slope * slope * this.coming.spread;
  }

  /** The pricing error reverts and takes its shock, and the scale drifts. */
  private age({ errorKappa, errorSigma }: ImpliedHeston): void {
    const [[fair, error], kept] = [this.linked, 1 - errorKappa];
    for (const each of this.linked) each.withError *= kept;
    error.mean *= kept;
    error.slope *= kept;
    error.withFair *= kept;
    error.withError = kept * error.withError + errorSigma * errorSigma;
    fair.withFair += SCALE_DRIFT * SCALE_DRIFT;
  }

  /** A reading's log is the fair one's, which moves as the variance's distance does, plus the error. */
  private against(logReading: number): Reading {
    const [fair, error] = this.linked;
    return {
      surprise: logReading - fair.mean - error.mean,
      slope: fair.slope + error.slope - 1,
      variance: Math.max(fair.withFair + 2 * fair.withError + error.withError, SCALE_DRIFT * SCALE_DRIFT),
    };
  }

  /**
   * Given the distances d and d' of this period's variance and the next's, a Kalman step makes each figure linear in
   * them. The regression of d on d' then takes d out.
   */
  private carry(posterior: Posterior, reading: Reading | undefined): void {
    const { linked } = this;
    const { distance, nextDistance, backSlope, backVariance, own } = posterior;
    const { surprise = 0, slope = 0, variance = 0 } = reading ?? {};
    linked.push(linkedOf(own.mean - own.slope * distance, own.slope, own.variance));
    const gainOf = ({ withFair, withError }: Linked) => (reading ? (withFair + withError) / variance : 0);
    const [fair, error] = linked;
    const [fairGain, errorGain] = [gainOf(fair), gainOf(error)];
    const [fairSlope, errorSlope] = [fair.slope - 1 - fairGain * slope, error.slope - errorGain * slope];
    for (const each of linked) {
      const [gain, moves] = [gainOf(each), Number(each === fair)];
      const [onOwn, onNext] = [each.slope - moves - gain * slope, moves - gain];
      each.mean += gain * surprise + onOwn * distance + onNext * nextDistance;
      each.slope = onNext + onOwn * backSlope;
      each.variance = Math.max(each.variance + onOwn * onOwn * backVariance - gain * gain * variance, 0);
      each.withFair += onOwn * fairSlope * backVariance - gain * fairGain * variance;
      each.withError += onOwn * errorSlope * backVariance - gain * errorGain * variance;
    }
    this.coming = posterior.next;
  }

  /** The first reading of a feed gives its scale, and says nothing of the variance. */
  private begin({ errorKappa, errorSigma }: ImpliedHeston, logReading: number): void {
    const variance = (errorSigma * errorSigma) / (errorKappa * (2 - errorKappa));
    for (const each of this.linked) each.withFair = each.withError = 0;
    this.linked[0] = { ...linkedOf(logReading), withFair: variance, withError: -variance };
    this.linked[1] = { ...linkedOf(0), withFair: -variance, withError: variance };
    this.isFed = true;
  }
}
