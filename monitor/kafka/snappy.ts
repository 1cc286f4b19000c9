// The format is that of google/snappy's format_description.txt.
import { corrupt, LARGEST_BATCH_BYTES, tooLarge } from './batch-error';
import { Expansion } from './expansion';

const CODEC = 'Snappy';
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
/** The magic, and two version numbers. */
const XERIAL_HEADER_BYTES = 16;
const LITERAL = 0;
const NEAR_REPEAT = 1;

/** Takes one raw block, as librdkafka sends, or the Java producer's xerial framing: blocks behind their lengths. */
export function decompressSnappy(source: Buffer): Buffer {
  const output = new Expansion(CODEC, source);
  const hasHeaderAt = (at: number) => source.subarray(at, at + XERIAL_MAGIC.length).equals(XERIAL_MAGIC);
  if (!hasHeaderAt(0)) {
    expandBlock(source, 0, source.length, output);
    return output.result();
  }
  for (let at = 0; at !== source.length;) {
    if (hasHeaderAt(at)) {
      at += XERIAL_HEADER_BYTES;
      continue;
    }
    const end = at + 4 > source.length ? Infinity : at + 4 + source.readUInt32BE(at);
    if (end > source.length) throw corrupt(CODEC, 'it is cut short');
    expandBlock(source, at + 4, end, output);
    at = end;
  }
  return output.result();
}

function expandBlock(source: Buffer, at: number, end: number, output: Expansion): void {
  const take = (bytes: number) => {
    if ((at += bytes) > end) throw corrupt(CODEC, 'it is cut short');
    return source.readUIntLE(at - bytes, bytes);
  };
  let stated = 0;
  for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
    if (shift > 28) throw corrupt(CODEC, 'its length is unreadable');
    byte = take(1);
    stated += (byte & 0x7f) * 2 ** shift;
  }
  const start = output.length;
  if (start + stated > LARGEST_BATCH_BYTES) throw tooLarge(CODEC);

  while (at < end) {
    const tag = source[at++];
    const kind = tag & 3;
    const size = tag >> 2;
    if (kind === LITERAL) {
      const count = 1 + (size < 60 ? size : take(size - 59));
      output.literal(at, count, end);
      at += count;
    } else if (kind === NEAR_REPEAT) {
      output.repeat(((size >> 3) << 8) | take(1), 4 + (size & 7), start);
    } else {
      output.repeat(take(kind === 2 ? 2 : 4), 1 + size, start);
    }
  }
  if (output.length - start !== stated) throw corrupt(CODEC, 'a block is not of its stated length');
}
