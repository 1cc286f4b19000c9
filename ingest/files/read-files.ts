import { createReadStream, statSync } from 'node:fs';
import { parse } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { type Input, InputError, type Reading } from '../input';
import { parseMessage } from '../message';
import { readCsv, SAMPLE_LINES } from './csv';
import { type Line, readLines, type Warn } from './lines';

const STANDARD_INPUT = '-';

/** CSV or JSON Lines files, read in turn as streams. Rows that name no symbol take their file's name. */
export class Files {
  /** Undefined where a pipe is among the files. */
  readonly totalBytes: number | undefined;
  bytesRead = 0;

  /** Checks every path at once, so that a mistyped one stops the run before any output. */
  constructor(
    private readonly paths: readonly string[],
    private readonly reading: Reading,
    private readonly warn: Warn,
  ) {
    const total = paths.reduce((sum, path) => sum + sizeOf(path), 0);
    this.totalBytes = Number.isNaN(total) ? undefined : total;
  }

  async *inputs(): AsyncGenerator<Input[]> {
    for (const path of this.paths) {
      const file = path === STANDARD_INPUT ? 'standard input' : path;
      const reading = { ...this.reading, symbol: this.reading.symbol ?? this.symbolOf(path) };
      yield* readInputs(this.chunksOf(path), reading, file, this.warn);
    }
  }

  /** Files of one name in different folders may be different instruments, so those go by their whole paths. */
  private symbolOf(path: string): string {
    if (path === STANDARD_INPUT) return 'stdin';
    const { name } = parse(path);
    return this.paths.some((other) => other !== path && parse(other).name === name) ? path.replaceAll('\\', '/') : name;
  }

  private async *chunksOf(path: string): AsyncGenerator<Buffer> {
    const stream: AsyncIterable<Buffer> = path === STANDARD_INPUT ? process.stdin : createReadStream(path);
    try {
      for await (const chunk of stream) {
        this.bytesRead += chunk.length;
        yield chunk;
      }
    } catch (error) {
      throw unreadable(path, error);
    }
  }
}

/** The content decides the format, not the file's name. */
export async function* readInputs(
  chunks: AsyncIterable<Buffer>,
  reading: Reading,
  file: string,
  warn: Warn,
): AsyncGenerator<Input[]> {
  const lines = readLines(chunks, file, warn);
  try {
    let head: Line[] = [];
    // JSON Lines need no sample, so a live pipe is answered line by line.
    const isMessage = (text: string) => /^\s*\{\s*"/.test(text) || (reading.fields !== undefined && isList(text));
    const isJson = () => head.slice(0, 5).some(({ text }) => isMessage(text));
    while (head.length < SAMPLE_LINES && !isJson()) {
      const next = await lines.next();
      if (next.done) break;
      head = head.concat(next.value);
    }
    if (head.length === 0) throw new InputError(`${file} is empty`);
    const opensList = /^\s*\[\s*(\{|$)/.test(head[0].text) && !(reading.fields?.startsInList && isList(head[0].text));
    if (opensList || (head[0].text.trim() === '{' && !isJson())) {
      throw new InputError(`${file} is one JSON document; give JSON Lines, with one object on each line`);
    }
    if (!isJson()) {
      // Not an error, because one config file may serve both a live feed and its history.
      if (reading.fields) warn(`${file} is CSV, so --fields does not apply; --column chooses its values`);
      yield* readCsv(head, lines, reading, file, warn);
      return;
    }

    const read = ({ row, text }: Line) => parseMessage(text, reading, { file, row });
    yield head.map(read);
    for await (const batch of lines) yield batch.map(read);
  } finally {
    await lines.return(undefined);
  }
}

/** Some feeds send each message as a list, which `--fields` can read. */
function isList(line: string): boolean {
  return /^\s*\[\s*["\d{[-]/.test(line) && line.trimEnd().endsWith(']');
}

export function unreadable(path: string, error: unknown): InputError {
  const { errno, message } = error as NodeJS.ErrnoException;
  return new InputError(`cannot read ${path}: ${getSystemErrorMap().get(errno ?? 0)?.[1] ?? message}`);
}

function sizeOf(path: string): number {
  if (path === STANDARD_INPUT) return NaN;
  let stats;
  try {
    stats = statSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
  if (stats.isDirectory()) throw new InputError(`cannot read ${path}: it is a folder`);
  return stats.isFile() ? stats.size : NaN;
}
