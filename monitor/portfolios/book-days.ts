import { type Days, weekdaysBetween } from '../../ingest/calendars/days';
import type { Session } from '../../ingest/calendars/session';
import { DAY_MS } from '../../ingest/time';
import type { BookDays } from '../../risk/portfolio/book-day';
import { isRow, type Mark } from '../../risk/portfolio/mark';
import { HALT } from '../../risk/portfolio/symbol-history';
import { calendarOf, calendarOfBook } from '../settings/calendars';
import { daysOf } from '../settings/daily';
import type { PortfolioSettings } from '../settings/portfolios';
import type { Settings } from '../settings/settings';

export function bookDaysOf(settings: Settings, own: PortfolioSettings): BookDays {
  const days = daysOf(settings, calendarOfBook(settings, own));
  return {
    perYear: days.calendar?.sessionsPerYear,
    perYearOf: ({ symbol, more }) =>
      daysOf(settings, calendarOf(settings, symbol)).perYear(more?.today?.isAllWeek ?? false),
    sessionAt: (timeMs, beforeMs, closedDayMs) => days.sessionAt(timeMs, beforeMs, closedDayMs),
    sessionFrom: (dayMs) => days.sessionFrom(dayMs),
    timeOf: (session, latestMs) => days.timeOf(session, latestMs),
    daysMissed({ symbol, timeMs, more }, closed) {
      const [calendar, rowMs] = [calendarOf(settings, symbol), more?.today?.rowMs ?? null];
      if (!calendar?.covers(timeMs) || (rowMs === null && timeMs >= closed.closeMs)) return 0;
      const byHours = () => Math.floor(calendar.openMsBetween(timeMs, closed.closeMs) / calendar.usualOpenMs);
      return Math.min(rowMs === null ? byHours() : calendar.sessionsBetween(rowMs, closed.dayMs), HALT.periods);
    },
    daysBetween(latest, after, to) {
      const ofSymbol = daysOf(settings, calendarOf(settings, latest.symbol));
      const byDate = daysByDate(ofSymbol, latest, after, to);
      // Where the two keep different hours, part of one date's trading falls in the portfolio's next day.
      return isRow(latest) || ofSymbol === days ? byDate : Math.max(byDate, daysByHours(ofSymbol, latest, after, to));
    },
  };
}

function daysByDate(days: Days, latest: Mark, after: Session, to: Session): number {
  if (days.calendar?.covers(after.dayMs)) return days.calendar.sessionsBetween(after.dayMs, to.dayMs);
  const isAllWeek = latest.more?.today?.isAllWeek ?? false;
  if (!isAllWeek && weekdaysBetween(after.dayMs, to.dayMs) === 0)
    return isRow(latest) ? 0 : daysByHours(days, latest, after, to);
  return days.spanOf(after.dayMs, to.dayMs, isAllWeek);
}

function daysByHours({ calendar }: Days, { more }: Mark, after: Session, to: Session): number {
  if (calendar) {
    const openMs = calendar.openMsBetween(after.closeMs, to.closeMs);
    return openMs > 0 ? Math.max(Math.round(openMs / calendar.usualOpenMs), 1) : 0;
  }
  const { fromMs = Infinity, toMs = -Infinity } = more?.shut ?? {};
  return Number(fromMs > Math.max(after.closeMs, to.closeMs - DAY_MS) || toMs <= to.closeMs);
}
