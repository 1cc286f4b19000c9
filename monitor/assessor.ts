import { FilterBank } from '../filter/filter-bank';
import { type Input, isRejection, type Rejection } from '../ingest/input';
import { type Observation, ReturnSeries } from '../ingest/return-series';
import { isoTime } from '../ingest/time';
import type { MonitorRecord, RejectedRecord } from './records';
import type { Settings } from './settings';
import { SymbolReporter } from './symbol-reporter';

/**
 * Inputs in, records out: all the state of a run, keyed by symbol. Records come in the order of their inputs, and do
 * not depend on how the inputs were batched.
 */
export class Assessor {
  private readonly series: ReturnSeries;
  private readonly filters: FilterBank;
  private readonly reporters = new Map<string, SymbolReporter>();
  private previous: Promise<unknown> = Promise.resolve();

  constructor(private readonly settings: Settings) {
    this.series = new ReturnSeries(settings.maxSymbols);
    this.filters = new FilterBank(settings);
  }

  /** Calls take effect in the order they are made. Once one has failed the state is unknown, so all later ones fail. */
  assess(inputs: readonly Input[]): Promise<MonitorRecord[]> {
    const records = this.previous.then(() => this.assessNow(inputs));
    this.previous = records;
    return records;
  }

  private async assessNow(inputs: readonly Input[]): Promise<MonitorRecord[]> {
    const records: MonitorRecord[][] = [];
    // Round k holds each symbol's k-th return, so the engine takes as many symbols at once as it can.
    const rounds: { observations: Observation[]; places: number[] }[] = [];
    const counts = new Map<string, number>();
    for (const input of inputs) {
      const accepted = this.series.accept(input);
      if (!accepted) continue;
      if (isRejection(accepted)) {
        records.push([rejectedRecord(accepted)]);
        continue;
      }
      const count = counts.get(accepted.symbol) ?? 0;
      counts.set(accepted.symbol, count + 1);
      rounds[count] ??= { observations: [], places: [] };
      rounds[count].observations.push(accepted);
      rounds[count].places.push(records.push([]) - 1);
    }

    for (const { observations, places } of rounds) {
      const updates = await this.filters.update(observations);
      observations.forEach((observation, i) => {
        records[places[i]] = this.reporterOf(observation.symbol).report(observation, updates[i]);
      });
    }
    return records.flat();
  }

  private reporterOf(symbol: string): SymbolReporter {
    let reporter = this.reporters.get(symbol);
    if (!reporter) this.reporters.set(symbol, (reporter = new SymbolReporter(this.settings)));
    return reporter;
  }
}

export function rejectedRecord({ reason, symbol, timeMs, origin }: Rejection): RejectedRecord {
  return {
    type: 'rejected',
    symbol: symbol ?? null,
    time: timeMs === undefined ? null : isoTime(timeMs),
    reason,
    ...origin,
  };
}
