import { TextDecoder } from 'node:util';
import { InputError } from '../input';

const LONGEST_LINE = 1_048_576;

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
export async function* readLines(chunks: AsyncIterable<Buffer>, file: string): AsyncGenerator<Line[]> {
  let rest = '';
  let row = 0;
  let afterReturn = false;
  const numbered = (texts: string[]) =>
    texts.map((text) => ({ row: ++row, text })).filter(({ text }) => text.trim() !== '');

  for await (const piece of decode(chunks, file)) {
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

async function* decode(chunks: AsyncIterable<Buffer>, file: string): AsyncGenerator<string> {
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
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(head, { stream: true });
    return 'utf-8';
  } catch {
    return 'windows-1252';
  }
}

export function decodeText(whole: Buffer, file: string): string {
  return new TextDecoder(encodingOf(whole, file)).decode(whole);
}
