import type { Row } from '../tables/table';
import { csvParse } from './formats/libraries';
import type { Line } from './lines';

/** How many lines a quoted cell may span. */
const TALLEST_ROW = 20;

/** A row's cells; or a quote is still open at the end of the text, or is closed in the middle of a cell. */
export type Split = (text: string) => string[] | 'open' | 'broken';

/**
 * Splits lines into cells. Rows are parsed one at a time, because a parser that is given the whole file lets one stray
 * quote swallow every row after it.
 */
export class RowSplitter {
  private waiting: Line[] = [];

  constructor(
    private readonly cellsOf: Split,
    private readonly isComment: (text: string) => boolean,
  ) {}

  /** Holds back a row whose quote may close in lines to come, unless these are the `last`. */
  split(lines: readonly Line[], last: boolean): Row[] {
    const all = this.waiting.concat(lines);
    const rows: Row[] = [];
    let start = 0;
    while (start < all.length) {
      let text = all[start].text;
      let cells = this.isComment(text) ? [] : this.cellsOf(text);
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
}

/** Only a row with doubled quotes needs the full parser, which takes many times as long to set up as to run. */
export function splitAt(delimiter: string): Split {
  return (text) => {
    const cells: string[] = [];
    const hasQuotes = text.includes('"');
    for (let start = 0; start <= text.length;) {
      let end = endOfCell(text, delimiter, start);
      let cell = text.slice(start, end).trim();
      if (hasQuotes && (cell.startsWith('"') || cell.startsWith('="'))) {
        const open = text.indexOf('"', start);
        const close = text.indexOf('"', open + 1);
        if (close < 0) return 'open';
        if (text[close + 1] === '"') return parseInFull(text, delimiter);
        if (close > end) end = endOfCell(text, delimiter, close);
        if (end > close + 1 && text.slice(close + 1, end).trim() !== '') return 'broken';
        cell = text.slice(open + 1, close).trim();
      }
      cells.push(cell);
      start = end + 1;
    }
    return cells;
  };
}

function endOfCell(text: string, delimiter: string, from: number): number {
  const end = text.indexOf(delimiter, from);
  return end < 0 ? text.length : end;
}

function parseInFull(text: string, delimiter: string): ReturnType<Split> {
  // A spreadsheet keeps ="0700" from becoming a number, and quotes it again when it saves.
  const formulas = new RegExp(`(?<=^|[\\${delimiter}])=(?=")`, 'g');
  try {
    const [parsed, ...others] = csvParse().parse(text.replace(formulas, ''), { delimiter, trim: true });
    return others.length > 0 ? 'broken' : parsed.map((cell) => cell.trim().replace(/^="(.*)"$/, '$1'));
  } catch (error) {
    return (error as { code?: string }).code === 'CSV_QUOTE_NOT_CLOSED' ? 'open' : 'broken';
  }
}

/** For a file that a spreadsheet opened with the wrong separator, and saved with each whole row in one cell. */
export function unwrapping(split: Split, delimiter: string): Split {
  return (text) => {
    let end = text.length;
    while (end > 0 && text[end - 1] !== delimiter && ',;\t '.includes(text[end - 1])) end--;
    const inner = text.slice(1, end - 1);
    const isWrapped = end > 1 && text[0] === '"' && text[end - 1] === '"' && !inner.replaceAll('""', '').includes('"');
    return split(isWrapped ? inner.replaceAll('""', '"') : text.slice(0, end));
  };
}
