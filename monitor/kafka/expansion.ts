import { corrupt, LARGEST_BATCH_BYTES, tooLarge } from './batch-error';

/** Below this many bytes, a loop is quicker than a call. */
const SHORT_RUN = 48;

/** The output of Snappy or LZ4. Both are runs of literal bytes and repeats of earlier output, which are checked here. */
export class Expansion {
  length = 0;
  private bytes: Buffer;

  constructor(
    private readonly codec: string,
    private readonly source: Buffer,
  ) {
    this.bytes = Buffer.allocUnsafe(Math.min(4 * source.length, LARGEST_BATCH_BYTES));
  }

  /** Appends bytes of the source, which must lie before `end`. */
  literal(from: number, count: number, end: number): void {
    if (from + count > end) throw corrupt(this.codec, 'it is cut short');
    const at = this.claim(count);
    const { bytes, source } = this;
    if (count >= SHORT_RUN) source.copy(bytes, at, from, from + count);
    else for (let i = 0; i < count; i++) bytes[at + i] = source[from + i];
  }

  /** Appends the bytes from `distance` back, which must not lie before `start`. They may run on into their own copy. */
  repeat(distance: number, count: number, start: number): void {
    if (distance === 0 || distance > this.length - start)
      throw corrupt(this.codec, 'it repeats bytes it does not have');
    const at = this.claim(count);
    const { bytes } = this;
    if (count >= SHORT_RUN)
      bytes.fill(bytes.subarray(at - distance, at - distance + Math.min(distance, count)), at, at + count);
    else for (let i = at; i < at + count; i++) bytes[i] = bytes[i - distance];
  }

  result(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  private claim(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.bytes.length) {
      if (this.length > LARGEST_BATCH_BYTES) throw tooLarge(this.codec);
      const larger = Buffer.allocUnsafe(Math.min(2 * this.length, LARGEST_BATCH_BYTES));
      this.bytes.copy(larger, 0, 0, at);
      this.bytes = larger;
    }
    return at;
  }
}
