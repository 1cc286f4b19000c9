import type { Notices } from '../filter/backends';
import { type Input, isRejection, type Rejection } from '../ingest/input';
import { type Observation, ReturnSeries } from '../ingest/return-series';
import { isoTime } from '../ingest/time';
import { SilenceWatch } from '../risk/alerts/silence-watch';
import { PortfolioDesk } from './portfolio-desk';
import { type MonitorRecord, pushAlerts, type RejectedRecord } from './records';
import type { Settings } from './settings';
import { LocalShard } from './shards/local-shard';
import { WorkerPool } from './shards/worker-pool';
import type { Outcome } from './shards/shard';
import { SymbolReporter } from './symbol-reporter';

/** News from a source that is not an input. */
export type Lull =
  /** A live source has had nothing to catch up on for this long. Waits and silences are measured in these alone. */
  | { readonly waitedMs: number; readonly clockMs: number }
  /** Other monitors have been given some of the symbols. */
  | { readonly shared: true }
  /** Nothing is left to wait for. */
  | { readonly ended: true };

/**
 * Inputs in, records out: all the state of a run, keyed by symbol. Records come in the order of their inputs, and do
 * not depend on how the inputs were batched or on the number of workers.
 */
export class Assessor {
  private readonly series: ReturnSeries;
  private readonly shard: LocalShard | WorkerPool;
  private readonly reporters = new Map<string, SymbolReporter>();
  private readonly portfolios: PortfolioDesk;
  private readonly silence: SilenceWatch | undefined;
  private previous: Promise<unknown> = Promise.resolve();
  private closed: Promise<void> | undefined;

  constructor(
    private readonly settings: Settings,
    notices: Notices,
  ) {
    this.series = new ReturnSeries(settings.maxSymbols);
    this.portfolios = new PortfolioDesk(settings, notices.warn);
    this.silence = settings.rules?.silence && new SilenceWatch(settings.rules.silence, isoTime);
    this.shard = settings.workers > 1 ? new WorkerPool(settings, notices) : new LocalShard(settings, notices);
  }

  /** Fails now, rather than at the first return, if a GPU is required and there is none. */
  async ready(): Promise<void> {
    if (this.settings.backend === 'gpu' && this.shard instanceof LocalShard) await this.shard.open(0);
  }

  /** Calls take effect in the order they are made. Once one has failed the state is unknown, so all later ones fail. */
  assess(inputs: readonly Input[], lull?: Lull): Promise<MonitorRecord[]> {
    if (this.closed) return Promise.reject(new Error('the monitor is closed'));
    const entries = inputs.map((input) => this.series.accept(input)).filter((entry) => entry !== undefined);
    const observations = entries.filter((entry): entry is Observation => !isRejection(entry));
    // The shard gets its work at once, so workers are busy while earlier records are still being written.
    const computed = observations.length > 0 ? this.shard.assess(observations) : [];
    const reported = Promise.all([computed, this.previous]).then(([outcomes]) => {
      const records: MonitorRecord[] = [];
      let next = 0;
      for (const entry of entries) {
        if (isRejection(entry)) records.push(rejectedRecord(entry));
        else this.report(entry, outcomes[next++], records);
      }
      if (lull) this.reportLull(lull, records);
      return records;
    });
    this.previous = reported;
    return reported;
  }

  /** Lets the calls already made finish, then frees the threads and the device. */
  close(): Promise<void> {
    return (this.closed ??= this.previous.catch(() => undefined).then(() => this.shard.close()));
  }

  private report(observation: Observation, outcome: Outcome, records: MonitorRecord[]): void {
    const { symbol, timeMs } = observation;
    const time = this.reporterOf(symbol).report(observation, outcome, records);
    if (this.silence) pushAlerts(records, this.silence.hear(symbol, { time, timeMs }, !outcome.warmingUp));
    this.portfolios.take(observation, outcome, records);
  }

  private reportLull(lull: Lull, records: MonitorRecord[]): void {
    if ('ended' in lull) {
      this.portfolios.flush(records);
      return;
    }
    if ('shared' in lull) {
      this.portfolios.suspend();
      this.silence?.forget();
      return;
    }
    this.portfolios.wait(lull.waitedMs, records);
    const now = { time: isoTime(lull.clockMs), timeMs: lull.clockMs };
    if (this.silence) pushAlerts(records, this.silence.wait(lull.waitedMs, now));
  }

  private reporterOf(symbol: string): SymbolReporter {
    let reporter = this.reporters.get(symbol);
    if (!reporter) this.reporters.set(symbol, (reporter = new SymbolReporter(this.settings)));
    return reporter;
  }
}

function rejectedRecord({ reason, symbol, timeMs, origin }: Rejection): RejectedRecord {
  return {
    type: 'rejected',
    symbol: symbol ?? null,
    time: timeMs === undefined ? null : isoTime(timeMs),
    reason,
    ...origin,
  };
}
