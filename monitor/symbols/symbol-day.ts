import { dateOf, type Days, weekdaysBetween } from '../../ingest/calendars/days';
import type { Session } from '../../ingest/calendars/session';
import type { Observation } from '../../ingest/return-series';
import { DAY_MS, isoTime } from '../../ingest/time';
import { is, type Saved, type Shape, stored } from '../../numerics/saved';
import { Today } from '../../risk/intraday/today';
import { HOUR_MS, NIGHT_MS } from '../../risk/intraday/trading-clock';
import { type Mark, SAVED_MARK } from '../../risk/portfolio/mark';
import type { Issue } from '../revision';
import { calendarOf } from '../settings/calendars';
import { dateOfRow, daysOf, stampOfRow } from '../settings/daily';
import type { Settings } from '../settings/settings';
import type { DayReturn, Outcome } from './symbol-forecasts';

/** Rows of daily history are at least this far apart, even after a half day. */
export const ROW_GAP_MS = 0.8 * DAY_MS;
/** A market that has had a day at a weekend within this trades all week. */
const ALL_WEEK_MS = 10 * DAY_MS;

const SESSION = is.each(['dayMs', 'openMs', 'closeMs'], is.number);
const STATE = is.fields({
  /** The open one. Until it has had a return of its own, it holds only what came after the last close. */
  session: is.optional(SESSION),
  isBegun: is.boolean,
  closedDayMs: is.number,
  weekendMs: is.number,
  /** Of the latest return. */
  latest: is.fields({
    timeMs: is.number,
    level: is.number,
    isChange: is.boolean,
    isBar: is.boolean,
    stops: is.optional(is.each(['stopBelow', 'stopAbove'], is.number)),
  }),
  /** What the open session has been said to close with, before a later return has shown that it did. */
  told: is.optional(is.fields({ issues: is.list(is.nested as Shape<Issue>), isOutdated: is.boolean })),
  /** If the latest return was a row that closed its day: its mark as if it had not, and the time of the day's record. */
  row: is.optional(is.fields({ mark: SAVED_MARK, time: is.text })),
});
type State = Saved<typeof STATE>;

const SAVED = stored('day', { state: STATE, today: is.nested });

/** Where a return belongs. */
export interface Place {
  readonly session: Session;
  /** Whether it is of that session, as opposed to coming between the last close and its open. */
  readonly isOwn: boolean;
  /** Its date, if it is a row of daily history. */
  readonly rowMs: number | null;
}

/** Adds one symbol's returns up to days, from close to close. */
export class SymbolDay {
  readonly today: Today;
  private state: State = {
    ...{
      session: undefined,
      isBegun: false,
      closedDayMs: -Infinity,
      weekendMs: -Infinity,
      told: undefined,
      row: undefined,
    },
    latest: { timeMs: NaN, level: NaN, isChange: false, isBar: false, stops: undefined },
  };

  constructor(
    public settings: Settings,
    private readonly symbol: string,
  ) {
    this.today = new Today(this.days.calendar?.usualOpenMs);
  }

  /** The open one, once it has begun. */
  get session(): Session | undefined {
    return this.state.isBegun ? this.state.session : undefined;
  }

  get closedDayMs(): number {
    return this.state.closedDayMs;
  }

  get told(): State['told'] {
    return this.state.told;
  }

  set told(told: State['told']) {
    this.state.told = told;
  }

  get hasCalendar(): boolean {
    return this.days.calendar !== undefined;
  }

  get isAllWeek(): boolean {
    return this.state.closedDayMs - this.state.weekendMs < ALL_WEEK_MS;
  }

  get perYear(): number {
    return this.days.perYear(this.isAllWeek);
  }

  /** How many days the open session's return is of. It is more than one after a hole in the data. */
  get span(): number {
    const { session, isBegun, closedDayMs } = this.state;
    return session && isBegun ? this.days.spanOf(closedDayMs, session.dayMs, this.isAllWeek) : 1;
  }

  /**
   * If a bar is of the day that the row before it closed, that row was the day so far, or was itself the first bar.
   * The day is then open again, and this gives what was said of the row.
   */
  reopenFor(observation: Observation): State['row'] {
    const { row, closedDayMs } = this.state;
    if (!row || this.isRow(observation) || this.days.sessionAt(observation.timeMs).dayMs !== closedDayMs)
      return undefined;
    const session = this.days.sessionFrom(closedDayMs);
    Object.assign(this.state, {
      session,
      isBegun: true,
      closedDayMs: row.mark.more?.today?.closedDayMs ?? -Infinity,
      row: undefined,
    });
    this.today.carry(row.mark.value);
    return row;
  }

  placeOf(observation: Observation): Place {
    const [{ timeMs }, { days, state }] = [observation, this];
    if (this.isRow(observation)) {
      const rowMs = dateOfRow(this.settings, timeMs);
      const session = days.sessionFrom(Math.max(rowMs, state.closedDayMs + DAY_MS));
      return { session, isOwn: session.dayMs === rowMs, rowMs };
    }
    const { session: open, latest, closedDayMs } = state;
    const isInOpen = open && timeMs > open.openMs && timeMs <= open.closeMs;
    const session = isInOpen ? open : days.sessionAt(timeMs, latest.timeMs, closedDayMs);
    return { session, isOwn: timeMs >= session.openMs, rowMs: null };
  }

  /**
   * @param outcome Of a bar.
   * @param scale That of the standing one-day forecast, or NaN.
   */
  add(observation: Observation, { session, isOwn }: Place, outcome: Outcome | undefined, scale: number): void {
    const [{ timeMs, sinceMs = NaN, value, level, isChange, rise = 0, fall = 0 }, { state }] = [observation, this];
    const gapMs = timeMs - (state.latest.timeMs || sinceMs);
    if (!outcome && state.closedDayMs === -Infinity && !state.session)
      state.closedDayMs = dateOf(timeMs - gapMs) || -Infinity;
    state.isBegun = isOwn || (state.isBegun && session.dayMs === state.session?.dayMs);
    state.session = session;
    if (outcome) {
      const isGap = outcome.spansClosure || !(gapMs < (state.latest.isBar ? ROW_GAP_MS : NIGHT_MS));
      const weightMs = isGap ? 0 : gapMs * outcome.scales.own ** 2;
      const bar = { value, rise, fall, weightMs };
      this.today.add(bar, isGap ? scale * Math.sqrt(this.span) : scale);
    } else {
      this.today.carry(value);
    }
    state.latest = { timeMs, level, isChange, isBar: outcome !== undefined, stops: observation.stops };
    state.row = undefined;
    if (state.told) state.told = { ...state.told, isOutdated: true };
  }

  /** Ends the open session. Gives its return. @param row The one that ends it, if one does. */
  close(row: Observation | undefined): DayReturn {
    const [{ state, today, symbol, span }, session] = [this, this.state.session as Session];
    const { level, isChange, timeMs: latestMs } = state.latest;
    const [value, range] = [today.move, row && today.move === row.value ? row.range : today.range];
    today.close();
    if (weekdaysBetween(session.dayMs - DAY_MS, session.dayMs) === 0 && value !== 0) state.weekendMs = session.dayMs;
    Object.assign(state, { session: undefined, isBegun: false, closedDayMs: session.dayMs, told: undefined });
    const day = {
      dayMs: session.dayMs,
      span,
      scaleOfBars: today.scaleOfBars,
      perYear: this.perYear,
      isRow: row !== undefined,
    };
    const timeMs = this.days.timeOf(session, latestMs);
    const [noise, { stops }] = [row?.noise ?? 0, state.latest];
    return { symbol, timeMs, value, isChange, level, range, noise, ...(stops && { stops }), origin: {}, day };
  }

  /** For a row that has closed its day. */
  noteRow(mark: Mark): void {
    const { days, state } = this;
    state.row = { mark, time: isoTime(days.timeOf(days.sessionFrom(state.closedDayMs), mark.timeMs)) };
  }

  static toldIn(saved: unknown): readonly Issue[] {
    return SAVED(saved).state.told?.issues ?? [];
  }

  save(): Saved<typeof SAVED> {
    return { state: this.state, today: this.today.save() };
  }

  restore(saved: unknown): void {
    const { state, today } = SAVED(saved);
    this.state = state;
    this.today.restore(today);
  }

  private get days(): Days {
    return daysOf(this.settings, calendarOf(this.settings, this.symbol));
  }

  /** A bar that opens a day is also long after the return before it, so a row must be stamped as one. */
  private isRow({ timeMs, sinceMs = NaN }: Observation): boolean {
    const [{ settings }, { latest }, { calendar }] = [this, this.state, this.days];
    const gapMs = timeMs - (latest.timeMs || sinceMs);
    if (settings.bars?.lengthMs === DAY_MS) return true;
    if (gapMs < ROW_GAP_MS) return false;
    const stampMs = stampOfRow(settings, timeMs);
    const isMidnight = stampMs % DAY_MS === 0;
    if (latest.isBar)
      return isMidnight && (gapMs % DAY_MS === 0 || calendar?.openMsBetween(stampMs - 1, stampMs + 1) === 0);
    const isAtSameTime = Math.abs(gapMs - Math.round(gapMs / DAY_MS) * DAY_MS) <= HOUR_MS;
    if (isMidnight || isAtSameTime) return true;
    // Stamps at the close move on half days.
    const closeMs = calendar?.sessionOn(dateOf(stampMs))?.closeMs ?? NaN;
    return stampMs >= closeMs && !Number.isNaN(gapMs);
  }
}
