import type { Cursor } from './store';

export interface Page {
  readonly lines: readonly string[];
  /** After the lines. */
  readonly cursor: Cursor;
}

/** A durable log of lines, which any monitor appends to and the one that has the portfolio stage reads. */
export interface Journal {
  /** Resolves once they are safe. After a failure, some may be there twice. */
  append(lines: readonly string[]): Promise<void>;
  /** The offsets of its first line and of its end, and `logId` as in `Cursor`. */
  bounds(): Promise<{ low: number; high: number; logId?: string | undefined }>;
  /** Waits a moment if there is nothing after the cursor. */
  read(cursor: Cursor): Promise<Page>;
  /** No line before this offset is needed any more. */
  trim(offset: number): Promise<void>;
  close(): Promise<void>;
}
