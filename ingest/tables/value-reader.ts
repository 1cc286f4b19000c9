import { excursionOf, type Extremes, NO_EXTREMES } from '../extremes';
import { InputError, quoted, type Reading, type ValueKind } from '../input';
import { meaningOf, namesPercent } from '../names';
import { type DecimalMark, parseNumber, withoutPercent } from '../number';
import { canonicalSymbol, midOf, valueName } from '../quote';
import type { Remarks } from '../remarks';
import { cellAt, type Cells, filledCells, isGap, listed, share } from './cells';
import { DecimalMarkEvidence } from './decimal-mark';
import { PRICE_ROLES, RETURN_ROLES, type Series } from './fields';
import { type Decision, decideKind } from './kind';
import type { Layout } from './layout';
import type { Cell, Row } from './table';

/** What a symbol's values are, and how they are written. */
export interface Notation extends Decision {
  readonly hasSigns: boolean;
}

/** For a row that gives no quote, whatever its value is. */
const UNSETTLED: Notation = { kind: 'prices', divides: false, description: '', hasSigns: false };

const columnsOf = ({ value, ask }: Series) => (ask === undefined ? [value] : [value, ask]);

/** Reads a table's values. They have one notation, but for the symbols whose instruments say what their values are. */
export class ValueReader {
  private readonly marks: DecimalMarkEvidence;
  /** A refusal waits for a row that needs it, if the sample has none. */
  private usual: Notation | InputError = UNSETTLED;
  private readonly own = new Map<string, Notation>();

  constructor(
    private readonly layout: Layout,
    delimiter: string | undefined,
    private readonly reading: Reading,
    private readonly file: string,
    private readonly remarks: Remarks,
  ) {
    const { series, body, names, time, clock, symbol } = layout;
    const columns = series.flatMap(columnsOf);
    const taken = new Set([time, clock, symbol, ...columns]);
    this.marks = new DecimalMarkEvidence(columns, (delimiter ?? ',') === ',', reading.decimalMark, file);
    this.marks.observeSample(
      body,
      [...names.keys()].filter((i) => !taken.has(i)),
    );
  }

  get isOpen(): boolean {
    return this.marks.isOpen;
  }

  get mark(): DecimalMark {
    return this.marks.mark;
  }

  /** Every row after the sample passes through here before it is read. */
  observe(rows: readonly Row[]): void {
    this.marks.observe(rows);
  }

  /** Settles what the values are, or refuses the table. It comes before the first `read`. */
  settle(): void {
    const { layout, reading, remarks } = this;
    remarks.found('numbers', this.marks.settle());
    const samples = layout.series.map((series) => ({
      series,
      rows: this.rowsOf(series, (symbol) => !reading.valuesBySymbol?.has(symbol)),
    }));
    const usual = samples.filter(
      ({ series, rows }) => rows.length > 0 || (!series.symbol && layout.symbol !== undefined),
    );
    if (usual.length > 0) {
      try {
        this.usual = this.decide(usual, reading.values);
        this.describe(
          usual.map(({ series }) => series),
          this.usual,
        );
      } catch (error) {
        if (!(error instanceof InputError) || usual[0].rows.length > 0) throw error;
        this.usual = error;
      }
    }
    const { labels, series } = layout;
    const [{ extremes }] = series;
    if (extremes) remarks.found('range', `from ${labels[extremes[0]]} and ${labels[extremes[1]]}`);
  }

  /**
   * @param symbol Undefined if it cannot be read.
   * @param cells Stand for the sample, if that has none of the symbol's values.
   */
  notationOf(series: Series, symbol: string | undefined, cells: Cells): Notation {
    const kind = symbol === undefined ? undefined : this.reading.valuesBySymbol?.get(symbol);
    if (symbol === undefined || !kind) {
      if (!(this.usual instanceof InputError)) return this.usual;
      if (symbol === undefined) return UNSETTLED;
      throw this.usual;
    }
    let notation = this.own.get(symbol);
    if (!notation) {
      this.checkColumn(series, symbol, kind);
      if (isGap(cells[series.value] ?? '')) return UNSETTLED;
      const sample = this.rowsOf(series, (each) => each === symbol).filter((row) => !isGap(cellAt(row, series.value)));
      notation = this.decide([{ series, rows: sample.length > 0 ? sample : [{ row: 0, cells }] }], kind);
      this.own.set(symbol, notation);
    }
    return notation;
  }

  /** Says how the symbols with a kind of their own were read. */
  end(): void {
    const groups = new Map<string, string[]>();
    for (const [symbol, { description }] of this.own)
      groups.set(description, [...(groups.get(description) ?? []), symbol]);
    const facts = [...groups].map(([description, symbols]) => `${listed(symbols)} as ${description}`).join('; ');
    if (facts === '') return;
    this.remarks.found('instruments', facts);
    if (facts.includes('percent')) this.remarks.inform(`${this.file}: reading ${facts}`);
  }

  /** The value, or the reason why there is none; or undefined for the mark of a missing one. */
  read(cells: Cells, { value, ask }: Series, notation: Notation, row: number): number | string | undefined {
    if (ask === undefined) return this.readCell(cells[value] ?? '', notation, row, undefined);
    const bidValue = this.readCell(cells[value] ?? '', notation, row, 'bid');
    const askValue = this.readCell(cells[ask] ?? '', notation, row, 'ask');
    if (typeof bidValue === 'number' && typeof askValue === 'number') return midOf(bidValue, askValue, notation.kind);
    return [bidValue, askValue].find((side) => typeof side === 'string');
  }

  /** As they are written. A row is good without them, so one that cannot be read is NaN. */
  extremesOf(cells: Cells, { extremes }: Series, { hasSigns }: Notation): Extremes {
    if (!extremes) return NO_EXTREMES;
    const high = this.numberOf(cells[extremes[0]] ?? '', hasSigns);
    const low = this.numberOf(cells[extremes[1]] ?? '', hasSigns);
    return { high, low };
  }

  /** A row's high and low in the terms of its value: beside an adjusted close, they are adjusted as that is. */
  restated(written: Extremes, value: number, cells: Cells, { name, traded }: Series, notation: Notation): Extremes {
    const { high, low } = written;
    if (notation.kind.endsWith('returns') || written === NO_EXTREMES) return NO_EXTREMES;
    if (traded === undefined) {
      // Traded ones lie apart from an adjusted close, but their ratio is still the range.
      const isApart = high > low && low > 0 && !excursionOf({ kind: notation.kind, value, high, low });
      return isApart && notation.kind === 'prices' && meaningOf(name)?.role === 'adjusted' ? NO_EXTREMES : written;
    }
    const close = this.numberOf(cells[traded] ?? '', notation.hasSigns);
    if (notation.kind === 'levels') return { high: value + (high - close), low: value + (low - close) };
    return { high: high * (value / close), low: low * (value / close) };
  }

  /** The rows of the sample in which the series is of a wanted symbol. */
  private rowsOf(series: Series, isWanted: (symbol: string) => boolean): readonly Row[] {
    const { body, symbol: column } = this.layout;
    if (series.symbol === undefined && column !== undefined)
      return body.filter((row) => isWanted(canonicalSymbol(String(cellAt(row, column)))));
    return isWanted(canonicalSymbol(series.symbol ?? this.reading.symbol ?? '')) ? body : [];
  }

  private decide(samples: readonly { series: Series; rows: readonly Row[] }[], given: ValueKind | undefined): Notation {
    const { labels, units } = this.layout;
    const all = samples.flatMap(({ series, rows }) => columnsOf(series).flatMap((i) => filledCells(rows, i)));
    const hasSigns = share(all, hasSign) > 0.5;
    const decisions = samples.map(({ series: { value, name }, rows }) => {
      const cells = filledCells(rows, value);
      const values = cells.map((cell) => this.numberOf(cell, true)).filter((each) => !Number.isNaN(each));
      const isHeadedPercent =
        namesPercent(name) || units.some((row) => /^\W*(%|percent|prozent)/i.test(String(row[value] ?? '')));
      const column = { label: labels[value], name, isHeadedPercent, values };
      const isSigned = hasSigns || (!given && share(cells, hasSign) > 0.5);
      return { ...decideKind({ ...column, hasSigns: isSigned }, { values: given }, this.file), count: values.length };
    });
    const { kind, divides, description } = decisions.reduce((best, each) => (each.count > best.count ? each : best));
    return { kind, divides: divides || (!hasSigns && decisions.some((each) => each.divides)), description, hasSigns };
  }

  private describe(series: readonly Series[], { description }: Notation): void {
    const { layout, remarks } = this;
    const { labels } = layout;
    const [{ value, ask }] = series;
    const one = ask === undefined ? labels[value] : `the mid of ${labels[value]} and ${labels[ask]}`;
    const many = `${series.length} symbols (${listed(series.map(({ symbol = '' }) => symbol))})`;
    const source =
      series.length === 1 ? one : layout.isWide ? `a column for each of ${many}` : `${one} and its like for ${many}`;
    const passed = layout.passed.length > 0 ? `; passing over ${listed(layout.passed)}` : '';
    remarks.found('values', `${source}, as ${description}`);
    if (!this.reading.values || description.includes('percent') || series.length > 1) {
      remarks.inform(`${this.file}: reading ${source} as ${description}${passed}`);
    }
  }

  /** With a column of symbols, one column holds the values of all, and may be the wrong one for this symbol. */
  private checkColumn({ name, value }: Series, symbol: string, kind: ValueKind): void {
    const { names, labels, symbol: column } = this.layout;
    const roles = kind.endsWith('returns') ? RETURN_ROLES : PRICE_ROLES;
    const fits = (each: string) => roles.some((role) => role === meaningOf(each)?.role);
    if (column === undefined || this.reading.column !== undefined || fits(name) || !names.some(fits)) return;
    throw new InputError(
      `${this.file}: the values of ${quoted(symbol)} are ${kind}, but the table is read from ${labels[value]}; ` +
        'give it a file of its own, or confirm with --column',
    );
  }

  private numberOf(cell: Cell, mayHaveSign: boolean): number {
    if (typeof cell === 'number') return cell;
    return parseNumber(mayHaveSign ? (withoutPercent(cell) ?? cell) : cell, this.marks.mark);
  }

  private readCell(
    cell: Cell,
    { kind, divides, hasSigns }: Notation,
    row: number,
    side: string | undefined,
  ): number | string | undefined {
    if (cell === '') return undefined;
    const bare = typeof cell === 'string' && hasSigns ? withoutPercent(cell) : undefined;
    const value = typeof cell === 'number' ? cell : this.marks.read(bare ?? cell, row);
    const isUnsigned = hasSigns && bare === undefined && value !== 0;
    if (!Number.isNaN(value) && !isUnsigned) return divides ? value / 100 : value;
    if (isGap(cell)) return undefined;
    const subject = `${side ?? valueName(kind)} ${quoted(cell)}`;
    if (!Number.isNaN(value)) return `${subject} has no percent sign, unlike the rest`;
    if (!hasSigns && hasSign(cell)) return `${subject} has a percent sign, unlike the rest`;
    const isOtherwise = !Number.isNaN(parseNumber(String(bare ?? cell), this.marks.mark === '.' ? ',' : '.'));
    return `${subject} ${isOtherwise ? 'may have another decimal mark than the rest' : 'is not a finite number'}`;
  }
}

function hasSign(cell: Cell): boolean {
  return typeof cell === 'string' && withoutPercent(cell) !== undefined;
}
