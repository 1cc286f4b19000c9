import { InputError } from '../../../input';
import { LONGEST_LINE } from '../../lines';
import { damaged } from '../faults';
import type { Stored } from '../stored';
import { parseJson } from './records';

const WINDOW_BYTES = 65_536;
const [QUOTE, COMMA, COLON, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",:\\[]{}');
const END = -1;
/** Every byte up to this one is space or padding. */
const SPACE = 0x20;

/** A value in a JSON text, known by its place, so that a document of any size can be walked without being held. */
export class JsonNode {
  constructor(
    private readonly scanner: Scanner,
    /** Its name in an object, or its index in a list. */
    readonly key: string,
    readonly kind: 'object' | 'list' | 'scalar',
    private readonly start: number,
    private readonly end: number,
  ) {}

  /** The values at the top of a text: one, unless several were written in a row. */
  static top(stored: Stored, file: string): Generator<JsonNode> {
    return new Scanner(stored, file, 0).members(END);
  }

  get bytes(): number {
    return this.end - this.start;
  }

  *members(): Generator<JsonNode> {
    if (this.kind === 'scalar') return;
    yield* this.scanner.from(this.start + 1).members(this.kind === 'list' ? CLOSE_LIST : CLOSE_OBJECT);
  }

  text(): string {
    return this.scanner.text(this.start, this.end);
  }

  /** Undefined if it is not valid JSON. */
  value(): unknown {
    return parseJson(this.text());
  }
}

/** Finds where values start and end. Whether they are valid is left to `JSON.parse`. */
class Scanner {
  private window: Buffer = Buffer.alloc(0);
  private windowStart = 0;

  constructor(
    private readonly stored: Stored,
    private readonly file: string,
    private at: number,
  ) {}

  from(at: number): Scanner {
    const scanner = new Scanner(this.stored, this.file, at);
    if (at >= this.windowStart) Object.assign(scanner, { window: this.window, windowStart: this.windowStart });
    return scanner;
  }

  *members(closer: number): Generator<JsonNode> {
    for (let index = 0; this.skipSpace() !== closer; index++) {
      const key = closer === CLOSE_OBJECT ? this.readKey() : String(index);
      const first = this.skipSpace();
      const start = this.at;
      this.skipValue(first);
      const kind = first === OPEN_OBJECT ? 'object' : first === OPEN_LIST ? 'list' : 'scalar';
      yield new JsonNode(this, key, kind, start, this.at);
      const next = this.skipSpace();
      if (next === COMMA) this.at++;
      else if (next !== closer && closer !== END) throw this.fault('a comma');
    }
  }

  text(start: number, end: number): string {
    if (end - start > LONGEST_LINE) {
      throw new InputError(`${this.file} has a record larger than the limit of ${LONGEST_LINE} bytes`);
    }
    const { window, windowStart } = this;
    return start >= windowStart && end <= windowStart + window.length
      ? window.toString('utf8', start - windowStart, end - windowStart)
      : this.stored.read(start, end - start).toString();
  }

  private readKey(): string {
    const start = this.at;
    if (this.peek() !== QUOTE) throw this.fault('a key in double quotes');
    this.skipValue(QUOTE);
    const key = parseJson(this.text(start, this.at));
    if (typeof key !== 'string' || this.skipSpace() !== COLON) throw this.fault('a key and a colon');
    this.at++;
    return key;
  }

  private peek(): number {
    if (this.at >= this.windowStart + this.window.length) {
      this.windowStart = this.at;
      this.window = this.stored.read(this.at, WINDOW_BYTES);
    }
    return this.window.length === 0 ? END : this.window[this.at - this.windowStart];
  }

  private skipSpace(): number {
    let byte;
    while ((byte = this.peek()) !== END && byte <= SPACE) this.at++;
    return byte;
  }

  private skipValue(first: number): void {
    if (first === QUOTE || first === OPEN_LIST || first === OPEN_OBJECT) return this.skipEnclosed();
    const start = this.at;
    for (let byte = first; byte > SPACE && byte !== COMMA && byte !== CLOSE_LIST && byte !== CLOSE_OBJECT;) {
      this.at++;
      byte = this.peek();
    }
    if (this.at === start) throw this.fault('a value');
  }

  private skipEnclosed(): void {
    let depth = 0;
    let inText = false;
    let isEscaped = false;
    while (this.peek() !== END) {
      const { window, windowStart } = this;
      for (let i = this.at - windowStart; i < window.length; i++) {
        const byte = window[i];
        if (isEscaped) isEscaped = false;
        else if (byte === QUOTE) inText = !inText;
        else if (inText) isEscaped = byte === BACKSLASH;
        else if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
        else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
        if (depth === 0 && !inText) {
          this.at = windowStart + i + 1;
          return;
        }
      }
      this.at = windowStart + window.length;
    }
    throw damaged(this.file, 'JSON document', 'it is cut short, or a bracket or a quote is not closed');
  }

  private fault(expected: string): InputError {
    return damaged(this.file, 'JSON document', `expected ${expected} at byte ${this.at + 1}`);
  }
}

export function firstOf<Item>(items: Iterable<Item>, count: number): Item[] {
  const first = [];
  for (const item of items) if (first.push(item) === count) break;
  return first;
}
