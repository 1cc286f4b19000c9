import { DAY_MS } from '../intraday/trading-clock';
import { YEAR_MS } from './contracts/terms';
import type { ScenarioHistory } from './scenarios';
import type { SymbolHistory } from './symbol-history';

/**
 * What closures do to the scales of the period after a time. A symbol that is shut has none while others trade, and that
 * of its gap in the period in which it opens.
 */
export function stretchesAfter(timeMs: number, { symbols }: ScenarioHistory, periodMs: number, spansNights: boolean) {
  const periodOf = (eachMs: number) => Math.floor(eachMs / periodMs);
  let [opensMs, shortestMs, isAnyOpen] = [Infinity, Infinity, false];
  for (const own of symbols.values()) {
    const shut = own.latest?.more?.shut;
    shortestMs = Math.min(shortestMs, shut?.barMs ?? Infinity);
    if (isOverdue(own, timeMs)) continue;
    if (shut && own.isShutAt(timeMs)) opensMs = Math.min(opensMs, shut.toMs);
    else isAnyOpen ||= own.isTrading;
  }
  const nextMs = Math.max(
    Math.min(opensMs, isAnyOpen ? timeMs + shortestMs : Infinity),
    (periodOf(timeMs) + 1) * periodMs,
  );
  return (own: SymbolHistory, periods = 1): number => {
    const shut = own.latest?.more?.shut;
    if (!shut || !own.isShutAt(timeMs)) return 1;
    if (periods > 1) return Number(shut.toMs <= nextMs + (periods - 1) * Math.max(shortestMs, periodMs));
    // Stamps of daily data differ by some hours from one market to another.
    if (periodOf(shut.toMs) > periodOf(nextMs) && shut.toMs - nextMs > shut.barMs / 2) return 0;
    return spansNights ? 1 : shut.stretch;
  };
}

/** A symbol that has missed its return says nothing of when the next period comes, or the others would seem to be shut in it. */
function isOverdue({ latest }: SymbolHistory, timeMs: number): boolean {
  if (!latest) return false;
  // Returns on each weekday are a day apart, although a year has fewer of them.
  const usualMs = YEAR_MS / latest.perYear;
  const {
    fromMs = Infinity,
    toMs = Infinity,
    barMs = usualMs < 2 * DAY_MS ? Math.min(usualMs, DAY_MS) : usualMs,
  } = latest.more?.shut ?? {};
  return timeMs >= (timeMs >= fromMs ? toMs : latest.timeMs + barMs);
}
