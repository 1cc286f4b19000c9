// Splits and dividends in a table's own columns, beside its prices.
import { type Quote, quoted } from '../input';
import { meaningOf, plain } from '../names';
import { type DecimalMark, parseNumber, parseRatio } from '../number';
import type { Remarks } from '../remarks';
import { type Cells, filledCells, isGap, roughNumber, share } from './cells';
import type { Series } from './fields';
import type { Layout } from './layout';
import type { Cell } from './table';

export type Actions = Pick<Quote, 'split' | 'dividend'>;
type Columns = Partial<Record<keyof Actions | 'adjusted', number>>;

/** A split with a smaller log ratio, such as a dividend in shares, cannot be told from an ordinary move. */
export const LEAST_VISIBLE_SPLIT = 0.15;

const ACTIONS = ['split', 'dividend'] as const;
/** With fewer, a column that is mostly filled may still be a short file's actions. */
const FEWEST_RUNNING = 4;

/** Reads the columns that apply, going by their names and the sample. Whether the prices bear a split out is for `Adjustments`. */
export class ActionReader {
  private readonly columns = new Map<Series, Columns>();
  /** Yahoo's closes are adjusted for splits, unless it has missed one. */
  private readonly isYahoo: boolean;

  constructor(
    private readonly layout: Layout,
    file: string,
    remarks: Remarks,
  ) {
    const { names, labels, series: all } = layout;
    this.isYahoo = names.some((name) => plain(name).includes('stocksplits'));
    const [applied, passed] = [new Set<string>(), new Map<string, Set<string>>()];
    for (const series of all) {
      for (const action of ACTIONS) {
        const column = series.actions?.[action];
        if (column === undefined) continue;
        const objection = this.objectionTo(action, column, series);
        if (!objection) this.columns.set(series, { ...this.columns.get(series), [action]: column });
        const label = all.length > 1 ? `the columns of ${action}s` : labels[column];
        if (objection) passed.set(objection, (passed.get(objection) ?? new Set<string>()).add(label));
        else applied.add(`${action}s from ${label}`);
      }
      const [{ adjusted }, own] = [series, this.columns.get(series)];
      if (adjusted === undefined) continue;
      applied.add('the traded close, since quantities or events need it');
      if (own?.dividend !== undefined) continue;
      this.columns.set(series, { ...own, adjusted });
      applied.add(`${own ? '' : 'splits and '}dividends from how the adjusted close differs`);
    }
    const facts = [
      ...applied,
      ...[...passed].map(([why, own]) => `passing over ${[...own].join(' and ')}, since ${why}`),
    ].join('; ');
    if (facts === '') return;
    remarks.found('actions', facts);
    remarks.inform(`${file}: ${facts}`);
  }

  /** Undefined if the row has none. A cell that cannot be read gives the reason. */
  read(cells: Cells, series: Series, mark: DecimalMark): Actions | string | undefined {
    const columns = series.actions && this.columns.get(series);
    if (!columns) return undefined;
    let actions: Actions | undefined;
    for (const action of ACTIONS) {
      const cell = cells[columns[action] ?? -1] ?? '';
      const size = sizeOf(action, cell, mark);
      if (Number.isNaN(size)) return `${action} ${quoted(cell)} is not a number of 0 or more`;
      if (size > 0 && !(this.isYahoo && Math.abs(Math.log(size)) < LEAST_VISIBLE_SPLIT))
        actions = { ...actions, [action]: size };
    }
    return actions;
  }

  /** Undefined unless the series takes its dividends from the adjusted close, and the row has one. */
  adjustedIn(cells: Cells, series: Series, mark: DecimalMark): number | undefined {
    const column = series.adjusted === undefined ? undefined : this.columns.get(series)?.adjusted;
    if (column === undefined) return undefined;
    const cell = cells[column] ?? '';
    const price = typeof cell === 'number' ? cell : parseNumber(cell, mark);
    return price > 0 && price < Infinity ? price : undefined;
  }

  private objectionTo(action: keyof Actions, column: number, { name, value }: Series): string | undefined {
    const { body, names } = this.layout;
    if (meaningOf(name)?.role === 'adjusted' || /(?<!un|non-?|not )adj/i.test(name)) return 'the prices are adjusted';
    const sizes = filledCells(body, column).map((cell) =>
      sizeOf(action, cell, /,\d*\D*$/.test(String(cell)) ? ',' : '.'),
    );
    if (share(sizes, Number.isNaN) > 0.5) return `it holds no ${action}s`;
    const count = sizes.filter((size) => size > 0).length;
    if (count >= FEWEST_RUNNING && 2 * count > body.length) return 'most rows have one, as with a running figure';
    if (action === 'split') return undefined;
    // Prices that were traded lie on a grid of ticks, and adjusting moves them off it.
    const isOffGrid = (cell: Cell) => roughNumber(cell) !== Number(roughNumber(cell).toFixed(4));
    const isYahoo =
      this.isYahoo || (plain(names[column]).includes('dividends') && share(filledCells(body, value), isOffGrid) > 0.5);
    return isYahoo ? "the table is like yfinance's, whose closes may be adjusted for dividends already" : undefined;
  }
}

/** 0 for none, and NaN for what cannot be read. */
function sizeOf(action: keyof Actions, cell: Cell, mark: DecimalMark): number {
  if (isGap(cell)) return 0;
  const size = typeof cell === 'number' ? cell : action === 'split' ? parseRatio(cell, mark) : parseNumber(cell, mark);
  if (!(size >= 0 && size <= 1e18)) return NaN;
  return action === 'split' && size === 1 ? 0 : size;
}
