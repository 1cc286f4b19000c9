import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { InputError } from '../../../input';
import { zstd } from '../libraries';
import type { Hyparquet } from './hyparquet';

/** Gives at most `size` bytes. */
export type Expand = (packed: Buffer, size: number) => Uint8Array;

/** With a frame of no stated size in front, the package makes the room that we ask for, not what the data claims. */
const UNSIZED_FRAME = Buffer.from('28b52ffd0000010000', 'hex');

let zstandardLoaded: Promise<void> | undefined;

export async function expanderFor(codec: string | undefined, library: Hyparquet, file: string): Promise<Expand> {
  switch (codec) {
    case 'UNCOMPRESSED':
      return (packed) => packed;
    case 'GZIP':
      return (packed, size) => gunzipSync(packed, { maxOutputLength: size });
    case 'BROTLI':
      return (packed, size) => brotliDecompressSync(packed, { maxOutputLength: size });
    case 'SNAPPY':
      return (packed, size) => {
        const bytes = new Uint8Array(size);
        library.snappyUncompress(packed, bytes);
        return bytes;
      };
    case 'ZSTD':
      await (zstandardLoaded ??= zstd().init());
      return (packed, size) => zstd().decompress(Buffer.concat([UNSIZED_FRAME, packed]), { defaultHeapSize: size });
    default:
      throw new InputError(
        `${file} is compressed with ${codec ?? 'an unknown codec'}; save it with snappy, gzip or zstd`,
      );
  }
}
