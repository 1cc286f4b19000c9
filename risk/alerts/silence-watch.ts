import { is, type Saved, stored } from '../../numerics/saved';
import { duration } from '../figures';
import { Alarm, type AlertRecord, type Moment } from './alarm';
import type { Rules } from './rules';

/** Unless a length is set, silence is this many usual gaps, and at least a minute. For daily data it is five days. */
const USUAL_GAPS = 4;
const SHORTEST_SILENCE_MS = 60_000;
const GAP_MEMORY = 50;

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
    is.fields({ ...SAVED_SPEAKER, symbol: is.text, warm: is.boolean, gaps: is.number, meanLogGap: is.number }),
  ),
});

/** Notices symbols that have stopped, in live time. If all have, there is one alert for the feed, not one for each. */
export class SilenceWatch {
  private readonly symbols = new Map<string, SymbolSpeaker>();
  private feed: Speaker | undefined;
  private nowMs = 0;
  /** The feed's, as of the latest `wait`. */
  private feedLimitMs = Infinity;

  constructor(
    private readonly rule: NonNullable<Rules['silence']>,
    private readonly isoTime: (timeMs: number) => string,
  ) {}

  /** Takes every return. */
  hear(symbol: string, at: Moment, warm: boolean): (AlertRecord | undefined)[] {
    const feed = (this.feed ??= this.speaker(null, at));
    let own = this.symbols.get(symbol);
    if (!own)
      this.symbols.set(symbol, (own = Object.assign(this.speaker(symbol, at), { warm, gaps: 0, meanLogGap: 0 })));

    const alerts = [this.resume(feed, at, this.feedLimitMs), this.resume(own, at, this.limitOf(own))];
    // Symbols that the feed's silence would have made silent get their full time to come back.
    const outageMs = this.nowMs - feed.heardMs;
    if (outageMs > this.feedLimitMs) {
      for (const each of this.symbols.values()) if (this.limitOf(each) < outageMs) each.heardMs = this.nowMs;
    }
    if (at.timeMs > own.latest.timeMs) {
      own.gaps = Math.min(own.gaps + 1, GAP_MEMORY);
      own.meanLogGap += (Math.log(at.timeMs - own.latest.timeMs) - own.meanLogGap) / own.gaps;
    }
    if (at.timeMs > feed.latest.timeMs || this.symbols.size === 1) feed.latest = at;
    own.latest = at;
    own.heardMs = feed.heardMs = this.nowMs;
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
    for (const own of this.symbols.values()) {
      if (!own.warm) continue;
      const limitMs = this.limitOf(own);
      this.feedLimitMs = Math.min(this.feedLimitMs, limitMs);
      if (feed.heardMs - own.heardMs > limitMs) alerts.push(this.raise(own, limitMs));
    }
    if (this.nowMs - feed.heardMs > this.feedLimitMs) alerts.push(this.raise(feed, this.feedLimitMs));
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
