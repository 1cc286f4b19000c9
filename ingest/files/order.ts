import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Input, isRejection } from '../input';
import { EARLIEST_MS } from '../time';
import { FileLayout } from './file-layout';
import { FLOAT, PackedRows, ROW_BYTES, WORD } from './packed-rows';
import { isRejectedAt, Packing, symbolAt } from './packing';
import { type Run, SortedRuns } from './sorted-runs';
import { Spill } from '../spill';
import { STRAY_REASON } from './strays';

const RUN_ROWS = 65_536;
const RUNS_IN_MEMORY = 4;
const BATCH_ROWS = 1000;

export type Order = 'oldest first' | 'newest first' | 'in order within each symbol only' | 'not in order of time';

interface Member {
  readonly file: string;
  readonly layout: FileLayout;
  /** Its rows among those of all files: from `start`, up to but not including `end`. */
  readonly start: number;
  readonly end: number;
  readonly onOrder: (order: Order) => void;
  /** Steps between its quotes, whatever their symbols. */
  readonly steps: { rises: number; falls: number; latestMs: number };
}

/**
 * Puts the inputs of whole files in order of time, by an external merge sort. Only its last row shows that a file is in
 * order, and parsing costs far more than this does, so every file is parsed once and takes the same way.
 */
export class TimeOrder {
  private readonly members: Member[] = [];
  private readonly packing = new Packing();
  private readonly runs: Run[] = [];
  private readonly spill: Spill;
  private readonly rows: PackedRows;
  private added = 0;
  private given = 0;
  /** Where the latest row that `settle` has seen was placed. */
  private placeMs = EARLIEST_MS;

  /** @param slackMs As for `Course`. */
  constructor(
    private readonly slackMs = 0,
    runRows = RUN_ROWS,
  ) {
    this.rows = new PackedRows(runRows);
    this.spill = new Spill(RUNS_IN_MEMORY * runRows * ROW_BYTES);
  }

  /** How much of what was added has been given out. */
  get share(): number {
    return this.given / Math.max(1, this.added);
  }

  /** Reads one file to its end. `onOrder` is called before the first input is given out, if the file has a quote. */
  async add(file: string, batches: AsyncIterable<readonly Input[]>, onOrder: Member['onOrder']): Promise<void> {
    const { rows } = this;
    const layout = new FileLayout(this.slackMs);
    const start = this.added;
    // The cells of a wide row share a rank, and so keep the order of their columns when the rows are reversed.
    const rankOfSymbol = new Map<number, number>();
    let [rank, row] = [start, NaN];
    for await (const inputs of batches) {
      for (const input of inputs) {
        const at = this.added % rows.capacity;
        this.packing.pack(input, rows, at);
        const symbol = symbolAt(rows, at);
        if (input.origin.row !== row || rankOfSymbol.get(symbol) === rank) rank = this.added;
        row = input.origin.row ?? NaN;
        rankOfSymbol.set(symbol, rank);
        rows.setWord(at, WORD.rank, rank);
        rows.setWord(at, WORD.file, this.members.length);
        if (!isRejection(input)) layout.add(symbol, input.timeMs, this.added - start);
        if (++this.added % rows.capacity === 0) this.closeRun(rows.capacity);
      }
    }
    layout.end();
    this.members.push({ file, layout, start, end: this.added, onOrder, steps: { rises: 0, falls: 0, latestMs: NaN } });
  }

  /** Oldest first. Inputs of one time come in the order of their files, and then in their file's own true order. */
  async *inputs(): AsyncGenerator<Input[]> {
    await this.sortRuns();
    for (const member of this.members) if (!Number.isNaN(member.steps.latestMs)) member.onOrder(orderOf(member));
    const merged = new SortedRuns(this.spill, this.runs);
    const unpack = (rows: PackedRows, at: number) =>
      this.packing.unpack(rows, at, this.members[rows.word(at, WORD.file)].file);
    while (this.given < this.added) {
      const inputs = merged.take(BATCH_ROWS, unpack);
      this.given += inputs.length;
      yield inputs;
      // Nothing here waits, so signals and the page would otherwise get no turn.
      await nextTurn();
    }
  }

  close(): void {
    this.spill.close();
    this.packing.close();
  }

  private closeRun(count: number): void {
    if (count > 0) this.runs.push({ offset: this.spill.append(this.rows.bytes(count)), count });
  }

  private async sortRuns(): Promise<void> {
    const { rows, spill } = this;
    this.closeRun(this.added % rows.capacity);
    const sorted = new PackedRows(rows.capacity);
    for (const { offset, count } of this.runs) {
      spill.read(offset, rows.bytes(count));
      for (let at = 0; at < count; at++) this.settle(at, offset / ROW_BYTES + at);
      rows.sortInto(sorted, count);
      spill.write(offset, sorted.bytes(count));
      await nextTurn();
    }
  }

  /** Gives a row the time and rank that it is sorted by. One with no time to trust stays beside the row above it. */
  private settle(at: number, index: number): void {
    const { rows } = this;
    const { layout, start, end, steps } = this.members[rows.word(at, WORD.file)];
    const timeMs = rows.float(at, FLOAT.timeMs);
    if (index === start) this.placeMs = EARLIEST_MS;
    if (layout.isStray(index - start)) this.packing.reject(rows, at, STRAY_REASON);
    else if (!Number.isNaN(timeMs)) this.placeMs = timeMs;
    rows.setFloat(at, FLOAT.timeMs, this.placeMs);
    if (layout.runsNewestFirst(symbolAt(rows, at))) {
      rows.setWord(at, WORD.rank, start + end - 1 - rows.word(at, WORD.rank));
    }
    if (isRejectedAt(rows, at)) return;
    if (timeMs > steps.latestMs) steps.rises++;
    if (timeMs < steps.latestMs) steps.falls++;
    steps.latestMs = timeMs;
  }
}

function orderOf({ steps, layout }: Member): Order {
  if (steps.falls === 0) return 'oldest first';
  if (steps.rises === 0) return 'newest first';
  return layout.isEachSymbolInOrder ? 'in order within each symbol only' : 'not in order of time';
}
