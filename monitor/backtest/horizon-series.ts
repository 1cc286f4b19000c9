import { HorizonBacktest, type HorizonReport } from '../../risk/backtest/horizon-backtest';
import type { EndedHorizon } from '../records';

/** The tests of one series at each horizon above one period, and each level. */
export class HorizonSeries {
  readonly horizons: readonly number[];
  private readonly backtests: readonly HorizonBacktest[];
  /** Since the warm-up and the skipped periods. */
  private periods = 0;

  /** @param every Forecasts are made once in this many periods. */
  constructor(levels: readonly number[], horizons: readonly number[], every: number) {
    this.horizons = horizons.filter((periods) => periods > 1);
    this.backtests = this.horizons.flatMap((periods) =>
      levels.map((level) => new HorizonBacktest(level, { periods, every })),
    );
  }

  /** Takes each period that is not left out. A window that began among those is left out too. */
  add<Result extends string>(
    time: string,
    ended: Readonly<Record<string, EndedHorizon<Result>>> | null | undefined,
    result: Result,
  ): void {
    this.periods++;
    for (const backtest of this.backtests) {
      const { periods } = backtest.overlap;
      const own = this.periods >= periods ? ended?.[periods] : undefined;
      const tested = own?.tested?.[backtest.level];
      if (own && tested) backtest.add(time, own[result], tested);
    }
  }

  /** By horizon and then by level, for those that were tested. */
  reports(): HorizonReport[] {
    return this.backtests.flatMap((each) => each.report() ?? []);
  }
}
