// The format is that of lz4/lz4's lz4_Frame_format.md and lz4_Block_format.md.
import { corrupt } from './batch-error';
import { Expansion } from './expansion';

const CODEC = 'LZ4';
const MAGIC = 0x184d2204;
const FLAG = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksums: 16, independentBlocks: 32 };
const STORED_BLOCK = 2 ** 31;
const SHORTEST_REPEAT = 4;

/** A frame's optional checksums are passed over: the batch's own checksum covers the same bytes. */
export function decompressLz4(source: Buffer): Buffer {
  const output = new Expansion(CODEC, source);
  let at = 0;
  const skip = (bytes: number) => {
    if ((at += bytes) > source.length) throw corrupt(CODEC, 'it is cut short');
    return at - bytes;
  };
  const word = () => source.readUInt32LE(skip(4));
  do {
    if (word() !== MAGIC) throw corrupt(CODEC, 'it does not start as a frame');
    const flags = source[skip(2)];
    if (flags >> 6 !== 1 || flags & FLAG.dictionary) throw corrupt(CODEC, 'it needs a later version or a dictionary');
    const stated = flags & FLAG.contentSize ? Number(source.readBigUInt64LE(skip(8))) : undefined;
    const start = output.length;
    skip(1);
    for (let header = word(); header !== 0; header = word()) {
      const size = header % STORED_BLOCK;
      const from = skip(size);
      if (header >= STORED_BLOCK) output.literal(from, size, at);
      else expandBlock(source, from, at, output, flags & FLAG.independentBlocks ? output.length : start);
      if (flags & FLAG.blockChecksums) skip(4);
    }
    if (flags & FLAG.contentChecksum) skip(4);
    if (stated && stated !== output.length - start) throw corrupt(CODEC, 'it is not of its stated length');
  } while (at < source.length);
  return output.result();
}

/** @param start The earliest output that the block may repeat. */
function expandBlock(source: Buffer, at: number, end: number, output: Expansion, start: number): void {
  const byte = () => {
    if (at >= end) throw corrupt(CODEC, 'a block is cut short');
    return source[at++];
  };
  const extended = (count: number) => {
    for (let more = count === 15 ? 255 : 0; more === 255; count += more) more = byte();
    return count;
  };
  for (;;) {
    const token = byte();
    const count = extended(token >> 4);
    output.literal(at, count, end);
    at += count;
    if (at === end) return;
    const distance = byte() | (byte() << 8);
    output.repeat(distance, SHORTEST_REPEAT + extended(token & 15), start);
  }
}
