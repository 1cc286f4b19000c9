import { TradingDay } from '../intraday/trading-day';
import { Baselines, type BaselineVars } from './baselines';

export interface Held {
  readonly symbol: string;
  readonly amount: number;
  /** Its own VaR at any one level, or 0 if it has none. It weighs changes of the mix, and no baseline sees it. */
  readonly risk: number;
}

/** The weight of the past in the book's recent mix, which is about what it has in EWMA and GARCH. */
const MIX_DECAY = 0.94;
/** A book is another one once this share of its risk is in other positions than of late. */
const LARGEST_SHIFT = 0.2;
const NEGLIGIBLE_SHARE = 1e-9;

export const sizeOf = (held: readonly Held[]) => held.reduce((sum, { amount }) => sum + Math.abs(amount), 0);

/**
 * The baselines, on a book's profit for each unit of its size. They follow a book that grows or shrinks at once, but
 * learn of a new mix of positions only from its profits.
 */
export class BookBaselines {
  private readonly baselines = new Baselines();
  /** They learn the time of day and the closures, as a symbol does, or they would be straw men. */
  private readonly day = new TradingDay(true);
  /** By symbol: its recent share of the size, and its latest risk for each unit of amount. */
  private readonly mix = new Map<string, { share: number; unitRisk: number }>();

  /** Takes a period that says nothing of the book's risk, as when it was flat. */
  pass(timeMs: number): void {
    // A price that stood still would be taken for a night.
    this.day.clock.take(timeMs, true);
  }

  /**
   * Takes the profit on what was held at a period's start, whose size is above zero. Gives their forecasts of it unless
   * they are warming up, and whether the mix was far from the one that they had learned.
   */
  observe(
    timeMs: number,
    profit: number,
    held: readonly Held[],
  ): { vars: BaselineVars | undefined; isShifted: boolean } {
    const size = sizeOf(held);
    const { scale } = this.day.take(timeMs, profit / size, this.baselines.typical);
    return { vars: this.baselines.observe(profit, size * scale), isShifted: this.shift(held, size) > LARGEST_SHIFT };
  }

  /** From 0 for the recent mix to 1 for one that shares nothing with it. The recent mix then moves towards this one. */
  private shift(held: readonly Held[], size: number): number {
    const { mix } = this;
    const isFirst = mix.size === 0;
    const shares = new Map<string, number>();
    for (const { symbol, amount, risk } of held) {
      if (amount === 0) continue;
      shares.set(symbol, amount / size);
      const own = mix.get(symbol) ?? { share: isFirst ? amount / size : 0, unitRisk: 0 };
      if (risk > 0) own.unitRisk = risk / Math.abs(amount);
      mix.set(symbol, own);
    }
    let [apart, total] = [0, 0];
    for (const [symbol, own] of mix) {
      const share = shares.get(symbol) ?? 0;
      apart += own.unitRisk * Math.abs(share - own.share);
      total += own.unitRisk * (Math.abs(share) + Math.abs(own.share));
      own.share += (1 - MIX_DECAY) * (share - own.share);
      if (share === 0 && Math.abs(own.share) < NEGLIGIBLE_SHARE) mix.delete(symbol);
    }
    return total > 0 ? apart / total : 0;
  }
}
