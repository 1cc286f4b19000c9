import { toParameterFile } from '../filter/parameter-file';
import type { FilterUpdate } from '../filter/symbol-filter';
import { Frequency } from '../ingest/frequency';
import type { Observation } from '../ingest/return-series';
import { isoTime } from '../ingest/time';
import { type Forecast, forecastOf, score } from '../risk/forecast';
import type { MonitorRecord } from './records';
import type { Settings } from './settings';

/** Learned parameters move slowly, so they are reported once in this many returns. */
const PARAMETERS_EVERY = 20;

/** Turns one symbol's filter updates into records: scores each return, and makes the forecast for the next. */
export class SymbolReporter {
  private returns = 0;
  private forecast: Forecast | undefined;
  private readonly frequency = new Frequency();
  /** A ring of the latest `lag` + 1 times. */
  private readonly times: string[] = [];

  constructor(private readonly settings: Settings) {}

  report({ symbol, timeMs, value }: Observation, update: FilterUpdate): MonitorRecord[] {
    const { levels, lag, model, learning, particles } = this.settings;
    const { filtered, smoothed, before, after, parameters } = update;
    const time = isoTime(timeMs);
    this.times[this.returns++ % (lag + 1)] = time;

    const isFirstForecast = !this.forecast;
    const standing = this.forecast ?? (before && forecastOf(before, levels));
    const scored = standing && score(standing, value);
    this.forecast = after && forecastOf(after, levels);

    const volatility = filtered?.volatility ?? 0;
    const periodsPerYear = this.settings.periodsPerYear ?? this.frequency.periodsPerYear(timeMs);
    const records: MonitorRecord[] = [
      {
        type: 'risk',
        symbol,
        time,
        return: value,
        volatility,
        volatilityAnnual: volatility * Math.sqrt(periodsPerYear),
        jumpProbability: filtered?.jumpProbability ?? 0,
        logLikelihood: scored?.logLikelihood ?? null,
        pit: scored?.pit ?? null,
        ess: filtered?.effectiveSampleSize ?? particles,
        warmingUp: update.warmingUp,
        tested: scored?.tested ?? null,
        next: this.forecast?.risk ?? null,
      },
    ];
    if (smoothed) {
      records.push({ type: 'smoothed', symbol, time: this.times[this.returns % (lag + 1)], ...smoothed, lag });
    }
    const due = learning.method === 'none' ? isFirstForecast : this.returns % PARAMETERS_EVERY === 0;
    if (parameters && due && !update.warmingUp) {
      records.push({ type: 'parameters', symbol, time, ...toParameterFile(model, parameters) });
    }
    return records;
  }
}
