import type { FilterUpdate, SymbolReturn } from '../../filter/bank';
import { MODELS } from '../../filter/catalogue';
import type { Estimate, ExtraName, FilteredEstimate } from '../../filter/model';
import { type Effects, takesSignals } from '../../filter/signals/covariates';
import type { Signals } from '../../filter/signals/signal';
import { Ticks } from '../../filter/ticks';
import { Frequency } from '../../ingest/frequency';
import type { Observation } from '../../ingest/return-series';
import { type Distribution, stretched } from '../../numerics/distribution';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { is, type Saved, stored } from '../../numerics/saved';
import { ResidualLaw } from '../../risk/experts/residual-law';
import { type Forecast, forecastOf, type Score, score } from '../../risk/forecast';
import { ExpertForecaster, FilterForecaster, type Forecaster, type Outlook } from '../../risk/forecaster';
import { horizonLaw } from '../../risk/horizon/horizon';
import { distancesTo, type Intraperiod, intraperiodOf, roomOf } from '../../risk/horizon/intraperiod';
import { type Side, worstLaw } from '../../risk/horizon/worst-point';
import { type Gap, type Period, type PeriodScales, TradingDay } from '../../risk/intraday/trading-day';
import type { MarkExtras, Shut } from '../../risk/portfolio/mark';
import { limitsOf } from '../settings/intraperiod';
import type { Settings } from '../settings/settings';
import { SymbolHours } from './symbol-hours';

/** It has about unit variance. */
const PRIOR_LAW = new ResidualLaw().scaledBy(1);

/** A whole day's return, for the one-day forecast. */
export interface DayReturn extends Observation {
  readonly day: {
    readonly dayMs: number;
    /** How many days' moves it holds. */
    readonly span: number;
    readonly perYear: number;
    readonly isRow: boolean;
    /** The standard deviation that serves until there are days enough to forecast from. */
    readonly scaleOfBars: number | undefined;
  };
}

export type Taken = Observation & Partial<Pick<DayReturn, 'day'>>;

/** A return as the filter and the forecaster take it: over the scale of its period, and over that which the signals foretold. */
export interface Evened extends SymbolReturn {
  /** The two together. */
  readonly scale: number;
  readonly original: Taken;
  readonly period: Period;
}

/** All that one return leads to. It holds until the next. Undefined parts are as in `FilterUpdate`. */
export interface Outcome
  extends Pick<Outlook, 'filtered' | 'weights' | 'warmingUp'>, Partial<Pick<FilterUpdate, 'parameters' | 'posterior'>> {
  readonly smoothed: Estimate | undefined;
  readonly score: Score | undefined;
  readonly effects: Effects | undefined;
  readonly next: Forecast | undefined;
  /** By horizon, when they are due. */
  readonly horizons: readonly Forecast[] | undefined;
  /** By horizon, always: the root mean square of the scales that its periods are expected to have. */
  readonly horizonScales: readonly number[];
  readonly intraperiod: readonly Intraperiod[] | undefined;
  readonly scales: PeriodScales;
  /** The scale that the period would have had with no closure. */
  readonly timeOfDay: number;
  readonly spansClosure: boolean;
  readonly shut: Shut | undefined;
  readonly signals: MarkExtras['signals'] | undefined;
  /** Whether `next` is not the forecaster's own. */
  readonly hasStandIn: boolean;
}

/** A heavy-tailed law of this typical size, in the place of the forecaster's own. Its `risks`, if it has them, are given. */
export const SAVED_STAND_IN = is.fields({ scale: is.number, risks: is.list(is.each(['var', 'es'], is.number)) });
type StandIn = Saved<typeof SAVED_STAND_IN>;

const SAVED = stored('forecasts', {
  returns: is.number,
  scales: is.numbers,
  latestMs: is.optional(is.number),
  forecaster: is.nested,
  day: is.nested,
  ticks: is.nested,
  frequency: is.nested,
  hours: is.nested,
  standIn: is.optional(SAVED_STAND_IN),
});

/** One symbol's forecasts: it scores each return against the standing one, and makes the next. */
export class SymbolForecasts {
  private readonly forecaster: Forecaster;
  private readonly day: TradingDay;
  readonly hours: SymbolHours;
  private readonly ticks = new Ticks();
  /** For an ordinary period. */
  private standing: Forecast | undefined;
  private standIn: StandIn | undefined;
  /** The coming return's period, if that is known to span a closure. */
  private night: Period | undefined;
  /** The forecaster's own law has this scale, and the standing one `nextScale` times it. */
  private typical: number | undefined;
  private nextScale = 1;
  /** A ring of the scales of the latest `lag` + 1 periods. It is empty for as long as all have been 1. */
  private scales: number[] = [];
  private returns = 0;
  /** Kept only for a model that is timed. */
  private latestMs: number | undefined;
  /** Only for a diffusion whose `dt` is not given. */
  private readonly frequency: Frequency | undefined;

  constructor(
    public settings: Settings,
    symbol: string,
  ) {
    const { model, expert, pooled, learning } = settings;
    const use = takesSignals(MODELS[model])
      ? { given: learning.effects, isHeld: learning.method === 'none' }
      : undefined;
    this.forecaster = expert ? new ExpertForecaster(expert) : new FilterForecaster(pooled, use);
    const { timed } = MODELS[model];
    if (MODELS[model].dynamicsOf && !settings.dt) this.frequency = new Frequency();
    this.day = new TradingDay(learning.method !== 'none' && !timed, timed);
    this.hours = new SymbolHours(symbol, this.day);
  }

  /** For an ordinary period. */
  get next(): Forecast | undefined {
    return this.standing;
  }

  /** Until the next return. */
  standAt(standIn: StandIn): void {
    this.standIn = standIn;
    this.stand(undefined);
  }

  /** Takes each return first. Give the result to the filter, and then to `observe`. */
  even(original: Taken): Evened {
    const { symbol, timeMs, value, noise, level, isChange, implied } = original;
    const move = Math.abs(value) > noise ? value : 0;
    const period = original.day
      ? this.daysOf(original.day.span)
      : this.hours.take(this.settings, timeMs, move, this.typical);
    const isTick = this.settings.learning.method !== 'none' && this.ticks.isTick(move);
    // A level before that was lost in rounding is not taken for zero.
    const levelBefore = isChange ? level - value || level * Number.EPSILON : level * Math.exp(-value);
    const seconds = (timeMs - (this.latestMs ?? NaN)) / 1000;
    if (MODELS[this.settings.model].timed) this.latestMs = timeMs;
    const scale = period.scale * this.forecaster.signalScale;
    const evened = { symbol, value: move / scale, scale, isTick, levelBefore, level, seconds, original, period };
    if (implied && MODELS[this.settings.model].observesImplied) return { ...evened, implied };
    return MODELS[this.settings.model].dynamicsOf ? { ...evened, dt: this.lengthTo(timeMs) } : evened;
  }

  private daysOf(span: number): Period {
    const [scale, law] = [Math.sqrt(span), this.standing?.distribution];
    return { scale, closure: span > 1 && law ? stretched(law, scale) : undefined };
  }

  /** In years. One return has no spacing. */
  private lengthTo(timeMs: number): number {
    const inferred = 1 / (this.frequency?.periodsPerYear(timeMs) ?? NaN);
    return this.settings.dt ?? (this.returns > 0 ? inferred : NaN);
  }

  /** `update` is undefined for an expert that runs alone. */
  observe({ symbol, value, scale, original, period }: Evened, update: FilterUpdate | undefined): Outcome {
    const { levels, horizons, horizonEvery, extra } = this.settings;
    const closure = period.closure ?? update?.acrossGap;
    const standing = closure
      ? forecastOf(closure, levels)
      : (this.standing ?? (update?.before && forecastOf(update.before, levels)));
    // Before the forecaster has the return, which may overwrite the standing law.
    const scored = standing && score(standing, original.value);
    const [timeOfDay, expected] = [this.nextScale, this.night?.scale ?? this.nextScale];
    // A bar's range and realised variance leave out the closure before it.
    const [range, signals] = [
      closure ? NaN : original.range / scale,
      signalsOf(original, closure ? NaN : period.scale),
    ];
    const foretold = this.forecaster.stretchOver(1);
    const outlook = this.forecaster.observe(value, range, update, signals);
    const [{ filtered, weights }, stretch] = [outlook, this.forecaster.stretchOver(1)];
    const sd = outlook.warmingUp ? original.day?.scaleOfBars : undefined;
    this.standIn = sd === undefined ? sd : { scale: sd * PRIOR_LAW.scale, risks: [] };
    const warmingUp = outlook.warmingUp && this.standIn === undefined;
    const gap = this.stand(outlook.law);
    const next = this.night?.closure ? forecastOf(this.night.closure, levels) : this.standing;
    // A day that is made of bars comes seldom enough to be simulated every time.
    const isTurn = ++this.returns % horizonEvery === 0 || original.day?.isRow === false;
    const isDue = isTurn && next !== undefined && outlook.law !== undefined && this.standIn === undefined;
    const ends = isDue && horizons.length > 0 ? this.simulate(symbol, outlook, next) : undefined;
    const lagged = this.laggedScale(scale);
    const smoothed = update?.smoothed;
    return {
      filtered: filtered && scale !== 1 ? scaledBand(scaledEstimate(filtered, scale, extra), scale) : filtered,
      smoothed: smoothed && lagged !== 1 ? scaledEstimate(smoothed, lagged, extra) : smoothed,
      score: scored,
      next,
      horizons: ends,
      horizonScales: horizons.map((periods) => this.scaleOver(periods)),
      intraperiod: isDue ? this.onTheWay(original, outlook, ends ?? [next]) : undefined,
      parameters: update?.parameters,
      effects: this.forecaster.effects,
      posterior: update?.posterior,
      weights,
      warmingUp,
      scales: { own: period.scale, expected, next: this.night?.scale ?? this.nextScale },
      timeOfDay,
      hasStandIn: this.standIn !== undefined,
      spansClosure: closure !== undefined,
      shut: gap && this.shutOf(gap),
      signals: stretch === 1 && foretold === 1 ? undefined : { expected: foretold, next: stretch },
    };
  }

  save(): Saved<typeof SAVED> {
    const { returns, scales, latestMs, forecaster, day, ticks, frequency } = this;
    const parts = { forecaster: forecaster.save(), day: day.save(), ticks: ticks.save(), frequency: frequency?.save() };
    return { returns, scales, latestMs, standIn: this.standIn, hours: this.hours.save(), ...parts };
  }

  /** The standing forecast follows from the rest, so it is made again. */
  restore(saved: unknown, filter: NormalMixture | undefined): void {
    const { returns, scales, latestMs, forecaster, day, ticks, frequency, hours, standIn } = SAVED(saved);
    [this.returns, this.scales, this.latestMs, this.standIn] = [returns, [...scales], latestMs, standIn];
    if (hours !== undefined) this.hours.restore(hours);
    this.frequency?.restore(frequency);
    this.day.restore(day);
    this.ticks.restore(ticks);
    this.stand(this.forecaster.restore(forecaster, filter));
  }

  /** Returns the closure that it is in, or else the next. */
  private stand(own: Distribution | undefined): Gap | undefined {
    const [{ settings, day, hours, standIn }, { latestMs, isIntraday }] = [this, this.day.clock];
    const law = standIn === undefined ? own : stretched(PRIOR_LAW, standIn.scale / PRIOR_LAW.scale);
    const [typical, gap] = [(this.typical = law?.scale), hours.next(settings)];
    this.nextScale = day.scaleOver(1);
    this.standing = law && forecastOf(stretched(law, this.nextScale), settings.levels);
    if (law && standIn?.risks.length === settings.levels.length)
      this.standing = { distribution: law, risks: standIn.risks };
    const isNight = gap && typical !== undefined && isIntraday && latestMs >= gap.fromMs && hours.foretells(settings);
    this.night = isNight
      ? day.across(gap.toMs - latestMs, typical, hours.openMs(settings, latestMs, gap.toMs))
      : undefined;
    return gap;
  }

  private shutOf(gap: Gap): Shut {
    const { barMs, isIntraday } = this.day.clock;
    const stretch = isIntraday && !this.night ? this.scaleAcross(gap) / this.nextScale : 1;
    return { fromMs: gap.fromMs, toMs: gap.toMs, barMs, stretch };
  }

  private scaleAcross({ fromMs, toMs }: Gap): number {
    const { day, typical, hours, settings } = this;
    return typical ? day.scaleAcross(toMs - fromMs, typical, hours.openMs(settings, fromMs, toMs)) : 1;
  }

  /** As that of `TradingDay`, with the closures that are foretold. */
  private scaleOver(periods: number): number {
    const { day, hours, settings, night } = this;
    if (!hours.foretells(settings)) return day.scaleOver(periods);
    return day.scaleOver(periods, (timeMs) => {
      const isFirst = timeMs === day.clock.latestMs;
      const gap = isFirst ? hours.next(settings) : hours.later(settings, timeMs);
      return gap && { ...gap, scale: isFirst && night ? night.scale : this.scaleAcross(gap) };
    });
  }

  /** Takes this period's scale, and gives that of the period that is now smoothed. */
  private laggedScale(scale: number): number {
    if (this.scales.length === 0) {
      if (scale === 1) return 1;
      this.scales = new Array<number>(this.settings.lag + 1).fill(1);
    }
    const { scales, returns } = this;
    scales[returns % scales.length] = scale;
    return scales[(returns + 1) % scales.length];
  }

  private simulate(symbol: string, { paths }: Outlook, next: Forecast): Forecast[] {
    const { levels, horizons, seed } = this.settings;
    return horizons.map((periods) => {
      if (periods === 1) return next;
      const random = new QuickRandom(new RandomStream(seed, `horizon:${periods}:${symbol}`), this.returns);
      const scale = this.scaleOver(periods) * this.forecaster.stretchOver(periods);
      return forecastOf(stretched(horizonLaw(paths(), periods, random), scale), levels);
    });
  }

  /** @param ends By horizon. */
  private onTheWay(latest: Observation, { paths }: Outlook, ends: readonly Forecast[]) {
    const { intraperiod, levels, seed, needsLevel } = this.settings;
    return intraperiod?.periods.map((periods, i) => {
      const random = new QuickRandom(new RandomStream(seed, `worst:${periods}:${latest.symbol}`), this.returns);
      const scale = this.scaleOver(periods) * this.forecaster.stretchOver(periods);
      const lawOf = (side: Side) => stretched(worstLaw(paths(), periods, side, random), scale);
      const distances = distancesTo(limitsOf(intraperiod, latest), latest);
      return intraperiodOf(lawOf, levels, ends[i], distances, roomOf(needsLevel, latest.level));
    });
  }
}

/** @param scale Of the period's time of day, or NaN to leave the realised variance out. */
export function signalsOf({ realised, implied }: Observation, scale: number): Signals | undefined {
  if (realised === undefined && implied === undefined) return undefined;
  return { ...(realised && scale > 0 && { realised: realised / scale ** 2 }), ...(implied && { implied }) };
}

function scaledEstimate<E extends Estimate>(estimate: E, scale: number, extra: ExtraName | undefined): E {
  const scaled = { ...estimate, volatility: scale * estimate.volatility };
  return extra === 'expectedReturn' ? { ...scaled, extra: scale * (estimate.extra ?? NaN) } : scaled;
}

function scaledBand(estimate: FilteredEstimate, scale: number): FilteredEstimate {
  return {
    ...estimate,
    volatilityLow: scale * estimate.volatilityLow,
    volatilityHigh: scale * estimate.volatilityHigh,
  };
}
