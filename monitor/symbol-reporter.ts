import { toParameterFile } from '../filter/parameter-file';
import { Frequency } from '../ingest/frequency';
import type { Observation } from '../ingest/return-series';
import { isoTime } from '../ingest/time';
import type { ByLevel, MonitorRecord } from './records';
import type { Settings } from './settings';
import type { Outcome } from './shards/shard';

/** Learned parameters move slowly, so they are reported once in this many returns. */
const PARAMETERS_EVERY = 20;

/** Turns one symbol's outcomes into records. They share no object with the monitor's state: callers may change them. */
export class SymbolReporter {
  private returns = 0;
  private readonly frequency = new Frequency();
  private readonly levelKeys: readonly string[];
  /** A ring of the latest `lag` + 1 times. */
  private readonly times: string[] = [];

  constructor(private readonly settings: Settings) {
    this.levelKeys = settings.levels.map(String);
  }

  /** Appends the return's records to `records`. */
  report({ symbol, timeMs, value }: Observation, outcome: Outcome, records: MonitorRecord[]): void {
    const { lag, model, learning, particles } = this.settings;
    const { filtered, smoothed, score, next, parameters, warmingUp } = outcome;
    const time = isoTime(timeMs);
    this.times[this.returns++ % (lag + 1)] = time;

    const volatility = filtered?.volatility ?? 0;
    const periodsPerYear = this.settings.periodsPerYear ?? this.frequency.periodsPerYear(timeMs);
    records.push({
      type: 'risk',
      symbol,
      time,
      return: value,
      volatility,
      volatilityAnnual: volatility * Math.sqrt(periodsPerYear),
      jumpProbability: filtered?.jumpProbability ?? 0,
      logLikelihood: score?.logLikelihood ?? null,
      pit: score?.pit ?? null,
      ess: filtered?.effectiveSampleSize ?? particles,
      warmingUp,
      tested: score ? this.byLevel(score.tested) : null,
      next: next ? this.byLevel(next.map((risk) => ({ var: risk.var, es: risk.es }))) : null,
    });
    if (smoothed) {
      const { volatility, jumpProbability } = smoothed;
      records.push({
        type: 'smoothed',
        symbol,
        time: this.times[this.returns % (lag + 1)],
        volatility,
        jumpProbability,
        lag,
      });
    }
    const due = learning.method === 'none' ? this.returns === 1 : this.returns % PARAMETERS_EVERY === 0;
    if (parameters && due && !warmingUp) {
      records.push({ type: 'parameters', symbol, time, ...toParameterFile(model, parameters) });
    }
  }

  private byLevel<T>(values: readonly T[]): ByLevel<T> {
    const keyed: Record<string, T> = {};
    this.levelKeys.forEach((key, i) => (keyed[key] = values[i]));
    return keyed;
  }
}
