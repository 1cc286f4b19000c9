// Reads a table of option quotes.
import { InputError, quoted, type Reading, type Rejection } from '../../input';
import { plain } from '../../names';
import type { Remarks } from '../../remarks';
import { DAY_MS } from '../../time';
import { isComment } from '../asides';
import { type Cells, isGap, isNumeric, listed, quantile } from '../cells';
import { DecimalMarkEvidence } from '../decimal-mark';
import { settledRows } from '../held-rows';
import type { Row, Table } from '../table';
import { type ChainLayout, CONTRACT, findChainLayout, signOfRight } from './columns';
import { DateColumn } from './dates';

export const MOST_QUOTES = 10_000_000;

/** One option's quote. What is not given is NaN. */
export interface OptionQuote {
  /** In days since 1970. */
  readonly expiry: number;
  /** 1 for a call, -1 for a put. */
  readonly sign: number;
  readonly strike: number;
  readonly bid: number;
  readonly ask: number;
  readonly price: number;
  readonly underlying: number;
  /** The same for options of one root symbol. */
  readonly root: number;
}

export interface Chain {
  /** Of the underlying, where the file names it. */
  readonly symbol: string | undefined;
  /** By days since 1970, oldest first, and within a day in order of time. They are unpacked on demand. */
  readonly days: ReadonlyMap<number, () => OptionQuote[]>;
  readonly rejected: { readonly count: number; readonly first: Rejection | undefined };
}

/** A packed quote has its row, and then the fields of `OptionQuote` in order, with the expiry's place in its column. */
const WIDTH = 9;
const AMERICAN = { style: /^(a|am|amer|american.*)$/, right: /^[cp]a$|american/ };
const NO_QUESTION = { isOpen: false, observe: () => undefined, settle: () => undefined };

/** @param wanted Of a file with several underlyings, the first of these that it has is taken. */
export async function readChainTable(
  table: Table,
  reading: Reading,
  wanted: readonly string[],
  file: string,
  remarks: Remarks,
  most = MOST_QUOTES,
): Promise<Chain> {
  const layout = findChainLayout(table.sample, file);
  const { body, sides, strike, underlying, names } = layout;
  const numbers = [strike, underlying, ...sides.flatMap(({ bid, ask, price }) => [bid, ask, price])].filter(
    (i) => i !== undefined,
  );
  const marks = new DecimalMarkEvidence(numbers, (table.delimiter ?? ',') === ',', reading.decimalMark, file);
  marks.observeSample(body, []);
  if (layout.strikeUnit !== 1)
    remarks.inform(`${file}: ${quoted(names[strike ?? -1])} is read in thousandths, as OptionMetrics gives it`);
  const rows = new ChainRows(layout, marks, table.delimiter !== undefined, file);
  for await (const run of settledRows(body, table.rest, NO_QUESTION, marks)) {
    for (const row of run) rows.take(row);
    if (rows.count > most)
      throw new InputError(
        `${file} has more than the limit of ${most.toLocaleString('en-US')} quotes; leave out some days`,
      );
  }
  return rows.chainOf(wanted, reading, remarks);
}

/** One underlying's packed quotes, by the place of their time in its column. */
interface Packed {
  readonly symbol: string;
  readonly byTime: Map<number, number[]>;
  americanRow?: number;
}

class ChainRows {
  count = 0;
  private readonly dates: DateColumn;
  private readonly expiries: DateColumn;
  /** Symbols and roots go by their keys, which have no case or punctuation. */
  private readonly keys = new Map<string, string>();
  private readonly symbols = new Map<string, Packed>();
  private readonly roots = new Map<string, number>();
  private readonly rejected: { count: number; first: Rejection | undefined } = { count: 0, first: undefined };
  private readonly usualCells: number;

  constructor(
    private readonly layout: ChainLayout,
    private readonly marks: DecimalMarkEvidence,
    private readonly isDelimited: boolean,
    private readonly file: string,
  ) {
    const { names, date, expiry, contract, body } = layout;
    [this.dates, this.expiries] = [date, expiry ?? contract ?? -1].map(
      (i) => new DateColumn(`column ${quoted(names[i])}`),
    );
    this.usualCells = quantile(
      body.map(({ cells }) => cells?.length ?? NaN),
      0.5,
    );
  }

  take({ row, cells }: Row): void {
    if (cells && this.isAside(cells)) return;
    const reason = cells ? (this.misfitOf(cells) ?? this.pack(cells, row)) : 'its quotes do not balance';
    if (reason) this.reject(reason, row);
  }

  chainOf(wanted: readonly string[], { dateFormat }: Reading, remarks: Remarks): Chain {
    const { file, rejected } = this;
    if (this.count === 0) {
      const cause = rejected.first ? `; row ${rejected.first.origin.row ?? '?'}: ${rejected.first.reason}` : '';
      throw new InputError(`${file} holds no quotes${cause}`);
    }
    const family = this.choose(wanted, remarks);
    const americanRow = family.find((each) => each.americanRow !== undefined)?.americanRow;
    if (americanRow !== undefined) {
      throw new InputError(
        `${file} row ${americanRow}: the option is American, and only European options can be fitted; take out such rows`,
      );
    }
    const format = dateFormat ?? this.dates.formatWith(this.expiries);
    const [times, expiries] = [this.dates, this.expiries].map((column) => column.read(format, file, remarks));
    const dated: [number, number[]][] = [];
    for (const [place, packed] of family.flatMap(({ byTime }) => [...byTime])) {
      const time = times[place];
      for (let i = 0; i < packed.length; i += WIDTH) {
        const fault = typeof time === 'string' ? time : expiries[packed[i + 1]];
        if (typeof fault === 'string') this.reject(fault, packed[i]);
      }
      if (typeof time === 'number') dated.push([time, packed]);
    }
    const runs = new Map<number, number[][]>();
    for (const [timeMs, packed] of dated.sort(([a], [b]) => a - b)) {
      const day = Math.floor(timeMs / DAY_MS);
      if (!runs.get(day)?.push(packed)) runs.set(day, [packed]);
    }
    const days = [...runs].map(
      ([day, own]) => [day, () => own.flatMap((packed) => unpacked(packed, expiries))] as const,
    );
    return { symbol: family[0].symbol || undefined, days: new Map(days), rejected };
  }

  /** One underlying's quotes. Weekly options may have its symbol and a W or a P. */
  private choose(wanted: readonly string[], { inform }: Remarks): Packed[] {
    const { symbols, file } = this;
    const stemOf = (key: string) => (/[wp]$/.test(key) && symbols.has(key.slice(0, -1)) ? key.slice(0, -1) : key);
    const stems = [...symbols.keys()].filter((key) => stemOf(key) === key);
    const chosen = stems.length === 1 ? stems[0] : wanted.map(plain).find((key) => stems.includes(key));
    const names = (keys: readonly string[]) => listed(keys.map((key) => symbols.get(key)?.symbol ?? ''));
    if (chosen === undefined) throw new InputError(`${file} has options on ${names(stems)}; choose one with --symbol`);
    if (stems.length > 1)
      inform(
        `${file}: reading the options on ${names([chosen])}, and not on ${names(stems.filter((key) => key !== chosen))}`,
      );
    const family = [...symbols].filter(([key]) => stemOf(key) === chosen);
    return family.sort(([a], [b]) => a.length - b.length).map(([, packed]) => packed);
  }

  private keyOf(name: string): string {
    const key = this.keys.get(name) ?? plain(name);
    this.keys.set(name, key);
    return key;
  }

  /** A comment, a footer, or the header again. */
  private isAside(cells: Cells): boolean {
    const { date, strike, contract } = this.layout;
    if (isComment(cells)) return true;
    return !/\d/.test(String(cells[date] ?? ''))
      ? !/\d/.test(String(cells[strike ?? contract ?? -1] ?? ''))
      : cells.length === 1 && !/^\d/.test(String(cells[0]));
  }

  /** An unquoted 1,200 shifts every later cell. */
  private misfitOf(cells: Cells): string | undefined {
    const { usualCells, layout } = this;
    const isLong =
      cells.length > Math.max(usualCells, layout.names.length) &&
      cells.slice(layout.names.length).some((cell) => cell !== '');
    const isShort = this.isDelimited && cells.length < Math.min(usualCells, layout.names.findLastIndex(Boolean) + 1);
    return isLong || isShort ? `it has ${cells.length} cells, but the header has ${layout.names.length}` : undefined;
  }

  /** Returns what is wrong with the row, if anything is. */
  private pack(cells: Cells, row: number): string | undefined {
    const { layout, marks } = this;
    const text = (i: number | undefined) => (i === undefined ? '' : String(cells[i] ?? ''));
    let fault: string | undefined;
    const number = (i: number | undefined = -1) => {
      const cell = cells[i] ?? '';
      const value = typeof cell === 'number' ? cell : cell === '' ? NaN : marks.read(cell, row);
      if (Number.isNaN(value) && !isGap(cell))
        fault ??= `${quoted(layout.names[i])} is ${quoted(cell)}, which is ${isNumeric(cell) ? 'unlike the other numbers' : 'no number'}`;
      return value;
    };
    const [, ownRoot = '', year, month, day, ownRight = '', ownStrike] = CONTRACT.exec(text(layout.contract)) ?? [];
    const right = layout.right === undefined ? ownRight : text(layout.right);
    const strike = layout.strike === undefined ? Number(ownStrike) / 1000 : number(layout.strike) / layout.strikeUnit;
    const expiry = layout.expiry === undefined ? `20${year}-${month}-${day}` : (cells[layout.expiry] ?? '');
    const quotes = layout.sides.map(({ sign = signOfRight(right), bid, ask, price }) => {
      if (Number.isNaN(sign)) fault ??= `${quoted(right)} is neither a call nor a put`;
      return [sign, strike, number(bid), number(ask), number(price), number(layout.underlying)];
    });
    if (fault !== undefined || !(strike > 0)) return fault ?? 'it has no strike above zero';

    const written = text(layout.root) || ownRoot || text(layout.symbol);
    const [root, symbol] = [this.keyOf(written), text(layout.symbol) || written];
    const own = this.symbols.get(this.keyOf(symbol)) ?? { symbol, byTime: new Map<number, number[]>() };
    this.symbols.set(this.keyOf(symbol), own);
    if (isAmerican(text(layout.style), AMERICAN.style) || isAmerican(right, AMERICAN.right)) own.americanRow ??= row;
    if (!this.roots.has(root)) this.roots.set(root, this.roots.size);
    const time = this.dates.placeOf(cells[layout.date] ?? '', row);
    const packed = own.byTime.get(time) ?? [];
    own.byTime.set(time, packed);
    for (const quote of quotes)
      packed.push(row, this.expiries.placeOf(expiry, row), ...quote, this.roots.get(root) ?? 0);
    this.count += quotes.length;
    return undefined;
  }

  private reject(reason: string, row: number): void {
    const { rejected, file } = this;
    rejected.count++;
    if (row < (rejected.first?.origin.row ?? Infinity)) rejected.first = { reason, origin: { file, row } };
  }
}

const isAmerican = (text: string, pattern: RegExp) => text !== '' && pattern.test(text.toLowerCase());

function unpacked(packed: readonly number[], expiries: readonly (number | string)[]): OptionQuote[] {
  const quotes: OptionQuote[] = [];
  for (let i = 0; i < packed.length; i += WIDTH) {
    const [place, sign, strike, bid, ask, price, underlying, root] = packed.slice(i + 1, i + WIDTH);
    const expiryMs = expiries[place];
    if (typeof expiryMs === 'number')
      quotes.push({ expiry: Math.floor(expiryMs / DAY_MS), sign, strike, bid, ask, price, underlying, root });
  }
  return quotes;
}
