import { InputError, quoted, type Reading } from '../input';
import { type DecimalMark, parseNumber, withoutPercent } from '../number';
import { cellAt } from './cells';
import type { Cell, Row } from './table';

/** So many numbers in a row with the other mark are a change of notation, and no damage. */
const MOST_CONTRARY = 5;
const MARK_NAMES = { '.': 'point', ',': 'comma' } as const;

/** The one mark that a cell can be read with; `either` if that changes its value; undefined if it tells nothing. */
function markOf(cell: Cell): DecimalMark | 'either' | undefined {
  if (typeof cell === 'number' || !/[.,]/.test(cell)) return undefined;
  const text = withoutPercent(cell) ?? cell;
  const [point, comma] = [parseNumber(text, '.'), parseNumber(text, ',')];
  if (Object.is(point, comma)) return undefined;
  return Number.isNaN(comma) ? '.' : Number.isNaN(point) ? ',' : 'either';
}

/** Settles 1,234 from a table's numbers, and goes on watching for numbers that contradict the choice. */
export class DecimalMarkEvidence {
  private settled: DecimalMark | undefined;
  private ambiguous: Cell | undefined;
  /** Whether 1.234 has been read as a decimal only because that is the custom of the file's format. */
  private isPresumed = false;
  private contrary = 0;

  /** @param presumesPoint In comma-separated text and in JSON, a point is a decimal one until shown otherwise. */
  constructor(
    private readonly columns: readonly number[],
    private readonly presumesPoint: boolean,
    private readonly given: Reading['decimalMark'],
    private readonly file: string,
  ) {
    if (given) this.settled = given === 'point' ? '.' : ',';
  }

  get isOpen(): boolean {
    return this.settled === undefined && this.ambiguous !== undefined;
  }

  get mark(): DecimalMark {
    return this.settled ?? '.';
  }

  /** Other columns of the sample speak where the values do not. */
  observeSample(rows: readonly Row[], otherColumns: readonly number[]): void {
    this.weigh(rows, this.columns);
    this.weigh(rows, otherColumns);
    this.observe(rows);
  }

  observe(rows: readonly Row[]): void {
    if (this.settled) return;
    const wasPresumed = this.isPresumed;
    const unclear = this.weigh(rows, this.columns);
    if (wasPresumed && this.mark === ',') throw this.changed(rows[0].row);
    const needsMark = (cell: Cell) => !this.presumesPoint || String(cell).includes(',');
    this.ambiguous ??= unclear.find(needsMark);
    this.isPresumed ||= this.ambiguous === undefined && unclear.length > 0;
  }

  /** Refuses a table that has ended while still open. */
  settle(): string {
    if (!this.isOpen) return `decimal ${MARK_NAMES[this.mark]}`;
    throw new InputError(
      `${this.file}: cannot tell decimals from thousands in ${quoted(this.ambiguous)}; give --decimal-mark point or comma`,
    );
  }

  /** NaN for no number, and for one such as 1,234 just after a number with the other mark. */
  read(text: string, row: number): number {
    const value = parseNumber(text, this.mark);
    if (this.given || (this.contrary === 0 && !Number.isNaN(value))) return value;
    const mark = markOf(text);
    if (mark === 'either') return text.includes(this.mark) ? value : NaN;
    if (mark === this.mark) this.contrary = 0;
    else if (mark && ++this.contrary >= MOST_CONTRARY * this.columns.length) throw this.changed(row);
    return value;
  }

  /** Settles the mark if the cells favour one, and otherwise returns those that could have either. */
  private weigh(rows: readonly Row[], columns: readonly number[]): Cell[] {
    if (this.settled) return [];
    const cells = { '.': [] as Cell[], ',': [] as Cell[], either: [] as Cell[] };
    for (const row of rows) {
      for (const column of columns) {
        const mark = markOf(cellAt(row, column));
        if (mark) cells[mark].push(cellAt(row, column));
      }
    }
    const lead = cells['.'].length - cells[','].length;
    // One damaged cell must not turn a column of 1.234 into thousands.
    const isStray =
      lead === -1 &&
      this.presumesPoint &&
      (this.isPresumed || cells.either.filter((cell) => String(cell).includes('.')).length > MOST_CONTRARY);
    if (lead !== 0 && !isStray) this.settled = lead > 0 ? '.' : ',';
    return this.settled ? [] : cells.either;
  }

  private changed(row: number): InputError {
    return new InputError(
      `${this.file}: the decimal mark changes near row ${row}, so numbers such as 1.234 cannot be trusted; spell them ` +
        'alike, or give --decimal-mark',
    );
  }
}
