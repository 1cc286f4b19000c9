import { symbolBytes } from '../../filter/footprint';
import { StateError } from '../../numerics/saved';
import type { Subject } from '../../risk/alerts/alarm';
import type { Pipeline } from '../pipeline';
import { isPortfolioStageAlert } from '../portfolios/portfolio-stage';
import type { AlertRecord } from '../records';
import type { AlertTest, AlertTracker, SavedAlerts } from '../sinks/alerts/alert-tracker';
import type { Log } from '../sinks/log';
import { decode, encode } from '../symbols/encoding';
import type { Checkpoints } from './checkpoints';
import type { Part } from './parts';
import { compareCursors, type Cursor, START } from './store';

/** Symbols are saved about this much at a time, so a checkpoint neither stops the stream nor doubles the memory. */
const GROUP = { bytes: 4e6, symbols: 32 };

/** What the units of one process share. */
export interface UnitContext {
  readonly pipeline: Pipeline;
  readonly alerts: AlertTracker;
  readonly log: Log;
  /** Called as state leaves this process, with tests for its series and for its alerts. */
  readonly onDrop?: (isGone: (subject: Subject) => boolean, isAlertGone: AlertTest) => void;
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
  /** Counts the changes to the state that do not move the cursor. */
  protected revision = 0;
  /** Each symbol's `next`, as in `Part`. Messages go on coming while a checkpoint is written, so most are past its cursor. */
  protected readonly symbols = new Map<string, number>();
  protected abstract readonly kind: 'replay' | 'partition' | 'portfolios';
  private saved = { cursor: START, revision: 0, unsent: 0, atMs: 0 };

  constructor(
    readonly checkpoints: Checkpoints,
    protected readonly context: UnitContext,
  ) {}

  /** Returns whether there was a checkpoint. */
  async load(): Promise<boolean> {
    const { pipeline, alerts } = this.context;
    const nothing = () => ({ alerts: [] as SavedAlerts[], hasPortfolios: false, outdated: new Set<string | null>() });
    let found = nothing();
    const cursor = await this.checkpoints.load({
      take: async (part) => {
        found.hasPortfolios ||= part.type === 'portfolios';
        if (part.type === 'alerts') found.alerts.push(part);
        else if (!(await this.restore(part, this.kind === 'replay')) && part.type === 'symbol')
          found.outdated.add(part.symbol);
      },
      undo: () => ((found = nothing()), this.drop()),
    });
    if (!cursor) return false;
    const lacking = found.alerts.length === 0 ? 'alerts' : this.hasPortfolios && !found.hasPortfolios && 'portfolios';
    if (lacking) throw new StateError(`the checkpoint of ${this.checkpoints.unit} has no part for ${lacking}`);
    const firing = found.alerts[0].firing.filter(({ symbol }) => !found.outdated.has(symbol));
    alerts.restore({ ...found.alerts[0], firing });
    this.cursor = cursor;
    this.saved = { cursor, revision: this.revision, unsent: this.countUnsent(), atMs: performance.now() };
    // The settings may have ended some alerts.
    if ((await pipeline.push({ type: 'savedAlerts', firing, areNews: false })).length > 0) this.revision++;
    return true;
  }

  /** How long it has had work that no checkpoint holds, if it is asked often. Undefined if it has none. */
  unsavedMs(): number | undefined {
    const { cursor, revision, unsent, atMs } = this.saved;
    const isSame = compareCursors(cursor, this.cursor) === 0 && revision === this.revision;
    // Alerts that have been delivered since would be sent again.
    const isSaved = isSame && (unsent === 0 || unsent === this.countUnsent());
    if (!isSaved) return performance.now() - atMs;
    this.saved.atMs = performance.now();
    return undefined;
  }

  /** @param check Is awaited before each part, and last of all. It fails to abandon the checkpoint. */
  async save(check: () => Promise<void> | void = () => undefined): Promise<number> {
    const { cursor, revision } = this;
    const atMs = performance.now();
    // The portfolio stage goes on while this is written, so it is encoded as it is at the cursor.
    const portfolios = this.hasPortfolios && encode(this.context.pipeline.portfolios.save());
    const symbols = this.symbolParts([...this.symbols.keys()]);
    let unsent = 0;
    const alerts = async (): Promise<Part> => {
      // Messages that the parts hold are never read again, so their records must be out and their alerts noted.
      await this.settled;
      unsent = this.countUnsent();
      return { type: 'alerts', ...this.context.alerts.save(this.owns) };
    };
    async function* parts(): AsyncGenerator<Part> {
      for await (const part of symbols) {
        await check();
        yield part;
      }
      if (portfolios) yield { type: 'portfolios', state: portfolios };
      yield await alerts();
      await check();
    }
    const bytes = await this.checkpoints.save(cursor, parts());
    this.saved = { cursor, revision, unsent, atMs };
    return bytes;
  }

  /** Forgets the state, for another monitor or a checkpoint to replace. */
  async drop(): Promise<void> {
    const { pipeline, alerts, onDrop } = this.context;
    const { hasPortfolios } = this;
    const gone = new Set(this.ownSymbols());
    const isGone = ({ symbol, portfolio }: Subject) => (portfolio === null ? gone.has(symbol ?? '') : hasPortfolios);
    const isAlertGone = (alert: AlertRecord) => (isPortfolioStageAlert(alert) ? hasPortfolios : isGone(alert));
    this.symbols.clear();
    alerts.drop(isAlertGone);
    onDrop?.(isGone, isAlertGone);
    if (hasPortfolios) pipeline.portfolios.start();
    await pipeline.symbols.drop([...gone]);
  }

  /** Those of its symbols that no other unit of this process has too. */
  protected ownSymbols(): string[] {
    return [...this.symbols.keys()];
  }

  /**
   * Hands a part to its stage. Returns false if the stage has a later state of the symbol, from another partition.
   * @param isResumed Whether the part comes from a run over other input, which the present input may overlap.
   */
  protected async restore(part: Exclude<Part, { type: 'alerts' }>, isResumed: boolean): Promise<boolean> {
    const { pipeline, alerts } = this.context;
    if (part.type === 'portfolios') {
      pipeline.portfolios.start(decode(part.state));
      return true;
    }
    const held = pipeline.symbols.series.latest.get(part.symbol);
    this.symbols.set(part.symbol, part.next);
    if (held && held.timeMs >= part.latest.timeMs) return false;
    const isOutdated = (alert: AlertRecord) => alert.symbol === part.symbol && !isPortfolioStageAlert(alert);
    const outdated = held ? [...alerts.firing.values()].filter(isOutdated) : [];
    if (outdated.length > 0) alerts.drop((alert) => outdated.includes(alert));
    await pipeline.symbols.restore(part, isResumed);
    return true;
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
      const nexts = group.map((symbol) => Math.max(this.cursor.offset, this.symbols.get(symbol) ?? 0));
      yield* (await symbols.save(group)).map((saved, i) => ({ type: 'symbol' as const, ...saved, next: nexts[i] }));
    }
  }

  private countUnsent(): number {
    return this.context.alerts.save(this.owns).unsent.reduce((sum, { alerts }) => sum + alerts.length, 0);
  }
}
