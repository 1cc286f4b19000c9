import { dateOf, type Days, weekdaysBetween } from '../../ingest/calendars/days';
import type { Session } from '../../ingest/calendars/session';
import { isTooWide } from '../../ingest/extremes';
import type { Observation } from '../../ingest/return-series';
import { addSignals } from '../../ingest/signals';
import { DAY_MS } from '../../ingest/time';
import { is, type Saved, type Shape, stored } from '../../numerics/saved';
import { Today } from '../../risk/intraday/today';
import { HOUR_MS, LONGEST_BAR_MS, NIGHT_MS } from '../../risk/intraday/trading-clock';
import { SAVED_MARK } from '../../risk/portfolio/mark';
import type { Issue } from '../revision';
import { calendarOf } from '../settings/calendars';
import { dateOfRow, daysOf, stampOfRow } from '../settings/daily';
import type { Settings } from '../settings/settings';
import { type DayReturn, type Outcome, SAVED_STAND_IN } from './symbol-forecasts';

/** Half days and daylight saving move a stamp at the close by up to this. An open is further from it. */
const STAMP_SHIFT_MS = 5 * HOUR_MS;
/** A market that has had a day at a weekend within this trades all week. */
const ALL_WEEK_MS = 10 * DAY_MS;

const SESSION = is.each(['dayMs', 'openMs', 'closeMs'], is.number);
const ISSUES = is.list(is.nested as Shape<Issue>);
/** What it takes to put a bar in the place of a row. */
const ROW = is.fields({
  value: is.number,
  /** The day's move before it, and the marks of earlier days that it closed. */
  carried: is.number,
  closed: is.list(SAVED_MARK),
  closedDayMs: is.number,
  /** The forecast that its day was tested against. */
  morning: is.optional(SAVED_STAND_IN),
  issues: ISSUES,
});
export type Row = Saved<typeof ROW>;

const STATE = is.fields({
  /** The open one. Until it has had a return of its own, it holds only what came after the last close. */
  session: is.optional(SESSION),
  isBegun: is.boolean,
  closedDayMs: is.number,
  weekendMs: is.number,
  /** The latest since the last close, or NaN. */
  implied: is.number,
  /** Of the latest return. */
  latest: is.fields({
    timeMs: is.number,
    gapMs: is.number,
    level: is.number,
    isChange: is.boolean,
    isBar: is.boolean,
    stops: is.optional(is.each(['stopBelow', 'stopAbove'], is.number)),
  }),
  /** What the open session has been said to close with, before a later return has shown that it did. */
  told: is.optional(is.fields({ issues: ISSUES, isOutdated: is.boolean })),
  /** If the latest return was a row that closed its day. */
  row: is.optional(ROW),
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
      implied: NaN,
      told: undefined,
      row: undefined,
    },
    latest: { timeMs: NaN, gapMs: NaN, level: NaN, isChange: false, isBar: false, stops: undefined },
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
   * A bar of the day that the row before it closed shows that the row was the day so far, or the first bar, or known
   * beforehand. The day is then open again, and this gives the row, whose place the bar is to take.
   */
  reopenFor(observation: Observation): (Row & { readonly timeMs: number }) | undefined {
    const { row, closedDayMs, latest } = this.state;
    if (!row || this.isRow(observation) || this.days.sessionAt(observation.timeMs).dayMs !== closedDayMs)
      return undefined;
    Object.assign(this.state, {
      session: this.days.sessionFrom(closedDayMs),
      isBegun: true,
      closedDayMs: row.closedDayMs,
    });
    this.today.carry(row.carried);
    return { ...row, timeMs: latest.timeMs };
  }

  placeOf(observation: Observation): Place {
    const [{ timeMs }, { days, state }] = [observation, this];
    if (this.isRow(observation)) {
      const rowMs = dateOfRow(this.settings, timeMs);
      const session = days.sessionFrom(Math.max(rowMs, state.closedDayMs + DAY_MS));
      return { session, isOwn: session.dayMs === rowMs, rowMs };
    }
    const { session: open, latest, closedDayMs } = state;
    const isInOpen = open && timeMs <= open.closeMs;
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
      const isGap =
        outcome.spansClosure || state.row !== undefined || !(gapMs < (state.latest.isBar ? LONGEST_BAR_MS : NIGHT_MS));
      const weightMs = isGap ? 0 : gapMs * outcome.scales.own ** 2;
      const bar = { value, rise, fall, weightMs, isOpen: isOwn, realised: observation.realised };
      this.today.add(bar, isGap ? scale * Math.sqrt(this.span) : scale);
    } else {
      this.today.carry(value);
    }
    state.latest = { timeMs, gapMs, level, isChange, isBar: outcome !== undefined, stops: observation.stops };
    state.implied = observation.implied ?? state.implied;
    state.row = undefined;
    if (state.told) state.told = { ...state.told, isOutdated: true };
  }

  /** Ends the open session. Gives its return. @param row The one that ends it, if one does. */
  close(row: Observation | undefined): DayReturn {
    const [{ state, today, symbol, span }, session] = [this, this.state.session as Session];
    const { level, isChange, timeMs: latestMs } = state.latest;
    const [value, spread] = [today.move, row && today.move === row.value ? row.range : today.range];
    // One wrong price among the bars is the day's high or low.
    const range = isChange || !isTooWide(spread) ? spread : NaN;
    const [realised, { implied }] = [row ? row.realised : span === 1 ? today.realised : NaN, state];
    today.close();
    if (weekdaysBetween(session.dayMs - DAY_MS, session.dayMs) === 0 && value !== 0) state.weekendMs = session.dayMs;
    Object.assign(state, { session: undefined, isBegun: false, closedDayMs: session.dayMs, told: undefined });
    state.implied = NaN;
    const day = {
      dayMs: session.dayMs,
      span,
      scaleOfBars: today.scaleOfBars,
      perYear: this.perYear,
      isRow: row !== undefined,
    };
    const timeMs = this.days.timeOf(session, latestMs);
    const [noise, { stops }] = [row?.noise ?? 0, state.latest];
    const whole = { symbol, timeMs, value, isChange, level, range, noise, ...(stops && { stops }), origin: {}, day };
    return addSignals(whole, realised, implied);
  }

  /** For a row that has closed its day. */
  noteRow(row: Row): void {
    this.state.row = row;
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
    if (settings.bars?.lengthMs === DAY_MS) return true;
    const [beforeMs, stampMs] = [latest.timeMs || sinceMs, stampOfRow(settings, timeMs)];
    const gapMs = timeMs - beforeMs;
    const [isDate, offMs] = [stampMs % DAY_MS === 0, Math.abs(gapMs - Math.round(gapMs / DAY_MS) * DAY_MS)];
    if (latest.isBar) {
      // The bars of an evening session also reach midnight.
      const isApart =
        gapMs >= NIGHT_MS / 2 && (gapMs > 3 * latest.gapMs || calendar?.openMsBetween(beforeMs - 1, beforeMs) === 1);
      if (isDate && isApart && calendar?.openMsBetween(stampMs - 1, stampMs + 1) === 0) return true;
      return gapMs >= LONGEST_BAR_MS && (isDate ? offMs === 0 : latest.gapMs >= LONGEST_BAR_MS && offMs <= HOUR_MS);
    }
    if (gapMs < LONGEST_BAR_MS) return false;
    if (isDate || calendar?.sessionAt(timeMs).closeMs === timeMs) return true;
    const isInSession = calendar?.openMsBetween(timeMs, timeMs + HOUR_MS) === HOUR_MS;
    return stampOfRow(settings, beforeMs) % DAY_MS !== 0 && offMs <= (isInSession ? 0 : STAMP_SHIFT_MS);
  }
}
