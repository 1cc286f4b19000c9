import { DAY_MS, EARLIEST_MS, LATEST_MS } from '../time';
import { WEEKDAYS } from './date-rules';
import { DAY_MINUTES, openMinutesOf } from './hours';
import type { CalendarRules } from './rules';
import { YEARS } from './schedule';
import type { Session, Span } from './session';
import { BLOCK_DAYS, type Row, SessionTable } from './session-table';

export type { CalendarRules };

/** A time beyond these counts as at them. The margin lets a caller step past the ends of the times that are read. */
const RANGE = { fromMs: EARLIEST_MS - 800 * DAY_MS, toMs: LATEST_MS + 800 * DAY_MS };

const shared = new WeakMap<CalendarRules, Calendar>();

/** Says whether a market is open, and which trading day a time is of. Calls about nearby times allocate nothing. */
export class Calendar {
  readonly name: string;
  /** How long it is open in an ordinary session, by its present hours. */
  readonly usualOpenMs: number;
  readonly sessionsPerYear: number;
  private readonly table: SessionTable;
  private readonly neverShuts: boolean;
  private readonly known: Span;
  /** By block, the first closure that ends in it or later, or null. A market that seldom shuts is searched once. */
  private readonly firstClosures = new Map<number, Span | null>();
  private latest: Row | undefined;

  constructor(rules: CalendarRules) {
    const { name, hours, formerHours, weekdays, holidays, earlyCloses, from, until } = rules;
    this.name = name;
    this.table = new SessionTable(rules);
    this.usualOpenMs = (openMinutesOf(hours) * DAY_MS) / DAY_MINUTES;
    this.sessionsPerYear = this.table.schedule.sessionsPerYear();
    const hasExceptions = formerHours.length + holidays.length + earlyCloses.length > 0;
    this.neverShuts = this.usualOpenMs === DAY_MS && WEEKDAYS.every((day) => weekdays.includes(day)) && !hasExceptions;
    this.known = {
      fromMs: from > YEARS.first ? Date.UTC(from, 0, 1) : -Infinity,
      toMs: until < YEARS.last ? Date.UTC(until + 1, 0, 1) : Infinity,
    };
  }

  /** The one calendar that all who have these very rules share. */
  static of(rules: CalendarRules): Calendar {
    let calendar = shared.get(rules);
    if (!calendar) shared.set(rules, (calendar = new Calendar(rules)));
    return calendar;
  }

  /** The first session whose close is at or after a time. */
  sessionAt(timeMs: number): Session {
    return this.rowAt(inRange(timeMs)).session;
  }

  /** @param dayMs UTC's midnight of the date. A session that opens the evening before has the date of its close. */
  sessionOn(dayMs: number): Session | undefined {
    const { day, session } = this.table.from(Math.floor(inRange(dayMs) / DAY_MS));
    return day === Math.floor(dayMs / DAY_MS) ? session : undefined;
  }

  /** How many sessions have a date after the first, up to and including the second. */
  sessionsBetween(afterDayMs: number, toDayMs: number): number {
    if (!(toDayMs > afterDayMs)) return 0;
    const first = this.table.from(Math.floor(inRange(afterDayMs) / DAY_MS) + 1);
    const next = this.table.from(Math.floor(inRange(toDayMs) / DAY_MS) + 1);
    return this.table.between(first, next, 'sessions');
  }

  /** The closure with `fromMs <= timeMs < toMs`, or else the next. Undefined if the market does not shut again. */
  closureAt(timeMs: number): Span | undefined {
    if (this.neverShuts) return undefined;
    const atMs = inRange(timeMs);
    const first = this.rowAt(atMs);
    const { closures } = first;
    for (let i = 0; i < closures.length; i++) if (closures[i].toMs > atMs) return closures[i];
    return first.laterClosure ?? this.firstClosureFrom(first.block + 1);
  }

  /** How long the market is open between two instants. 0 unless the second is the later. */
  openMsBetween(fromMs: number, toMs: number): number {
    if (!(toMs > fromMs)) return 0;
    const first = this.rowAt(inRange(fromMs));
    const last = this.rowAt(inRange(toMs));
    return (
      this.table.between(first, last, 'openMs') + openMsUpTo(last, inRange(toMs)) - openMsUpTo(first, inRange(fromMs))
    );
  }

  /** Whether its holidays are known to hold at a time, going by the year in UTC. */
  covers(timeMs: number): boolean {
    return timeMs >= this.known.fromMs && timeMs < this.known.toMs;
  }

  private rowAt(timeMs: number): Row {
    let row = this.latest;
    if (row && timeMs > row.previousCloseMs && timeMs <= row.session.closeMs) return row;
    // A session closes less than two days after UTC's midnight of its date.
    row = this.table.from(Math.floor(timeMs / DAY_MS) - 1);
    while (row.session.closeMs < timeMs) row = this.table.from(row.day + 1);
    return (this.latest = row);
  }

  private firstClosureFrom(first: number): Span | undefined {
    let block = first;
    let found = this.firstClosures.get(block);
    while (found === undefined) {
      const row = this.table.from(block * BLOCK_DAYS);
      found =
        row.closures.at(0) ??
        row.laterClosure ??
        (row.session.dayMs > RANGE.toMs ? null : this.firstClosures.get(++block));
    }
    for (let each = first; each <= block; each++) this.firstClosures.set(each, found);
    return found ?? undefined;
  }
}

/** NaN counts as the earliest time. */
function inRange(timeMs: number): number {
  return timeMs > RANGE.fromMs ? Math.min(timeMs, RANGE.toMs) : RANGE.fromMs;
}

function openMsUpTo({ spans }: Row, timeMs: number): number {
  let openMs = 0;
  for (let i = 0; i < spans.length; i++) openMs += Math.max(0, Math.min(timeMs, spans[i].toMs) - spans[i].fromMs);
  return openMs;
}
