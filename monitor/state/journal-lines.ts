import { is, stored } from '../../numerics/saved';
import { type PortfolioEvent, SAVED_EVENT } from '../portfolios/events';
import { FORMAT_VERSION, refuseLater, upgraded } from './migrations/chain';

/**
 * A broker takes a message of 1 MiB by default. An event that is larger than `bytes` has a line to itself, and even a
 * revision of 250 marks, with the longest name and the most levels, then fits.
 */
const MOST = { events: 200, bytes: 2 ** 19 };

const LINE = stored('journal', { events: is.list(SAVED_EVENT) });

export function linesOf(events: readonly PortfolioEvent[]): string[] {
  const lines = [];
  for (let start = 0; start < events.length; start += MOST.events)
    lines.push(...fitted(events.slice(start, start + MOST.events)));
  return lines;
}

function fitted(events: readonly PortfolioEvent[]): string[] {
  const line = JSON.stringify({ version: FORMAT_VERSION, events });
  if (events.length === 1 || Buffer.byteLength(line) <= MOST.bytes) return [line];
  const half = events.length >> 1;
  return [...fitted(events.slice(0, half)), ...fitted(events.slice(half))];
}

/** Undefined for a line that no monitor wrote. */
export function eventsIn(line: string): readonly PortfolioEvent[] | undefined {
  let parsed;
  try {
    parsed = JSON.parse(line) as { readonly version?: unknown } | null;
  } catch {
    return undefined;
  }
  const version = parsed?.version;
  if (typeof version !== 'number') return undefined;
  refuseLater(version, 'the journal');
  return LINE(upgraded('line', parsed, version)).events;
}
