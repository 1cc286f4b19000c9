import { concatAll, concatMap, identity, map, mergeWith, type OperatorFunction, pipe, Subject, tap } from 'rxjs';
import { isTrade, type SymbolEvent, type Event } from '../ingest/events';
import type { Input, Rejection } from '../ingest/input';
import type { Lull } from '../ingest/return-series';
import type { SymbolNews } from '../risk/portfolio/mark';
import { isEvent, type PortfolioEvent } from './portfolios/events';
import { PortfolioStage } from './portfolios/portfolio-stage';
import type { AlertRecord, MonitorRecord } from './records';
import type { Settings } from './settings/settings';
import { endUnwatched } from './settings/unwatched-alerts';
import type { StageInput } from './symbols/shard-runner';
import type { SymbolStage } from './symbols/symbol-stage';

/** What a source may push. */
export type Request =
  | { readonly type: 'inputs'; readonly inputs: readonly (Input | Lull | SymbolEvent)[] }
  | { readonly type: 'told'; readonly events: readonly Exclude<PortfolioEvent, SymbolNews>[] }
  | Exclude<PortfolioEvent, SymbolNews>
  /** The alerts that saved state has firing. They are news if the run that saved it told no one of them. */
  | { readonly type: 'savedAlerts'; readonly firing: readonly AlertRecord[]; readonly areNews: boolean };

/** For events that came from a file or a call, in their order. */
export function requestsOf(events: readonly (Event | Rejection)[]): Request[] {
  const trades = events.filter(isTrade).map((trade) => ({ type: 'trade' as const, trade, place: null }));
  return [
    { type: 'inputs', inputs: events.filter((each): each is SymbolEvent | Rejection => !isTrade(each)) },
    { type: 'told', events: trades },
  ];
}

export interface Sink {
  /** Resolves once the records are stored or handed on. */
  write(records: readonly MonitorRecord[]): Promise<void>;
}

/** Appends to the journal, and resolves once the events are safe. Calls do not overlap. */
export type Forward = (events: readonly PortfolioEvent[]) => Promise<void>;

interface Waiter {
  readonly resolve: (records: MonitorRecord[]) => void;
  readonly reject: (error: unknown) => void;
}

interface Batch<Item> {
  readonly waiter: Waiter;
  readonly request?: Request;
  readonly items: Item[];
  readonly forJournal?: readonly PortfolioEvent[];
}

type Step<From, To> = OperatorFunction<Batch<From>, Batch<To>>;
/** Between the stages, events stand among the records, so that each gives its own records in its place. */
type Mixed = MonitorRecord | PortfolioEvent;

/**
 * The one path of every command and of the library, which differ only in their source and sinks. RxJS has no
 * backpressure, so a source bounds how many of its pushes are unanswered.
 */
export class Pipeline {
  readonly portfolios: PortfolioStage;
  private readonly requests = new Subject<Batch<never>>();
  private readonly fromJournal = new Subject<Batch<Mixed>>();
  private readonly waiters = new Set<Waiter>();
  private failure: { readonly error: unknown } | undefined;

  /** @param forward If it is given, events reach the portfolio stage through a journal and `receive`, and not directly. */
  constructor(
    readonly symbols: SymbolStage,
    sinks: readonly Sink[] = [],
    forward?: Forward,
  ) {
    this.portfolios = new PortfolioStage(symbols.settings, symbols.notices.warn, !forward);
    this.requests
      .pipe(
        toReturns(symbols),
        assessSymbols(symbols),
        referToHolders(),
        addRequested(symbols),
        forward ? swapEventsWith(this.fromJournal) : identity,
        assessPortfolios(this.portfolios),
        deliverTo(sinks, forward),
      )
      .subscribe({
        next: ({ waiter, items }) => {
          this.waiters.delete(waiter);
          waiter.resolve(items);
        },
        error: (error: unknown) => {
          this.failure = { error };
          for (const { reject } of this.waiters) reject(error);
        },
      });
  }

  /**
   * The symbol stage has the request on return. It resolves with its records once they and all earlier ones are in every
   * sink, and its events in the journal. After one failure the state is unknown, so all later pushes fail too.
   */
  push(request: Request): Promise<MonitorRecord[]> {
    return this.answer((waiter) => this.requests.next({ waiter, request, items: [] }));
  }

  /** As `push`, for events that were read from the journal. The portfolio stage has had them on return. Records pass by it. */
  receive(events: Mixed[]): Promise<MonitorRecord[]> {
    return this.answer((waiter) => this.fromJournal.next({ waiter, items: events }));
  }

  /**
   * Goes on under other portfolios, instruments and rules, after all the pushes so far. If it fails with a
   * `SettingsError`, nothing has changed. It is no request, since a request that fails ends the pipeline.
   * @param firing Gives the alerts that the sinks have as firing. Those that are no longer watched are resolved.
   */
  async reconfigure(settings: Settings, firing: () => AlertRecord[]): Promise<void> {
    await this.drain();
    this.portfolios.reconfigure(settings);
    await this.symbols.reconfigure(settings);
    // The journal may have given alerts under the old settings meanwhile.
    await this.drain();
    await this.push({ type: 'savedAlerts', firing: firing(), areNews: false });
  }

  /** Resolves once all the pushes so far have. */
  async drain(): Promise<void> {
    await this.push({ type: 'inputs', inputs: [] });
  }

  private answer(send: (waiter: Waiter) => void): Promise<MonitorRecord[]> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure.error;
      const waiter = { resolve, reject };
      this.waiters.add(waiter);
      send(waiter);
    });
  }
}

/** Quotes become returns, through bars if there are any. */
function toReturns(symbols: SymbolStage): Step<never, StageInput> {
  return map((batch) => {
    const { request } = batch;
    if (request?.type === 'told')
      symbols.noteTrades(request.events.flatMap((each) => (each.type === 'trade' ? each.trade : [])));
    if (request?.type === 'inputs') return { ...batch, items: symbols.returnsOf(request.inputs) };
    return request?.type === 'ended' ? { ...batch, items: symbols.lastReturns(request.isFinal) } : batch;
  });
}

/** Returns become records and marks. Each batch starts at once, so workers are busy while earlier ones are written. */
function assessSymbols(symbols: SymbolStage): Step<StageInput, Mixed> {
  return pipe(
    map((batch) => {
      const assessed = symbols.assess(batch.items).then((items) => ({ ...batch, items }));
      // A failure is raised when this batch's turn comes; until then it must not count as unhandled.
      assessed.catch(() => undefined);
      return assessed;
    }),
    concatAll(),
  );
}

/** Only the portfolio stage knows who holds a symbol, so an alert that depends on that travels there as an event. */
function referToHolders(): Step<Mixed, Mixed> {
  return tap(({ items }) => {
    items.forEach((item, i) => {
      if (item.type === 'alert' && item.heldBy) items[i] = { type: 'raised', alert: item };
    });
  });
}

/** A request that is not for the symbols takes its place behind their output. */
function addRequested(symbols: SymbolStage): Step<Mixed, Mixed> {
  return tap(({ request, items }) => {
    if (request?.type === 'savedAlerts') {
      const { firing, areNews } = request;
      for (const alert of [...(areNews ? firing : []), ...endUnwatched(firing, symbols.settings)]) items.push(alert);
    } else if (request?.type === 'told') {
      for (const event of request.events) items.push(event);
    } else if (request && isEvent(request)) {
      items.push(request);
    }
  });
}

/** This monitor's events are set aside for the journal, and those of the whole group come in from it. */
function swapEventsWith(fromJournal: Subject<Batch<Mixed>>): Step<Mixed, Mixed> {
  return pipe(
    map(({ waiter, items }): Batch<Mixed> => {
      return { waiter, items: items.filter((item) => !isEvent(item)), forJournal: items.filter(isEvent) };
    }),
    mergeWith(fromJournal),
  );
}

/** Events become the records of portfolios and silences. */
function assessPortfolios(portfolios: PortfolioStage): Step<Mixed, MonitorRecord> {
  return map((batch) => {
    const records: MonitorRecord[] = [];
    for (const item of batch.items) {
      if (isEvent(item)) portfolios.take(item, records);
      else records.push(item);
    }
    return { ...batch, items: records };
  });
}

/** A write has a large fixed cost, so the batches that have had to wait for one share the next. */
function deliverTo(sinks: readonly Sink[], forward: Forward | undefined): Step<MonitorRecord, MonitorRecord> {
  const waiting: Batch<MonitorRecord>[] = [];
  return pipe(
    tap((batch) => waiting.push(batch)),
    concatMap(async () => {
      const taken = waiting.splice(0);
      const records = sinks.length > 0 ? ([] as MonitorRecord[]).concat(...taken.map(({ items }) => items)) : [];
      const writes = records.length > 0 ? sinks.map((sink) => sink.write(records)) : [];
      await Promise.all([...writes, forward?.(taken.flatMap(({ forJournal }) => forJournal ?? []))]);
      return taken;
    }),
    concatAll(),
  );
}
