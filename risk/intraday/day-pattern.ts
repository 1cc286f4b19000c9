import { is, type Saved, stored } from '../../numerics/saved';
import { DAY_MS, MINUTE_MS, type TradingClock } from './trading-clock';

const SLOT_MS = 5 * MINUTE_MS;
const CLOCK_SLOTS = DAY_MS / SLOT_MS;
/** Where the slots for the first 1, 2, 4, 8, 16 and 32 minutes after an opening start from. */
const OPENING_PRIOR = [2.5, 2, 1.7, 1.5, 1.3, 1.2];
const SLOTS = CLOCK_SLOTS + OPENING_PRIOR.length;

/** Days. Older evidence fades by a factor of e over this many. */
const MEMORY = 60;
/** The day before's level counts as this many of a day's returns, so that a few hourly bars are not their own yardstick. */
const LEVEL_RETURNS = 20;
/** One day can show a slot to be at most this many times what was expected of it: more is news, not habit. */
const LARGEST_SURPRISE = 3;

/** Squared relative errors: of one return's size, and of what a day's own luck does to a slot and to an hour. */
const NOISE = { size: 0.7, slot: 0.05, hour: 0.1 };
/** Prior variances of a relative departure: of the broad curve from flat, and of a slot from the curve or its prior. */
const SPREAD = { broad: 0.12, slot: 0.015, opening: 0.3 };
/** A slot that stands out by over this many standard errors, on several days, is a scheduled event and is not smoothed. */
const STANDS_OUT = { errors: 2.5, days: 2.5 };
/** A triangle, an hour to each side. */
const KERNEL = Array.from({ length: 25 }, (_, i) => 1 - Math.abs(i - 12) / 12.5);

export type Place = Pick<TradingClock, 'openedMs' | 'shiftMs' | 'barMs'>;

/** The slot of the period that starts at a time. */
export function slotOf({ openedMs, shiftMs, barMs }: Place, startMs: number): number {
  const opening = Math.max(Math.floor(Math.log2((startMs - openedMs) / MINUTE_MS)) + 1, 0);
  if (opening < OPENING_PRIOR.length) return CLOCK_SLOTS + opening;
  const slot = Math.floor((startMs + barMs / 2 - shiftMs) / SLOT_MS) % CLOCK_SLOTS;
  return slot < 0 ? slot + CLOCK_SLOTS : slot;
}

const SAVED = stored('dayPattern', {
  dayEndMs: is.number,
  days: is.number,
  level: is.number,
  slots: is.each(['factors', 'sums', 'counts', 'returns', 'precisions', 'ratios'], is.typedArray(Float64Array, SLOTS)),
});

/**
 * How volatility varies over the trading day. Each day's absolute returns are compared with that day's own level, and
 * join the pattern only once it is over, so the pattern does not chase what the filter is already following.
 */
export class DayPattern {
  /** By slot. Their mean square over the returns seen is 1. */
  readonly factors = new Float64Array(SLOTS).fill(1);
  private days = 0;
  private level = 0;
  private readonly sums = new Float64Array(SLOTS);
  private readonly counts = new Float64Array(SLOTS);
  /** Fading sums over the days: of the returns, of the evidence's precision, and of that times its ratio to the level. */
  private readonly returns = new Float64Array(SLOTS);
  private readonly precisions = new Float64Array(SLOTS);
  private readonly ratios = new Float64Array(SLOTS);

  constructor(private dayEndMs: number) {
    this.factors.set(OPENING_PRIOR, CLOCK_SLOTS);
  }

  add(slot: number, size: number): void {
    this.sums[slot] += size;
    this.counts[slot]++;
  }

  /** A day ends with a night, or after 24 hours. */
  advance(timeMs: number, isOpening: boolean): void {
    if (!isOpening && timeMs < this.dayEndMs) return;
    this.dayEndMs = timeMs + DAY_MS;
    if (!this.counts.some(Boolean)) return;
    this.absorbDay();
    this.fit();
  }

  save(): Saved<typeof SAVED> {
    const { dayEndMs, days, level, factors, sums, counts, returns, precisions, ratios } = this;
    return { dayEndMs, days, level, slots: { factors, sums, counts, returns, precisions, ratios } };
  }

  static restored(saved: unknown): DayPattern {
    const { dayEndMs, days, level, slots } = SAVED(saved);
    const pattern = new DayPattern(dayEndMs);
    [pattern.days, pattern.level] = [days, level];
    for (const [name, own] of Object.entries(pattern.save().slots)) own.set(slots[name as keyof typeof slots]);
    return pattern;
  }

  private absorbDay(): void {
    const { factors, sums, counts, returns, precisions, ratios } = this;
    let count = this.days > 0 ? LEVEL_RETURNS : 0;
    let total = count * this.level;
    for (let slot = 0; slot < SLOTS; slot++) {
      total += sums[slot] / factors[slot];
      count += counts[slot];
    }
    this.level = total / count;
    const kept = 1 - 1 / MEMORY;
    this.days = kept * this.days + 1;
    for (let slot = 0; slot < SLOTS; slot++) {
      const precision = counts[slot] / (NOISE.size + NOISE.slot * counts[slot]);
      const ratio = precision && Math.min(sums[slot] / counts[slot] / this.level, LARGEST_SURPRISE * factors[slot]);
      returns[slot] = kept * returns[slot] + counts[slot];
      precisions[slot] = kept * precisions[slot] + precision;
      ratios[slot] = kept * ratios[slot] + precision * ratio;
    }
    sums.fill(0);
    counts.fill(0);
  }

  private fit(): void {
    const { factors, returns, precisions, ratios } = this;
    // The level is that of returns over factors with a mean square of 1, so the mean ratio is less than 1.
    const mean = ratios.reduce((sum, each) => sum + each) / precisions.reduce((sum, each) => sum + each);
    let [squares, count] = [0, 0];
    for (let slot = 0; slot < SLOTS; slot++) {
      const isOpening = slot >= CLOCK_SLOTS;
      const prior = isOpening ? OPENING_PRIOR[slot - CLOCK_SLOTS] * mean : this.broadCurve(slot, mean);
      factors[slot] =
        precisions[slot] > 0 ? this.refined(slot, prior, isOpening ? SPREAD.opening : SPREAD.slot) : prior;
      squares += returns[slot] * factors[slot] ** 2;
      count += returns[slot];
    }
    const size = Math.sqrt(squares / count);
    for (let slot = 0; slot < SLOTS; slot++) factors[slot] /= size;
  }

  private broadCurve(slot: number, mean: number): number {
    let [precision, sum] = [0, 0];
    KERNEL.forEach((weight, i) => {
      const other = (slot + i - (KERNEL.length >> 1) + CLOCK_SLOTS) % CLOCK_SLOTS;
      precision += weight * this.precisions[other];
      sum += weight * this.ratios[other];
    });
    return precision > 0 ? shrink(sum / precision, mean, SPREAD.broad, 1 / precision + NOISE.hour / this.days) : mean;
  }

  private refined(slot: number, prior: number, spread: number): number {
    const [own, noise] = [this.ratios[slot] / this.precisions[slot], 1 / this.precisions[slot]];
    const excess =
      this.days > STANDS_OUT.days && own > prior ? Math.log(own / prior) ** 2 - STANDS_OUT.errors ** 2 * noise : 0;
    return shrink(own, prior, Math.max(spread, excess), noise);
  }
}

function shrink(estimate: number, prior: number, spread: number, noise: number): number {
  return prior + ((estimate - prior) * spread) / (spread + noise);
}
