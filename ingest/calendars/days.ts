import { DAY_MS } from '../time';
import type { Zone } from '../zone';
import type { Calendar } from './calendar';
import type { Session } from './session';

/** A market that opens after a night, and within this of midnight, opens the next day. On a Sunday it is twice this. */
const NIGHT_MS = DAY_MS / 6;
/** Without a calendar, a gap of up to this many days is a weekend with holidays. */
const LONGEST_CLOSURE_DAYS = 5;
/** From the epoch, a Thursday, to a Monday. */
const MONDAY = 4;

/** UTC's midnight before a time. */
export function dateOf(timeMs: number): number {
  return Math.floor(timeMs / DAY_MS) * DAY_MS;
}

/** Of the dates after one, up to another. */
export function weekdaysBetween(afterDayMs: number, toDayMs: number): number {
  const upTo = (dayMs: number) => {
    const days = dayMs / DAY_MS - MONDAY;
    const weeks = Math.floor(days / 7);
    return 5 * weeks + Math.min(days - 7 * weeks, 4);
  };
  return upTo(toDayMs) - upTo(afterDayMs);
}

/** Which trading day a price is of. With no calendar, every date in the zone may be one. */
export class Days {
  constructor(
    readonly calendar: Calendar | undefined,
    private readonly zone: Zone,
  ) {}

  /**
   * Of a price within the day. One after a close is of the next session.
   * @param beforeMs The time of the price before it.
   * @param closedDayMs The date of the latest session that has closed.
   */
  sessionAt(timeMs: number, beforeMs = timeMs, closedDayMs = -Infinity): Session {
    const session = this.calendar?.sessionAt(timeMs) ?? this.date(dateOf(timeMs - 1 + this.zone.offsetMs(timeMs - 1)));
    if (session.dayMs <= closedDayMs) return this.sessionFrom(closedDayMs + DAY_MS);
    const eveMs = new Date(session.dayMs).getUTCDay() === 0 && timeMs - beforeMs > DAY_MS ? 2 * NIGHT_MS : NIGHT_MS;
    const isEve = !this.calendar && timeMs - beforeMs >= NIGHT_MS && session.closeMs - timeMs <= eveMs;
    return isEve ? this.date(session.dayMs + DAY_MS) : session;
  }

  /** That of a date, or else the next. A date that the calendar does not reach is taken at its word. */
  sessionFrom(dayMs: number): Session {
    const { calendar } = this;
    const own = calendar?.sessionOn(dayMs);
    if (own || !calendar?.covers(dayMs)) return own ?? this.date(dayMs);
    let session = calendar.sessionAt(dayMs);
    while (session.dayMs < dayMs) session = calendar.sessionAt(session.closeMs + 1);
    return session;
  }

  /** What a day is dated at: its close, which with no calendar is its last price. */
  timeOf({ dayMs, closeMs }: Session, latestMs: number): number {
    return this.calendar?.sessionOn(dayMs) ? closeMs : latestMs;
  }

  /** @param isAllWeek Whether the market has been seen to trade at weekends. */
  perYear(isAllWeek: boolean): number {
    return this.calendar?.sessionsPerYear ?? (isAllWeek ? 365 : 252);
  }

  /** How many days' moves lie between the closes of two dates. It is more than one where the data have a hole. */
  spanOf(afterDayMs: number, toDayMs: number, isAllWeek: boolean): number {
    const days = (toDayMs - afterDayMs) / DAY_MS;
    if (!(days > 1 && days < Infinity)) return 1;
    if (this.calendar?.covers(afterDayMs)) return Math.max(this.calendar.sessionsBetween(afterDayMs, toDayMs), 1);
    return isAllWeek ? days : days > LONGEST_CLOSURE_DAYS ? weekdaysBetween(afterDayMs, toDayMs) : 1;
  }

  private date(dayMs: number): Session {
    const instantOf = (wallMs: number) =>
      this.zone.instantsOf(wallMs).at(0) ?? wallMs - this.zone.offsetMs(wallMs - DAY_MS);
    return { dayMs, openMs: instantOf(dayMs), closeMs: instantOf(dayMs + DAY_MS) };
  }
}
