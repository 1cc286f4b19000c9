import type { Observation } from '../../ingest/return-series';
import { is, type Saved, stored } from '../../numerics/saved';
import { HorizonTests, type TestedHorizon } from '../../risk/horizon/horizon-tests';
import { type HorizonRatios, ratioAt, ratioBetween, SAVED_RATIOS } from '../../risk/horizon/ratios';
import type { Settings } from '../settings/settings';
import type { Outcome } from './symbol-forecasts';

const SAVED = stored('horizons', { tests: is.nested, simulated: is.optional(SAVED_RATIOS) });

/** Follows one symbol's horizons: it tests them as they end, and keeps their latest ratios for the marks. */
export class SymbolHorizons {
  private readonly tests: HorizonTests;
  private simulated: HorizonRatios | undefined;

  constructor(private readonly settings: Settings) {
    const { levels, horizons, horizonEvery: every } = settings;
    // A symbol goes back by restoring an earlier copy of itself.
    this.tests = new HorizonTests({ levels, horizons, every, reach: 0 });
  }

  /** Takes every return. Forecasts of the warm-up are not tested. */
  test({ symbol, timeMs, value }: Observation, outcome: Outcome): TestedHorizon[] {
    const { horizons, horizonScales, warmingUp, scales, spansClosure } = outcome;
    const forecasts = horizons && {
      positions: [{ symbol, amount: 1, foreign: undefined }],
      horizons: horizons.map(({ risks }, i) => ({ periods: this.settings.horizons[i], risks })),
      expected: { weights: [1], sums: horizonScales, most: Infinity },
    };
    // As for a level, the profit of an amount of 1 is then the sum of the returns.
    const move = { move: value, isChange: true, scale: scales.own, spansClosure };
    return this.tests.add(timeMs, new Map([[symbol, move]]), warmingUp ? undefined : forecasts);
  }

  /** Takes every return. The upper tails take time to find, so there are none unless a portfolio may need them. */
  ratios({ next, horizons: ends, horizonScales, scales, warmingUp }: Outcome): HorizonRatios | undefined {
    const { levels, horizons, portfolios } = this.settings;
    if (portfolios.length === 0 || !next || warmingUp) return (this.simulated = undefined);
    const coming = horizons.map((periods, i) => ({ periods, timeOfDay: horizonScales[i] / scales.next }));
    if (ends) this.simulated = { levels, horizons: ends.map((end, i) => ratioBetween(next, end, levels, coming[i])) };
    const { simulated } = this;
    return {
      levels: simulated?.levels ?? levels,
      horizons: coming.flatMap(({ periods, timeOfDay }) => {
        const { falls = [], rises = [] } = ratioAt(simulated, periods) ?? {};
        return periods > 1 ? { periods, falls, rises, timeOfDay } : [];
      }),
    };
  }

  save(): Saved<typeof SAVED> {
    return { tests: this.tests.save(), simulated: this.simulated };
  }

  restore(saved: unknown): void {
    if (saved === undefined) return;
    const { tests, simulated } = SAVED(saved);
    this.tests.restore(tests);
    this.simulated = simulated;
  }
}
