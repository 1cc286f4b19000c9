import type { Distribution } from '../../numerics/distribution';
import { is, type Saved, stored } from '../../numerics/saved';
import { ClosureLaw } from './closure-law';
import { DayPattern, slotOf } from './day-pattern';
import { DAY_MS, HOUR_MS, MINUTE_MS, NIGHT_MS, TradingClock } from './trading-clock';

/** Closures of each kind have a law of their own: missing bars, a break, a night, and anything longer. */
const KINDS_FROM_MS = [0, 30 * MINUTE_MS, NIGHT_MS, 30 * HOUR_MS];
/** Longer than a weekend with holidays, so the market has traded and the data have a hole. */
const ABSENCE_MS = 4.5 * DAY_MS;
/** A night's variance grows only as this power of its length. */
const NIGHT_GROWTH = 0.2;
/** A night follows the volatility of about this much trading, not that of the last few bars. */
const LEVEL_MEMORY_MS = 8 * HOUR_MS;
/** In forecast scales. A larger return adds no more to the pattern. */
const LARGEST_SIZE = 6;
/** The 1% quantile of an ordinary forecast, in its scales. */
const USUAL_TAIL = -2.6;

/** How volatile a period is for its time of day, or as a closure, beside the day's average. All are 1 for daily data. */
export interface PeriodScales {
  readonly own: number;
  /** What the standing forecast took it to be. It differs for a closure. */
  readonly expected: number;
  readonly next: number;
}

/** The period of one return. */
export interface Period {
  /** Its return is divided by this for the forecaster, which therefore sees periods that are all alike. */
  readonly scale: number;
  /** Its forecast, if it spans a closure. */
  readonly closure: Distribution | undefined;
}

const SAVED = stored('tradingDay', {
  level: is.number,
  levelCount: is.number,
  clock: is.nested,
  pattern: is.nested,
  closures: is.list(is.fields({ kind: is.number, law: is.nested })),
});

/** What the time of day and closures do to one symbol's returns. With daily or longer periods every scale is 1. */
export class TradingDay {
  private readonly clock = new TradingClock();
  private pattern: DayPattern | undefined;
  private readonly closures = new Map<number, ClosureLaw>();
  /** The recent mean of the forecaster's scale. */
  private level = 0;
  private levelCount = 0;

  /** @param knowsGaps Whether the model is told each gap, so that a short one needs no scaling. */
  constructor(
    private readonly learnsPattern: boolean,
    private readonly knowsGaps = false,
  ) {}

  /** The root mean square of the scales of the coming periods, if the market stays open. */
  scaleOver(periods: number): number {
    const { clock, pattern } = this;
    if (!pattern || !clock.isIntraday) return 1;
    let squares = 0;
    for (let i = 0; i < periods; i++) squares += pattern.factors[slotOf(clock, clock.latestMs + i * clock.barMs)] ** 2;
    return Math.sqrt(squares / periods);
  }

  /**
   * Takes each return, and learns from it. The answer depends on no more of it than its time and whether it is zero.
   * @param typical The scale of the forecaster's standing law, if there is one.
   */
  take(timeMs: number, value: number, typical: number | undefined): Period {
    const { clock } = this;
    const ordinary = this.scaleOver(1);
    const slot = clock.isIntraday ? slotOf(clock, clock.latestMs) : undefined;
    const { barsPerMs } = clock;
    const closureMs = clock.take(timeMs, value !== 0);
    if (slot === undefined || typical === undefined) return { scale: ordinary, closure: undefined };

    this.levelCount = Math.min(this.levelCount + 1, Math.max(LEVEL_MEMORY_MS / clock.barMs, 1));
    // The floor matters only when a far larger level cancels out.
    this.level = Math.max(this.level + (typical - this.level) / this.levelCount, typical / this.levelCount);
    if (this.learnsPattern) {
      this.pattern ??= new DayPattern(timeMs + DAY_MS);
      if (closureMs === 0 && value !== 0)
        this.pattern.add(slot, Math.min(Math.abs(value), LARGEST_SIZE * ordinary * typical));
      this.pattern.advance(timeMs, closureMs >= NIGHT_MS);
    }
    if (closureMs === 0 || (this.knowsGaps && closureMs < KINDS_FROM_MS[1]))
      return { scale: ordinary, closure: undefined };

    const unit =
      (closureMs < NIGHT_MS ? ordinary * typical : this.level) *
      Math.sqrt(barsWorth(closureMs, clock.barMs, barsPerMs));
    const law = this.closureLaw(KINDS_FROM_MS.findLastIndex((fromMs) => closureMs >= fromMs));
    const closure = law.forecast(unit);
    if (value !== 0) law.learn(value / unit);
    // Matched in the tail, so that the filter finds a jump only in a move that was unlikely for a closure.
    return { scale: closure.lowerTail(0.01).quantile / (USUAL_TAIL * typical), closure };
  }

  save(): Saved<typeof SAVED> {
    const { level, levelCount, clock, pattern } = this;
    const closures = [...this.closures].map(([kind, law]) => ({ kind, law: law.save() }));
    return { level, levelCount, clock: clock.save(), pattern: pattern?.save(), closures };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.level = own.level;
    this.levelCount = own.levelCount;
    this.clock.restore(own.clock);
    if (own.pattern !== undefined) this.pattern = DayPattern.restored(own.pattern);
    for (const { kind, law } of own.closures) this.closureLaw(kind).restore(law);
  }

  private closureLaw(kind: number): ClosureLaw {
    let law = this.closures.get(kind);
    if (!law) this.closures.set(kind, (law = new ClosureLaw()));
    return law;
  }
}

/** How many bars' variance a closure has, before anything is learned. */
function barsWorth(closureMs: number, barMs: number, barsPerMs: number): number {
  if (closureMs < NIGHT_MS) return closureMs / barMs;
  const night = (NIGHT_MS / barMs) * (Math.min(closureMs, ABSENCE_MS) / NIGHT_MS) ** NIGHT_GROWTH;
  return night + Math.max(closureMs - ABSENCE_MS, 0) * barsPerMs;
}
