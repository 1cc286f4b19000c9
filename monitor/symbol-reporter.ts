import { MODELS } from '../filter/catalogue';
import { toParameterFile } from '../filter/parameter-file';
import { Frequency } from '../ingest/frequency';
import type { Observation } from '../ingest/return-series';
import { isoTime } from '../ingest/time';
import type { Saved } from '../numerics/saved';
import { SymbolWatch } from '../risk/alerts/symbol-watch';
import { TouchWatch } from '../risk/alerts/touch-watch';
import { RollingCoverage } from '../risk/backtest/traffic-light';
import type { TailRisk } from '../risk/forecast';
import { byLimit } from '../risk/horizon/intraperiod';
import { POOL_MEMBERS } from '../risk/pool';
import { limitsOf } from './config/intraperiod';
import { byLevel, type MonitorRecord, type PoolRecord, pushAlerts, type RiskRecord } from './records';
import type { Settings } from './settings';
import { type Outcome, PARAMETERS_EVERY } from './shards/shard';

/** Turns one symbol's outcomes into records. They share no object with the monitor's state: callers may change them. */
export class SymbolReporter {
  private returns = 0;
  private readonly frequency = new Frequency();
  private readonly levelKeys: readonly string[];
  /** A ring of the latest `lag` + 1 times. */
  private readonly times: string[] = [];
  private readonly coverages: readonly RollingCoverage[];
  private watch: SymbolWatch | undefined;
  private touches: TouchWatch | undefined;

  constructor(private readonly settings: Settings) {
    this.levelKeys = settings.levels.map(String);
    this.coverages = settings.levels.map((level) => new RollingCoverage(level));
  }

  /** Appends the return's records to `records`. */
  report(observation: Observation, outcome: Outcome, records: MonitorRecord[]): void {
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
    records.push(risk);

    if (rules && score && coverage) {
      const at = levels.indexOf(rules.level);
      this.watch ??= new SymbolWatch(rules, symbol, isChange, particles);
      // The opening is volatile every day, which is no cause for an alert.
      const state = scales.expected === 1 ? risk : { ...risk, volatilityAnnual: averageAnnual };
      pushAlerts(records, this.watch.check({ time, timeMs }, state, score.tested[at], coverage[at]));
    }
    if (rules && intraperiod) this.touches ??= new TouchWatch(rules, symbol, limitsOf(intraperiod, symbol));
    if (this.touches) {
      const longest = warmingUp ? undefined : outcome.intraperiod?.at(-1);
      const chances = longest && { touch: longest.touch, periods: intraperiod?.periods.at(-1) ?? 1 };
      pushAlerts(records, this.touches.check({ time, timeMs }, observation, chances));
    }
    if (smoothed) {
      const [{ volatility }, jumpProbability] = [smoothed, jumps ? smoothed.jumpProbability : null];
      const own = extra && { [extra]: known(smoothed.extra) };
      const revised = this.times[this.returns % (lag + 1)];
      records.push({ type: 'smoothed', symbol, time: revised, volatility, jumpProbability, lag, ...own });
    }
    this.reportLearning(symbol, time, outcome, records);
  }

  save() {
    const { returns, times, frequency, coverages, watch, touches } = this;
    const windows = coverages.map(({ window }) => window.save());
    const own = { returns, times, frequency: frequency.save(), coverages: windows, watch: watch?.save() };
    return { ...own, ...(touches && { touches: touches.save() }) };
  }

  restore(symbol: string, { frequency, coverages, watch, touches, ...own }: Saved<SymbolReporter>): void {
    const { rules, particles, intraperiod } = this.settings;
    Object.assign(this, own);
    this.frequency.restore(frequency);
    this.coverages.forEach(({ window }, i) => window.restore(coverages[i]));
    if (watch && rules) (this.watch = new SymbolWatch(rules, symbol, watch.isChange, particles)).restore(watch);
    // Even with no limits left, so that their alerts resolve.
    if (touches && rules)
      (this.touches = new TouchWatch(rules, symbol, limitsOf(intraperiod, symbol))).restore(touches);
  }

  private reportLearning(symbol: string, time: string, outcome: Outcome, records: MonitorRecord[]): void {
    const { model, learning, dt } = this.settings;
    const { parameters, intervals, weights, warmingUp } = outcome;
    // A model that must find the length of a period passes over its first return.
    const first = MODELS[model].timed || (MODELS[model].dynamicsOf && !dt) ? 2 : 1;
    const due = learning.method === 'none' ? this.returns === first : this.returns % PARAMETERS_EVERY === 0;
    if (!due || warmingUp) return;
    const fit = intervals && { fit: { parameters: intervals } };
    if (parameters)
      records.push({ type: 'parameters', symbol, time, ...toParameterFile(model, parameters, dt), ...fit });
    if (!weights) return;
    const named = Object.fromEntries(POOL_MEMBERS.map((name, i) => [name, weights[i]])) as PoolRecord['weights'];
    records.push({ type: 'pool', symbol, time, weights: named });
  }

  private horizonsOf({ horizons }: Outcome): RiskRecord['horizons'] {
    if (!horizons) return null;
    return Object.fromEntries(this.settings.horizons.map((periods, i) => [periods, this.copyOf(horizons[i]) ?? {}]));
  }

  private onTheWay(
    horizons: readonly number[],
    { symbol, level }: Observation,
    { intraperiod }: Outcome,
  ): Pick<RiskRecord, 'intraperiod' | 'limits'> {
    const limits = limitsOf(this.settings.intraperiod, symbol);
    const entries = intraperiod?.map(
      ({ worst, touch }, i) =>
        [horizons[i], { worst: this.copyOf(worst) ?? {}, touch: byLimit((name) => known(touch[name])) }] as const,
    );
    return {
      intraperiod: entries ? Object.fromEntries(entries) : null,
      limits: { price: known(level), ...byLimit((name) => known(limits[name])) },
    };
  }

  private copyOf(risks: readonly TailRisk[]) {
    return byLevel(
      this.levelKeys,
      risks.map((risk) => ({ var: risk.var, es: risk.es })),
    );
  }
}

/** A filter gives NaN for a figure that it does not have. */
function known(value: number | undefined): number | null {
  return value === undefined || Number.isNaN(value) ? null : value;
}
