import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { decompress, init } from '@bokuweb/zstd-wasm';
import { CompressionCodecs, CompressionTypes } from 'kafkajs';
import { corrupt, LARGEST_BATCH_BYTES, tooLarge } from './batch-error';
import { decompressLz4 } from './lz4';
import { decompressSnappy } from './snappy';

/** Gives kafkajs every codec that producers use, each with a bound on its output. Only gzip also compresses. */
export function registerCodecs(): void {
  const compress = ({ buffer }: { buffer: Buffer }) => promisify(gzip)(buffer);
  CompressionCodecs[CompressionTypes.GZIP] = () => ({ compress, decompress: decompressGzip });
  CompressionCodecs[CompressionTypes.Snappy] = () => ({ decompress: decompressSnappy });
  CompressionCodecs[CompressionTypes.LZ4] = () => ({ decompress: decompressLz4 });
  CompressionCodecs[CompressionTypes.ZSTD] = () => ({ decompress: decompressZstandard });
}

async function decompressGzip(source: Buffer): Promise<Buffer> {
  try {
    return await promisify(gunzip)(source, { maxOutputLength: LARGEST_BATCH_BYTES });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge('gzip') : corrupt('gzip', message);
  }
}

/**
 * A frame with no content and no stated size. The package makes as much room as the first frame asks for, so with this
 * in front the room is always our limit. Memory that is not written to costs nothing.
 */
const EMPTY_FRAME = Buffer.from('28b52ffd0000010000', 'hex');
/** libzstd's ZSTD_error_dstSize_tooSmall. */
const OUT_OF_ROOM = '70';

let zstandardLoaded: Promise<void> | undefined;

async function decompressZstandard(source: Buffer): Promise<Buffer> {
  if (source.length === 0) throw corrupt('Zstandard', 'it is empty');
  await (zstandardLoaded ??= init());
  try {
    const bytes = decompress(Buffer.concat([EMPTY_FRAME, source]), { defaultHeapSize: LARGEST_BATCH_BYTES });
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  } catch (error) {
    const code = /code -(\d+)/.exec((error as Error).message)?.[1];
    if (code === undefined) throw error;
    throw code === OUT_OF_ROOM ? tooLarge('Zstandard') : corrupt('Zstandard', `libzstd's error ${code}`);
  }
}
