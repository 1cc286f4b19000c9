import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { checkExpansion } from './expansion';
import { damaged } from './faults';

/** @param packedBytes How much has been read of the outermost file. */
export async function* gunzipped(
  chunks: AsyncIterable<Buffer>,
  packedBytes: () => number,
  file: string,
): AsyncGenerator<Buffer> {
  // A failure of either stream is thrown by the loop.
  const expanded: AsyncIterable<Buffer> = pipeline(chunks, createGunzip({ chunkSize: 65_536 }), () => undefined);
  let bytes = 0;
  try {
    for await (const chunk of expanded) {
      checkExpansion((bytes += chunk.length), packedBytes(), file);
      yield chunk;
    }
  } catch (error) {
    const isCut = (error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR';
    throw damaged(file, 'gzip file', isCut ? 'it is cut short' : error);
  }
}
