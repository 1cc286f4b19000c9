import { InputError } from '../../input';
import { MEBIBYTE } from './faults';

/** Market data shrinks 3 to 40 times. Deflate's most, which a bomb reaches, is 1,032. */
const GREATEST_RATIO = 200;
const UNCHECKED_BYTES = 16 * MEBIBYTE;

export function checkExpansion(bytes: number, packedBytes: number, file: string): void {
  if (bytes > UNCHECKED_BYTES && bytes > GREATEST_RATIO * packedBytes) {
    throw new InputError(
      `${file} expands beyond the limit of ${GREATEST_RATIO} times its packed size; if you trust it, unpack it first`,
    );
  }
}
