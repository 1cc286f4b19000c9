import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { InputError } from '../../input';
import { openTemporaryFile } from '../../temporary-file';
import { MEBIBYTE } from './faults';

const MOST_HELD_BYTES = 8 * MEBIBYTE;
const MOST_SPOOLED_GIBIBYTES = 16;

/** Bytes that can be read in any order. */
export class Stored {
  private constructor(
    readonly size: number,
    private place: Buffer | number | undefined,
  ) {}

  static of(bytes: Buffer): Stored {
    return new Stored(bytes.length, bytes);
  }

  static open(path: string, file: string): Stored {
    const descriptor = attempt(`cannot read ${file}`, () => openSync(path, 'r'));
    return new Stored(fstatSync(descriptor).size, descriptor);
  }

  /** A large stream goes to a temporary file. */
  static async spool(chunks: AsyncIterable<Buffer>, file: string): Promise<Stored> {
    const problem = `cannot keep a copy of ${file} in ${tmpdir()}, which TMPDIR sets`;
    const held: Buffer[] = [];
    let descriptor: number | undefined;
    let size = 0;
    try {
      for await (const chunk of chunks) {
        size += chunk.length;
        held.push(chunk);
        if (size <= MOST_HELD_BYTES) continue;
        if (size > MOST_SPOOLED_GIBIBYTES * 1024 * MEBIBYTE) {
          throw new InputError(`${file} needs a temporary copy beyond the limit of ${MOST_SPOOLED_GIBIBYTES} GiB`);
        }
        const target = (descriptor ??= attempt(problem, openTemporaryFile));
        for (const each of held.splice(0)) attempt(problem, () => writeFileSync(target, each));
      }
    } catch (error) {
      if (descriptor !== undefined) closeSync(descriptor);
      throw error;
    }
    return new Stored(size, descriptor ?? Buffer.concat(held));
  }

  /** Shorter than `length` only at the end of the bytes. */
  read(start: number, length: number): Buffer {
    const { place } = this;
    if (place === undefined) throw new Error('it is closed');
    if (!(start >= 0 && start <= this.size && length >= 0)) throw new Error('it points outside itself');
    if (typeof place !== 'number') return place.subarray(start, start + length);
    const bytes = Buffer.allocUnsafe(Math.min(length, this.size - start));
    return bytes.subarray(0, readSync(place, bytes, 0, bytes.length, start));
  }

  close(): void {
    if (typeof this.place === 'number') closeSync(this.place);
    this.place = undefined;
  }
}

function attempt<Result>(problem: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new InputError(`${problem}: ${(error as Error).message}`);
  }
}
