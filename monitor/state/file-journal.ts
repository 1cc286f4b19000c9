import { type FileHandle, open, readdir, readFile, rm, truncate } from 'node:fs/promises';
import { join } from 'node:path';
import { pause, ServiceError } from '../sinks/retry';
import { type FileStore, syncFolder } from './file-store';
import type { Journal, Page } from './journal';
import type { Cursor } from './store';

const SEGMENT_BYTES = 2 ** 22;
/** More than the longest line. */
const PAGE_BYTES = 2 ** 20;
const WAIT_MS = 250;
const NEWLINE = 10;

/** The journal as files, for one monitor alone. An offset counts bytes, and a segment is named after its first. */
export class FileJournal implements Journal {
  private file: FileHandle | undefined;
  private appended = new AbortController();

  /** @param starts Of the segments, ascending. */
  private constructor(
    private readonly store: FileStore,
    private readonly starts: number[],
    private end: number,
    private readonly warn: (message: string) => void,
  ) {}

  /** The store must be locked. A line that a crash has cut short was never acted on, and is removed. */
  static async open(store: FileStore, warn: (message: string) => void): Promise<FileJournal> {
    const starts = (await readdir(store.title))
      .flatMap((name) => /^desk\.(\d+)\.journal$/.exec(name)?.[1] ?? [])
      .map(Number)
      .sort((a, b) => a - b);
    const journal = new FileJournal(store, starts, starts.at(-1) ?? 0, warn);
    if (starts.length === 0) return journal;
    const path = journal.pathOf(journal.end);
    const whole = (await readFile(path)).lastIndexOf(NEWLINE) + 1;
    await truncate(path, whole);
    journal.end += whole;
    journal.file = await open(path, 'a');
    return journal;
  }

  /** Calls must not overlap. */
  async append(lines: readonly string[]): Promise<void> {
    if (lines.length === 0) return;
    for (const line of lines) {
      this.store.checkLock();
      const bytes = Buffer.from(`${line}\n`);
      const file = this.file && this.end - (this.starts.at(-1) ?? 0) < SEGMENT_BYTES ? this.file : await this.roll();
      await file
        .appendFile(bytes)
        .then(() => file.datasync())
        .catch((error: unknown) => {
          throw new ServiceError(`cannot write to ${this.store.title}: ${(error as Error).message}`);
        });
      this.end += bytes.length;
    }
    this.appended.abort();
    this.appended = new AbortController();
  }

  bounds(): Promise<{ low: number; high: number }> {
    return Promise.resolve({ low: this.starts.at(0) ?? 0, high: this.end });
  }

  async read(cursor: Cursor): Promise<Page> {
    if (cursor.offset === this.end) await pause(WAIT_MS, this.appended.signal);
    const { era, offset } = cursor;
    const { starts, end } = this;
    if (offset === end) return { lines: [], cursor };
    const at = starts.findLastIndex((start) => start <= offset);
    const next = starts.at(at + 1) ?? end;
    const page = at < 0 || offset > end ? undefined : await this.linesAt(starts[at], offset, next);
    if (page) return { lines: page.lines, cursor: { era, offset: page.next } };
    this.warn(`the journal in ${this.store.title} has lost a part, so portfolios may miss some returns`);
    const resumed = offset > end ? { era: era + 1, offset: starts.at(0) ?? 0 } : { era, offset: next };
    return { lines: [], cursor: resumed };
  }

  async trim(offset: number): Promise<void> {
    while (this.starts.length > 1 && this.starts[1] <= offset) await rm(this.pathOf(this.starts.shift() ?? 0));
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  private async linesAt(start: number, offset: number, end: number) {
    const file = await open(this.pathOf(start));
    const length = Math.min(end - offset, PAGE_BYTES);
    const { buffer } = await file.read(Buffer.alloc(length), 0, length, offset - start).finally(() => file.close());
    const last = buffer.lastIndexOf(NEWLINE);
    return last < 0 ? undefined : { lines: buffer.toString('utf8', 0, last).split('\n'), next: offset + last + 1 };
  }

  private async roll(): Promise<FileHandle> {
    await this.file?.close();
    this.file = await open(this.pathOf(this.end), 'a');
    this.starts.push(this.end);
    await syncFolder(this.store.title);
    return this.file;
  }

  private pathOf(start: number): string {
    return join(this.store.title, `desk.${start}.journal`);
  }
}
