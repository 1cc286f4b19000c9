export const ROW_BYTES = 72;
const FLOATS = ROW_BYTES / 8;
const WORDS = ROW_BYTES / 4;

/** The fields of 64 bits. */
export const FLOAT = { timeMs: 0, value: 1, range: 2, high: 3, low: 4, realised: 5, implied: 6 } as const;
/** The fields of 32 bits. Among rows of one time, the lower `rank` comes first, and then the lower `tag`. */
export const WORD = { rank: 14, tag: 15, file: 16, row: 17 } as const;

type FloatField = (typeof FLOAT)[keyof typeof FLOAT];
type WordField = (typeof WORD)[keyof typeof WORD];

/** Inputs as rows of numbers, which cost the garbage collector nothing and go to disk as they are. */
export class PackedRows {
  private readonly floats: Float64Array;
  private readonly words: Uint32Array;

  constructor(readonly capacity: number) {
    this.floats = new Float64Array(FLOATS * capacity);
    this.words = new Uint32Array(this.floats.buffer);
  }

  float(at: number, field: FloatField): number {
    return this.floats[FLOATS * at + field];
  }

  setFloat(at: number, field: FloatField, value: number): void {
    this.floats[FLOATS * at + field] = value;
  }

  word(at: number, field: WordField): number {
    return this.words[WORDS * at + field];
  }

  setWord(at: number, field: WordField, value: number): void {
    this.words[WORDS * at + field] = value;
  }

  /** A view of the first rows. */
  bytes(count: number): Uint8Array {
    return new Uint8Array(this.floats.buffer, 0, ROW_BYTES * count);
  }

  compare(at: number, other: PackedRows, otherAt: number): number {
    return (
      this.float(at, FLOAT.timeMs) - other.float(otherAt, FLOAT.timeMs) ||
      this.word(at, WORD.rank) - other.word(otherAt, WORD.rank) ||
      this.word(at, WORD.tag) - other.word(otherAt, WORD.tag)
    );
  }

  sortInto(target: PackedRows, count: number): void {
    // Unlike a typed array's sort, a plain array's takes one pass over rows that are in order, either way.
    const order = new Array<number>(count);
    for (let at = 0; at < count; at++) order[at] = at;
    order.sort((a, b) => Math.sign(this.compare(a, this, b)) | 0);
    for (let at = 0; at < count; at++) {
      for (let i = 0; i < WORDS; i++) target.words[WORDS * at + i] = this.words[WORDS * order[at] + i];
    }
  }
}
