import { InputError } from '../input';

export const LONGEST_LINE = 1_048_576;
/** DOS ends a file with Ctrl-Z, and some programs fill its last block with zeros. */
export const PADDING = ['\0', '\x1a'];

export interface Line {
  /** Counted from 1. */
  readonly row: number;
  readonly text: string;
}

/** The lines that are not blank, a run at a time as the text arrives, whatever the line ending. */
export async function* readLines(pieces: AsyncIterable<string>, file: string): AsyncGenerator<Line[]> {
  let rest = '';
  let row = 0;
  let afterReturn = false;
  let isPadded = false;
  const numbered = (texts: string[], last: boolean) => {
    const lines: Line[] = [];
    for (const text of texts) {
      row++;
      const kept = isPadded ? unpadded(text) : text;
      // Within the file, zeros after the start of a row are a hole in it, and the row is left to be rejected.
      if (kept.trim() !== '') lines.push({ row, text: last ? kept : text });
    }
    return lines;
  };

  for await (const piece of pieces) {
    if (piece === '') continue;
    isPadded ||= PADDING.some((pad) => piece.includes(pad));
    const text: string = afterReturn && piece.startsWith('\n') ? piece.slice(1) : piece;
    const texts = text.includes('\r') ? text.split(/\r\n|\n|\r/) : text.split('\n');
    afterReturn = piece.endsWith('\r');
    texts[0] = rest + texts[0];
    if (texts[0].length > LONGEST_LINE) {
      throw new InputError(`${file} row ${row + 1} is longer than the limit of ${LONGEST_LINE} characters`);
    }
    rest = texts.pop() ?? '';
    yield numbered(texts, false);
  }
  yield numbered([rest], true);
}

function unpadded(text: string): string {
  let end = text.length;
  while (end > 0 && PADDING.includes(text[end - 1])) end--;
  return text.slice(0, end);
}
