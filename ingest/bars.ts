import { is, type Shape } from '../numerics/saved';
import { Calendar, type CalendarRules } from './calendars/calendar';
import type { Origin, Quote } from './input';
import { DAY_MS } from './time';
import { Zone } from './zone';

const HOUR_MS = DAY_MS / 24;

export interface BarSettings {
  /** It divides a day. */
  readonly lengthMs: number;
  /** A bar closes once its symbol has had a quote this long after its end. */
  readonly latenessMs: number;
  /** A name that `Zone` knows. Bars are counted from its midnight. */
  readonly timezone: string;
  /** Of the symbols that `calendarsBySymbol` does not name. */
  readonly calendar?: CalendarRules | undefined;
  readonly calendarsBySymbol?: ReadonlyMap<string, CalendarRules> | undefined;
}

/** The quotes from the end of the bar before up to `endMs`. One at just that time is in it only at a market's close. */
export interface Bar {
  endMs: number;
  readonly kind: 'prices' | 'levels' | 'log-returns';
  /** The latest price or level, or the sum of the returns. */
  value: number;
  high: number;
  low: number;
  /** With the highs and lows of quotes that are bars themselves. */
  outerHigh: number;
  outerLow: number;
  /** The sum of its quotes' realised variances, or 0. */
  realised: number;
  /** The latest that any of its quotes has had, or NaN, and that quote's time. */
  implied: number;
  impliedMs: number;
  /** These two are of its latest quote. */
  latestMs: number;
  origin: Origin;
}

/** One symbol's bars. It is plain data, which goes into checkpoints as it is. */
export interface OpenBars {
  /** Quotes before this are late. */
  closedMs: number;
  /** Oldest first. */
  readonly bars: Bar[];
}

const SAVED_BAR = is.both(
  is.each(
    ['endMs', 'value', 'high', 'low', 'outerHigh', 'outerLow', 'realised', 'implied', 'impliedMs', 'latestMs'],
    is.number,
  ),
  is.fields({ kind: is.oneOf(['prices', 'levels', 'log-returns']), origin: is.byName(is.nested) }),
);
export const SAVED_OPEN_BARS: Shape<OpenBars> = is.fields({
  closedMs: is.number,
  bars: (bars) => [...is.list(SAVED_BAR)(bars)],
});

type BarQuote = Pick<Bar, 'kind' | 'value' | 'latestMs' | 'origin'> & {
  readonly realised: number | undefined;
  readonly implied: number | undefined;
  readonly extremes?: Pick<Quote, 'high' | 'low'> | undefined;
};

/** Builds bars on event time. Each symbol goes by its own quotes, so no batching or partitioning changes a bar. */
export class BarBuilder {
  private readonly zone: Zone;

  constructor(readonly settings: BarSettings) {
    this.zone = Zone.named(settings.timezone) ?? Zone.UTC;
  }

  /** Returns why it cannot, if it cannot. */
  add(symbol: string, open: OpenBars, quote: BarQuote): string | undefined {
    const { closedMs, bars } = open;
    const { kind, value, latestMs, origin, extremes, realised = 0, implied = NaN } = quote;
    const impliedMs = Number.isNaN(implied) ? -Infinity : latestMs;
    const outerHigh = Math.max(extremes?.high ?? value, value);
    const outerLow = Math.min(extremes?.low ?? value, value);
    const endMs = this.endOf(symbol, latestMs);
    if (endMs <= closedMs) return 'it is late, and its bar has closed; see --lateness';
    if (bars.at(-1)?.endMs !== endMs && this.calendarOf(symbol)) this.restamp(symbol, open);
    const place = bars.findLastIndex((bar) => bar.endMs <= endMs);
    const bar = bars[place] as Bar | undefined;
    if (bar?.endMs !== endMs) {
      bars.splice(place + 1, 0, {
        endMs,
        kind,
        value,
        high: value,
        low: value,
        outerHigh,
        outerLow,
        realised,
        implied,
        impliedMs,
        latestMs,
        origin,
      });
      return undefined;
    }
    if (bar.kind !== kind) return 'a bar cannot mix prices and returns';
    bar.high = Math.max(bar.high, value);
    bar.low = Math.min(bar.low, value);
    bar.outerHigh = Math.max(bar.outerHigh, outerHigh);
    bar.outerLow = Math.min(bar.outerLow, outerLow);
    bar.realised += realised;
    if (implied > 0 && impliedMs >= bar.impliedMs) [bar.implied, bar.impliedMs] = [implied, impliedMs];
    if (kind === 'log-returns') bar.value += value;
    if (latestMs < bar.latestMs) return undefined;
    if (kind !== 'log-returns') bar.value = value;
    bar.latestMs = latestMs;
    bar.origin = origin;
    return undefined;
  }

  /** When the oldest bar is to close, in event time. */
  dueMs({ bars }: OpenBars): number {
    return (bars.at(0)?.endMs ?? NaN) + this.settings.latenessMs;
  }

  /** Takes out the oldest bar, if it is due by an event time. */
  close(open: OpenBars, reachedMs: number): Bar | undefined {
    const bar = this.dueMs(open) <= reachedMs ? open.bars.shift() : undefined;
    if (bar) open.closedMs = bar.endMs;
    return bar;
  }

  /** Whether one bar ends, and the next begins, at this time. */
  isEnd(symbol: string, timeMs: number): boolean {
    return this.endOf(symbol, timeMs - 1) === timeMs;
  }

  /** Whether a bar ends at this time, and leaves a quote of just this time to the next. */
  isStart(symbol: string, timeMs: number): boolean {
    return this.isEnd(symbol, timeMs) && this.endOf(symbol, timeMs) > timeMs;
  }

  /** Whether the bar with this end had begun before a time, so that it may hold earlier quotes. */
  beginsBefore(symbol: string, endMs: number, timeMs: number): boolean {
    return this.calendarOf(symbol) ? this.endOf(symbol, timeMs - 1) >= endMs : timeMs > endMs - this.settings.lengthMs;
  }

  /** Of the bar that a quote at this time belongs to. */
  endOf(symbol: string, timeMs: number): number {
    const calendar = this.calendarOf(symbol);
    if (!calendar) return this.endByClock(timeMs);
    if (this.settings.lengthMs === DAY_MS) return calendar.sessionAt(timeMs).closeMs;
    const closure = calendar.closureAt(timeMs);
    // A closing auction is stamped at the close itself, and its price is the last of the bar that ends there.
    const edgeMs = !closure ? Infinity : timeMs <= closure.fromMs ? closure.fromMs : closure.toMs;
    return Math.min(this.endByClock(timeMs), edgeMs, calendar.sessionAt(timeMs + 1).closeMs);
  }

  private calendarOf(symbol: string): Calendar | undefined {
    const rules = this.settings.calendarsBySymbol?.get(symbol) ?? this.settings.calendar;
    return rules && Calendar.of(rules);
  }

  /** A bar may have been opened under another calendar. Left as it was, it could close after one with later quotes. */
  private restamp(symbol: string, { closedMs, bars }: OpenBars): void {
    for (const bar of bars) {
      const endMs = this.endOf(symbol, bar.latestMs);
      if (endMs > closedMs && bars.every((each) => each.endMs !== endMs)) bar.endMs = endMs;
    }
    if (bars.length > 1) bars.sort((a, b) => a.endMs - b.endMs);
  }

  private endByClock(timeMs: number): number {
    const { lengthMs } = this.settings;
    const offsetMs = this.zone.offsetMs(timeMs);
    const wallMs = (Math.floor((timeMs + offsetMs) / lengthMs) + 1) * lengthMs;
    // A long bar stretches or shrinks when the clocks change within it.
    const changed = lengthMs > HOUR_MS && this.zone.offsetMs(wallMs - offsetMs) !== offsetMs;
    return (changed ? this.zone.instantsOf(wallMs).find((each) => each > timeMs) : undefined) ?? wallMs - offsetMs;
  }
}

/** As in `Quote`. One price has no range. */
export function rangeOf({ kind, high, low }: Bar): number {
  if (kind === 'log-returns' || high === low) return NaN;
  return kind === 'prices' ? Math.log(high / low) : high - low;
}
