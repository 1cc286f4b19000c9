import { rangeBetween } from '../extremes';
import { type Input, InputError, type Origin, quoted, type Reading, type Rejection } from '../input';
import { meaningOf } from '../names';
import { quoteOf, readSymbol } from '../quote';
import type { Remarks } from '../remarks';
import type { ActionReader } from './action-reader';
import { isComment, isDamaged } from './asides';
import { type Cells, quantile } from './cells';
import type { Layout } from './layout';
import type { SignalReader } from './signal-reader';
import type { Cell, Row } from './table';
import type { TimeReader } from './time-reader';
import type { ValueReader } from './value-reader';

/** A footer or a title between two downloads may have this many rows. */
const MOST_ASIDES = 200;
const MOST_SYMBOLS_KEPT = 100_000;

const spelled = (cells: Cells) => cells.join('\n').trimEnd().replaceAll('\ufeff', '').toLowerCase();

/** Turns the rows of a table into quotes and rejections, and passes over those that are not data. */
export class RowReader {
  /** Rows without a time: a footer if nothing follows, a title if a header does, and otherwise rejections. */
  private pending: { rejection: Rejection; isDamaged: boolean }[] = [];
  private readonly symbols = new Map<Cell | undefined, string | { reason: string }>();
  private readonly head: Set<string>;
  private readonly valueColumns: readonly number[];
  private readonly leastCells: number;
  private readonly mostCells: number;
  private readonly counts = { comment: 0, header: 0, footer: 0, gap: 0 };
  /** The latest row that gives the columns other names or symbols. */
  private strangeHeader: number | undefined;
  private firstGapRow = 0;

  constructor(
    private readonly layout: Layout,
    private readonly times: TimeReader,
    private readonly values: ValueReader,
    private readonly actions: ActionReader,
    private readonly signals: SignalReader,
    isDelimited: boolean,
    private readonly reading: Reading,
    private readonly file: string,
  ) {
    const { head, body, names, series } = layout;
    this.head = new Set(head.map(({ cells = [] }) => spelled(cells)));
    this.valueColumns = series.map(({ value }) => value);
    const widths = body.map(({ cells }) => cells?.length ?? NaN);
    const usual = quantile(widths, 0.5);
    this.mostCells = Math.max(names.length, usual);
    // Some writers leave out the empty cells at the end of a row. Where this one does not, a short row has lost some.
    const shorter = body.filter(({ cells = [] }) => cells.length < usual && cells.length > 1).length;
    const named = layout.headers.length > 0 ? names.findLastIndex(Boolean) + 1 : usual;
    const isRagged = layout.isWide ? shorter > 1 : shorter > Math.max(1, body.length / 20);
    this.leastCells = !isDelimited ? 0 : isRagged ? (layout.isWide ? 0 : series[0].value + 1) : Math.min(usual, named);
  }

  read(rows: readonly Row[]): Input[] {
    const inputs: Input[] = [];
    for (const { row, cells } of rows) {
      const origin = { file: this.file, row };
      const timeMs = cells ? this.times.read(cells) : NaN;
      if (cells && !Number.isNaN(timeMs)) {
        if (this.pending.length > 0 || this.strangeHeader !== undefined) this.resume(inputs);
        this.readData(cells, timeMs, origin, inputs);
      } else this.setAside(cells, origin, inputs);
    }
    return inputs;
  }

  /** The last rows that are damaged data and no footer. */
  end(remarks: Remarks): Input[] {
    const inputs: Input[] = [];
    this.counts.footer += this.dropAsides(inputs);
    const { comment, header, footer, gap } = this.counts;
    const counted = (count: number, noun: string) => (count === 0 ? [] : `${count} ${noun}${count === 1 ? '' : 's'}`);
    const { head, headers } = this.layout;
    const facts = [
      counted(head.length - headers.length, 'title or metadata row'),
      counted(header, 'repeated header or title row'),
      counted(comment, 'comment row'),
      counted(footer, 'footer row'),
      counted(gap, 'missing value'),
    ].flat();
    if (facts.length > 0) remarks.found('skipped', facts.join(', '));
    if (gap > 0) {
      const missing = `${gap} missing value${gap === 1 ? '' : 's'}`;
      remarks.inform(`${this.file}: skipped ${missing}, starting in row ${this.firstGapRow}`);
    }
    return inputs;
  }

  private readData(cells: Cells, timeMs: number, origin: Origin & { row: number }, inputs: Input[]): void {
    const { layout, values } = this;
    const { localDayMs } = this.times;
    const misfit = this.misfitOf(cells);
    if (misfit) return void inputs.push({ reason: misfit, origin });
    for (const series of layout.series) {
      const symbol = this.symbolOf(
        series.symbol ?? (layout.symbol === undefined ? this.reading.symbol : cells[layout.symbol]),
      );
      const notation = values.notationOf(series, typeof symbol === 'string' ? symbol : undefined, cells);
      const value = values.read(cells, series, notation, origin.row);
      const actions = notation.kind === 'prices' ? this.actions.read(cells, series, values.mark) : undefined;
      if (actions !== undefined && typeof symbol === 'string' && (value === undefined || typeof actions === 'string')) {
        const fault =
          typeof actions === 'string' ? actions : `its ${Object.keys(actions).join(' and ')} came with no price`;
        inputs.push({
          reason: `${fault}; returns are taken without it, unless it is given with --events`,
          symbol,
          timeMs,
          origin,
        });
      }
      if (value === undefined) {
        if (this.counts.gap++ === 0) this.firstGapRow = origin.row;
        continue;
      }
      if (typeof symbol !== 'string') inputs.push({ ...symbol, origin });
      else if (typeof value === 'string') inputs.push({ reason: value, symbol, timeMs, origin });
      else {
        const written = values.extremesOf(cells, series, notation);
        const extremes = values.restated(written, value, cells, series, notation);
        const range = rangeBetween(written, notation.kind);
        const bare = quoteOf(symbol, timeMs, notation.kind, value, range, extremes, origin);
        const quote = this.signals.add(bare, cells, series, values.mark);
        const adjusted = notation.kind === 'prices' ? this.actions.adjustedIn(cells, series, values.mark) : undefined;
        const acted = typeof actions === 'object' ? { ...quote, ...actions } : quote;
        const whole = adjusted === undefined ? acted : { ...acted, adjusted };
        inputs.push(localDayMs === undefined ? whole : { ...whole, localDayMs });
      }
    }
  }

  /** An unquoted 1,234.5 shifts every later cell, and would be read as 1. */
  private misfitOf(cells: Cells): string | undefined {
    const { names, headers } = this.layout;
    const isLong =
      cells.length > names.length &&
      (cells.length > this.mostCells || cells.findLastIndex((cell) => cell !== '') >= names.length);
    if (!isLong && cells.length >= this.leastCells) return undefined;
    return `it has ${cells.length} cell${cells.length === 1 ? '' : 's'}, but ${headers.length > 0 ? 'the header has' : 'most rows have'} ${names.length}`;
  }

  private symbolOf(cell: Cell | undefined): string | { reason: string } {
    let symbol = this.symbols.get(cell);
    if (symbol === undefined) {
      if (this.symbols.size >= MOST_SYMBOLS_KEPT) this.symbols.clear();
      symbol = readSymbol(typeof cell === 'number' ? String(cell) : cell, this.reading.maxSymbolLength);
      this.symbols.set(cell, symbol);
    }
    return symbol;
  }

  private setAside(cells: Cells | undefined, origin: Origin & { row: number }, inputs: Input[]): void {
    if (cells && this.head.has(spelled(cells))) {
      const titles = this.dropAsides(inputs);
      this.counts.header += titles + 1;
    } else if (cells && isComment(cells)) this.counts.comment++;
    else {
      if (cells && this.isHeader(cells)) this.strangeHeader = origin.row;
      const { time, symbol: column, series } = this.layout;
      const symbol = this.symbolOf(
        series.length > 1
          ? undefined
          : (series[0].symbol ?? (column === undefined ? this.reading.symbol : cells?.[column])),
      );
      const reason = cells ? this.times.faultOf(cells) : 'its quotes do not balance';
      const rejection = cells && typeof symbol === 'string' ? { reason, symbol, origin } : { reason, origin };
      this.pending.push({ rejection, isDamaged: !cells || isDamaged(cells, time, this.valueColumns) });
      if (this.pending.length > MOST_ASIDES) this.reject(inputs);
    }
  }

  private isHeader(cells: Cells): boolean {
    const { headers, time } = this.layout;
    const isLabelledAlike = headers.some((header) => cells[time] !== '' && header.cells?.[time] === cells[time]);
    const names = cells.filter((cell) => typeof cell === 'string' && meaningOf(cell));
    return headers.length > 0 && cells.length > 1 && (isLabelledAlike || names.length > Math.max(1, cells.length / 2));
  }

  private resume(inputs: Input[]): void {
    if (this.strangeHeader !== undefined) {
      throw new InputError(
        `${this.file} row ${this.strangeHeader} is a header unlike the first, ${quoted(this.layout.headers[0].cells?.join())}; ` +
          'split the file there',
      );
    }
    this.reject(inputs);
  }

  private reject(inputs: Input[]): void {
    inputs.push(...this.pending.map(({ rejection }) => rejection));
    this.pending = [];
  }

  /** Rejects the damaged ones, and counts the others. */
  private dropAsides(inputs: Input[]): number {
    const all = this.pending.length;
    this.pending = this.pending.filter((each) => each.isDamaged);
    const dropped = all - this.pending.length;
    this.reject(inputs);
    return dropped;
  }
}
