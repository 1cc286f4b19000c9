import { isAscii, isUtf8 } from 'node:buffer';
import { InputError, quoted } from '../../input';
import type { Remarks } from '../../remarks';
import { type CodePage, guessCodePage } from './code-page';
import { iconv } from './libraries';

const BLOCK_BYTES = 65_536;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;
const MARKS = [
  ['fffe0000', 'UTF-32LE'],
  ['0000feff', 'UTF-32BE'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
  ['efbbbf', 'UTF-8'],
];
/** Of bytes read as Latin-1. */
const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export function checkEncoding(name: string): void {
  const isKnown: boolean = iconv().encodingExists(name);
  if (isKnown && !/^(base64|hex)$/i.test(name.trim())) return;
  throw new InputError(
    `--encoding ${quoted(name)} is not known; give a name such as utf-8, utf-16le, windows-1252, macintosh or shift_jis`,
  );
}

/** Text without its byte-order mark, a piece at a time as the bytes arrive. `head` is a copy of their start. */
export async function* decode(
  chunks: AsyncIterable<Buffer>,
  head: Buffer,
  encoding: string | undefined,
  file: string,
  remarks: Remarks,
): AsyncGenerator<string> {
  const decoder = decoderFor(head, encoding, file, remarks);
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += BLOCK_BYTES) {
      const text = decoder.write(chunk.subarray(at, at + BLOCK_BYTES));
      if (text !== '') yield text;
    }
  }
  yield decoder.end() ?? '';
}

export function decodeText(whole: Buffer, file: string): string {
  const ignore = () => undefined;
  const decoder = decoderFor(whole, undefined, file, { warn: ignore, inform: ignore, found: ignore });
  return decoder.write(whole) + (decoder.end() ?? '');
}

function decoderFor(head: Buffer, stated: string | undefined, file: string, remarks: Remarks): Decoder {
  const start = head.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const name = marked ?? stated ?? wideEncodingOf(head);
  if (name === undefined) return new UnmarkedDecoder(head, file, remarks);
  remarks.found('encoding', marked ? `${name} with a byte-order mark` : name);
  const decoder = iconv().getDecoder(name);
  let warned = false;
  const checked = (text = '') => {
    if (!warned && text.includes('\uFFFD')) {
      warned = true;
      remarks.warn(`${file} has bytes that are not ${name}; they are read as \uFFFD`);
    }
    return text;
  };
  return { write: (bytes) => checked(decoder.write(bytes)), end: () => checked(decoder.end()) };
}

/** Digits and separators leave zero bytes at regular places in UTF-16 and UTF-32. */
function wideEncodingOf(head: Buffer): string | undefined {
  const bytes = head.subarray(0, 4096);
  const length = bytes.findLastIndex((byte) => byte !== 0) + 1;
  const zeros = [0, 0, 0, 0];
  for (let i = 0; i < length; i++) if (bytes[i] === 0) zeros[i % 4]++;
  const pattern = zeros.map((count) => (count > length / 16 ? '0' : 'x')).join('');
  if (/^x.00$/.test(pattern)) return 'UTF-32LE';
  if (/^00.x$/.test(pattern)) return 'UTF-32BE';
  return pattern === 'x0x0' ? 'UTF-16LE' : pattern === '0x0x' ? 'UTF-16BE' : undefined;
}

/** UTF-8 for each line that is valid as such. The first line that is not, however late, settles a code page. */
class UnmarkedDecoder implements Decoder {
  private held: Buffer = Buffer.alloc(0);
  private codePage: CodePage | undefined;

  constructor(
    head: Buffer,
    private readonly file: string,
    private readonly remarks: Remarks,
  ) {
    if (isUtf8(head.subarray(0, head.findLastIndex(endsCharacter) + 1))) remarks.found('encoding', 'UTF-8');
  }

  write(chunk: Buffer): string {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    let end = bytes.findLastIndex((byte) => byte === LINE_FEED || byte === CARRIAGE_RETURN) + 1;
    if (end === 0 && bytes.length >= BLOCK_BYTES) end = bytes.findLastIndex(endsCharacter) + 1 || bytes.length;
    this.held = bytes.subarray(end);
    return this.textOf(bytes.subarray(0, end));
  }

  end(): string {
    return this.textOf(this.held);
  }

  private textOf(bytes: Buffer): string {
    if (isAscii(bytes)) return bytes.toString('latin1');
    // A few ideographs can be valid UTF-8 by chance.
    if (this.codePage?.script === 'ideographs') return iconv().decode(bytes, this.codePage.name);
    if (isUtf8(bytes)) return bytes.toString();

    const lines = bytes.toString('latin1').split(/(?<=[\r\n])/);
    const legacy = lines.filter((line) => !isMostlyUtf8(line));
    if (legacy.length === 0) return bytes.toString();
    const { name, script } = (this.codePage ??= this.guess(Buffer.from(legacy.join(''), 'latin1')));
    if (legacy.length === lines.length || script === 'ideographs') return iconv().decode(bytes, name);
    return lines
      .map((line) => iconv().decode(Buffer.from(line, 'latin1'), isMostlyUtf8(line) ? 'utf8' : name))
      .join('');
  }

  private guess(bytes: Buffer): CodePage {
    const codePage = guessCodePage(bytes);
    this.remarks.warn(`${this.file} is not UTF-8, and is read as ${codePage.name}; if that is wrong, give --encoding`);
    this.remarks.found('encoding', `${codePage.name} (a guess)`);
    return codePage;
  }
}

/** In UTF-8 and in every code page. */
function endsCharacter(byte: number): boolean {
  return byte < 0x30;
}

/** Allows for one stray byte. The line's bytes are given as Latin-1. */
function isMostlyUtf8(line: string): boolean {
  const characters = line.match(UTF8_CHARACTER)?.length ?? 0;
  if (characters === 0) return !/[\x80-\xff]/.test(line);
  const strays = line.replace(UTF8_CHARACTER, '').replace(/[^\x80-\xff]/g, '').length;
  return strays === 0 || (strays === 1 && characters > 1);
}
