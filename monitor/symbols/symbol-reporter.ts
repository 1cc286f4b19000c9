import { MODELS } from '../../filter/catalogue';
import { toParameterFile } from '../../filter/parameter-file';
import { Frequency } from '../../ingest/frequency';
import type { Observation } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import type { SymbolState } from '../../risk/alerts/symbol-watch';
import { RollingCoverage } from '../../risk/backtest/traffic-light';
import type { TailRisk } from '../../risk/forecast';
import { byLimit, byTouch } from '../../risk/horizon/intraperiod';
import type { HorizonRatios } from '../../risk/horizon/ratios';
import { POOL_MEMBERS } from '../../risk/pool';
import type { Mark, Revision } from '../../risk/portfolio/mark';
import { testedByLevel } from '../horizon-records';
import { byLevel, type MonitorRecord, type PoolRecord, type RiskRecord } from '../records';
import { calendarOf } from '../settings/calendars';
import { limitsOf } from '../settings/intraperiod';
import type { Settings } from '../settings/settings';
import type { Outcome, Taken } from './symbol-forecasts';
import { SymbolHorizons } from './symbol-horizons';

/** Learned parameters and weights move slowly, so they are reported once in this many returns. */
const PARAMETERS_EVERY = 20;

export type SymbolOutput = MonitorRecord | Mark | Revision;

const SAVED = stored('reporter', {
  returns: is.number,
  times: is.list(is.text),
  frequency: is.nested,
  levels: is.numbers,
  coverages: is.list(is.nested),
  horizons: is.nested,
});

/** What one return gives. */
export interface Report {
  readonly outcome: Outcome;
  readonly risk: RiskRecord;
  /** The volatility at the day's average level, since the opening is volatile every day. */
  readonly level: Pick<SymbolState, 'volatilityAnnual' | 'leastShare'>;
  /** Smoothed periods, and what has been learned. */
  readonly others: readonly MonitorRecord[];
  readonly mark: Mark;
}

/** Turns one symbol's outcomes into records and marks. Records share no object with the monitor's state: callers may change them. */
export class SymbolReporter {
  private returns = 0;
  private readonly frequency = new Frequency();
  private readonly levelKeys: readonly string[];
  /** A ring of the latest `lag` + 1 times. */
  private times: string[] = [];
  private readonly coverages: readonly RollingCoverage[];
  private readonly horizons: SymbolHorizons | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly symbol: string,
  ) {
    this.levelKeys = settings.levels.map(String);
    this.coverages = settings.levels.map((level) => new RollingCoverage(level));
    this.horizons = settings.horizons.length > 0 ? new SymbolHorizons(settings) : undefined;
  }

  report(observation: Taken, outcome: Outcome): Report {
    const { symbol, timeMs, value, isChange } = observation;
    const { lag, levels, particles, model, expert, jumps, extra, intraperiod } = this.settings;
    const { filtered, smoothed, score, next, warmingUp, scales, spansClosure } = outcome;
    const time = isoTime(timeMs);
    this.times[this.returns++ % (lag + 1)] = time;

    const volatility = filtered?.volatility ?? 0;
    const periodsPerYear =
      observation.day?.perYear ??
      this.settings.periodsPerYear ??
      this.frequency.periodsPerYear(timeMs, calendarOf(this.settings, symbol));
    const averageAnnual = (volatility / scales.own) * Math.sqrt(periodsPerYear);
    const coverage = warmingUp ? undefined : score?.tested.map(({ breach }, i) => this.coverages[i].add(breach));
    const risk: RiskRecord = {
      type: 'risk',
      symbol,
      time,
      return: value,
      isChange,
      volatility,
      volatilityLow: known(filtered?.volatilityLow),
      volatilityHigh: known(filtered?.volatilityHigh),
      volatilityAnnual: averageAnnual * outcome.timeOfDay,
      periodScale: scales.own,
      spansClosure,
      jumpProbability: jumps ? (filtered?.jumpProbability ?? 0) : null,
      logLikelihood: score?.logLikelihood ?? null,
      pit: score?.pit ?? null,
      ess: expert || MODELS[model].exact ? null : (filtered?.effectiveSampleSize ?? particles),
      warmingUp,
      tested: byLevel(this.levelKeys, score?.tested),
      next: next ? this.copyOf(next.risks) : null,
      nextSd: next?.distribution.sd ?? null,
      coverage: byLevel(this.levelKeys, coverage),
    };
    if (extra) Object.assign(risk, { [extra]: known(filtered?.extra) });
    if (this.settings.horizons.length > 0) Object.assign(risk, { horizons: this.horizonsOf(outcome) });
    if (intraperiod) Object.assign(risk, this.onTheWay(intraperiod.periods, observation, outcome));
    const ended = this.horizons?.test(observation, outcome);
    if (ended) Object.assign(risk, { testedHorizons: testedByLevel(this.levelKeys, ended, 'return') });
    const records: MonitorRecord[] = [];

    if (smoothed) {
      const [{ volatility }, jumpProbability] = [smoothed, jumps ? smoothed.jumpProbability : null];
      const own = extra && { [extra]: known(smoothed.extra) };
      const revised = this.times[this.returns % (lag + 1)];
      records.push({ type: 'smoothed', symbol, time: revised, volatility, jumpProbability, lag, ...own });
    }
    this.reportLearning(time, outcome, records);
    const level = { volatilityAnnual: averageAnnual, leastShare: Math.sqrt(this.frequency.leastShare) };
    return {
      outcome,
      risk,
      level,
      others: records,
      mark: markOf(observation, outcome, periodsPerYear, levels, this.horizons?.ratios(outcome)),
    };
  }

  save(): Saved<typeof SAVED> {
    const { returns, times, frequency, horizons, settings } = this;
    const coverages = this.coverages.map(({ window }) => window.save());
    return {
      returns,
      times,
      levels: settings.levels,
      coverages,
      frequency: frequency.save(),
      horizons: horizons?.save(),
    };
  }

  restore(saved: unknown): void {
    const { returns, times, frequency, levels, coverages, horizons } = SAVED(saved);
    [this.returns, this.times] = [returns, [...times]];
    this.frequency.restore(frequency);
    this.horizons?.restore(horizons);
    // A level that is new begins its own count.
    for (const [i, level] of this.settings.levels.entries())
      if (levels.includes(level)) this.coverages[i].window.restore(coverages[levels.indexOf(level)]);
  }

  private reportLearning(time: string, outcome: Outcome, records: MonitorRecord[]): void {
    const { symbol } = this;
    const { model, learning, dt } = this.settings;
    const { parameters, effects, posterior, weights, warmingUp } = outcome;
    // A model that must find the length of a period passes over its first return.
    const first = MODELS[model].timed || (MODELS[model].dynamicsOf && !dt) ? 2 : 1;
    const due = learning.method === 'none' ? this.returns === first : this.returns % PARAMETERS_EVERY === 0;
    if (!due || warmingUp) return;
    const fit = posterior && { fit: { parameters: posterior.intervals() } };
    if (parameters)
      records.push({ type: 'parameters', symbol, time, ...toParameterFile(model, parameters, dt, effects), ...fit });
    if (!weights) return;
    const named = Object.fromEntries(POOL_MEMBERS.map((name, i) => [name, weights[i]])) as PoolRecord['weights'];
    records.push({ type: 'pool', symbol, time, weights: named });
  }

  private horizonsOf({ horizons }: Outcome): RiskRecord['horizons'] {
    if (!horizons) return null;
    return Object.fromEntries(
      this.settings.horizons.map((periods, i) => [periods, this.copyOf(horizons[i].risks) ?? {}]),
    );
  }

  private onTheWay(
    horizons: readonly number[],
    observation: Observation,
    { intraperiod }: Outcome,
  ): Pick<RiskRecord, 'intraperiod' | 'limits'> {
    const limits = limitsOf(this.settings.intraperiod, observation);
    const entries = intraperiod?.map((own, i) => {
      const [worst, worstShort] = [this.copyOf(own.worst) ?? {}, this.copyOf(own.worstShort) ?? {}];
      return [horizons[i], { worst, worstShort, touch: byTouch((name) => known(own.touch[name])) }] as const;
    });
    return {
      intraperiod: entries ? Object.fromEntries(entries) : null,
      limits: { price: known(observation.level), ...byLimit((name) => known(limits[name])) },
    };
  }

  private copyOf(risks: readonly TailRisk[]) {
    const copies = risks.map((risk) => ({ var: risk.var, es: risk.es }));
    return byLevel(this.levelKeys, copies);
  }
}

function markOf(
  observation: Observation,
  outcome: Outcome,
  perYear: number,
  levels: readonly number[],
  ratios: HorizonRatios | undefined,
): Mark {
  const { symbol, timeMs, value, isChange, level } = observation;
  const { next: forecast = null, warmingUp, scales: all, shut, signals } = outcome;
  const next = forecast && {
    scale: forecast.distribution.scale,
    falls: forecast.risks.map((risk) => -risk.var),
    rises: levels.map((each) => forecast.distribution.lowerTail(each).quantile),
  };
  const scales = all.own === 1 && all.expected === 1 && all.next === 1 ? null : all;
  const more =
    shut || ratios || signals
      ? { shut: shut ?? null, today: null, ratios: ratios ?? null, signals: signals ?? null }
      : null;
  return { type: 'mark', symbol, timeMs, value, isChange, price: level, perYear, warmingUp, next, scales, more };
}

/** A filter gives NaN for a figure that it does not have. */
function known(value: number | undefined): number | null {
  return value === undefined || Number.isNaN(value) ? null : value;
}
