import { type EventAsRead, eventNamed, readEvent } from '../../event-message';
import type { Event } from '../../events';
import { InputError, isRejection, type Origin, quoted, type Reading, type Rejection } from '../../input';
import { plain } from '../../names';
import { parseRatio } from '../../number';
import { readSymbol } from '../../quote';
import { signOfSide } from '../../sides';
import { isoTime } from '../../time';
import { isComment, isDamaged } from '../asides';
import { type Cells, filledCells, isGap, isNumeric, listed, quantile, roughNumber } from '../cells';
import type { DecimalMarkEvidence } from '../decimal-mark';
import type { Cell, Row } from '../table';
import type { TimeReader } from '../time-reader';
import { type Columns, type EventLayout, isHeader } from './columns';
import { FillIds } from './fill-ids';

const NO_TRADE =
  /divid(?!.*reinvest)|transfer|journal|deposit|withdraw|interest|\b(fees?|tax)\b|split|merger|spin|expir|cancel/i;
const FILLED =
  /^(|(fully)?filled|executed|complete(d)?|done|settled|confirmed|booked|cleared|ok|success(ful)?|ausgefuhrt)$/;
const EXECUTION = /^(execution|trade)$/i;
const TOTAL = /^(sub|grand )?total\b/i;

/** Turns the rows of a table into events and rejections. */
export class EventRows {
  private readonly ids = new FillIds();
  /** The row of each portfolio's position in a symbol at a time. */
  private readonly positions = new Map<string, number | undefined>();
  private readonly leastCells: number;
  private readonly mostCells: number;
  /** Where an order is listed above its executions, only those count. */
  private readonly hasExecutions: boolean;
  /** The row of the header above, if that is not the table's own. */
  private strangeHeader: number | undefined;

  constructor(
    private readonly layout: EventLayout,
    private readonly times: TimeReader,
    private readonly marks: DecimalMarkEvidence,
    isDelimited: boolean,
    private readonly books: readonly string[],
    private readonly reading: Reading,
    private readonly file: string,
  ) {
    const { body, names, columns, holds } = layout;
    const usual = quantile(
      body.map(({ cells }) => cells?.length ?? NaN),
      0.5,
    );
    this.mostCells = Math.max(names.length, usual);
    // Events of different kinds end at different columns.
    this.leastCells = isDelimited && holds !== 'events' ? Math.min(usual, names.findLastIndex(Boolean) + 1) : 0;
    this.hasExecutions = filledCells(body, columns.detail ?? -1).some((cell) => EXECUTION.test(String(cell)));
  }

  /** Undefined for a header, a comment, a total or a footer. */
  read({ row, cells }: Row): EventAsRead | undefined {
    const origin = { file: this.file, row };
    if (!cells) return { event: { reason: 'its quotes do not balance', origin } };
    if (isComment(cells)) return undefined;
    const timeMs = this.times.read(cells);
    if (Number.isNaN(timeMs) && this.isAside(cells, row)) return undefined;
    const fault = this.misfitOf(cells) ?? (Number.isNaN(timeMs) ? this.times.faultOf(cells) : this.whyNoTrade(cells));
    if (!fault) return { event: this.eventOf(cells, timeMs, origin), localDayMs: this.times.localDayMs };
    const symbol = readSymbol(this.text(cells, 'symbol'), this.reading.maxSymbolLength);
    const known = { ...(typeof symbol === 'string' && { symbol }), ...(!Number.isNaN(timeMs) && { timeMs }) };
    return { event: { reason: fault, ...known, origin } };
  }

  private isAside(cells: Cells, row: number): boolean {
    const { names, time, columns } = this.layout;
    if (isHeader({ row, cells })) {
      const isOwn = names.every((name, i) => plain(name) === plain(String(cells[i] ?? '')));
      this.strangeHeader = isOwn ? undefined : row;
      return true;
    }
    if (eventNamed(this.text(cells, 'event'))) return false;
    const symbol = this.text(cells, 'symbol');
    if (cells.slice(0, 3).some((cell) => cell !== symbol && TOTAL.test(String(cell)))) return true;
    if (symbol === '') return !/^\d[\d\s./:-]*$/.test(String(cells[0]));
    // A company may be called Total, or MAX.
    const isNamed = [columns.quantity, columns.price].every((i) => isNumeric(cells[i ?? -1] ?? ''));
    return !isNamed && !isDamaged(cells, time, [columns.quantity ?? -1]);
  }

  /** An unquoted 1,200 shifts every later cell, and would be read as 1. */
  private misfitOf(cells: Cells): string | undefined {
    const { names } = this.layout;
    if (this.strangeHeader !== undefined)
      return `it is under another header, in row ${this.strangeHeader}; give each table a file of its own`;
    const isLong = cells.findLastIndex((cell) => cell !== '') >= names.length || cells.length > this.mostCells;
    return isLong || cells.length < this.leastCells
      ? `it has ${cells.length} cells, but the header has ${names.length}`
      : undefined;
  }

  private whyNoTrade(cells: Cells): string | undefined {
    const { holds, columns, labels, descriptions, countsFilled } = this.layout;
    if (holds === 'events') return undefined;
    const because = (i: number | undefined = -1) =>
      `it is no ${holds === 'fills' ? 'trade' : 'position'}: ${labels[i]} has ${isGap(cells[i] ?? '') ? 'nothing' : quoted(cells[i])}`;
    const text = (role: keyof Columns) => this.text(cells, role);
    if (text('strike') !== '' && Number(text('strike')) !== 0 && !/\d/.test(text('symbol')))
      return `it is an option on ${quoted(text('symbol'))}, and has no symbol of its own`;
    if (columns.side !== undefined && !signOfSide(text('side')) && !(holds === 'positions' && text('side') === ''))
      return because(columns.side);
    const other = descriptions.find((i) => i !== columns.side && NO_TRADE.test(String(cells[i] ?? '')));
    if (other !== undefined) return because(other);
    if (holds === 'positions') return undefined;
    if (columns.detail !== undefined && !(this.hasExecutions ? EXECUTION : /^order$/i).test(text('detail')))
      return because(columns.detail);
    if (!countsFilled && !FILLED.test(plain(text('status')))) return because(columns.status);
    // With no side to go by, cash and transfers show by a quantity or a price of nothing.
    const isNothing = (role: keyof Columns) => text(role) === '' || roughNumber(text(role)) === 0;
    const empty = columns.side === undefined ? (['quantity', 'price'] as const).find(isNothing) : undefined;
    return empty && because(columns[empty]);
  }

  private eventOf(cells: Cells, timeMs: number, origin: Origin & { row: number }): Event | Rejection {
    const { holds, columns } = this.layout;
    const text = (role: keyof Columns) => this.text(cells, role);
    const number = (role: keyof Columns) => this.number(cells[columns[role] ?? -1] ?? '', origin.row);
    const name = holds === 'events' ? text('event') : holds === 'fills' ? 'fill' : 'position';
    const isTrade = ['fill', 'position'].includes(eventNamed(name) ?? '');
    const ratio = parseRatio(text('ratio'), this.marks.mark);
    const fields = {
      event: name,
      symbol: text('symbol'),
      time: new Date(timeMs),
      portfolio: isTrade && columns.portfolio === undefined ? this.onlyBook() : text('portfolio'),
      id: text('id') || 'to be derived',
      side: text('side'),
      currency: text('currency'),
      quantity: number('quantity'),
      price: /^null$/i.test(String(cells[columns.price ?? -1])) ? null : number('price'),
      amount: holds === 'events' ? number('amount') : undefined,
      ratio: /[:/]|for/i.test(text('ratio')) && ratio > 0 ? ratio : number('ratio'),
    };
    const event = readEvent(fields, this.reading, origin);
    if (isRejection(event)) return event;
    if (event.event === 'fill')
      return text('id') === '' ? this.ids.derive(event, text('order')) : this.ids.check(event);
    if (event.event === 'position' && holds === 'positions') this.checkSole(event);
    return event;
  }

  /** The later of two lots would replace the earlier, and trades whose price was not found would pass for holdings. */
  private checkSole({ portfolio, symbol, timeMs, origin }: Event & { readonly portfolio: string }): void {
    const key = `${portfolio}\n${symbol}\n${timeMs}`;
    if (this.positions.has(key)) {
      throw new InputError(
        `${this.file} rows ${this.positions.get(key) ?? '?'} and ${origin.row ?? '?'} both give the position in ` +
          `${quoted(symbol)} at ${isoTime(timeMs)}; add them up, or if they are trades give them a price and a side`,
      );
    }
    this.positions.set(key, origin.row);
  }

  private onlyBook(): string {
    const { books, file } = this;
    if (books.length === 1) return books[0];
    const cause = books.length === 0 ? 'the config has none' : `the config has several: ${listed(books)}`;
    throw new InputError(`${file} has no column named portfolio or account for its trades, and ${cause}`);
  }

  /** A symbol may be NA or NAN, so only in other columns are such words a gap. */
  private text(cells: Cells, role: keyof Columns): string {
    const cell = cells[this.layout.columns[role] ?? -1] ?? '';
    return role !== 'symbol' && role !== 'portfolio' && isGap(cell) ? '' : String(cell);
  }

  /** A cell that is no number in the table's notation is left in a form that `readEvent` cannot take for one in its own. */
  private number(cell: Cell, row: number): number | string | undefined {
    if (typeof cell === 'number') return cell;
    if (isGap(cell)) return undefined;
    const value = this.marks.read(cell, row);
    return !Number.isNaN(value) ? value : isNumeric(cell) ? `${cell} (unlike the other numbers)` : cell;
  }
}
