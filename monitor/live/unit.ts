import type { Assessor } from '../assessor';
import type { Log } from '../log';
import type { AlertLedger, AlertTest } from '../notify/ledger';
import type { Push } from '../pipeline';
import type { Checkpoints, Part } from '../state/checkpoints';
import type { Journal } from '../state/journal';
import type { Seed } from '../state/seed';
import { compareCursors, type Cursor, START } from '../state/store';

/** What the units of one monitor share. */
export interface Workshop {
  readonly push: Push;
  readonly assessor: Assessor;
  readonly alerts: AlertLedger;
  readonly journal: Journal;
  readonly seed: Seed | undefined;
  readonly log: Log;
  /** Called as state leaves this monitor, with tests for its series and for its alerts. */
  readonly onDrop: (isGone: (subject: Subject) => boolean, isAlertGone: AlertTest) => void;
}

export interface Subject {
  readonly symbol: string | null;
  readonly portfolio: string | null;
}

/** A share of a group's state, which follows one log and moves between monitors as a whole. */
export abstract class Unit {
  /** After what the state has been given. Its records may still be on their way. */
  cursor: Cursor = START;
  /** Resolves once all that came before `cursor` has reached every sink. */
  protected settled: Promise<unknown> = Promise.resolve();
  /** Counts the changes to the state that do not move the cursor. */
  protected revision = 0;
  private saved = { cursor: START, revision: 0, unsent: 0, atMs: 0 };

  constructor(
    readonly checkpoints: Checkpoints,
    protected readonly workshop: Workshop,
  ) {}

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
  async save(check: () => Promise<void> | void): Promise<number> {
    const { cursor, revision } = this;
    const atMs = performance.now();
    const own = this.parts();
    let unsent = 0;
    const last = async (): Promise<Part> => {
      // Messages that the parts hold are never read again, so their records must be out and their alerts noted.
      await this.settled;
      unsent = this.countUnsent();
      return { alerts: this.workshop.alerts.save(this.owns) };
    };
    async function* parts() {
      for await (const part of own) {
        await check();
        yield part;
      }
      yield await last();
      await check();
    }
    const bytes = await this.checkpoints.save(cursor, parts());
    this.saved = { cursor, revision, unsent, atMs };
    return bytes;
  }

  /** Forgets the state, for another monitor or a checkpoint to replace. */
  abstract drop(): Promise<void>;

  /** @param isChanged Whether the state already differs from its checkpoint, as when the config has ended an alert. */
  protected markLoaded(cursor: Cursor, isChanged: boolean): void {
    this.cursor = cursor;
    this.saved = {
      cursor,
      revision: this.revision - Number(isChanged),
      unsent: this.countUnsent(),
      atMs: performance.now(),
    };
  }

  /** It is called with the state at `cursor`, but read later. */
  protected abstract parts(): AsyncIterable<Part> | Iterable<Part>;

  protected abstract readonly owns: AlertTest;

  private countUnsent(): number {
    return this.workshop.alerts.save(this.owns).unsent.reduce((sum, [, alerts]) => sum + alerts.length, 0);
  }
}
