import type { Calendar } from '../../ingest/calendars/calendar';
import { LearnedHours } from '../../ingest/calendars/learned-hours';
import { InputError, quoted } from '../../ingest/input';
import { DAY_MS, isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { duration } from '../../risk/figures';
import { Pace } from '../../risk/intraday/pace';
import type { Gap, Period, TradingDay } from '../../risk/intraday/trading-day';
import { calendarOf } from '../settings/calendars';
import { dateOfRow, daysOf } from '../settings/daily';
import type { Settings } from '../settings/settings';

const SHORTEST_CLOSURE_MS = DAY_MS / 48;
/** A market that has traded outside its calendar's hours twice within this does so by habit. */
const HABIT_MS = 5 * DAY_MS;
/** Daylight saving and half days move the stamps of daily data. */
const STAMP_SLACK_MS = DAY_MS / 6;

const SAVED = stored('hours', {
  learned: is.nested,
  pace: is.nested,
  lagMs: is.number,
  outsideMs: is.list(is.number, 2),
});

/** When one symbol's next closure comes: by its calendar if it keeps to one, and otherwise as its times have shown. */
export class SymbolHours {
  private readonly learned = new LearnedHours();
  private readonly pace = new Pace();
  /** From an opening to the first return: a bar's length if bars are stamped at their end, and 0 if at their start. */
  private lagMs = Infinity;
  /** When the last two of the calendar's closures began in which it had a return. */
  private outsideMs: readonly number[] = [-Infinity, -Infinity];

  constructor(
    private readonly symbol: string,
    private readonly day: TradingDay,
  ) {}

  /** Whether its returns have come a day or more apart. */
  get isDaily(): boolean {
    return !this.day.clock.isIntraday && this.day.clock.barMs < Infinity;
  }

  /** As that of `TradingDay`. */
  take(settings: Settings, timeMs: number, value: number, typical: number | undefined): Period {
    const [{ clock }, calendar] = [this.day, calendarOf(settings, this.symbol)];
    const { latestMs, shiftMs, barMs, isIntraday } = clock;
    const period = this.day.take(timeMs, value, typical, this.openMs(settings, latestMs, timeMs));
    const gapMs = timeMs - latestMs;
    if (Number.isNaN(gapMs)) this.learned.begin(timeMs);
    if (gapMs >= SHORTEST_CLOSURE_MS && gapMs > 1.5 * barMs && barMs < 1.5 * DAY_MS)
      this.learned.add({ fromMs: latestMs - shiftMs, toMs: timeMs - clock.shiftMs });
    if (calendar && isIntraday) this.compare(calendar, latestMs, timeMs);
    return period;
  }

  /** Throws if the symbol has changed to a pace that its forecasts are not for. Call it before `take`. */
  checkPace({ daily }: Settings, timeMs: number): void {
    const change = this.pace.change(timeMs, this.day.clock);
    if (!change) return;
    const { usualMs, gapMs } = change;
    const cure =
      daily || Math.max(usualMs, gapMs) < DAY_MS / 2
        ? `keep to one pace, or let --bar make one${daily ? '' : '; --daily gives a one-day forecast'}`
        : 'give --daily from the start of the history, for a one-day forecast from a feed of any pace';
    throw new InputError(
      `${quoted(this.symbol)} came every ${duration(usualMs)}, and by ${isoTime(timeMs)} every ${duration(gapMs)}, so its forecasts would be for the wrong period; ${cure}`,
    );
  }

  /** The closure that the latest return is in, or else the next. */
  next(settings: Settings): Gap | undefined {
    const { latestMs, shiftMs, isIntraday, barMs } = this.day.clock;
    const calendar = this.keptCalendar(settings);
    if (calendar && isIntraday) return this.gapAt(calendar, latestMs);
    if (!(barMs < 1.5 * DAY_MS)) return undefined;
    if (calendar?.covers(latestMs)) {
      const dayMs = dateOfRow(settings, latestMs);
      const aheadMs = daysOf(settings, calendar).sessionFrom(dayMs + DAY_MS).dayMs - dayMs;
      return aheadMs > DAY_MS ? { fromMs: latestMs, toMs: latestMs + aheadMs } : undefined;
    }
    const slackMs = isIntraday ? 0 : STAMP_SLACK_MS;
    const closure = this.learned.closureFrom(latestMs - shiftMs - slackMs, isIntraday);
    return closure && { fromMs: closure.fromMs + shiftMs - slackMs, toMs: closure.toMs + shiftMs };
  }

  /** Whether the symbol's own forecasts allow for a closure before it comes. */
  foretells(settings: Settings): boolean {
    return settings.daily === true || calendarOf(settings, this.symbol) !== undefined;
  }

  /** As `next`, from a later time. Only a calendar can say. */
  later(settings: Settings, timeMs: number): Gap | undefined {
    const calendar = this.keptCalendar(settings);
    return calendar && this.gapAt(calendar, timeMs);
  }

  /** Whether the latest return came just when a night has been learned to begin. */
  isAtLearnedClose(): boolean {
    const { latestMs, shiftMs, isIntraday } = this.day.clock;
    const closure = isIntraday && this.learned.count > 1 && this.learned.closureFrom(latestMs - shiftMs, true);
    return !!closure && closure.fromMs + shiftMs === latestMs && closure.toMs - closure.fromMs >= DAY_MS / 6;
  }

  /** Undefined without a calendar, or for a time too short to hold a closure. */
  openMs(settings: Settings, fromMs: number, toMs: number): number | undefined {
    const calendar = calendarOf(settings, this.symbol);
    return toMs - fromMs >= SHORTEST_CLOSURE_MS ? calendar?.openMsBetween(fromMs, toMs) : undefined;
  }

  save(): Saved<typeof SAVED> {
    return { learned: this.learned.save(), pace: this.pace.save(), lagMs: this.lagMs, outsideMs: this.outsideMs };
  }

  restore(saved: unknown): void {
    const { learned, pace, lagMs, outsideMs } = SAVED(saved);
    this.learned.restore(learned);
    this.pace.restore(pace);
    [this.lagMs, this.outsideMs] = [lagMs, outsideMs];
  }

  private keptCalendar(settings: Settings): Calendar | undefined {
    return this.day.clock.latestMs - this.outsideMs[0] < HABIT_MS ? undefined : calendarOf(settings, this.symbol);
  }

  private gapAt(calendar: Calendar, timeMs: number): Gap | undefined {
    const closure = calendar.closureAt(timeMs);
    if (!closure || closure.toMs - closure.fromMs < SHORTEST_CLOSURE_MS) return undefined;
    return { fromMs: closure.fromMs, toMs: closure.toMs + Math.min(this.lagMs, this.day.clock.barMs) };
  }

  private compare(calendar: Calendar, beforeMs: number, timeMs: number): void {
    const closure = calendar.closureAt(beforeMs);
    if (!closure || timeMs <= closure.fromMs) return;
    if (timeMs >= closure.toMs) this.lagMs = timeMs - closure.toMs;
    else if (closure.fromMs !== this.outsideMs[1]) this.outsideMs = [this.outsideMs[1], closure.fromMs];
  }
}
