import { is, stored } from '../../numerics/saved';
import type { JournalEntry } from '../pipeline';
import { SAVED_EVENT } from '../portfolios/events';
import { SettingsError } from '../settings/schema';
import { FORMAT_VERSION, upgraded } from './migrations/chain';

/** Even with the longest names and the most levels, a line of these fits a broker's default limit on a message. */
const MOST_EVENTS = 200;

const LINE = stored('journal', { partition: is.nullable(is.number), events: is.list(SAVED_EVENT) });

export function linesOf({ partition, events }: JournalEntry): string[] {
  return Array.from({ length: Math.ceil(events.length / MOST_EVENTS) }, (_, i) =>
    JSON.stringify({
      version: FORMAT_VERSION,
      partition,
      events: events.slice(i * MOST_EVENTS, (i + 1) * MOST_EVENTS),
    }),
  );
}

/** Undefined for a line that no monitor wrote. */
export function entryOf(line: string): JournalEntry | undefined {
  let parsed;
  try {
    parsed = JSON.parse(line) as { readonly version?: unknown } | null;
  } catch {
    return undefined;
  }
  const version = parsed?.version;
  if (typeof version !== 'number') return undefined;
  if (version <= FORMAT_VERSION) return LINE(upgraded('line', parsed, version));
  throw new SettingsError(
    `the journal has format version ${version}, and this Tailwatch reads up to ${FORMAT_VERSION}; upgrade it`,
  );
}
