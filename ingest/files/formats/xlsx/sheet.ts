import type { Cell, Row } from '../../../tables/table';
import type { ZipEntry } from '../zip';
import { columnOf, type Merges, MOST_COLUMNS } from './merges';
import { formatted, type NumberKind } from './number-formats';
import { type Attributes, type Listener, streamXml, TextGatherer } from './xml';

/** What the sheets of a workbook share. */
export interface Book {
  readonly file: string;
  readonly strings: readonly string[];
  readonly styles: readonly NumberKind[];
  readonly from1904: boolean;
  /** It was written by a program that computes no formulas, and may have stored 0 for each. */
  readonly awaitsCalculation: boolean;
}

export async function* sheetRows(
  sheet: ZipEntry,
  book: Book,
  merges?: Merges,
  onUncomputed?: (row: number) => void,
): AsyncGenerator<Row[]> {
  const reader = new SheetReader(book, merges, onUncomputed);
  const chunks = streamXml(sheet, reader, book.file);
  try {
    while (!(await chunks.next()).done) yield reader.rows.splice(0);
  } finally {
    await chunks.return(undefined);
  }
}

class SheetReader implements Listener {
  readonly rows: Row[] = [];
  private readonly content: TextGatherer;
  private row = 0;
  private cells: Cell[] = [];
  private column = -1;
  private attributes: Attributes = {};
  private hasFormula = false;

  constructor(
    private readonly book: Book,
    private readonly merges: Merges | undefined,
    private readonly onUncomputed: ((row: number) => void) | undefined,
  ) {
    this.content = new TextGatherer(book.file);
  }

  open(name: string, attributes: Attributes): void {
    this.content.open(name);
    if (name === 'c') {
      this.column = attributes.r === undefined ? this.column + 1 : columnOf(attributes.r);
      if (!(this.column >= 0 && this.column < MOST_COLUMNS)) throw new Error(`row ${this.row} has a cell out of range`);
      this.attributes = attributes;
      this.hasFormula = false;
    } else if (name === 'row') {
      this.row = /^[1-9]\d{0,8}$/.test(attributes.r ?? '') ? Number(attributes.r) : this.row + 1;
      this.cells = [];
      this.column = -1;
    } else if (name === 'f') {
      this.hasFormula = true;
    }
  }

  text(text: string): void {
    this.content.text(text);
  }

  close(name: string): void {
    const { cells, row } = this;
    this.content.close(name);
    if (name === 'c') {
      const cell = this.cellOf(this.content.take());
      if (cell === '') return;
      while (cells.length < this.column) cells.push('');
      cells[this.column] = cell;
    } else if (name === 'row' && cells.length > 0) {
      this.merges?.fill(row, cells);
      this.rows.push({ row, cells });
    }
  }

  private cellOf(text: string): Cell {
    const { strings, styles, from1904, awaitsCalculation } = this.book;
    const { t: type = 'n', s: style = '0' } = this.attributes;
    if (this.hasFormula && type === 'n' && (text === '' || (text === '0' && awaitsCalculation))) {
      this.onUncomputed?.(this.row);
      return '';
    }
    if (text === '') return '';
    if (type === 'b') return text === '0' ? 'FALSE' : 'TRUE';
    if (type === 's') {
      if (!(Number(text) in strings)) throw new Error(`row ${this.row} refers to a string that is missing`);
      return strings[Number(text)];
    }
    const value = type === 'n' ? Number(text) : NaN;
    return Number.isFinite(value) ? formatted(value, styles.at(Number(style)) ?? 'number', from1904) : text;
  }
}
