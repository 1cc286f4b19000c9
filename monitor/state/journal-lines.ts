import { is, stored } from '../../numerics/saved';
import { type PortfolioEvent, SAVED_EVENT } from '../portfolios/events';
import { FORMAT_VERSION, refuseLater, upgraded } from './migrations/chain';

/** A broker takes a message of 1 MiB by default. Only a revision can be larger than `bytes`, and it is sent in parts. */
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
  if (Buffer.byteLength(line) <= MOST.bytes) return [line];
  const parts = events.length > 1 ? events : halvesOf(events[0]);
  const half = parts.length >> 1;
  return half === 0 ? [line] : [...fitted(parts.slice(0, half)), ...fitted(parts.slice(half))];
}

function halvesOf(event: PortfolioEvent): PortfolioEvent[] {
  if (event.type !== 'revision' || event.marks.length < 2) return [event];
  const [{ marks }, half] = [event, event.marks.length >> 1];
  return [
    { ...event, toMs: marks[half].timeMs - 1, marks: marks.slice(0, half) },
    { ...event, fromMs: marks[half].timeMs, marks: marks.slice(half) },
  ];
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
