import { Spill } from '../spill';
import type { Row } from './table';

const MOST_CELLS_IN_MEMORY = 200_000;

/** Runs of rows that cannot be read yet. The first stay in memory, and the rest wait in a temporary file. */
export class HeldRows {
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
