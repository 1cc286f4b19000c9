import { setImmediate } from 'node:timers/promises';
import { InputError } from '../../input';
import { type Row, SAMPLE_ROWS, type Table } from '../../tables/table';

const MOST_SAMPLE_CELLS = 8_000_000;
export const MOST_SAMPLE_CHARACTERS = 64_000_000;
/** Runs of rows are kept small enough to die young. */
export const CELLS_IN_A_RUN = 8192;

export class EmptyFile extends InputError {}

/** The sample has exactly `SAMPLE_ROWS` rows, so that how the bytes arrive decides nothing. */
export async function tableOf(runs: AsyncIterable<readonly Row[]>, file: string, delimiter?: string): Promise<Table> {
  const iterator = runs[Symbol.asyncIterator]();
  const sample: Row[] = [];
  let beyond: readonly Row[] = [];
  let cellCount = 0;
  let characters = 0;
  while (sample.length < SAMPLE_ROWS) {
    const next = await iterator.next();
    if (next.done) break;
    beyond = next.value.slice(SAMPLE_ROWS - sample.length);
    for (const row of next.value.slice(0, SAMPLE_ROWS - sample.length)) {
      sample.push(row);
      cellCount += row.cells?.length ?? 0;
      for (const cell of row.cells ?? []) if (typeof cell === 'string') characters += cell.length;
    }
    if (cellCount > MOST_SAMPLE_CELLS || characters > MOST_SAMPLE_CHARACTERS) throw tooWide(file);
  }
  if (sample.length === 0) throw new EmptyFile(`${file} is empty`);
  async function* rest() {
    if (beyond.length > 0) yield beyond;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { sample, rest: rest(), delimiter };
}

export function tooWide(file: string): InputError {
  return new InputError(
    `${file} is too wide: the limit on its first ${SAMPLE_ROWS} rows is ${MOST_SAMPLE_CELLS} cells or ` +
      `${MOST_SAMPLE_CHARACTERS} characters; leave out some columns`,
  );
}

/** For rows that are read without waiting. Signals and timers get their turn between runs. */
export async function* inRuns<Item>(items: Iterable<Item>, cellsIn: (item: Item) => number): AsyncGenerator<Item[]> {
  let run: Item[] = [];
  let cells = 0;
  for (const item of items) {
    run.push(item);
    cells += cellsIn(item);
    if (cells < CELLS_IN_A_RUN) continue;
    yield run;
    await setImmediate();
    run = [];
    cells = 0;
  }
  if (run.length > 0) yield run;
}
