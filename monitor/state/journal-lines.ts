import { is, stored } from '../../numerics/saved';
import { type PortfolioEvent, SAVED_EVENT } from '../portfolios/events';
import { FORMAT_VERSION, refuseLater, upgraded } from './migrations/chain';

/** Even with the longest names and the most levels, a line of these fits a broker's default limit on a message. */
const MOST_EVENTS = 200;

const LINE = stored('journal', { events: is.list(SAVED_EVENT) });

export function linesOf(events: readonly PortfolioEvent[]): string[] {
  const lines = [];
  for (let start = 0; start < events.length; start += MOST_EVENTS)
    lines.push(JSON.stringify({ version: FORMAT_VERSION, events: events.slice(start, start + MOST_EVENTS) }));
  return lines;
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
