import { clamp } from '../numerics/clamp';
import type { NormalMixture } from '../numerics/normal-mixture';
import type { RandomStream } from '../numerics/random';
import type { Saved } from '../numerics/saved';
import { type Coefficients, observedPeriod, openingPeriod, stalePeriod } from './coefficients';
import { credibleBand } from './credible-band';
import { type Bins, drawsAt, type Filtered, type StepRequest, type StepResult } from './engine';
import type { Learner } from './learning/learner';
import type { Parameters } from './models';
import { predictiveMixture } from './predictive';
import { Staleness } from './staleness';

export interface Estimate {
  /** The mean of the diffusive standard deviation, in the units of the returns. */
  readonly volatility: number;
  readonly jumpProbability: number;
}

export interface FilteredEstimate extends Estimate {
  /** The 90% credible band of the volatility. */
  readonly volatilityLow: number;
  readonly volatilityHigh: number;
  readonly effectiveSampleSize: number;
}

/** The law of the coming period's log variance, less `origin`. */
export interface Cloud {
  readonly bins: Bins;
  readonly origin: number;
}

export interface FilterUpdate {
  /** Undefined while every return has been zero. */
  readonly filtered: FilteredEstimate | undefined;
  /** The period `smoothingLag` returns back. */
  readonly smoothed: Estimate | undefined;
  /** The law that this return was drawn from, given earlier returns alone. */
  readonly before: NormalMixture | undefined;
  /** The law of the next return. */
  readonly after: NormalMixture | undefined;
  /** These two are behind `after`. */
  readonly cloud: Cloud | undefined;
  readonly parameters: Parameters | undefined;
  /** Whether the return was skipped as a stale price. */
  readonly stale: boolean;
  readonly warmingUp: boolean;
}

/** The engine's lags, and which of them serves which purpose: an index, or -1 for none. */
export interface LagPlan {
  readonly lags: readonly number[];
  readonly smoothing: number;
  readonly learning: number;
}

export interface Period {
  readonly parameters: Parameters;
  readonly coefficients: Coefficients;
  readonly stale: boolean;
}

/** All that is kept for one symbol outside the engine. It asks for engine steps and interprets their results. */
export class SymbolFilter {
  private steps = 0;
  /** The first theta. Measured from it, the particles of a rescaled series are the very same 32-bit numbers. */
  private origin = 0;
  private readonly staleness = new Staleness();
  /** A ring: the period of step k is at k mod its length. The opening step has none. */
  private readonly periods: (Period | undefined)[];
  /** The cloud before the coming return. */
  private bins: Bins = [];
  /** The law of the coming return. */
  predictive: NormalMixture | undefined;
  /** Whether the learner has had the current return already, to find the scale. */
  private observedEarly = false;

  constructor(
    readonly cloud: number,
    private readonly random: RandomStream,
    private readonly learner: Learner,
    private readonly plan: LagPlan,
  ) {
    this.periods = Array.from({ length: Math.max(0, ...plan.lags) + 1 }, () => undefined);
  }

  /** The step that draws the first cloud, if it is due before this return. Hand its bins to `opened`. */
  opening(value: number): StepRequest | undefined {
    if (this.steps > 0) return undefined;
    this.observedEarly = !this.learner.parameters;
    if (this.observedEarly) this.learner.observe(value);
    const { parameters } = this.learner;
    if (!parameters) return undefined;
    this.origin = parameters.theta;
    return this.requestFor(openingPeriod(parameters));
  }

  opened(bins: Bins): void {
    this.steps++;
    this.bins = bins;
    // A cloud that was scaled by the coming return is no forecast of it.
    if (!this.observedEarly && this.learner.parameters) {
      this.predictive = predictiveMixture(bins, this.origin, this.learner.parameters);
    }
  }

  /** The step that takes in a return, or undefined while there is no cloud. Hand its result to `complete`. */
  request(value: number, isTick = false): StepRequest | undefined {
    const { parameters } = this.learner;
    if (!parameters) return undefined;
    const stale = this.staleness.isStale(value);
    const applied = isTick ? { ...parameters, jumpRate: 0 } : this.learner.adaptedTo(parameters, value);
    const coefficients = stale ? stalePeriod(parameters, this.origin) : observedPeriod(applied, this.origin, value);
    this.periods[this.steps % this.periods.length] = { parameters, coefficients, stale };
    return this.requestFor(coefficients);
  }

  complete(value: number, result: StepResult | undefined): FilterUpdate {
    const { learner, plan } = this;
    const now = this.periodAt(0);
    const revised = this.smoothedAt(plan.smoothing, result);
    const lesson = this.smoothedAt(plan.learning, result);
    if (!this.observedEarly) learner.observe(value);
    this.observedEarly = false;
    if (lesson && !lesson.period.stale) learner.learn(lesson.moments, lesson.period.parameters);

    const { parameters, warmingUp } = learner;
    const before = this.predictive;
    const filtered = now && result && filteredEstimate(now, this.bins, result.filtered);
    if (result && parameters) {
      this.steps++;
      this.bins = result.bins;
      this.predictive = predictiveMixture(result.bins, this.origin, parameters);
    }
    return {
      filtered,
      smoothed: revised && estimate(revised.period, revised.moments.volatility, revised.moments.jump),
      before,
      after: this.predictive,
      cloud: result && { bins: result.bins, origin: this.origin },
      parameters,
      stale: now?.stale ?? false,
      warmingUp,
    };
  }

  /** Between two returns. */
  save() {
    const { steps, origin, periods, bins } = this;
    return { steps, origin, periods, bins, staleness: this.staleness.save(), learner: this.learner.save() };
  }

  restore({ staleness, learner, ...own }: Saved<SymbolFilter>): void {
    Object.assign(this, own);
    this.staleness.restore(staleness);
    this.learner.restore(learner);
    const { parameters } = this.learner;
    if (parameters && this.steps > 0) this.predictive = predictiveMixture(this.bins, this.origin, parameters);
  }

  private requestFor(period: Coefficients): StepRequest {
    const lagged = this.plan.lags.map((lag) => this.periodAt(lag)?.coefficients);
    return { cloud: this.cloud, step: this.steps, period, draws: drawsAt(this.random, this.steps), lagged };
  }

  private periodAt(lag: number): Period | undefined {
    return this.steps > lag ? this.periods[(this.steps - lag) % this.periods.length] : undefined;
  }

  private smoothedAt(index: number, result: StepResult | undefined) {
    const moments = index < 0 ? undefined : result?.smoothed[index];
    const period = moments && this.periodAt(this.plan.lags[index]);
    return moments && period && { moments, period };
  }
}

function estimate({ parameters, stale }: Period, volatility: number, jumpProbability: number): Estimate {
  return {
    volatility: volatility * Math.exp(parameters.theta / 2),
    jumpProbability: stale ? 0 : clamp(jumpProbability, 0, 1),
  };
}

function filteredEstimate(period: Period, before: Bins, filtered: Filtered): FilteredEstimate {
  const { volatility, jumpProbability } = estimate(period, filtered.volatility, filtered.jumpProbability);
  const { low, high } = credibleBand(before, period.coefficients);
  const unit = volatility / filtered.volatility;
  return {
    volatility,
    // Where one particle has nearly all the weight, its bin is too coarse to be sure of holding the mean.
    volatilityLow: Math.min(low * unit, volatility),
    volatilityHigh: Math.max(high * unit, volatility),
    jumpProbability,
    effectiveSampleSize: filtered.effectiveSampleSize,
  };
}
