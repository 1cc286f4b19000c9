/**
 * Parquet's mix of repeated and bit-packed runs, for null marks and dictionary indexes. hyparquet's own decoder trusts
 * the length of a run, so that one damaged byte can exhaust the heap, which cannot be caught.
 */
export function readRuns(bytes: Uint8Array, bitWidth: number, count: number): Uint32Array {
  if (bitWidth > 32) throw new Error('a page has indexes wider than 32 bits');
  const values = new Uint32Array(count);
  let at = 0;
  const nextByte = () => {
    if (at >= bytes.length) throw new Error('a page is cut short');
    return bytes[at++];
  };
  const modulus = 2 ** bitWidth;
  for (let filled = 0; filled < count && bitWidth > 0;) {
    let header = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      if (scale > 2 ** 28) throw new Error('a page has a run of no readable length');
      header += ((byte = nextByte()) & 0x7f) * scale;
    }
    const isPacked = header % 2 === 1;
    const end = Math.min(count, filled + Math.floor(header / 2) * (isPacked ? 8 : 1));
    // The bits that are read and not yet used, and 2 to the power of their number.
    let bits = 0;
    let scale = 1;
    if (!isPacked) {
      for (; scale < modulus; scale *= 256) bits += nextByte() * scale;
      values.fill(bits, filled, end);
      filled = end;
    }
    while (filled < end) {
      for (; scale < modulus; scale *= 256) bits += nextByte() * scale;
      const higher = Math.floor(bits / modulus);
      values[filled++] = bits - higher * modulus;
      bits = higher;
      scale /= modulus;
    }
  }
  return values;
}
