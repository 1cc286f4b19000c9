import { parse } from 'csv-parse/sync';
import type { Row } from '../tables/table';
import type { Line } from './lines';

/** How many lines a quoted cell may span. */
const TALLEST_ROW = 20;

/**
 * Splits lines into cells. Rows are parsed one at a time, because a parser that is given the whole file lets one stray
 * quote swallow every row after it.
 */
export class RowSplitter {
  private waiting: Line[] = [];

  constructor(private readonly delimiter: string) {}

  /** Holds back a row whose quote may close in lines to come, unless these are the `last`. */
  split(lines: readonly Line[], last: boolean): Row[] {
    const all = this.waiting.concat(lines);
    const rows: Row[] = [];
    let start = 0;
    while (start < all.length) {
      let text = all[start].text;
      let cells = this.cellsOf(text);
      let end = start + 1;
      for (; cells === 'open' && end < Math.min(all.length, start + TALLEST_ROW); end++) {
        text += `\n${all[end].text}`;
        if (all[end].text.includes('"')) cells = this.cellsOf(text);
      }
      if (cells === 'open' && !last && end < start + TALLEST_ROW) break;
      if (typeof cells === 'string') rows.push({ row: all[start].row, cells: undefined });
      else if (cells.some(Boolean)) rows.push({ row: all[start].row, cells });
      start = typeof cells === 'string' ? start + 1 : end;
    }
    this.waiting = all.slice(start);
    return rows;
  }

  private cellsOf(text: string): string[] | 'open' | 'broken' {
    const { delimiter } = this;
    const cells = text.split(delimiter).map((cell) => cell.trim());
    if (!cells.some((cell) => cell.startsWith('"'))) return cells;
    try {
      const [parsed, ...others] = parse(text, { delimiter, trim: true });
      return others.length > 0 ? 'broken' : parsed.map((cell) => cell.trim());
    } catch (error) {
      return (error as { code?: string }).code === 'CSV_QUOTE_NOT_CLOSED' ? 'open' : 'broken';
    }
  }
}
