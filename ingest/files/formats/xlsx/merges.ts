import { InputError } from '../../../input';
import type { Cell } from '../../../tables/table';
import type { ZipEntry } from '../zip';

export const MOST_COLUMNS = 16_384;
const MOST_MERGES = 500_000;
const MERGE = /mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']/g;
const LONGEST_MERGE = 64;

interface Merge {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
  cell?: Cell;
}

/** From 0, for a reference such as `AB12`. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= 65; i++) column = 26 * column + (reference.charCodeAt(i) & 31);
  return column - 1;
}

/** A merged heading or date is stored in its first cell alone. Left so, the other columns or rows would lose it. */
export class Merges {
  private open: Merge[] = [];

  /** @param waiting The topmost last. */
  private constructor(private readonly waiting: Merge[]) {}

  /** They are listed after the rows, so this takes a pass of its own, which also proves the sheet's checksum. */
  static async read(sheet: ZipEntry, file: string): Promise<Merges> {
    const merges: Merge[] = [];
    let text = '';
    for await (const chunk of sheet.chunks()) {
      text += chunk.toString('latin1');
      let end = text.length - LONGEST_MERGE;
      for (const { 0: all, 1: left, 2: top, 3: right, 4: bottom, index } of text.matchAll(MERGE)) {
        merges.push({ top: Number(top), bottom: Number(bottom), left: columnOf(left), right: columnOf(right) });
        end = Math.max(end, index + all.length);
      }
      text = text.slice(Math.max(0, end));
      if (merges.length > MOST_MERGES) {
        throw new InputError(`${file} has more than the limit of ${MOST_MERGES} merged ranges; save the sheet as CSV`);
      }
    }
    return new Merges(merges.sort((a, b) => b.top - a.top));
  }

  /** Numbers are not repeated, because they would pass for unchanged prices; nor is a title, alone in its row. */
  fill(row: number, cells: Cell[]): void {
    for (let next; (next = this.waiting.at(-1)) && next.top <= row; this.waiting.pop()) {
      const cell = cells.at(next.left);
      if (next.top === row && typeof cell === 'string' && !cell.endsWith('%')) this.open.push({ ...next, cell });
    }
    if (this.open.length === 0) return;
    this.open = this.open.filter(({ bottom }) => bottom >= row);
    const isTitle = cells.filter((cell) => cell !== '').length < 2 && cells[0] !== '';
    for (const { left, right, cell = '' } of this.open) {
      for (let i = left; i <= (isTitle ? left : right); i++) {
        while (cells.length <= i) cells.push('');
        if (cells[i] === '') cells[i] = cell;
      }
    }
  }
}
