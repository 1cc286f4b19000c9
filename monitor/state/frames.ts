import { createHash } from 'node:crypto';
import { encodeBriefly } from '../symbols/encoding';
import { FORMAT_VERSION, refuseLater } from './migrations/chain';

const MAGIC = Buffer.from('tailwatch state\n');
const CHECKSUM_BYTES = 16;
const LONGEST_PART = 2 ** 30;

/** A checkpoint is torn or corrupt. The message says how. */
export class Damaged extends Error {
  override readonly name = 'Damaged';
}

/**
 * The bytes of a checkpoint: the magic line, the version and a checksum; then for each value the length of its
 * encoding, that and a checksum; then an empty part. Each checksum covers the one before, so a part cannot be lost or moved unnoticed.
 */
export async function* framed(values: AsyncIterable<unknown>, version = FORMAT_VERSION): AsyncGenerator<Uint8Array> {
  let checksum = checksumOf(MAGIC, uint32(version));
  yield Buffer.concat([MAGIC, uint32(version), checksum]);
  const frame = (part: Uint8Array) =>
    Buffer.concat([uint32(part.length), part, (checksum = checksumOf(checksum, part))]);
  for await (const value of values) yield frame(encodeBriefly(value));
  yield frame(new Uint8Array());
}

/** Yields each part once it is known to be sound, with its place among the bytes and its version. Only the end shows that all are. */
export async function* unframed(chunks: AsyncIterable<Uint8Array>, title: string) {
  const source = chunks[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array();
  let at = 0;
  async function take(count: number): Promise<Buffer> {
    const pieces = [];
    let missing = count;
    while (rest.length < missing) {
      pieces.push(rest);
      missing -= rest.length;
      const next = await source.next();
      if (next.done) throw new Damaged('it is cut short');
      rest = next.value;
    }
    pieces.push(rest.subarray(0, missing));
    rest = rest.subarray(missing);
    at += count;
    return Buffer.concat(pieces);
  }
  async function check(before: Uint8Array, part: Uint8Array): Promise<Buffer> {
    const checksum = await take(CHECKSUM_BYTES);
    if (!checksum.equals(checksumOf(before, part)))
      throw new Damaged(`its checksum at byte ${at - CHECKSUM_BYTES} is wrong`);
    return checksum;
  }

  try {
    if (!(await take(MAGIC.length)).equals(MAGIC)) throw new Damaged('it does not begin as a checkpoint does');
    const versionBytes = await take(4);
    let checksum = await check(MAGIC, versionBytes);
    const version = versionBytes.readUInt32BE();
    refuseLater(version, title);
    for (;;) {
      const length = (await take(4)).readUInt32BE();
      if (length > LONGEST_PART) throw new Damaged(`its length at byte ${at - 4} is wrong`);
      const start = at;
      const part = await take(length);
      checksum = await check(checksum, part);
      if (length === 0) return;
      yield { part, at: start, version };
    }
  } finally {
    await source.return?.();
  }
}

function checksumOf(before: Uint8Array, part: Uint8Array): Buffer {
  return createHash('sha256').update(before).update(part).digest().subarray(0, CHECKSUM_BYTES);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
