import { MODELS } from '../../filter/catalogue';
import { toParameterFile } from '../../filter/parameter-file';
import { Frequency } from '../../ingest/frequency';
import { longestReach } from '../../ingest/recent-prices';
import type { Observation } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { type AlertRecord, SAVED_ALERT } from '../../risk/alerts/alarm';
import { SymbolWatch } from '../../risk/alerts/symbol-watch';
import { TouchWatch } from '../../risk/alerts/touch-watch';
import { RollingCoverage } from '../../risk/backtest/traffic-light';
import type { TailRisk } from '../../risk/forecast';
import { byLimit } from '../../risk/horizon/intraperiod';
import { POOL_MEMBERS } from '../../risk/pool';
import type { Mark } from '../../risk/portfolio/mark';
import { testedByLevel } from '../horizon-records';
import { byLevel, type MonitorRecord, type PoolRecord, pushAlerts, type RiskRecord } from '../records';
import { limitsOf } from '../settings/intraperiod';
import type { Settings } from '../settings/settings';
import type { Outcome } from './symbol-forecasts';
import { SymbolHorizons } from './symbol-horizons';

/** Learned parameters and weights move slowly, so they are reported once in this many returns. */
const PARAMETERS_EVERY = 20;

export type SymbolOutput = MonitorRecord | Mark;

const SAVED = stored('reporter', {
  returns: is.number,
  times: is.list(is.text),
  frequency: is.nested,
  levels: is.numbers,
  coverages: is.list(is.nested),
  given: is.list(is.fields({ returns: is.number, alert: SAVED_ALERT })),
  watch: is.nested,
  touches: is.nested,
  horizons: is.nested,
});

/** A state's recent alerts, with its count of returns and the time of the latest. */
export type GivenAlerts = Pick<Saved<typeof SAVED>, 'given' | 'returns'> & { readonly timeMs: number };

/** Turns one symbol's outcomes into records and marks. Records share no object with the monitor's state: callers may change them. */
export class SymbolReporter {
  private returns = 0;
  private readonly frequency = new Frequency();
  private readonly levelKeys: readonly string[];
  /** A ring of the latest `lag` + 1 times. */
  private times: string[] = [];
  private readonly coverages: readonly RollingCoverage[];
  private readonly horizons: SymbolHorizons | undefined;
  private watch: SymbolWatch | undefined;
  private touches: TouchWatch | undefined;
  /** Its alerts, for as long as a late event may take them back, each with the count of returns at its time. */
  private given: Saved<typeof SAVED>['given'] = [];

  constructor(
    private readonly settings: Settings,
    private readonly symbol: string,
  ) {
    this.levelKeys = settings.levels.map(String);
    this.coverages = settings.levels.map((level) => new RollingCoverage(level));
    this.horizons = settings.horizons.length > 0 ? new SymbolHorizons(settings) : undefined;
  }

  /** The return's records, and last its mark. */
  report(observation: Observation, outcome: Outcome): SymbolOutput[] {
    const { symbol, timeMs, value, isChange } = observation;
    const { lag, levels, rules, particles, model, expert, jumps, extra, intraperiod } = this.settings;
    const { filtered, smoothed, score, next, warmingUp, scales, spansClosure } = outcome;
    const time = isoTime(timeMs);
    this.times[this.returns++ % (lag + 1)] = time;

    const volatility = filtered?.volatility ?? 0;
    const periodsPerYear = this.settings.periodsPerYear ?? this.frequency.periodsPerYear(timeMs);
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
      volatilityAnnual: averageAnnual * scales.expected,
      periodScale: scales.own,
      spansClosure,
      jumpProbability: jumps ? (filtered?.jumpProbability ?? 0) : null,
      logLikelihood: score?.logLikelihood ?? null,
      pit: score?.pit ?? null,
      ess: expert || MODELS[model].exact ? null : (filtered?.effectiveSampleSize ?? particles),
      warmingUp,
      tested: byLevel(this.levelKeys, score?.tested),
      next: next ? this.copyOf(next.risks) : null,
      coverage: byLevel(this.levelKeys, coverage),
    };
    if (extra) Object.assign(risk, { [extra]: known(filtered?.extra) });
    if (this.settings.horizons.length > 0) Object.assign(risk, { horizons: this.horizonsOf(outcome) });
    if (intraperiod) Object.assign(risk, this.onTheWay(intraperiod.periods, observation, outcome));
    const ended = this.horizons?.test(observation, outcome);
    if (ended) Object.assign(risk, { testedHorizons: testedByLevel(this.levelKeys, ended, 'return') });
    const records: SymbolOutput[] = [risk];

    if (rules && score && coverage) {
      const at = levels.indexOf(rules.level);
      this.watch ??= new SymbolWatch(rules, symbol, isChange, particles);
      // The opening is volatile every day, which is no cause for an alert.
      const state = scales.expected === 1 ? risk : { ...risk, volatilityAnnual: averageAnnual };
      pushAlerts(records, this.watch.check({ time, timeMs }, state, score.tested[at], coverage[at]));
    }
    if (rules && intraperiod) this.touches ??= new TouchWatch(rules, symbol);
    if (this.touches) {
      const longest = warmingUp ? undefined : outcome.intraperiod?.at(-1);
      const chances = longest && { touch: longest.touch, periods: intraperiod?.periods.at(-1) ?? 1 };
      pushAlerts(
        records,
        this.touches.check({ time, timeMs }, observation, limitsOf(intraperiod, observation), chances),
      );
    }
    this.noteAlerts(records);
    if (smoothed) {
      const [{ volatility }, jumpProbability] = [smoothed, jumps ? smoothed.jumpProbability : null];
      const own = extra && { [extra]: known(smoothed.extra) };
      const revised = this.times[this.returns % (lag + 1)];
      records.push({ type: 'smoothed', symbol, time: revised, volatility, jumpProbability, lag, ...own });
    }
    this.reportLearning(time, outcome, records);
    const [mark, ratios] = [markOf(observation, outcome, levels), this.horizons?.ratios(outcome)];
    records.push(ratios ? { ...mark, more: { ...mark.more, ratios } } : mark);
    return records;
  }

  /** The records that resolve its firing alerts, when the symbol is forgotten or retired. */
  end(timeMs: number, why: 'idle' | 'retired'): MonitorRecord[] {
    const alarms = [...(this.watch?.lasting ?? []), ...(this.touches?.lasting ?? [])];
    return alarms.flatMap((alarm) => alarm?.end({ time: isoTime(timeMs), timeMs }, why) ?? []);
  }

  /** Those that it has given since an anchor's time. */
  alertsAfter(timeMs: number): AlertRecord[] {
    return this.given.map(({ alert }) => alert).filter(({ time }) => Date.parse(time) > timeMs);
  }

  get givenAlerts(): GivenAlerts {
    const { given, returns, times } = this;
    return { given, returns, timeMs: Date.parse(times[(returns - 1) % (this.settings.lag + 1)]) };
  }

  save(): Saved<typeof SAVED> {
    const { returns, times, frequency, watch, touches, given } = this;
    const coverages = this.coverages.map(({ window }) => window.save());
    const parts = { frequency: frequency.save(), watch: watch?.save(), touches: touches?.save() };
    return {
      returns,
      times,
      levels: this.settings.levels,
      coverages,
      given,
      ...parts,
      horizons: this.horizons?.save(),
    };
  }

  restore(saved: unknown): void {
    const { returns, times, frequency, levels, coverages, given, watch, touches, horizons } = SAVED(saved);
    const { symbol, settings } = this;
    const { rules, particles } = settings;
    [this.returns, this.times, this.given] = [returns, [...times], given];
    this.frequency.restore(frequency);
    this.horizons?.restore(horizons);
    // A level that is new begins its own count.
    for (const [i, level] of settings.levels.entries())
      if (levels.includes(level)) this.coverages[i].window.restore(coverages[levels.indexOf(level)]);
    if (watch && rules) this.watch = SymbolWatch.restored(rules, symbol, particles, watch);
    // Even with no limits left, so that their alerts resolve.
    if (touches && rules) (this.touches = new TouchWatch(rules, symbol)).restore(touches);
  }

  /** @param records One return's `risk` record and its alerts. */
  private noteAlerts(records: readonly SymbolOutput[]): void {
    if (records.length === 1) return;
    const { returns } = this;
    const fresh = records.flatMap((alert) => (alert.type === 'alert' ? { returns, alert: { ...alert } } : []));
    const oldest = returns - longestReach(this.settings.correctionWindow);
    this.given = [...this.given, ...fresh].filter((each) => each.returns > oldest);
  }

  private reportLearning(time: string, outcome: Outcome, records: SymbolOutput[]): void {
    const { symbol } = this;
    const { model, learning, dt } = this.settings;
    const { parameters, posterior, weights, warmingUp } = outcome;
    // A model that must find the length of a period passes over its first return.
    const first = MODELS[model].timed || (MODELS[model].dynamicsOf && !dt) ? 2 : 1;
    const due = learning.method === 'none' ? this.returns === first : this.returns % PARAMETERS_EVERY === 0;
    if (!due || warmingUp) return;
    const fit = posterior && { fit: { parameters: posterior.intervals() } };
    if (parameters)
      records.push({ type: 'parameters', symbol, time, ...toParameterFile(model, parameters, dt), ...fit });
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
    const entries = intraperiod?.map(
      ({ worst, touch }, i) =>
        [horizons[i], { worst: this.copyOf(worst) ?? {}, touch: byLimit((name) => known(touch[name])) }] as const,
    );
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

function markOf(observation: Observation, outcome: Outcome, levels: readonly number[]): Mark {
  const { symbol, timeMs, value, isChange, level } = observation;
  const { next: forecast = null, warmingUp, scales: all } = outcome;
  const next = forecast && {
    scale: forecast.distribution.scale,
    falls: forecast.risks.map((risk) => -risk.var),
    rises: levels.map((each) => forecast.distribution.lowerTail(each).quantile),
  };
  const scales = all.own === 1 && all.expected === 1 && all.next === 1 ? null : all;
  return { type: 'mark', symbol, timeMs, value, isChange, price: level, warmingUp, next, scales };
}

/** A filter gives NaN for a figure that it does not have. */
function known(value: number | undefined): number | null {
  return value === undefined || Number.isNaN(value) ? null : value;
}
