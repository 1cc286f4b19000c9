import type { Notices } from '../filter/backends';
import { MODELS } from '../filter/catalogue';
import { type Input, isRejection, type Origin, type Rejection } from '../ingest/input';
import { QualityWatch } from '../ingest/quality/quality-watch';
import { type Latest, type Lull, type Observation, ReturnSeries } from '../ingest/return-series';
import { isoTime } from '../ingest/time';
import type { Saved } from '../numerics/saved';
import type { Extent } from './desk/books';
import { Desk } from './desk/desk';
import { type Hearing, hearingOf } from './desk/hearing';
import { DtWatch } from './dt-watch';
import { fitWarnings } from './fit-warnings';
import { LimitWarnings } from './limit-warnings';
import { PaceWatch } from './pace-watch';
import type { MonitorRecord, RejectedRecord } from './records';
import { fittingSymbols, type Settings, SettingsError } from './settings';
import { LocalShard } from './shards/local-shard';
import type { Outcome } from './shards/shard';
import { WorkerPool } from './shards/worker-pool';
import { decode, encode } from './state/encoding';
import { SymbolReporter } from './symbol-reporter';

/** The encoded parts are undefined until the symbol has had a return. */
export interface SavedSymbol {
  readonly symbol: string;
  readonly latest: Latest;
  readonly forecasts: Uint8Array | undefined;
  readonly reporter: Uint8Array | undefined;
}

/**
 * Inputs in, records out: all the state of a run, keyed by symbol. Records come in the order of their inputs, and do
 * not depend on how the inputs were batched or on the number of workers.
 *
 * Calls take effect in the order they are made. Once one has failed the state is unknown, so all later ones fail.
 */
export class Assessor {
  readonly series: ReturnSeries;
  readonly desk: Desk;
  /** Set it to take the hearings instead of `desk`. */
  relay: ((hearing: Hearing, origin: Origin) => void) | undefined;
  private readonly shard: LocalShard | WorkerPool;
  private readonly reporters = new Map<string, SymbolReporter>();
  private readonly pace: PaceWatch;
  private readonly lengths: DtWatch | undefined;
  private readonly limits: LimitWarnings | undefined;
  private readonly quality: QualityWatch;
  private readonly held: ReadonlySet<string>;
  private readonly warned = new Set<string>();
  private previous: Promise<unknown> = Promise.resolve();
  private closed: Promise<void> | undefined;

  constructor(
    readonly settings: Settings,
    private readonly notices: Notices,
  ) {
    this.series = new ReturnSeries(settings);
    this.desk = new Desk(settings, notices.warn);
    this.pace = new PaceWatch(notices.warn);
    if (MODELS[settings.model].dynamicsOf) this.lengths = new DtWatch(settings.dt, notices.warn);
    this.limits = settings.intraperiod && new LimitWarnings(settings.intraperiod, notices.warn);
    this.quality = new QualityWatch(notices.warn);
    this.held = new Set(settings.portfolios.flatMap(({ positions }) => positions.map(({ symbol }) => symbol)));
    this.shard = settings.workers > 1 ? new WorkerPool(settings, notices) : new LocalShard(settings, notices);
  }

  /** Fails now, rather than at the first return, if a GPU is required and there is none. */
  async ready(): Promise<void> {
    if (this.settings.backend === 'gpu' && this.shard instanceof LocalShard) await this.shard.open(0);
  }

  assess(inputs: readonly (Input | Lull)[]): Promise<MonitorRecord[]> {
    if (this.closed) return Promise.reject(new Error('the monitor is closed'));
    const entries = this.series.take(inputs);
    const observations = entries.filter((entry): entry is Observation => !isRejection(entry));
    // The shard gets its work at once, so workers are busy while earlier records are still being written.
    return this.inTurn(observations.length > 0 ? this.shard.assess(observations) : [], (outcomes) => {
      const records: MonitorRecord[] = [];
      let next = 0;
      for (const entry of entries) {
        if (isRejection(entry)) records.push(rejectedRecord(entry));
        else this.report(entry, outcomes[next++], records);
      }
      return records;
    });
  }

  /** Closes the open bars and the portfolios' waiting periods. */
  flush(extent: Extent): Promise<MonitorRecord[]> {
    return this.inTurn(this.assess(extent === 'all' ? this.series.endings() : []), (records) => {
      this.desk.flush(extent, records);
      if (extent === 'all') this.quality.end();
      this.limits?.end();
      return records;
    });
  }

  /** The symbols as they are after the calls made so far. Those that it does not hold are an error. */
  save(symbols: readonly string[]): Promise<SavedSymbol[]> {
    // Open bars go on changing.
    const latests = structuredClone(symbols.map((symbol) => this.series.latest.get(symbol)));
    return this.inTurn(this.shard.save(symbols), (forecasts) =>
      symbols.map((symbol, i) => {
        const [latest, reporter] = [latests[i], this.reporters.get(symbol)];
        if (!latest) throw new Error(`there is no symbol ${symbol} to save`);
        return { symbol, latest, forecasts: forecasts[i], reporter: reporter && encode(reporter.save()) };
      }),
    );
  }

  /** @param resumed As in `Latest`. A saved symbol that is so stays so. */
  async restore({ symbol, latest, forecasts, reporter }: SavedSymbol, resumed: boolean): Promise<void> {
    const fitting = fittingSymbols(this.settings);
    if (this.series.latest.size >= fitting && !this.series.latest.has(symbol)) {
      throw new SettingsError(`the saved symbols are more than the ${fitting} that fit in one process`);
    }
    this.series.latest.set(symbol, { ...latest, resumed: resumed || latest.resumed });
    await this.inTurn(this.shard.replace(symbol, forecasts), () => {
      // A timed model is told each gap.
      const hasPeriod = !MODELS[this.settings.model].timed;
      if (reporter && hasPeriod && (resumed || latest.resumed)) this.pace.resume(symbol, latest.gapMs);
      this.reporters.delete(symbol);
      if (reporter) this.reporterOf(symbol).restore(symbol, decode(reporter) as Saved<SymbolReporter>);
    });
  }

  drop(symbols: readonly string[]): Promise<void> {
    for (const symbol of symbols) this.series.latest.delete(symbol);
    return this.inTurn(Promise.all(symbols.map((symbol) => this.shard.replace(symbol, undefined))), () => {
      for (const symbol of symbols) {
        this.reporters.delete(symbol);
        this.quality.drop(symbol);
      }
    });
  }

  /** Lets the calls already made finish, then frees the threads and the device. */
  close(): Promise<void> {
    return (this.closed ??= this.previous.catch(() => undefined).then(() => this.shard.close()));
  }

  /** Takes the shard's answer once the calls before have had theirs. */
  private inTurn<T, R>(answer: Promise<T> | T, take: (answer: T) => R): Promise<R> {
    const result = Promise.all([answer, this.previous]).then(([own]) => take(own));
    this.previous = result;
    return result;
  }

  private report(observation: Observation, outcome: Outcome, records: MonitorRecord[]): void {
    const { symbol } = observation;
    if (!this.reporters.has(symbol)) this.checkFirst(observation);
    this.reporterOf(symbol).report(observation, outcome, records);
    this.pace.hear(observation);
    this.lengths?.hear(observation);
    this.limits?.hear(observation);
    this.quality.hear(observation);
    const hearing = hearingOf(observation, outcome, this.held.has(symbol));
    if (this.relay) this.relay(hearing, observation.origin);
    else this.desk.hear(hearing, records);
  }

  /** At a symbol's first return: settings that were meant for other data give wrong figures that look right. */
  private checkFirst({ symbol, isChange }: Observation): void {
    const { provenance = {}, model } = this.settings;
    const hasPeriod = !MODELS[model].timed && !MODELS[model].dynamicsOf;
    if (provenance.seconds && hasPeriod) this.pace.resume(symbol, 1000 * provenance.seconds);
    for (const warning of fitWarnings(provenance, isChange)) {
      if (!this.warned.has(warning)) this.notices.warn(warning);
      this.warned.add(warning);
    }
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
