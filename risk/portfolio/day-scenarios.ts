import { withSymbols } from './backfill';
import { isRow, type Mark } from './mark';
import type { Market } from './market';
import { type Outlook, ScenarioHistory } from './scenarios';
import { HALT, type SymbolHistory } from './symbol-history';

/** How many of its own days a symbol has in the day that is forecast, or on average in each of several. */
export type DaysOf = (latest: Mark, days: number) => number;

/** A portfolio's scenarios of a day. They follow from the tapes and its latest marks alone, so they are not saved. */
export class DayScenarios {
  private built: { readonly key: string; readonly history: ScenarioHistory } | undefined;

  constructor(
    private readonly market: Market,
    private readonly window: number,
  ) {}

  /** For when a tape has been revised. */
  refresh(): void {
    this.built &&= { ...this.built, key: '' };
  }

  /** At each symbol's one-day forecast as of its latest mark in `periods`. */
  outlook(periods: ScenarioHistory, daysOf: DaysOf): Outlook {
    const history = this.historyFor(periods);
    const latestOf = ({ symbol }: SymbolHistory) => periods.symbols.get(symbol)?.latest;
    const stretchOf = (own: SymbolHistory, days = 1) => {
      const [latest, { forecastScale }] = [latestOf(own), own];
      const scale = latest?.more?.today?.scale ?? 0;
      return latest && scale > 0 && forecastScale > 0 ? (scale / forecastScale) * Math.sqrt(daysOf(latest, days)) : 1;
    };
    // A live book cannot wait a year for its scenarios, so it has stand-ins as soon as a symbol has a forecast.
    const isLive = (own: SymbolHistory) => own.latest?.warmingUp === false && !isRow(latestOf(own) ?? own.latest);
    return { history, stretchOf, isSeasoned: [...history.symbols.values()].some(isLive) };
  }

  /** It ends with the latest date that all have closed, other than those that are halted. */
  private historyFor({ symbols }: ScenarioHistory): ScenarioHistory {
    const closed = new Map(
      [...symbols].map(([symbol, { latest }]) => [symbol, latest?.more?.today?.closedDayMs ?? -Infinity]),
    );
    const dates = [...closed.values()];
    const newestMs = dates.reduce((most, each) => Math.max(most, each), -Infinity);
    const period = dates.reduce(
      (least, each) => (newestMs - each <= HALT.ms ? Math.min(least, each) : least),
      newestMs,
    );
    const key = JSON.stringify([newestMs, period, ...closed.keys()]);
    if (this.built?.key === key) return this.built.history;
    const pastOf = (symbol: string) =>
      this.market.tapes.get(symbol)?.days?.past(1, Math.min(period, closed.get(symbol) ?? period));
    const history = withSymbols(ScenarioHistory.empty(this.window), [...closed.keys()], {
      pastOf,
      period,
      spansNights: false,
    });
    if (this.built) history.factorCache.inherit(this.built.history.factorCache);
    this.built = { key: dates.includes(-Infinity) ? '' : key, history };
    return history;
  }
}
