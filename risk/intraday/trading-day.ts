import type { Distribution } from '../../numerics/distribution';
import { is, type Saved, stored } from '../../numerics/saved';
import { ClosureLaw } from './closure-law';
import { DayPattern, type Place, slotOf } from './day-pattern';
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

/** From a symbol's last return before a closure to its first after it. */
export interface Gap {
  readonly fromMs: number;
  readonly toMs: number;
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
  readonly clock = new TradingClock();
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

  /**
   * The root mean square of the scales of the coming periods.
   * @param gapAt Gives the closure at or after a time, with its scale. Without it, the market is taken to stay open.
   */
  scaleOver(periods: number, gapAt?: (timeMs: number) => (Gap & { readonly scale: number }) | undefined): number {
    const { clock, pattern } = this;
    if ((!pattern && !gapAt) || !clock.isIntraday) return 1;
    const { barMs, shiftMs } = clock;
    let [squares, timeMs, place] = [0, clock.latestMs, clock as Place];
    let gap = gapAt?.(timeMs);
    for (let i = 0; i < periods; i++) {
      if (gap && timeMs >= gap.fromMs) {
        squares += gap.scale ** 2;
        if (gap.toMs - gap.fromMs >= NIGHT_MS) place = { barMs, shiftMs, openedMs: gap.toMs };
        gap = gapAt?.((timeMs = gap.toMs));
      } else {
        squares += (pattern?.factors[slotOf(place, timeMs)] ?? 1) ** 2;
        timeMs += barMs;
      }
    }
    return Math.sqrt(squares / periods);
  }

  /**
   * Takes each return, and learns from it. The answer depends on no more of it than its time and whether it is zero.
   * @param typical The scale of the forecaster's standing law, if there is one.
   * @param openMs For how much of its period a calendar has the market open.
   */
  take(timeMs: number, value: number, typical: number | undefined, openMs?: number): Period {
    const { clock } = this;
    const ordinary = this.scaleOver(1);
    const slot = clock.isIntraday ? slotOf(clock, clock.latestMs) : undefined;
    const { barsPerMs } = clock;
    const gapMs = timeMs - clock.latestMs;
    const wasShut = gapMs - (openMs ?? gapMs) >= KINDS_FROM_MS[1] && gapMs > 1.5 * clock.barMs && (openMs ?? 0) > 0;
    const closureMs = clock.take(timeMs, value !== 0, wasShut);
    if (slot === undefined || typical === undefined) return { scale: ordinary, closure: undefined };

    [this.level, this.levelCount] = this.levelWith(typical);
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
      Math.sqrt(barsWorth(closureMs, clock.barMs, barsPerMs, openMs));
    const period = periodOf(this.lawFor(closureMs).forecast(unit), typical);
    if (value !== 0) this.lawFor(closureMs).learn(value / unit);
    return period;
  }

  /** What `take` will give, if the next return comes at the end of this closure. The law's `scale` is that of its residual. */
  across(closureMs: number, typical: number, openMs: number | undefined): Period {
    const law = this.lawFor(closureMs).forecast(this.unitAhead(closureMs, typical, openMs));
    const period = periodOf(law, typical);
    law.scale = period.scale * typical;
    return period;
  }

  /** Its scale alone, to within rounding, and much sooner. */
  scaleAcross(closureMs: number, typical: number, openMs: number | undefined): number {
    return (this.lawFor(closureMs).lowest * this.unitAhead(closureMs, typical, openMs)) / (USUAL_TAIL * typical);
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

  private levelWith(typical: number): [level: number, count: number] {
    const count = Math.min(this.levelCount + 1, Math.max(LEVEL_MEMORY_MS / this.clock.barMs, 1));
    // The floor matters only when a far larger level cancels out.
    return [Math.max(this.level + (typical - this.level) / count, typical / count), count];
  }

  private unitAhead(closureMs: number, typical: number, openMs: number | undefined): number {
    const { barMs, barsPerMs } = this.clock;
    const level = closureMs < NIGHT_MS ? this.scaleOver(1) * typical : this.levelWith(typical)[0];
    return level * Math.sqrt(barsWorth(closureMs, barMs, barsPerMs, openMs));
  }

  private lawFor(closureMs: number): ClosureLaw {
    return this.closureLaw(KINDS_FROM_MS.findLastIndex((fromMs) => closureMs >= fromMs));
  }

  private closureLaw(kind: number): ClosureLaw {
    let law = this.closures.get(kind);
    if (!law) this.closures.set(kind, (law = new ClosureLaw()));
    return law;
  }
}

/** Its scale is matched in the tail, so that the filter finds a jump only in a move that was unlikely for a closure. */
function periodOf(closure: Distribution, typical: number): Period {
  return { scale: closure.lowerTail(0.01).quantile / (USUAL_TAIL * typical), closure };
}

/** How many bars' variance a closure has, before anything is learned. */
function barsWorth(closureMs: number, barMs: number, barsPerMs: number, openMs: number | undefined): number {
  if (closureMs < NIGHT_MS) return closureMs / barMs;
  const night = (NIGHT_MS / barMs) * (Math.min(closureMs, ABSENCE_MS) / NIGHT_MS) ** NIGHT_GROWTH;
  const missed = openMs === undefined ? (closureMs - ABSENCE_MS) * barsPerMs : openMs / barMs - 1;
  return night + Math.max(missed, 0);
}
