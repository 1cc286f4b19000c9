import { SettingsError } from '../config/schema';
import type { Hearing } from '../desk/hearing';

const VERSION = 1;

/** A line of the desk's journal. The desk's records are a function of these alone, so a recovery repeats them exactly. */
export type Entry =
  | { readonly partition: number; readonly heard: readonly Hearing[] }
  /** Some of `count` partitions have been up to date for this long. */
  | {
      readonly partitions: readonly number[];
      readonly count: number;
      readonly waitedMs: number;
      readonly clockMs: number;
    }
  /** Nothing is left to wait for. */
  | { readonly ended: true };

/** That of a bar which a warm start had left open. */
export const NO_PARTITION = -1;

export function lineOf(entry: Entry): string {
  return JSON.stringify({ version: VERSION, ...entry });
}

/** Undefined for a line that no monitor wrote. */
export function entryOf(line: string): Entry | undefined {
  let entry;
  try {
    entry = JSON.parse(line) as (Entry & { readonly version?: unknown }) | null;
  } catch {
    return undefined;
  }
  if (typeof entry?.version !== 'number') return undefined;
  if (entry.version <= VERSION) return entry;
  throw new SettingsError(
    `the desk's journal has format version ${entry.version}, and this Tailwatch reads up to ${VERSION}; upgrade it`,
  );
}
