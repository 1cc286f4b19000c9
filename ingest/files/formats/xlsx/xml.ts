import { StringDecoder } from 'node:string_decoder';
import { InputError } from '../../../input';
import { LONGEST_LINE } from '../../lines';
import { damaged, MEBIBYTE, printable } from '../faults';
import { saxes } from '../libraries';
import type { ZipEntry } from '../zip';

const DEEPEST_ELEMENT = 64;
const LARGEST_PART_BYTES = 64 * MEBIBYTE;

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Names of elements come without their prefixes. */
export interface Listener {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** Reads a part of a workbook, and pauses after each chunk. */
export async function* streamXml(part: ZipEntry, listener: Listener, file: string): AsyncGenerator<void> {
  const parser = new (saxes().SaxesParser)({ position: false, xmlns: false } as const);
  const local = (name: string) => name.slice(name.indexOf(':') + 1);
  let depth = 0;
  let bytesSinceTag = 0;
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > DEEPEST_ELEMENT) throw new Error(`its XML is nested more than ${DEEPEST_ELEMENT} deep`);
    bytesSinceTag = 0;
    listener.open(local(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    listener.close?.(local(name));
  });
  parser.on('text', (text) => listener.text?.(text));
  parser.on('cdata', (text) => listener.text?.(text));

  let decoder: StringDecoder | undefined;
  try {
    for await (const chunk of part.chunks()) {
      decoder ??= new StringDecoder(chunk[0] === 0xff ? 'utf16le' : 'utf8');
      parser.write(decoder.write(chunk));
      if ((bytesSinceTag += chunk.length) > LONGEST_LINE) throw cellTooLarge(file);
      yield;
    }
    parser.close();
  } catch (error) {
    throw damaged(file, 'workbook', error);
  }
}

/** For the parts whose content is kept in memory. */
export async function readXml(part: ZipEntry | undefined, listener: Listener, file: string): Promise<void> {
  if (!part) return;
  if (part.size > LARGEST_PART_BYTES) {
    throw new InputError(
      `${file}: ${printable(part.name)} is larger than the limit of ${LARGEST_PART_BYTES / MEBIBYTE} MiB; save the sheet as CSV`,
    );
  }
  for (const chunks = streamXml(part, listener, file); !(await chunks.next()).done;);
}

function cellTooLarge(file: string): InputError {
  return new InputError(`${file} has a cell larger than the limit of ${LONGEST_LINE} bytes`);
}

/** Gathers a cell's or a shared string's text: that of its runs, and not that of a formula or a phonetic guide. */
export class TextGatherer {
  private gathered = '';
  private isWanted = false;
  private isPhonetic = false;

  constructor(private readonly file: string) {}

  open(name: string): void {
    if (name === 'rPh') this.isPhonetic = true;
    this.isWanted = name === 'v' || (name === 't' && !this.isPhonetic);
  }

  text(text: string): void {
    if (this.isWanted && (this.gathered += text).length > LONGEST_LINE) throw cellTooLarge(this.file);
  }

  close(name: string): void {
    if (name === 'rPh') this.isPhonetic = false;
    this.isWanted = false;
  }

  take(): string {
    const text = this.gathered;
    this.gathered = '';
    if (!text.includes('_x')) return text.trim();
    return text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16))).trim();
  }
}
