import { withSymbols } from './backfill';
import type { Frames } from './frames';
import { BEAT, type Market } from './market';
import type { Periods } from './periods';
import type { ScenarioHistory } from './scenarios';
import type { SymbolHistory } from './symbol-history';

/** The symbols that a portfolio waits for and has scenarios of. It takes them on from the market, and lets them go. */
export class Roster {
  /** The history with the symbols that trades since the latest period have brought. */
  private widened: { readonly key: string; readonly history: ScenarioHistory } | undefined;

  constructor(
    private readonly shape: { readonly periodMs: number; readonly spansNights: boolean },
    private readonly periods: Periods<void>,
    private readonly frames: Frames,
    private readonly market: Market,
  ) {}

  /** For when the history, or a tape up to the latest period, has changed. */
  refresh(): void {
    this.widened = undefined;
  }

  /** Its marks after the latest period are queued. The earlier ones are history, which is taken when the next closes. */
  join(symbol: string, sinceMs = -Infinity): void {
    const tape = this.market.tapes.get(symbol);
    const fromMs = Math.max(this.periods.closed + this.shape.periodMs, sinceMs);
    const latestMs = tape?.before(fromMs)?.timeMs ?? -Infinity;
    this.periods.join(symbol, latestMs, tape?.from(fromMs) ?? [], this.market.isRetired(symbol));
  }

  /** With no symbol that has had a return and may have more, its periods are those of the whole market. */
  keepOnly(factors: ReadonlySet<string>, timeMs: number): void {
    const { periods, frames, market } = this;
    const { history } = frames;
    const isKept = (symbol: string) => factors.has(symbol) && !market.isRetired(symbol, timeMs);
    const kept = [...history.symbols.values()].filter(({ symbol }) => isKept(symbol));
    if (kept.length < history.symbols.size) frames.history = history.of(kept);
    const isLive = ({ symbol, latest }: SymbolHistory) => (latest ?? timeMs === -Infinity) && !market.isRetired(symbol);
    const needsBeat = !kept.some(isLive);
    if (periods.has(BEAT) && !needsBeat) periods.forgetPace();
    for (const symbol of periods.tracked) if (symbol === BEAT ? !needsBeat : !isKept(symbol)) periods.leave(symbol);
    if (needsBeat && !periods.has(BEAT)) this.join(BEAT);
  }

  /** As of the latest period. The present history does not change. */
  historyWith(symbols: Iterable<string>): ScenarioHistory {
    const { history } = this.frames;
    const newcomers = [...symbols].filter((symbol) => symbol !== BEAT && !history.symbols.has(symbol));
    if (newcomers.length === 0) return history;
    const key = JSON.stringify(newcomers);
    if (this.widened?.key === key) return this.widened.history;
    const [{ closed: period }, { periodMs, spansNights }] = [this.periods, this.shape];
    const pastOf = (symbol: string) => this.market.tapes.get(symbol)?.past(periodMs, period);
    this.widened = { key, history: withSymbols(history, newcomers, { pastOf, period, spansNights }) };
    return this.widened.history;
  }

  /** For a history that has gone back to the period of this time: all the marks since are to come again. */
  refill(timeMs: number): void {
    const { periods, market } = this;
    const { symbols } = this.frames.history;
    periods.closed = periods.periodOf(timeMs);
    for (const symbol of periods.tracked) if (!symbols.has(symbol)) periods.leave(symbol);
    for (const [symbol, { latest }] of symbols) {
      const latestMs = latest?.timeMs ?? -Infinity;
      periods.join(symbol, latestMs, market.tapes.get(symbol)?.from(latestMs + 1) ?? [], market.isRetired(symbol));
    }
    this.keepOnly(new Set(symbols.keys()), timeMs);
  }

  /** For a symbol whose marks have changed from a time that the history cannot go back to. */
  mend(symbol: string, fromMs: number): void {
    const { periods, market } = this;
    if (!periods.has(symbol)) return;
    const [own, tape] = [this.frames.history.symbols.get(symbol), market.tapes.get(symbol)];
    const latestMs = own?.latest?.timeMs ?? periods.closed;
    const kept = periods.leave(symbol).filter(({ timeMs }) => timeMs < fromMs);
    const later = tape?.from(Math.max(fromMs, latestMs + 1)) ?? [];
    if (latestMs >= fromMs) own?.replaceLatest(tape?.before(latestMs + 1));
    periods.join(symbol, latestMs, [...kept, ...later], market.isRetired(symbol));
  }
}
