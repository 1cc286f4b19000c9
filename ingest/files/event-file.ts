import { type EventAsRead, readEvent } from '../event-message';
import { type Event, isTrade } from '../events';
import { InputError, isRejection, type Origin, type Reading, type Rejection } from '../input';
import { parseJson } from '../json-message';
import type { Remarks } from '../remarks';
import { readEventTable } from '../tables/events/event-table';
import { DAY_MS, localDayIn } from '../time';
import type { Zone } from '../zone';
import { spooled } from './formats/json/document';
import { JsonNode } from './formats/json/node';
import { inRuns } from './formats/sample';
import type { Opened } from './open';
import { nameOf } from './read-files';
import { readSideFile } from './side-file';

const MOST_EVENTS = 1_000_000;

/** A file of events, read whole. */
export class EventFile {
  private constructor(
    private readonly entries: EventAsRead[],
    private readonly zone: Zone | undefined,
  ) {}

  /**
   * @param given Of it, only how text, times and numbers are written applies, with `sheet` and the limits.
   * @param books The portfolios that trades may be meant for, if they name none.
   */
  static async read(
    path: string,
    given: Reading,
    books: readonly string[],
    log: Omit<Remarks, 'found'>,
    most = MOST_EVENTS,
  ): Promise<EventFile> {
    const entries: EventAsRead[] = [];
    await readSideFile(path, given, '--events-sheet', log, async (opened, file) => {
      for await (const run of entriesOf(opened, books, file)) {
        for (const entry of run) entries.push(entry);
        if (entries.length > most)
          throw new InputError(`${file} has more than the limit of ${most.toLocaleString('en-US')} events`);
      }
    });
    if (entries.length === 0) log.inform(`${nameOf(path)} holds no events`);
    return new EventFile(entries, given.timezone);
  }

  /** Those whose events speak of prices as they were traded. Call it before `take`. */
  tradedSymbols(): string[] {
    const isOfTraded = (each: Event) =>
      each.event === 'position' ? each.quantity !== 0 : ['fill', 'split', 'dividend'].includes(each.event);
    return this.entries.flatMap(({ event }) => (!isRejection(event) && isOfTraded(event) ? event.symbol : []));
  }

  /**
   * The rejections, and then the events in order of time. It can be called once.
   * @param isDatedByDay Whether a symbol's prices are, so that its events at local midnight must be too.
   */
  take(isDatedByDay: (symbol: string) => boolean): (Event | Rejection)[] {
    const [rejections, events] = [[] as Rejection[], [] as Event[]];
    for (const { event, localDayMs } of this.entries.splice(0)) {
      if (isRejection(event)) rejections.push(event);
      else events.push(isDatedByDay(event.symbol) ? { ...event, timeMs: localDayMs ?? this.withinDay(event) } : event);
    }
    // Fills add up in any order, but the books between those of one time should be ones that were held.
    const runsBack = events.every(
      ({ event, timeMs }, i) => event === 'fill' && (i === 0 || timeMs <= events[i - 1].timeMs),
    );
    if (runsBack && events.at(0)?.timeMs !== events.at(-1)?.timeMs) events.reverse();
    return [...rejections, ...withoutRestated(events).sort((a, b) => a.timeMs - b.timeMs)];
  }

  /** A morning in Sydney is on UTC's day before, and so would come before its own day's price and split. */
  private withinDay(event: Event): number {
    const { timeMs } = event;
    if (!this.zone || !isTrade(event) || timeMs % DAY_MS === 0) return timeMs;
    const dayMs = Math.floor((timeMs + this.zone.offsetMs(timeMs)) / DAY_MS) * DAY_MS;
    return Math.min(Math.max(timeMs, dayMs), dayMs + DAY_MS - 1);
  }
}

/** Of a position that is given several times for one time, the last counts. So a file that is read again ends the same. */
function withoutRestated(events: readonly Event[]): Event[] {
  const keyOf = (each: Event) =>
    each.event === 'position' && JSON.stringify([each.portfolio, each.symbol, each.timeMs]);
  const last = new Map(events.map((each) => [keyOf(each), each]));
  return events.filter((each) => each.event !== 'position' || last.get(keyOf(each)) === each);
}

async function* entriesOf(opened: Opened, books: readonly string[], file: string): AsyncGenerator<EventAsRead[]> {
  const { reading, remarks } = opened;
  switch (opened.type) {
    case 'table':
      yield* readEventTable(opened.table, reading, books, file, remarks);
      return;
    case 'lines':
      for await (const lines of opened.lines) yield lines.map(({ row, text }) => entryOf(text, reading, { file, row }));
      return;
    case 'document':
      yield* documentEntries(opened.text, reading, file);
  }
}

/** A list of events, or events that each take several lines. Their rows are their places in it. */
async function* documentEntries(
  text: AsyncIterable<string>,
  reading: Reading,
  file: string,
): AsyncGenerator<EventAsRead[]> {
  const stored = await spooled(text, file);
  function* entries() {
    let row = 0;
    for (const top of JsonNode.top(stored, file))
      for (const node of top.kind === 'list' ? top.members() : [top])
        yield entryOf(node.text(), reading, { file, row: ++row });
  }
  try {
    yield* inRuns(entries(), () => 1);
  } finally {
    stored.close();
  }
}

function entryOf(text: string, reading: Reading, origin: Origin): EventAsRead {
  const parsed = parseJson(text, reading);
  if ('reason' in parsed) return { event: { ...parsed, origin } };
  const event = readEvent(parsed.value, reading, origin);
  return isRejection(event)
    ? { event }
    : { event, localDayMs: localDayIn((parsed.value as { time: unknown }).time, event.timeMs) };
}
