import type { FilterUpdate, SymbolReturn } from '../../filter/bank';
import { MODELS } from '../../filter/catalogue';
import type { Estimate, FilteredEstimate } from '../../filter/model';
import { Ticks } from '../../filter/ticks';
import { Frequency } from '../../ingest/frequency';
import type { Observation } from '../../ingest/return-series';
import { type Distribution, stretched } from '../../numerics/distribution';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { is, type Saved, stored } from '../../numerics/saved';
import { type Forecast, forecastOf, type Score, score } from '../../risk/forecast';
import { ExpertForecaster, FilterForecaster, type Forecaster, type Outlook } from '../../risk/forecaster';
import { horizonLaw } from '../../risk/horizon/horizon';
import { distancesTo, type Intraperiod, intraperiodOf } from '../../risk/horizon/intraperiod';
import { type Side, worstLaw } from '../../risk/horizon/worst-point';
import { type Period, type PeriodScales, TradingDay } from '../../risk/intraday/trading-day';
import { limitsOf } from '../settings/intraperiod';
import type { Settings } from '../settings/settings';

/** A return as the filter and the forecaster take it: over the scale of its period. */
export interface Evened extends SymbolReturn {
  readonly original: Observation;
  readonly period: Period;
}

/** All that one return leads to. It holds until the next. Undefined parts are as in `FilterUpdate`. */
export interface Outcome
  extends Pick<Outlook, 'filtered' | 'weights' | 'warmingUp'>, Partial<Pick<FilterUpdate, 'parameters' | 'posterior'>> {
  readonly smoothed: Estimate | undefined;
  readonly score: Score | undefined;
  readonly next: Forecast | undefined;
  /** By horizon, when they are due. */
  readonly horizons: readonly Forecast[] | undefined;
  /** By horizon, always: the root mean square of the scales that its periods are expected to have. */
  readonly horizonScales: readonly number[];
  readonly intraperiod: readonly Intraperiod[] | undefined;
  readonly scales: PeriodScales;
  readonly spansClosure: boolean;
}

const SAVED = stored('forecasts', {
  returns: is.number,
  scales: is.numbers,
  latestMs: is.optional(is.number),
  forecaster: is.nested,
  day: is.nested,
  ticks: is.nested,
  frequency: is.nested,
});

/** One symbol's forecasts: it scores each return against the standing one, and makes the next. */
export class SymbolForecasts {
  private readonly forecaster: Forecaster;
  private readonly day: TradingDay;
  private readonly ticks = new Ticks();
  private standing: Forecast | undefined;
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

  constructor(public settings: Settings) {
    const { model, expert, pooled, learning } = settings;
    this.forecaster = expert ? new ExpertForecaster(expert) : new FilterForecaster(pooled);
    const { timed } = MODELS[model];
    if (MODELS[model].dynamicsOf && !settings.dt) this.frequency = new Frequency();
    this.day = new TradingDay(learning.method !== 'none' && !timed, timed);
  }

  /** Takes each return first. Give the result to the filter, and then to `observe`. */
  even(original: Observation): Evened {
    const { symbol, timeMs, value, noise, level, isChange } = original;
    const move = Math.abs(value) > noise ? value : 0;
    const period = this.day.take(timeMs, move, this.typical);
    const isTick = this.settings.learning.method !== 'none' && this.ticks.isTick(move);
    // A level before that was lost in rounding is not taken for zero.
    const levelBefore = isChange ? level - value || level * Number.EPSILON : level * Math.exp(-value);
    const seconds = (timeMs - (this.latestMs ?? NaN)) / 1000;
    if (MODELS[this.settings.model].timed) this.latestMs = timeMs;
    const evened = { symbol, value: move / period.scale, isTick, levelBefore, level, seconds, original, period };
    return MODELS[this.settings.model].dynamicsOf ? { ...evened, dt: this.lengthTo(timeMs) } : evened;
  }

  /** In years. One return has no spacing. */
  private lengthTo(timeMs: number): number {
    const inferred = 1 / (this.frequency?.periodsPerYear(timeMs) ?? NaN);
    return this.settings.dt ?? (this.returns > 0 ? inferred : NaN);
  }

  /** `update` is undefined for an expert that runs alone. */
  observe({ symbol, value, original, period }: Evened, update: FilterUpdate | undefined): Outcome {
    const { levels, horizons, horizonEvery } = this.settings;
    const { scale } = period;
    const closure = period.closure ?? update?.acrossGap;
    const standing = closure
      ? forecastOf(closure, levels)
      : (this.standing ?? (update?.before && forecastOf(update.before, levels)));
    // Before the forecaster has the return, which may overwrite the standing law.
    const scored = standing && score(standing, original.value);
    const expected = this.nextScale;
    // A bar's range leaves out the closure before it.
    const outlook = this.forecaster.observe(value, closure ? NaN : original.range / scale, update);
    const { filtered, weights, warmingUp } = outlook;
    const next = this.stand(outlook.law);
    const isDue = ++this.returns % horizonEvery === 0 && next !== undefined;
    const ends = isDue && horizons.length > 0 ? this.simulate(symbol, outlook, next) : undefined;
    const lagged = this.laggedScale(scale);
    const smoothed = update?.smoothed;
    return {
      filtered: filtered && scale !== 1 ? scaledEstimate(filtered, scale) : filtered,
      smoothed: smoothed && lagged !== 1 ? { ...smoothed, volatility: lagged * smoothed.volatility } : smoothed,
      score: scored,
      next,
      horizons: ends,
      horizonScales: horizons.map((periods) => this.day.scaleOver(periods)),
      intraperiod: isDue ? this.onTheWay(original, outlook, ends ?? [next]) : undefined,
      parameters: update?.parameters,
      posterior: update?.posterior,
      weights,
      warmingUp,
      scales: { own: scale, expected, next: this.nextScale },
      spansClosure: closure !== undefined,
    };
  }

  save(): Saved<typeof SAVED> {
    const { returns, scales, latestMs, forecaster, day, ticks, frequency } = this;
    const parts = { forecaster: forecaster.save(), day: day.save(), ticks: ticks.save(), frequency: frequency?.save() };
    return { returns, scales, latestMs, ...parts };
  }

  /** The standing forecast follows from the rest, so it is made again. */
  restore(saved: unknown, filter: NormalMixture | undefined): void {
    const { returns, scales, latestMs, forecaster, day, ticks, frequency } = SAVED(saved);
    [this.returns, this.scales, this.latestMs] = [returns, [...scales], latestMs];
    this.frequency?.restore(frequency);
    this.day.restore(day);
    this.ticks.restore(ticks);
    this.stand(this.forecaster.restore(forecaster, filter));
  }

  private stand(law: Distribution | undefined): Forecast | undefined {
    this.typical = law?.scale;
    this.nextScale = this.day.scaleOver(1);
    return (this.standing = law && forecastOf(stretched(law, this.nextScale), this.settings.levels));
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
      return forecastOf(stretched(horizonLaw(paths(), periods, random), this.day.scaleOver(periods)), levels);
    });
  }

  /** @param ends By horizon. */
  private onTheWay(latest: Observation, { paths }: Outlook, ends: readonly Forecast[]) {
    const { intraperiod, levels, seed, needsLevel = 'any' } = this.settings;
    return intraperiod?.periods.map((periods, i) => {
      const random = new QuickRandom(new RandomStream(seed, `worst:${periods}:${latest.symbol}`), this.returns);
      const lawOf = (side: Side) => stretched(worstLaw(paths(), periods, side, random), this.day.scaleOver(periods));
      const distances = distancesTo(limitsOf(intraperiod, latest), latest);
      return intraperiodOf(lawOf, levels, ends[i], distances, needsLevel === 'any' ? Infinity : latest.level);
    });
  }
}

function scaledEstimate(estimate: FilteredEstimate, scale: number): FilteredEstimate {
  const { volatility: mean, volatilityLow: low, volatilityHigh: high } = estimate;
  return { ...estimate, volatility: scale * mean, volatilityLow: scale * low, volatilityHigh: scale * high };
}
