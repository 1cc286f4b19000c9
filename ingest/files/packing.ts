import { type Input, InputError, isRejection, type Quote, VALUE_KINDS } from '../input';
import { quoteOf } from '../quote';
import { addSignals } from '../signals';
import { FLOAT, type PackedRows, WORD } from './packed-rows';
import { Spill } from '../spill';

export const MOST_SYMBOLS = 200_000;
const TEXTS_IN_MEMORY_BYTES = 1 << 20;

/** A tag is a symbol's number times `KINDS`, plus the kind and any `BY_LOCAL_DAY`. The symbol 0 is none. */
const KINDS = 16;
const BY_LOCAL_DAY = 8;
const REJECTED = KINDS - 1;

/**
 * Turns inputs into packed rows and back. A rejection keeps its reason's offset as its value, and its own time as its
 * range, so that its row is free to take another place. A quote with a split, a dividend or an adjusted close keeps those and its range
 * beside the reasons, and has their offset, as a negative number, for its range.
 */
export class Packing {
  private readonly symbols: (string | undefined)[] = [undefined];
  private readonly numbers = new Map<string | undefined, number>([[undefined, 0]]);
  /** A reason may quote its cell, so there can be as many as there are rows. */
  private readonly texts = new Spill(TEXTS_IN_MEMORY_BYTES);
  private latest = { text: '', offset: NaN };

  /** Fills in all but the rank and the file. */
  pack(input: Input, rows: PackedRows, at: number): void {
    const { timeMs = NaN, origin } = input;
    const symbol = this.numbers.get(input.symbol) ?? this.enrol(input);
    rows.setFloat(at, FLOAT.timeMs, timeMs);
    rows.setWord(at, WORD.row, origin.row ?? 0);
    const kind = isRejection(input)
      ? 0
      : VALUE_KINDS.indexOf(input.kind) + (input.localDayMs === timeMs ? BY_LOCAL_DAY : 0);
    rows.setWord(at, WORD.tag, KINDS * symbol + kind);
    if (isRejection(input)) return this.reject(rows, at, input.reason);
    rows.setFloat(at, FLOAT.value, input.value);
    rows.setFloat(at, FLOAT.high, input.high ?? NaN);
    rows.setFloat(at, FLOAT.low, input.low ?? NaN);
    rows.setFloat(at, FLOAT.realised, input.realised ?? NaN);
    rows.setFloat(at, FLOAT.implied, input.implied ?? NaN);
    const { range, split, dividend, adjusted } = input;
    const isPlain = (split ?? dividend ?? adjusted) === undefined;
    rows.setFloat(
      at,
      FLOAT.range,
      isPlain ? (range ?? NaN) : -1 - this.keep(JSON.stringify({ range, split, dividend, adjusted })),
    );
  }

  reject(rows: PackedRows, at: number, reason: string): void {
    rows.setWord(at, WORD.tag, KINDS * symbolAt(rows, at) + REJECTED);
    rows.setFloat(at, FLOAT.value, this.keep(reason));
    rows.setFloat(at, FLOAT.range, rows.float(at, FLOAT.timeMs));
  }

  unpack(rows: PackedRows, at: number, file: string): Input {
    const row = rows.word(at, WORD.row);
    const origin = row > 0 ? { file, row } : { file };
    const symbol = this.symbols[symbolAt(rows, at)];
    const value = rows.float(at, FLOAT.value);
    const range = rows.float(at, FLOAT.range);
    if (symbol === undefined || isRejectedAt(rows, at)) {
      return { reason: this.textAt(value), symbol, timeMs: Number.isNaN(range) ? undefined : range, origin };
    }
    const timeMs = rows.float(at, FLOAT.timeMs);
    const tag = rows.word(at, WORD.tag);
    const extremes = { high: rows.float(at, FLOAT.high), low: rows.float(at, FLOAT.low) };
    const kept = range < 0 ? (JSON.parse(this.textAt(-1 - range)) as Partial<Quote>) : undefined;
    const kind = VALUE_KINDS[tag % BY_LOCAL_DAY];
    const bare = quoteOf(symbol, timeMs, kind, value, kept?.range ?? range, extremes, origin);
    const plain = addSignals(bare, rows.float(at, FLOAT.realised), rows.float(at, FLOAT.implied));
    const quote = kept ? { ...plain, ...kept } : plain;
    return tag & BY_LOCAL_DAY ? { ...quote, localDayMs: timeMs } : quote;
  }

  close(): void {
    this.texts.close();
  }

  private enrol({ symbol, origin }: Input): number {
    if (this.symbols.length > MOST_SYMBOLS) {
      const most = MOST_SYMBOLS.toLocaleString('en-US');
      throw new InputError(`${origin.file ?? 'the input'} brings the symbols to over ${most}; check its symbol column`);
    }
    // A string that is cut from another keeps the whole of that one alive.
    const copy = structuredClone(symbol);
    this.numbers.set(copy, this.symbols.length);
    return this.symbols.push(copy) - 1;
  }

  private keep(text: string): number {
    if (text !== this.latest.text || Number.isNaN(this.latest.offset)) {
      const piece = Buffer.from(`    ${text}`);
      piece.writeUInt32LE(piece.length - 4);
      this.latest = { text, offset: this.texts.append(piece) };
    }
    return this.latest.offset;
  }

  private textAt(offset: number): string {
    if (offset !== this.latest.offset) {
      const length = Buffer.allocUnsafe(4);
      this.texts.read(offset, length);
      const text = Buffer.allocUnsafe(length.readUInt32LE());
      this.texts.read(offset + 4, text);
      this.latest = { text: text.toString(), offset };
    }
    return this.latest.text;
  }
}

export function symbolAt(rows: PackedRows, at: number): number {
  return Math.floor(rows.word(at, WORD.tag) / KINDS);
}

export function isRejectedAt(rows: PackedRows, at: number): boolean {
  return rows.word(at, WORD.tag) % KINDS === REJECTED;
}
