import { quoted, type Reading, type ValueKind } from '../input';
import { namesPercent } from '../names';
import { parseNumber, withoutPercent } from '../number';
import { midOf, valueName } from '../quote';
import type { Remarks } from '../remarks';
import { type Cells, filledCells, isGap, listed, share } from './cells';
import { DecimalMarkEvidence } from './decimal-mark';
import type { Series } from './fields';
import { decideKind } from './kind';
import type { Layout } from './layout';
import type { Cell, Row } from './table';

/** Reads a table's values in the one notation that they have. */
export class ValueReader {
  kind: ValueKind = 'prices';
  private readonly marks: DecimalMarkEvidence;
  private readonly hasSigns: boolean;
  private divides = false;

  constructor(
    private readonly layout: Layout,
    delimiter: string | undefined,
    private readonly reading: Reading,
    private readonly file: string,
    private readonly remarks: Remarks,
  ) {
    const { series, body, names, time, clock, symbol } = layout;
    const columns = series.flatMap(({ value, ask }) => (ask === undefined ? [value] : [value, ask]));
    const taken = new Set([time, clock, symbol, ...columns]);
    this.marks = new DecimalMarkEvidence(columns, (delimiter ?? ',') === ',', reading.decimalMark, file);
    this.marks.observeSample(
      body,
      [...names.keys()].filter((i) => !taken.has(i)),
    );
    this.hasSigns =
      share(
        columns.flatMap((i) => filledCells(body, i)),
        hasSign,
      ) > 0.5;
  }

  get isOpen(): boolean {
    return this.marks.isOpen;
  }

  /** Every row after the sample passes through here before it is read. */
  observe(rows: readonly Row[]): void {
    this.marks.observe(rows);
  }

  /** Settles what the values are, or refuses the table. It comes before the first `read`. */
  settle(): void {
    const { layout, reading, file, remarks, marks } = this;
    const { series, body, labels, units } = layout;
    remarks.found('numbers', marks.settle());
    const decisions = series.map(({ value, name }) => {
      const cells = filledCells(body, value);
      const values = cells
        .map((cell) => (typeof cell === 'number' ? cell : parseNumber(withoutPercent(cell) ?? cell, marks.mark)))
        .filter((each) => !Number.isNaN(each));
      const isHeadedPercent =
        namesPercent(name) || units.some((row) => /^\W*(%|percent|prozent)/i.test(String(row[value] ?? '')));
      const hasSigns = this.hasSigns || (!reading.values && share(cells, hasSign) > 0.5);
      return {
        ...decideKind({ label: labels[value], name, isHeadedPercent, hasSigns, values }, reading, file),
        count: values.length,
      };
    });
    const { kind, divides, description } = decisions.reduce((best, each) => (each.count > best.count ? each : best));
    this.kind = kind;
    this.divides = divides || (!this.hasSigns && decisions.some((each) => each.divides));

    const [{ value, ask, extremes }] = series;
    const one = ask === undefined ? labels[value] : `the mid of ${labels[value]} and ${labels[ask]}`;
    const many = `${series.length} symbols (${listed(series.map(({ symbol = '' }) => symbol))})`;
    const source =
      series.length === 1 ? one : layout.isWide ? `a column for each of ${many}` : `${one} and its like for ${many}`;
    const passed = layout.passed.length > 0 ? `; passing over ${listed(layout.passed)}` : '';
    remarks.found('values', `${source}, as ${description}`);
    if (!reading.values || description.includes('percent') || series.length > 1) {
      remarks.inform(`${file}: reading ${source} as ${description}${passed}`);
    }
    if (extremes) remarks.found('range', `from ${labels[extremes[0]]} and ${labels[extremes[1]]}`);
  }

  /** The value, or the reason why there is none; or undefined for the mark of a missing one. */
  read(cells: Cells, { value, ask }: Series, row: number): number | string | undefined {
    if (ask === undefined) return this.readCell(cells[value] ?? '', row, undefined);
    const bidValue = this.readCell(cells[value] ?? '', row, 'bid');
    const askValue = this.readCell(cells[ask] ?? '', row, 'ask');
    if (typeof bidValue === 'number' && typeof askValue === 'number') return midOf(bidValue, askValue, this.kind);
    return [bidValue, askValue].find((side) => typeof side === 'string');
  }

  /** NaN where there is none. It only sharpens the forecast, so one that makes no sense is passed over. */
  rangeOf(cells: Cells, { extremes }: Series): number {
    if (!extremes) return NaN;
    const high = this.extreme(cells[extremes[0]] ?? '');
    const low = this.extreme(cells[extremes[1]] ?? '');
    return this.kind === 'levels' ? high - low : low > 0 ? Math.log(high / low) : NaN;
  }

  private extreme(cell: Cell): number {
    if (typeof cell === 'number') return cell;
    return parseNumber(this.hasSigns ? (withoutPercent(cell) ?? cell) : cell, this.marks.mark);
  }

  private readCell(cell: Cell, row: number, side: string | undefined): number | string | undefined {
    if (cell === '') return undefined;
    const bare = typeof cell === 'string' && this.hasSigns ? withoutPercent(cell) : undefined;
    const value = typeof cell === 'number' ? cell : this.marks.read(bare ?? cell, row);
    const isUnsigned = this.hasSigns && bare === undefined && value !== 0;
    if (!Number.isNaN(value) && !isUnsigned) return this.divides ? value / 100 : value;
    if (isGap(cell)) return undefined;
    const subject = `${side ?? valueName(this.kind)} ${quoted(cell)}`;
    if (!Number.isNaN(value)) return `${subject} has no percent sign, unlike the rest`;
    if (!this.hasSigns && hasSign(cell)) return `${subject} has a percent sign, unlike the rest`;
    const isOtherwise = !Number.isNaN(parseNumber(String(bare ?? cell), this.marks.mark === '.' ? ',' : '.'));
    return `${subject} ${isOtherwise ? 'may have another decimal mark than the rest' : 'is not a finite number'}`;
  }
}

function hasSign(cell: Cell): boolean {
  return typeof cell === 'string' && withoutPercent(cell) !== undefined;
}
