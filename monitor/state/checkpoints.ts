import { createHash, randomBytes } from 'node:crypto';
import { isStateError, StateError } from '../../numerics/saved';
import { SettingsError } from '../settings/schema';
import type { Log } from '../sinks/log';
import { Damaged, framed, unframed } from './frames';
import { differences, type Identity } from './identity';
import { type Head, headOf, type Part, partOf } from './parts';
import type { Roster } from './positions';
import { compareCursors, type Cursor, type Label, labelOf, labelsIn, nameOf, newestFirst, type Store } from './store';

const START_AGAIN = 'start again: with an empty folder for --state, and a new --group for monitor';

/** Where a part is, for reading it again. */
export interface Place {
  readonly at: number;
  readonly length: number;
  readonly version: number;
}

export interface Loader {
  /** A checkpoint that lacks one of these is refused. */
  readonly needs?: readonly Part['type'][];
  take(part: Part, place: Place, head: Head): Promise<void> | void;
  /** Forgets the parts taken so far: their checkpoint has turned out to be damaged. */
  undo(): Promise<void> | void;
}

/**
 * One unit's checkpoints. Results are a function of the input alone, so any whole checkpoint is a right one, whoever
 * wrote it, and the one furthest on is the best. A writer removes only those behind its own. So a monitor that has lost
 * its partition without knowing it cannot harm its successor's.
 */
export class Checkpoints {
  /** The one that was last loaded or saved, which is known to be sound. */
  latest: Label | undefined;
  /** The one before it, which is kept to fall back on. */
  fallback: Label | undefined;
  private serial = 0;

  constructor(
    private readonly store: Store,
    readonly unit: string,
    private readonly identity: Identity,
    private readonly log: Log,
  ) {}

  /** Loads the newest that is sound, and returns its head. Undefined if there has never been one. */
  async load(loader: Loader): Promise<Head | undefined> {
    const { store, unit } = this;
    const labels = await this.labels(true);
    const faults: string[] = [];
    for (const label of labels) {
      const which = `checkpoint ${label.name} in ${store.title}`;
      try {
        const head = await this.read(label, which, loader);
        for (const fault of faults) this.log.warn(`${fault}; going on from ${label.name}`, { event: 'fallback', unit });
        this.latest = label;
        return head;
      } catch (error) {
        // Its checksums hold, so an earlier one by the same writer would be no better.
        if (isStateError(error))
          throw new SettingsError(`${which} cannot be opened: ${error.message}. Restore a copy, or ${START_AGAIN}`);
        if (!(error instanceof Damaged)) throw error;
        faults.push(`${which} is damaged: ${error.message}`);
        await loader.undo();
      }
    }
    if (faults.length === 0) return undefined;
    // The monitor that had the unit may have replaced them while they were being read.
    if ((await this.labels(true)).at(0)?.name !== labels[0].name) return this.load(loader);
    throw new SettingsError(`${faults[0]}, and there is no sound one before it; restore a copy, or ${START_AGAIN}`);
  }

  /** Undefined if it is damaged, or has just been removed. */
  async headOf({ name }: Label): Promise<Head | undefined> {
    try {
      for await (const { part, version } of unframed(this.store.read(name), name)) return headOf(part, version);
    } catch (error) {
      if (!(error instanceof Damaged) && (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
    return undefined;
  }

  /** Whether another monitor has saved the unit further on than this. */
  async isPassed(cursor: Cursor): Promise<boolean> {
    return (await this.labels(true)).some((label) => compareCursors(label, cursor) > 0);
  }

  /** Returns its size in bytes. `parts` may share arrays with live state: each is encoded as it comes. */
  async save(cursor: Cursor, parts: AsyncIterable<Part>, roster: Roster = []): Promise<number> {
    const { store, unit, identity } = this;
    const name = nameOf(unit, cursor, ++this.serial, randomBytes(4).toString('hex') + movesIn(roster));
    const label = labelOf(name) as Label;
    let bytes = 0;
    async function* values() {
      yield { identity, unit, cursor: { ...cursor, logId: cursor.logId, last: cursor.last }, roster } satisfies Head;
      yield* parts;
    }
    async function* chunks() {
      for await (const chunk of framed(values())) {
        bytes += chunk.length;
        yield chunk;
      }
    }
    await store.write(name, chunks());
    [this.fallback, this.latest] = [this.latest, label];
    for (const other of await this.labels(false)) {
      if (newestFirst(label, other) < 0 && other.name !== this.fallback?.name) await store.remove(other.name);
    }
    return bytes;
  }

  private async labels(onlyWhole: boolean): Promise<Label[]> {
    const labels = (await labelsIn(this.store, onlyWhole)).filter(({ unit }) => unit === this.unit);
    this.serial = labels.reduce((most, { serial }) => Math.max(most, serial), this.serial);
    return labels;
  }

  private async read({ name }: Label, title: string, loader: Loader): Promise<Head> {
    let head: Head | undefined;
    const lacking = new Set(loader.needs);
    for await (const { part, at, version } of unframed(this.store.read(name), title)) {
      if (head) {
        const own = partOf(part, version, head);
        lacking.delete(own.type);
        await loader.take(own, { at, length: part.length, version }, head);
        continue;
      }
      head = headOf(part, version);
      if (head.unit !== this.unit) throw new Damaged(`it is that of ${head.unit}`);
      const different = differences(head.identity, this.identity).join('; ');
      if (different) {
        throw new SettingsError(
          `the state in ${this.store.title} was made with ${different}. Use its settings, or ${START_AGAIN}`,
        );
      }
    }
    if (!head) throw new Damaged('it is empty');
    if (lacking.size > 0) throw new StateError(`it has no part for ${[...lacking].join(' or ')}`);
    return head;
  }
}

/** As in `Label`, led by an underscore. A symbol's position at its home is left out, since it changes all the time. */
function movesIn(roster: Roster): string {
  const moves = roster
    .filter(({ positions }) => positions.length > 1)
    .map(({ symbol, positions }) => JSON.stringify([symbol, positions.slice(0, -1), positions.at(-1)?.partition]));
  return moves.length > 0 ? `_${createHash('sha256').update(moves.sort().join()).digest('hex').slice(0, 12)}` : '';
}
