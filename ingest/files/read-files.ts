import { createReadStream, statSync } from 'node:fs';
import { parse } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { type Input, InputError, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { readInputs } from './open';
import { oldestFirst } from './order';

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
    private readonly log: Omit<Remarks, 'found'>,
  ) {
    const total = paths.reduce((sum, path) => sum + sizeOf(path), 0);
    this.totalBytes = Number.isNaN(total) ? undefined : total;
  }

  async *inputs(): AsyncGenerator<Input[]> {
    for (const path of this.paths) {
      const file = path === STANDARD_INPUT ? 'standard input' : path;
      const reading = { ...this.reading, symbol: this.reading.symbol ?? this.symbolOf(path) };
      const source = { file, chunks: this.chunksOf(path), path: Number.isNaN(sizeOf(path)) ? undefined : path };
      yield* oldestFirst(readInputs(source, reading, { ...this.log, found: () => undefined }), file);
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
