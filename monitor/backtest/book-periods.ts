// A portfolio's records, as the backtest keeps them and as its baselines take them.
import type { BaselineVars } from '../../risk/backtest/baselines';
import { BookBaselines, type Held, sizeOf } from '../../risk/backtest/book-baselines';
import type { PortfolioRecord } from '../records';

/** The rest of the positions' figures are not needed, and are most of a record. */
export interface BookPeriod extends Pick<
  PortfolioRecord,
  'portfolio' | 'time' | 'pnl' | 'actualPnl' | 'pit' | 'tested' | 'testedHorizons' | 'excluded'
> {
  /** At its end. */
  readonly held: readonly Held[];
}

export function bookPeriodOf(record: PortfolioRecord): BookPeriod {
  const { portfolio, time, pnl, actualPnl, pit, tested, testedHorizons = null, excluded } = record;
  const held = record.positions.map((position) => ({
    symbol: position.symbol,
    amount: position.amount,
    risk: Object.values(position.var ?? {}).at(0) ?? 0,
  }));
  return { portfolio, time, pnl, actualPnl, pit, tested, testedHorizons, excluded, held };
}

/** A period in which the book grew by more than this factor may owe much of its `actualPnl` to the trades. */
const LARGEST_GROWTH = 1.5;

/** Follows one portfolio, whose periods come in order. */
export class BookFollower {
  private before: Pick<BookPeriod, 'held' | 'excluded'> = { held: [], excluded: [] };
  private readonly baselines = new BookBaselines();

  observe(period: BookPeriod): { vars: BaselineVars | undefined; isShifted: boolean } | undefined {
    const { before, baselines } = this;
    const { time, pnl, actualPnl, tested } = period;
    this.before = period;
    // While the model warms up there is no `pnl`, and the baselines warm up beside it on the profit of all positions.
    const excluded = new Set(pnl === null ? [] : before.excluded);
    const held = before.held.filter(({ symbol }) => !excluded.has(symbol));
    const [profit, size] = [pnl ?? actualPnl, sizeOf(held)];
    const hasGrown = pnl === null && sizeOf(period.held) > LARGEST_GROWTH * size;
    const wasShut = pnl === 0 && !tested;
    if (size > 0 && !hasGrown && !wasShut) return baselines.observe(Date.parse(time), profit, held);
    baselines.pass(Date.parse(time));
    return undefined;
  }
}
