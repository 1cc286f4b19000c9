import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { InputError } from '../../input';
import { checkExpansion } from './expansion';
import { damaged, printable } from './faults';
import { yauzl } from './libraries';
import type { Stored } from './stored';

const MOST_ENTRIES = 20_000;
const CHUNK_BYTES = 65_536;
const METHODS = { stored: 0, deflate: 8 };

export interface ZipEntry {
  readonly name: string;
  readonly size: number;
  /** Ends in an error if the checksum is wrong. */
  readonly chunks: () => AsyncGenerator<Buffer>;
}

/** @param packedBytes The size of the outermost file. */
export async function zipEntries(stored: Stored, packedBytes: number, file: string): Promise<ZipEntry[]> {
  const { fromRandomAccessReaderPromise, RandomAccessReader } = yauzl();
  class Reader extends RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(chunksOf(stored, start, end), { objectMode: false });
    }
  }
  try {
    const zip = await fromRandomAccessReaderPromise(new Reader(), stored.size, { autoClose: false });
    if (zip.entryCount > MOST_ENTRIES) {
      throw new InputError(`${file} holds more than the limit of ${MOST_ENTRIES} files; unpack the one you want`);
    }
    const entries: ZipEntry[] = [];
    for await (const entry of zip.eachEntry()) {
      const chunks = () => expand(zip, entry, packedBytes, file);
      entries.push({ name: entry.fileName, size: entry.uncompressedSize, chunks });
    }
    return entries;
  } catch (error) {
    const isCut = /^End of central directory record signature not found/i.test((error as Error).message);
    throw damaged(file, 'zip archive or workbook', isCut ? 'it is cut short' : error);
  }
}

function* chunksOf(stored: Stored, start: number, end: number): Generator<Buffer> {
  for (let at = start; at < end; at += CHUNK_BYTES) yield stored.read(at, Math.min(CHUNK_BYTES, end - at));
}

async function* expand(zip: ZipFile, entry: Entry, packedBytes: number, file: string): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw new InputError(`${file} has a password; unpack it first`);
  if (!Object.values(METHODS).includes(entry.compressionMethod)) {
    throw new InputError(`${file} is packed by a method other than Deflate; unpack it first`);
  }
  // yauzl holds an entry to its stated size.
  checkExpansion(entry.uncompressedSize, Math.min(entry.compressedSize, packedBytes), file);
  let checksum = 0;
  try {
    for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${printable(entry.fileName)} is wrong`);
  } catch (error) {
    throw damaged(file, 'zip archive or workbook', error);
  }
}
