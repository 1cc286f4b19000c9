import { symbolBytes } from '../../filter/footprint';
import type { Subject } from '../../risk/alerts/alarm';
import type { Pipeline } from '../pipeline';
import { isPortfolioStageAlert } from '../portfolios/portfolio-stage';
import type { AlertRecord } from '../records';
import type { AlertTest, AlertTracker, SavedAlerts } from '../sinks/alerts/alert-tracker';
import type { Log } from '../sinks/log';
import { decode, encode } from '../symbols/encoding';
import { alertsIn } from '../symbols/shards/local-shard';
import type { GivenAlerts } from '../symbols/symbol-alerts';
import type { SavedSymbol } from '../symbols/symbol-stage';
import type { Checkpoints } from './checkpoints';
import type { Head, Part } from './parts';
import { includes, type Positions } from './positions';
import { compareCursors, type Cursor, START } from './store';
import { withdrawnBetween } from './superseded';

/** Symbols are saved about this much at a time, so a checkpoint neither stops the stream nor doubles the memory. */
const GROUP = { bytes: 4e6, symbols: 32 };

/** One that a stage of the pipeline takes. */
export type StagePart = Exclude<Part, { type: 'alerts' | 'events' }>;
export type SymbolPart = Part & { readonly type: 'symbol' };

/** What the units of one process share. */
export interface UnitContext {
  readonly pipeline: Pipeline;
  readonly alerts: AlertTracker;
  readonly log: Log;
  /** Called as state leaves this process, with tests for its series and for its alerts. */
  readonly onDrop?: (isGone: (subject: Subject) => boolean, isAlertGone: AlertTest) => void;
  /** Called after that for idle symbols, which no other monitor takes over. */
  readonly onForget?: (isGone: (symbol: string) => boolean) => void;
}

/**
 * A share of the state, which follows one log and is saved, loaded and dropped as a whole. A replay is one unit. A live
 * group has one for each partition's symbols, and one for the portfolio stage.
 */
export abstract class Unit {
  /** After what the state has been given. Its records may still be on their way. */
  cursor: Cursor = START;
  /** Resolves once all that came before `cursor` has reached every sink. */
  settled: Promise<unknown> = Promise.resolve();
  /** Whether its next checkpoint must not wait for its turn. */
  isUrgent = false;
  /** Counts the changes to the state that do not move the cursor. */
  protected revision = 0;
  /** Those that it saves. One that has been forgotten stays until its last alerts are delivered. */
  protected readonly symbols = new Set<string>();
  protected abstract readonly kind: 'replay' | 'partition' | 'portfolios';
  private saved = { cursor: START, revision: 0, unsent: 0, atMs: 0 };
  /** The symbols that the checkpoint in hand has yet to take, with the last state of any that has since been forgotten. */
  private unwritten = new Map<string, Promise<SymbolPart> | undefined>();
  /** Of each state that has given way to another partition's since the last `withdrawAgain`. */
  private readonly superseded: { symbol: string; earlier: GivenAlerts }[] = [];

  constructor(
    readonly checkpoints: Checkpoints,
    protected readonly context: UnitContext,
  ) {}

  /** That of its latest checkpoint. */
  get savedCursor(): Cursor {
    return this.saved.cursor;
  }

  /** Returns whether there was a checkpoint. */
  async load(): Promise<boolean> {
    const { pipeline, alerts } = this.context;
    const nothing = () => ({
      alerts: [] as SavedAlerts[],
      events: [] as Uint8Array[],
      outdated: new Set<string | null>(),
    });
    let found = nothing();
    const head = await this.checkpoints.load({
      needs: this.hasPortfolios ? ['portfolios', 'alerts'] : ['alerts'],
      take: async (part, _, head) => {
        if (part.type === 'alerts') found.alerts.push(part);
        else if (part.type === 'events') found.events.push(new Uint8Array(part.state));
        else if (
          !(await this.restore(this.placed?.(part, head) ?? part, this.kind === 'replay')) &&
          part.type === 'symbol'
        )
          found.outdated.add(part.symbol);
      },
      undo: () => ((found = nothing()), this.superseded.splice(0), this.drop()),
    });
    if (!head) return false;
    const { cursor } = head;
    const firing = found.alerts[0].firing.filter(({ symbol }) => !found.outdated.has(symbol));
    alerts.restore({ ...found.alerts[0], firing });
    for (const alert of found.alerts[0].unsent.flatMap((each) => each.alerts))
      if (alert.symbol !== null && !isPortfolioStageAlert(alert)) this.symbols.add(alert.symbol);
    this.restoreEvents?.(found.events.at(0));
    this.cursor = cursor;
    this.saved = { cursor, revision: this.revision, unsent: this.countUnsent(), atMs: performance.now() };
    if (!head.roster && this.kind === 'partition') this.hurry();
    // The settings may have ended some alerts.
    if ((await pipeline.push({ type: 'savedAlerts', firing, areNews: false })).length > 0) this.revision++;
    return true;
  }

  /** As in `withdrawnBetween`. Call it once all the units are loaded, since only a symbol's latest state knows what holds. */
  async withdrawAgain(): Promise<void> {
    const { pipeline, alerts } = this.context;
    const { series, settings } = pipeline.symbols;
    for (const { symbol, earlier } of this.superseded.splice(0)) {
      const later = series.latest.has(symbol) && this.givenIn((await pipeline.symbols.save([symbol]))[0]);
      const resent = (alerts.resent.get(symbol) ?? []).filter((alert) => !isPortfolioStageAlert(alert));
      if (later) alerts.withdrawAgain(withdrawnBetween(earlier, later, resent, settings.correctionWindow));
    }
  }

  /** How long it has had work that no checkpoint holds, if it is asked often. Undefined if it has none. */
  unsavedMs(): number | undefined {
    const { cursor, revision, unsent, atMs } = this.saved;
    const isSame =
      compareCursors(cursor, this.cursor) === 0 && cursor.logId === this.cursor.logId && revision === this.revision;
    // Alerts that have been delivered since would be sent again.
    const isSaved = isSame && (unsent === 0 || unsent === this.countUnsent());
    if (!isSaved) return performance.now() - atMs;
    this.saved.atMs = performance.now();
    return undefined;
  }

  /** Has it saved as soon as can be, although its cursor has not moved. */
  hurry(): void {
    this.revision++;
    this.isUrgent = true;
  }

  /** @param check Is awaited before each part, and last of all. It fails to abandon the checkpoint. */
  async save(check: () => Promise<void> | void = () => undefined): Promise<number> {
    const { cursor, revision } = this;
    const atMs = performance.now();
    // The portfolio stage goes on while this is written, so it is encoded as it is at the cursor.
    const portfolios = this.hasPortfolios && encode(this.context.pipeline.portfolios.save());
    const events = this.saveEvents?.();
    const { series, limit } = this.context.pipeline.symbols;
    const { latest } = series;
    const traded = this.kind === 'portfolios' ? [] : [...limit.traded];
    const retired =
      this.kind === 'portfolios'
        ? []
        : series.saveRetired().filter(({ timeline }) => this.reads?.(timeline.partition) ?? true);
    // One that comes meanwhile has no state here, and its alerts could outlive what another checkpoint has made of them.
    const atCursor = new Set(this.symbols);
    const isSaved = (alert: AlertRecord) =>
      this.owns(alert) && (isPortfolioStageAlert(alert) || atCursor.has(alert.symbol ?? ''));
    const forgotten = [...this.symbols].filter((symbol) => !latest.has(symbol));
    const names = [...this.symbols].filter((symbol) => latest.has(symbol));
    const roster =
      this.kind === 'partition' ? names.map((symbol) => ({ symbol, positions: this.positionsOf?.(symbol) ?? [] })) : [];
    [this.unwritten, this.isUrgent] = [new Map(names.map((symbol) => [symbol, undefined])), false];
    const symbols = this.symbolParts(names);
    let unsent = 0;
    const alerts = async (): Promise<Part> => {
      // Messages that the parts hold are never read again, so their records must be out and their alerts noted.
      await this.settled;
      const waiting = this.symbolsWithUnsent();
      for (const symbol of forgotten) if (!latest.has(symbol) && !waiting.has(symbol)) this.symbols.delete(symbol);
      unsent = this.countUnsent();
      return { type: 'alerts', ...this.context.alerts.save(isSaved) };
    };
    async function* parts(): AsyncGenerator<Part> {
      for await (const part of symbols) {
        await check();
        yield part;
      }
      if (portfolios) yield { type: 'portfolios', state: portfolios };
      if (retired.length > 0) yield { type: 'retired', symbols: retired };
      if (traded.length > 0) yield { type: 'traded', symbols: traded };
      if (events) yield { type: 'events', state: events };
      yield await alerts();
      await check();
    }
    const bytes = await this.checkpoints.save(cursor, parts(), roster).finally(() => this.unwritten.clear());
    this.saved = { cursor, revision, unsent, atMs };
    return bytes;
  }

  /** Forgets the state, for another monitor or a checkpoint to replace. */
  async drop(): Promise<void> {
    await this.letGo([...this.symbols], this.hasPortfolios);
  }

  /** A checkpoint that is being written needs the symbol as it was, or a recovery would start it cold. */
  noteForgotten(symbol: string, saved: Promise<SavedSymbol>): void {
    if (!this.symbols.has(symbol)) return;
    this.revision++;
    if (!this.unwritten.has(symbol) || this.unwritten.get(symbol)) return;
    const positions = this.positionsOf?.(symbol) ?? [];
    const part = saved.then((own) => ({ type: 'symbol' as const, ...own, positions }));
    // A failure is the pipeline's too, which raises it.
    part.catch(() => undefined);
    this.unwritten.set(symbol, part);
  }

  /** Those of its symbols that have alerts which a destination has yet to take. */
  symbolsWithUnsent(): Set<string | null> {
    return new Set(
      this.context.alerts.save(this.owns).unsent.flatMap(({ alerts }) => alerts.map(({ symbol }) => symbol)),
    );
  }

  protected async letGo(symbols: readonly string[], hasPortfolios: boolean): Promise<void> {
    const { pipeline, alerts, onDrop } = this.context;
    for (const symbol of symbols) this.symbols.delete(symbol);
    const gone = new Set(this.leave(symbols));
    const isGone = ({ symbol, portfolio }: Subject) => (portfolio === null ? gone.has(symbol ?? '') : hasPortfolios);
    const isAlertGone = (alert: AlertRecord) => (isPortfolioStageAlert(alert) ? hasPortfolios : isGone(alert));
    alerts.drop(isAlertGone);
    onDrop?.(isGone, isAlertGone);
    if (hasPortfolios) pipeline.portfolios.start();
    await pipeline.symbols.drop([...gone]);
  }

  /** Returns those of the symbols that no other unit of this process has. */
  protected leave(symbols: readonly string[]): readonly string[] {
    return symbols;
  }

  /** These four are for a unit that reads a partition. Files have no offsets. */
  protected positionsOf?(symbol: string): Positions;
  protected reads?(partition: number | undefined): boolean;
  protected placed?(part: StagePart, head: Head): StagePart;
  protected notePositions?(part: SymbolPart, isLater: boolean): void;

  /** For a unit that follows a topic of events too: its own state at the cursor, encoded. */
  protected saveEvents?(): Uint8Array | undefined;
  /** Called once a whole checkpoint has been loaded, with what `saveEvents` gave it, if anything. */
  protected restoreEvents?(state: Uint8Array | undefined): void;

  /**
   * Hands a part to its stage. Returns false if the stage has a later state of the symbol, from another partition.
   * @param isResumed Whether the part comes from a run over other input, which the present input may overlap.
   */
  protected async restore(part: StagePart, isResumed: boolean): Promise<boolean> {
    const { pipeline, alerts } = this.context;
    if (part.type === 'portfolios') {
      pipeline.portfolios.start(decode(part.state), part.levels);
      return true;
    }
    if (part.type === 'traded') {
      pipeline.symbols.limit.noteTraded(part.symbols);
      return true;
    }
    if (part.type === 'retired') {
      pipeline.symbols.series.restoreRetired(part.symbols, isResumed);
      for (const { symbol } of part.symbols) this.symbols.add(symbol);
      return true;
    }
    const { series } = pipeline.symbols;
    const held = series.latest.has(part.symbol);
    // A price that has been withdrawn still shows how far a state has come.
    const [timeMs, heldMs] = [
      Math.max(part.latest.timeMs, part.timeline?.times.reachedMs ?? -Infinity),
      series.reachedMsOf(part.symbol),
    ];
    const hasMore = () =>
      part.positions.some((each) => !includes(this.positionsOf?.(part.symbol), each)) ||
      (part.timeline?.heard ?? []).some(
        ({ log, offset }) => offset > (pipeline.symbols.heard(part.symbol)?.get(log) ?? -1),
      );
    const isLater = !held || timeMs > heldMs || (timeMs === heldMs && hasMore());
    this.symbols.add(part.symbol);
    this.notePositions?.(part, isLater);
    // It is not awaited yet: no checkpoint may come between the new positions and the new state.
    const noted = held ? this.noteSuperseded(part, isLater) : Promise.resolve();
    if (!isLater) return noted.then(() => false);
    const isOutdated = (alert: AlertRecord) => alert.symbol === part.symbol && !isPortfolioStageAlert(alert);
    const outdated = held ? [...alerts.firing.values()].filter(isOutdated) : [];
    if (outdated.length > 0) alerts.drop((alert) => outdated.includes(alert));
    await Promise.all([noted, pipeline.symbols.restore(part, isResumed)]);
    return true;
  }

  private async noteSuperseded({ symbol, state, timeline }: SymbolPart, isLater: boolean): Promise<void> {
    const { symbols } = this.context.pipeline;
    const hasHadEvents = isLater ? timeline?.heard.length : symbols.heard(symbol)?.size;
    if (!hasHadEvents) return;
    const earlier = this.givenIn(isLater ? (await symbols.save([symbol]))[0] : { symbol, state });
    if (earlier) this.superseded.push({ symbol, earlier });
  }

  private givenIn({ symbol, state }: Pick<SavedSymbol, 'symbol' | 'state'>): GivenAlerts | undefined {
    return state && alertsIn(state, this.context.pipeline.symbols.settings, symbol).alerts.recent;
  }

  private get hasPortfolios(): boolean {
    return this.kind !== 'partition';
  }

  private readonly owns = (alert: AlertRecord) =>
    isPortfolioStageAlert(alert) ? this.hasPortfolios : this.symbols.has(alert.symbol ?? '');

  private async *symbolParts(names: readonly string[]): AsyncGenerator<Part> {
    const { symbols } = this.context.pipeline;
    const size = Math.min(Math.ceil(GROUP.bytes / symbolBytes(symbols.settings)), GROUP.symbols);
    for (let start = 0; start < names.length; start += size) {
      const group = names.slice(start, start + size);
      const [kept, last] = [
        group.filter((each) => !this.unwritten.get(each)),
        group.map((each) => this.unwritten.get(each)),
      ];
      for (const symbol of group) this.unwritten.delete(symbol);
      // Messages go on coming while a checkpoint is written, so most symbols are past its cursor.
      const positions = kept.map((symbol) => this.positionsOf?.(symbol) ?? []);
      yield* (await symbols.save(kept)).map((saved, i) => ({
        type: 'symbol' as const,
        ...saved,
        positions: positions[i],
      }));
      for (const part of last) if (part) yield await part;
    }
  }

  private countUnsent(): number {
    return this.context.alerts.save(this.owns).unsent.reduce((sum, { alerts }) => sum + alerts.length, 0);
  }
}
