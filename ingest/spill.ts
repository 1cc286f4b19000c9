import { closeSync, readSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { openTemporaryFile } from './temporary-file';

export class SpillError extends Error {
  override readonly name = 'SpillError';
}

/** Pieces of bytes, in memory while they fit and then in a temporary file. A read or a write stays within one piece. */
export class Spill {
  size = 0;
  private readonly newest: Buffer;
  private bytesOnDisk = 0;
  private descriptor: number | undefined;

  constructor(memoryBytes: number) {
    this.newest = Buffer.allocUnsafe(memoryBytes);
  }

  /** Returns the piece's offset. */
  append(piece: Uint8Array): number {
    const offset = this.size;
    this.size += piece.length;
    if (this.size - this.bytesOnDisk > this.newest.length) {
      this.writeToDisk(this.bytesOnDisk, this.newest.subarray(0, offset - this.bytesOnDisk));
      this.bytesOnDisk = this.size;
    }
    this.write(offset, piece);
    return offset;
  }

  write(offset: number, bytes: Uint8Array): void {
    if (offset < this.bytesOnDisk) this.writeToDisk(offset, bytes);
    else this.newest.set(bytes, offset - this.bytesOnDisk);
  }

  read(offset: number, into: Uint8Array): void {
    if (offset >= this.bytesOnDisk) {
      this.newest.copy(into, 0, offset - this.bytesOnDisk);
      return;
    }
    this.withFile((descriptor) => {
      if (readSync(descriptor, into, 0, into.length, offset) < into.length) throw new Error('it is cut short');
    });
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private writeToDisk(offset: number, bytes: Uint8Array): void {
    this.withFile((descriptor) => {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(descriptor, bytes, done, bytes.length - done, offset + done);
      }
    });
  }

  private withFile(use: (descriptor: number) => void): void {
    try {
      use((this.descriptor ??= openTemporaryFile()));
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const cause = code === 'ENOSPC' || code === 'EDQUOT' ? 'the disk is full' : message;
      throw new SpillError(`cannot keep a temporary file in ${tmpdir()}: ${cause}; set TMPDIR to a folder with room`);
    }
  }
}
