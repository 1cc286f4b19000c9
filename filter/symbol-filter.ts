import { clamp } from '../numerics/clamp';
import type { NormalMixture } from '../numerics/normal-mixture';
import type { RandomStream } from '../numerics/random';
import { is, type Saved, type Shape, stored } from '../numerics/saved';
import { type FilterUpdate, seenOf, type SymbolReturn } from './bank';
import { type Coefficients, observedPeriod, openingPeriod, savedCoefficients, stalePeriod } from './coefficients';
import { credibleBand } from './credible-band';
import { type Bins, drawsAt, type Filtered, type StepRequest, type StepResult } from './engine';
import {
  FAMILY,
  type FamilyName,
  inEffect,
  laggedReturn,
  NO_PAST,
  type Parameters,
  type Past,
  SAVED_PAST,
  savedParameters,
} from './family';
import type { FamilyLearner, Taught } from './learning/learner';
import type { Estimate, FilteredEstimate } from './model';
import { extendedPaths, filterPaths } from './paths';
import { predictiveMixture } from './predictive';
import { Staleness } from './staleness';

/** The engine's lags, and which of them serves which purpose: an index, or -1 for none. */
export interface LagPlan {
  readonly lags: readonly number[];
  readonly smoothing: number;
  readonly learning: number;
}

export interface Period extends Taught {
  readonly coefficients: Coefficients;
  readonly stale: boolean;
}

function savedFor(model: FamilyName, ringLength: number) {
  const { extension } = FAMILY[model];
  const plain = is.fields({
    parameters: savedParameters(model),
    coefficients: savedCoefficients(extension),
    stale: is.boolean,
  });
  const regressors = is.each(['mu', 'theta', 'previous', 'value', 'level'], is.number);
  const period: Shape<Period> = extension === 'heavy' ? is.both(plain, is.fields({ regressors })) : plain;
  return stored('filter', {
    steps: is.number,
    origin: is.number,
    periods: is.list(is.optional(period), ringLength),
    bins: is.numbers,
    past: is.optional(SAVED_PAST),
    staleness: is.nested,
    learner: is.nested,
  });
}

/** All that is kept for one symbol outside the engine. It asks for engine steps and interprets their results. */
export class SymbolFilter {
  private steps = 0;
  /** The first theta. Measured from it, the particles of a rescaled series are the very same 32-bit numbers. */
  private origin = 0;
  private readonly staleness = new Staleness();
  /** A ring: the period of step k is at k mod its length. The opening step has none. */
  private periods: (Period | undefined)[];
  /** The cloud before the coming return. */
  private bins: Bins = [];
  /** The law of the coming return. */
  predictive: NormalMixture | undefined;
  /** Whether the learner has had the current return already, to find the scale. */
  private observedEarly = false;
  /** Kept only for a model with effects of it. */
  private past: Past | undefined;

  constructor(
    readonly cloud: number,
    private readonly random: RandomStream,
    private readonly learner: FamilyLearner,
    private readonly plan: LagPlan,
  ) {
    this.periods = Array.from({ length: Math.max(0, ...plan.lags) + 1 }, () => undefined);
  }

  /** The step that draws the first cloud, if it is due before this return. Hand its bins to `opened`. */
  opening(taken: SymbolReturn): StepRequest | undefined {
    if (this.steps > 0) return undefined;
    this.observedEarly = !this.learner.parameters;
    if (this.observedEarly) this.learner.observe(seenOf(taken, false));
    const { parameters } = this.learner;
    if (!parameters) return undefined;
    if (parameters.lagMean !== undefined) this.past = { value: 0, level: taken.levelBefore ?? NaN };
    this.origin = parameters.theta;
    return this.requestFor(openingPeriod(parameters));
  }

  opened(bins: Bins): void {
    this.steps++;
    this.bins = bins;
    // A cloud that was scaled by the coming return is no forecast of it.
    if (!this.observedEarly) this.forecast();
  }

  /** The step that takes in a return, or undefined while there is no cloud. Hand its result to `complete`. */
  request({ value, isTick }: SymbolReturn): StepRequest | undefined {
    const { learner, past } = this;
    const own = learner.parameters;
    if (!own) return undefined;
    const stale = this.staleness.isStale(value);
    const { parameters, origin } = this.applied(own);
    const adapted = isTick
      ? { ...parameters, jumpRate: 0 }
      : (learner.adaptedTo?.(parameters, value, this.predictive?.scale ?? 0) ?? parameters);
    const coefficients = stale ? stalePeriod(parameters, origin) : observedPeriod(adapted, origin, value);
    let period: Period = { parameters, coefficients, stale };
    if (past) {
      const [previous, latest] = [past.value, value].map((each) => laggedReturn(parameters, each));
      period = { ...period, regressors: { mu: own.mu, theta: own.theta, previous, value: latest, level: past.level } };
    }
    this.periods[this.steps % this.periods.length] = period;
    return this.requestFor(coefficients);
  }

  complete(taken: SymbolReturn, result: StepResult | undefined): FilterUpdate {
    const { learner, plan, origin } = this;
    const now = this.periodAt(0);
    const stale = now?.stale ?? false;
    const revised = this.smoothedAt(plan.smoothing, result);
    const lesson = this.smoothedAt(plan.learning, result);
    if (!this.observedEarly) learner.observe(seenOf(taken, stale));
    this.observedEarly = false;
    if (lesson && !lesson.period.stale) learner.learn?.(lesson.moments, lesson.period);

    const { parameters, warmingUp, posterior } = learner;
    const before = this.predictive;
    const filtered = now && result && filteredEstimate(now, this.bins, result.filtered);
    const past = (this.past &&= { value: taken.value, level: taken.level ?? NaN });
    if (result) {
      this.steps++;
      this.bins = result.bins;
      this.forecast();
    }
    const cloud = { bins: this.bins, origin };
    const paths = (own: Parameters) =>
      posterior?.paths() ??
      (now?.coefficients.extension ? extendedPaths(cloud, own, past ?? NO_PAST) : filterPaths(cloud, own));
    const { moments, period } = revised ?? {};
    return {
      filtered,
      smoothed: moments && period && estimate(period, moments.volatility, moments.jump, moments.leapProbability),
      before,
      after: this.predictive,
      paths: parameters && (() => paths(parameters)),
      parameters,
      posterior,
      stale,
      warmingUp,
    };
  }

  /** Between two returns. */
  save(): Saved<ReturnType<typeof savedFor>> {
    const { steps, origin, periods, bins, past } = this;
    return { steps, origin, periods, bins, past, staleness: this.staleness.save(), learner: this.learner.save() };
  }

  restore(saved: unknown, model: FamilyName): void {
    const own = savedFor(model, this.periods.length)(saved);
    this.steps = own.steps;
    this.origin = own.origin;
    this.periods = [...own.periods];
    this.bins = own.bins;
    this.past = own.past;
    this.staleness.restore(own.staleness);
    this.learner.restore(own.learner);
    if (this.steps > 0) this.forecast();
  }

  private forecast(): void {
    const { parameters: own, posterior } = this.learner;
    if (!own) return;
    const { parameters, origin } = this.applied(own);
    this.predictive = posterior?.forecast() ?? predictiveMixture(this.bins, origin, parameters);
  }

  private applied(own: Parameters): { parameters: Parameters; origin: number } {
    const parameters = this.past ? inEffect(own, this.past) : own;
    return { parameters, origin: this.origin + (parameters.theta - own.theta) };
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

function estimate({ parameters, stale }: Period, volatility: number, jump: number, leap: number | undefined): Estimate {
  const own = {
    volatility: volatility * Math.exp(parameters.theta / 2),
    jumpProbability: stale ? 0 : clamp(jump, 0, 1),
  };
  return leap === undefined ? own : { ...own, extra: clamp(leap, 0, 1) };
}

function filteredEstimate(period: Period, before: Bins, filtered: Filtered): FilteredEstimate {
  const { leapProbability } = filtered;
  const { volatility, jumpProbability, extra } = estimate(
    period,
    filtered.volatility,
    filtered.jumpProbability,
    leapProbability,
  );
  const { low, high } = credibleBand(before, period.coefficients);
  const unit = volatility / filtered.volatility;
  return {
    volatility,
    // Where one particle has nearly all the weight, its bin is too coarse to be sure of holding the mean.
    volatilityLow: Math.min(low * unit, volatility),
    volatilityHigh: Math.max(high * unit, volatility),
    jumpProbability,
    extra,
    effectiveSampleSize: filtered.effectiveSampleSize,
  };
}
