import { PackedRows, ROW_BYTES } from './packed-rows';
import type { Spill } from '../spill';

/** The runs share this many rows of memory, so that it does not grow with their number. */
const BUFFERED_ROWS = 131_072;
const FEWEST_ROWS = 64;

export interface Run {
  readonly offset: number;
  readonly count: number;
}

class Cursor {
  readonly rows: PackedRows;
  at = 0;
  private loaded = 0;
  private passed = 0;

  constructor(
    private readonly spill: Spill,
    private readonly run: Run,
    capacity: number,
  ) {
    this.rows = new PackedRows(Math.min(capacity, run.count));
    this.advance();
  }

  /** False at the end of the run. */
  advance(): boolean {
    if (++this.at < this.loaded) return true;
    this.passed += this.loaded;
    this.loaded = Math.min(this.rows.capacity, this.run.count - this.passed);
    this.at = 0;
    if (this.loaded > 0) this.spill.read(this.run.offset + ROW_BYTES * this.passed, this.rows.bytes(this.loaded));
    return this.loaded > 0;
  }

  compare(other: Cursor): number {
    return this.rows.compare(this.at, other.rows, other.at);
  }
}

/** Merges runs of packed rows. Each is sorted, and none is empty. */
export class SortedRuns {
  /** A binary heap. */
  private readonly cursors: Cursor[];

  constructor(spill: Spill, runs: readonly Run[]) {
    const capacity = Math.max(FEWEST_ROWS, Math.floor(BUFFERED_ROWS / runs.length));
    this.cursors = runs.map((run) => new Cursor(spill, run, capacity)).sort((a, b) => a.compare(b));
  }

  /** The next rows, as `read` gives them. None at the end. */
  take<T>(most: number, read: (rows: PackedRows, at: number) => T): T[] {
    const { cursors } = this;
    const taken: T[] = [];
    while (taken.length < most && cursors.length > 0) {
      const first = cursors[0];
      taken.push(read(first.rows, first.at));
      const moved = first.advance() ? first : cursors.pop();
      if (moved && cursors.length > 0) this.sinkFromTop(moved);
    }
    return taken;
  }

  private sinkFromTop(cursor: Cursor): void {
    const { cursors } = this;
    let place = 0;
    for (let child = 1; child < cursors.length; child = 2 * place + 1) {
      if (child + 1 < cursors.length && cursors[child + 1].compare(cursors[child]) < 0) child++;
      if (cursor.compare(cursors[child]) <= 0) break;
      cursors[place] = cursors[child];
      place = child;
    }
    cursors[place] = cursor;
  }
}
