import { is, type Saved, stored } from '../../numerics/saved';
import { duration } from '../figures';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../intraday/trading-clock';
import type { Gap } from '../intraday/trading-day';
import { Alarm, type AlertRecord, type Moment } from './alarm';
import type { Rules } from './rules';

/** Unless a length is set, silence is this many usual gaps, and at least a minute. For daily data it is five days. */
const USUAL_GAPS = 4;
const SHORTEST_SILENCE_MS = 60_000;
const GAP_MEMORY = 50;
/** How far one symbol's times may be behind another's, or behind the clock, as those of a delayed feed are. */
const MOST_DELAY_MS = 20 * MINUTE_MS;
/** Data that are older than this are history, whose market hours the clock says nothing of. */
const RECENT_MS = 7 * DAY_MS;
/** A closure this long may hide a change of the clocks, which puts off an opening that was only learned. */
const WEEKEND_MS = 30 * HOUR_MS;

/** For how long a calendar has a symbol's market, or with null the feed's, open between two times. Undefined if it has none. */
export type OpenTime = (symbol: string | null, fromMs: number, toMs: number) => number | undefined;

/** What a return says of its symbol's hours. */
export interface Hours {
  readonly shut: Gap | undefined;
  /** Whether it is a row of daily history among the bars of a one-day forecast. */
  readonly isRow: boolean;
}

const NO_HOURS: Hours = { shut: undefined, isRow: false };

export interface Speaker {
  readonly alarm: Alarm;
  latest: Moment;
  heardMs: number;
  /** The time on its latest record. */
  datedMs: number;
}

interface SymbolSpeaker extends Speaker {
  warm: boolean;
  gaps: number;
  /** The usual gap is a geometric mean, which nights and weekends hardly move. */
  meanLogGap: number;
  hours: Hours;
  /** As `heardMs`, which the end of an outage may put off. */
  spokeMs: number;
}

const SAVED_SPEAKER = {
  alarm: is.nested,
  latest: is.fields({ time: is.text, timeMs: is.number }),
  heardMs: is.number,
  datedMs: is.number,
};
const SAVED = stored('silence', {
  nowMs: is.number,
  feedLimitMs: is.number,
  feed: is.optional(is.fields(SAVED_SPEAKER)),
  symbols: is.list(
    is.fields({
      ...SAVED_SPEAKER,
      ...{ symbol: is.text, warm: is.boolean, gaps: is.number, meanLogGap: is.number, spokeMs: is.number },
      hours: is.fields({ shut: is.optional(is.each(['fromMs', 'toMs'], is.number)), isRow: is.boolean }),
    }),
  ),
});

/** Notices symbols that have stopped, in live time and while their markets are open. If all have, there is one alert for the feed, not one for each. */
export class SilenceWatch {
  private readonly symbols = new Map<string, SymbolSpeaker>();
  private feed: Speaker | undefined;
  private nowMs = 0;
  /** The feed's, as of the latest `wait`. */
  private feedLimitMs = Infinity;

  constructor(
    private readonly rule: NonNullable<Rules['silence']>,
    private readonly isoTime: (timeMs: number) => string,
    private readonly openTime: OpenTime = () => undefined,
  ) {}

  /** Takes every return. */
  hear(symbol: string, at: Moment, warm: boolean, hours = NO_HOURS): (AlertRecord | undefined)[] {
    const feed = (this.feed ??= this.speaker(null, at));
    let own = this.symbols.get(symbol);
    if (!own)
      this.symbols.set(
        symbol,
        (own = { ...this.speaker(symbol, at), warm, gaps: 0, meanLogGap: 0, hours, spokeMs: 0 }),
      );

    const alerts = [this.resume(feed, at, this.feedLimitMs), this.resume(own, at, this.limitOf(own))];
    // Symbols that the feed's silence would have made silent get their full time to come back.
    const outageMs = this.nowMs - feed.heardMs;
    if (outageMs > this.feedLimitMs) {
      for (const each of this.symbols.values()) if (this.limitOf(each) < outageMs) each.heardMs = this.nowMs;
    }
    if (own.hours.isRow !== hours.isRow) own.gaps = 0;
    else if (at.timeMs > own.latest.timeMs) {
      own.gaps = Math.min(own.gaps + 1, GAP_MEMORY);
      own.meanLogGap += (Math.log(at.timeMs - own.latest.timeMs) - own.meanLogGap) / own.gaps;
    }
    if (at.timeMs > feed.latest.timeMs || this.symbols.size === 1) feed.latest = at;
    own.latest = at;
    own.heardMs = own.spokeMs = feed.heardMs = this.nowMs;
    own.hours = hours;
    own.warm = warm;
    return alerts;
  }

  /** Stops watching a symbol, and resolves its alert. */
  forget(symbol: string, timeMs: number): AlertRecord | undefined {
    const own = this.symbols.get(symbol);
    this.symbols.delete(symbol);
    return own?.alarm.end({ time: this.isoTime(Math.max(own.datedMs + 1, timeMs)), timeMs });
  }

  /** Lets live time pass. `now` dates the silence of a feed that has had no return at all. */
  wait(elapsedMs: number, now: Moment): (AlertRecord | undefined)[] {
    const feed = (this.feed ??= this.speaker(null, now));
    this.nowMs += elapsedMs;
    const alerts = [];
    // A length that the user has set needs nothing learned, so it holds for the feed from the start.
    this.feedLimitMs = this.rule.afterMs ?? Infinity;
    const quietMs = this.nowMs - feed.heardMs;
    const isRecent = now.timeMs - feed.latest.timeMs < RECENT_MS;
    const leastMs = Math.max(feed.latest.timeMs, isRecent ? now.timeMs : -Infinity) - MOST_DELAY_MS;
    let isMissed =
      this.symbols.size === 0 && (this.openTime(null, now.timeMs - quietMs, now.timeMs) ?? Infinity) > this.feedLimitMs;
    for (const [symbol, own] of this.symbols) {
      const limitMs = this.limitOf(own);
      if (own.warm) this.feedLimitMs = Math.min(this.feedLimitMs, limitMs);
      const isLate = this.nowMs - own.heardMs > limitMs && this.openSince(symbol, own, leastMs) > limitMs;
      isMissed ||= isLate && quietMs > limitMs && (own.warm || this.rule.afterMs !== undefined);
      if (isLate && own.warm && feed.heardMs - own.heardMs > limitMs) alerts.push(this.raise(own, limitMs));
    }
    if (isMissed && quietMs > this.feedLimitMs) alerts.push(this.raise(feed, this.feedLimitMs));
    return alerts;
  }

  save(): Saved<typeof SAVED> {
    const { nowMs, feedLimitMs, feed } = this;
    const symbols = [...this.symbols].map(([symbol, own]) => ({ symbol, ...own, alarm: own.alarm.save() }));
    return { nowMs, feedLimitMs, feed: feed && { ...feed, alarm: feed.alarm.save() }, symbols };
  }

  restore(saved: unknown): void {
    const { nowMs, feedLimitMs, feed, symbols } = SAVED(saved);
    [this.nowMs, this.feedLimitMs] = [nowMs, feedLimitMs];
    const alarmOf = (symbol: string | null, state: unknown) => {
      const alarm = new Alarm('silence', this.rule, { symbol, portfolio: null });
      alarm.restore(state);
      return alarm;
    };
    this.feed = feed && { ...feed, alarm: alarmOf(null, feed.alarm) };
    for (const { symbol, ...each } of symbols)
      this.symbols.set(symbol, { ...each, alarm: alarmOf(symbol, each.alarm) });
  }

  private speaker(symbol: string | null, latest: Moment): Speaker {
    const alarm = new Alarm('silence', this.rule, { symbol, portfolio: null });
    return { alarm, latest, heardMs: this.nowMs, datedMs: -Infinity };
  }

  private limitOf({ gaps, meanLogGap }: SymbolSpeaker): number {
    return (
      this.rule.afterMs ?? (gaps > 0 ? Math.max(USUAL_GAPS * Math.exp(meanLogGap), SHORTEST_SILENCE_MS) : Infinity)
    );
  }

  /**
   * For how long its market has been open since its latest return. Its own time runs on from that return.
   * @param leastMs What the other symbols and the clock say that the time is at least.
   */
  private openSince(
    symbol: string,
    { latest, spokeMs, hours, gaps, meanLogGap }: SymbolSpeaker,
    leastMs: number,
  ): number {
    const [fromMs, toMs] = [latest.timeMs, Math.max(latest.timeMs + this.nowMs - spokeMs, leastMs)];
    const isDaily = gaps > 0 && Math.exp(meanLogGap) > DAY_MS / 2;
    // The usual limit of daily data allows for weekends already.
    if (isDaily && this.rule.afterMs === undefined) return Infinity;
    const [openMs, { shut }] = [isDaily ? undefined : this.openTime(symbol, fromMs, toMs), hours];
    if (openMs !== undefined || !shut) return openMs ?? Infinity;
    const opensMs = shut.toMs + (shut.toMs - shut.fromMs > WEEKEND_MS ? HOUR_MS : 0);
    return toMs - fromMs - Math.max(Math.min(toMs, opensMs) - Math.max(fromMs, shut.fromMs), 0);
  }

  /** The data's time stands still in a silence, so the cool-down counts the silence too. */
  private raise(speaker: Speaker, limitMs: number): AlertRecord | undefined {
    const { alarm, latest, heardMs } = speaker;
    if (alarm.firing) return undefined;
    const silentMs = this.nowMs - heardMs;
    speaker.datedMs = Math.max(speaker.datedMs, latest.timeMs);
    return alarm.condition(true, { time: this.isoTime(speaker.datedMs), timeMs: latest.timeMs + silentMs }, () => ({
      value: silentMs / 1000,
      threshold: limitMs / 1000,
      text: `has had no return for ${duration(silentMs)}`,
    }));
  }

  /** The feed can resume with an older return. A database orders alerts by time, so the end must follow the beginning. */
  private resume(speaker: Speaker, { timeMs }: Moment, limitMs: number): AlertRecord | undefined {
    const { alarm, heardMs } = speaker;
    if (!alarm.firing) return undefined;
    speaker.datedMs = Math.max(speaker.datedMs + 1, timeMs);
    const at = { time: this.isoTime(speaker.datedMs), timeMs };
    const value = (this.nowMs - heardMs) / 1000;
    return alarm.condition(false, at, () => ({ value, threshold: limitMs / 1000, text: 'has returns again' }));
  }
}
