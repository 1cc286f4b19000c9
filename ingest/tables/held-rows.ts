import { Spill } from '../spill';
import type { Row } from './table';

const MOST_CELLS_IN_MEMORY = 200_000;

/** Something about a table's notation that a later row may have to settle. */
interface Question {
  readonly isOpen: boolean;
  observe(rows: readonly Row[]): void;
  /** Refuses the table if it cannot. */
  settle(): unknown;
}

/**
 * A table's rows, which wait for as long as the order of day and month or the decimal mark is open.
 * @param numbers Has seen the sample already.
 */
export async function* settledRows(
  sample: readonly Row[],
  rest: AsyncIterable<readonly Row[]>,
  times: Question,
  numbers: Question,
): AsyncGenerator<readonly Row[]> {
  const held = new HeldRows();
  let isSettled = false;

  function* release() {
    if (!isSettled) times.settle();
    if (!isSettled || numbers.isOpen) numbers.settle();
    isSettled = true;
    yield* held.release();
  }

  try {
    times.observe(sample);
    held.add(sample);
    if (!times.isOpen && !numbers.isOpen) yield* release();
    for await (const rows of rest) {
      times.observe(rows);
      numbers.observe(rows);
      held.add(rows);
      if (!times.isOpen && !numbers.isOpen) yield* release();
    }
    yield* release();
  } finally {
    held.discard();
  }
}

/** Runs of rows that cannot be read yet. The first stay in memory, and the rest wait in a temporary file. */
class HeldRows {
  private runs: (readonly Row[])[] = [];
  private cells = 0;
  private spill: Spill | undefined;
  private spilled: { readonly offset: number; readonly length: number }[] = [];

  add(rows: readonly Row[]): void {
    if (this.cells < MOST_CELLS_IN_MEMORY) {
      this.cells += rows.reduce((sum, { cells }) => sum + (cells?.length ?? 1), 0);
      this.runs.push(rows);
      return;
    }
    const bytes = Buffer.from(JSON.stringify(rows));
    this.spilled.push({ offset: (this.spill ??= new Spill(0)).append(bytes), length: bytes.length });
  }

  /** Gives them back in order, and is then empty. */
  *release(): Generator<readonly Row[]> {
    yield* this.runs;
    for (const { offset, length } of this.spilled) {
      const bytes = Buffer.allocUnsafe(length);
      this.spill?.read(offset, bytes);
      yield JSON.parse(bytes.toString()) as Row[];
    }
    this.discard();
  }

  discard(): void {
    this.spill?.close();
    this.spill = undefined;
    this.runs = [];
    this.spilled = [];
    this.cells = 0;
  }
}
