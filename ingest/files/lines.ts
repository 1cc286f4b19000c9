import { TextDecoder } from 'node:util';
import { InputError } from '../input';

const LONGEST_LINE = 1_048_576;
const GUESSED_ENCODING = 'windows-1252';

export type Warn = (message: string) => void;

export interface Line {
  /** Counted from 1. */
  readonly row: number;
  readonly text: string;
}

const BINARY_FORMATS: readonly (readonly [magicHex: string, advice: string])[] = [
  ['504b0304', 'is a workbook or a zip archive; save it as CSV'],
  ['d0cf11e0', 'is a workbook; save it as CSV'],
  ['1f8b', 'is compressed; pipe it through gunzip'],
  ['50415231', 'is a Parquet file; convert it to CSV'],
  ['fffe0000', 'is in UTF-32; save it as UTF-8'],
  ['0000feff', 'is in UTF-32; save it as UTF-8'],
];

/** The lines that are not blank, a run at a time as the bytes arrive, whatever the encoding and the line ending. */
export async function* readLines(chunks: AsyncIterable<Buffer>, file: string, warn: Warn): AsyncGenerator<Line[]> {
  let rest = '';
  let row = 0;
  let afterReturn = false;
  const numbered = (texts: string[]) =>
    texts.map((text) => ({ row: ++row, text })).filter(({ text }) => text.trim() !== '');

  for await (const piece of decode(chunks, file, warn)) {
    if (piece === '') continue;
    const texts: string[] = (afterReturn && piece.startsWith('\n') ? piece.slice(1) : piece).split(/\r\n|\n|\r/);
    afterReturn = piece.endsWith('\r');
    texts[0] = rest + texts[0];
    if (texts[0].length > LONGEST_LINE) {
      throw new InputError(`${file} row ${row + 1} is longer than the limit of ${LONGEST_LINE} characters`);
    }
    rest = texts.pop() ?? '';
    yield numbered(texts);
  }
  yield numbered([rest]);
}

async function* decode(chunks: AsyncIterable<Buffer>, file: string, warn: Warn): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let head = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (decoder) {
      yield decoder.decode(chunk, { stream: true });
      continue;
    }
    head = Buffer.concat([head, chunk]);
    if (head.length < 4) continue;
    decoder = new TextDecoder(encodingOf(head, file));
    if (decoder.encoding === GUESSED_ENCODING) warn(`${file} is not UTF-8, and is read as Windows-1252`);
    yield decoder.decode(head, { stream: true });
  }
  yield decoder ? decoder.decode() : new TextDecoder().decode(head);
}

function encodingOf(head: Buffer, file: string): string {
  const magic = head.toString('hex', 0, 4);
  const binary = BINARY_FORMATS.find(([start]) => magic.startsWith(start));
  if (binary) throw new InputError(`${file} ${binary[1]}`);
  if (magic.startsWith('fffe') || (head[1] === 0 && head[3] === 0)) return 'utf-16le';
  if (magic.startsWith('feff') || (head[0] === 0 && head[2] === 0)) return 'utf-16be';
  if (magic.startsWith('efbbbf')) return 'utf-8';
  // Text in a legacy code page hardly ever forms valid UTF-8 sequences; UTF-8 with a stray byte mostly does.
  const text = new TextDecoder().decode(head, { stream: true });
  const invalid = text.split('\uFFFD').length - 1;
  const valid = text.replace(/[\p{ASCII}\uFFFD]/gu, '').length;
  return invalid > valid ? GUESSED_ENCODING : 'utf-8';
}

export function decodeText(whole: Buffer, file: string): string {
  return new TextDecoder(encodingOf(whole, file)).decode(whole);
}
