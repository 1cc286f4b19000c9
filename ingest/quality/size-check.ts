import type { Observation } from '../return-series';
import type { Doubt } from './wording';

const SPLITS = [1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50];
const UNIT_FACTORS = [100, 1000];
/** No smaller log return is near any of those. */
const SMALLEST_MOVE = 0.35;
/** In usual sizes, which are about 0.8 standard deviations. */
const FAR_OUTSIDE = 10;
const FEWEST_MOVES = 5;
const MEMORY = 30;
/** So that one split does not hide the next. */
const LARGEST_STEP = 5;

/** Nine in ten returns are beyond this factor after a switch of 100, and few are without one. */
const OTHER_UNIT = 12;
const SWITCH_VOTES = 8;
const SMALLEST_SWITCH = 35;

interface Streak {
  readonly since: Observation;
  readonly side: number;
  votes: number;
  count: number;
  sum: number;
}

/** Finds splits and changes of unit in one symbol, by the size of its moves against their usual size. */
export class SizeCheck {
  /** The mean size of recent moves that are not zero. */
  private usual = 0;
  private moves = 0;
  /** Moves by a telling ratio, which wait for a usual size, or for the end of a streak. */
  private suspects: Observation[] | undefined;
  /** Returns that are far larger, or far smaller, than usual. */
  private streak: Streak | undefined;

  constructor(private readonly report: (doubt: Doubt) => void) {}

  hear(observation: Observation): void {
    const size = Math.abs(observation.value);
    if (size === 0) return;
    const isSuspect = factorNear(logRatioOf(observation), Infinity) !== undefined;
    if (isSuspect && (this.suspects ??= []).length < FEWEST_MOVES) this.suspects.push(observation);
    const isKnown = this.moves >= FEWEST_MOVES;
    if (isKnown && Number.isNaN(observation.level)) this.followStreak(observation, size);
    else this.streak = undefined;
    if (this.streak) return;
    if (isKnown && this.suspects) this.judge();
    if (isSuspect && !isKnown) return;
    const counted = isKnown ? Math.min(size, LARGEST_STEP * this.usual) : size;
    this.usual += (counted - this.usual) / Math.min(++this.moves, MEMORY);
  }

  end(): void {
    // Several large returns in a row are no splits, though too few to tell what they are.
    if (this.moves > 0 && (this.streak?.votes ?? 0) <= 1) this.judge();
  }

  private judge(): void {
    for (const since of this.suspects ?? []) {
      const { value, level, isChange } = since;
      const logRatio = logRatioOf(since);
      const noise = isChange ? this.usual / Math.abs(level - value) : this.usual;
      const factor = factorNear(logRatio, noise);
      if (factor === undefined || Math.abs(value) < FAR_OUTSIDE * this.usual) continue;
      const moved = `${logRatio > 0 ? 'rose' : 'fell'} by a factor of ${Number(Math.exp(Math.abs(logRatio)).toPrecision(3))}`;
      if (UNIT_FACTORS.includes(factor)) {
        const text = `the ${isChange ? 'level' : 'price'} ${moved}, which looks like a slip of unit by ${factor}, as between pence and pounds or percent and basis points; it is used as it is`;
        this.report({ kind: 'unit', since, text });
      } else if (!isChange && (logRatio < 0 || Number.isInteger(factor))) {
        // Shares are split three for two, but hardly ever merged so.
        const split = logRatio > 0 ? `1:${factor} reverse split` : factor === 1.5 ? '3:2 split' : `${factor}:1 split`;
        const text = `the price ${moved}, which may be an unadjusted ${split} or a real move; it is used as it is, so if it is a split give adjusted prices, or the split as an event`;
        this.report({ kind: 'split', since, text });
      }
    }
    this.suspects = undefined;
  }

  private followStreak(observation: Observation, size: number): void {
    const side = size > OTHER_UNIT * this.usual ? 1 : size < this.usual / OTHER_UNIT ? -1 : 0;
    if (this.streak && side !== this.streak.side && (this.streak.votes -= 2) <= 0) this.streak = undefined;
    if (side === 0) return;
    const streak = (this.streak ??= { since: observation, side, votes: 0, count: 0, sum: 0 });
    if (side !== streak.side) return;
    streak.sum += size;
    streak.count++;
    if (++streak.votes < SWITCH_VOTES) return;
    const factor = (streak.sum / streak.count / this.usual) ** side;
    if (factor >= SMALLEST_SWITCH) {
      const [change, units] = side > 0 ? ['larger', 'decimal to percent'] : ['smaller', 'percent to decimal'];
      const text = `returns become about ${Number(factor.toPrecision(1))} times ${change}, which looks like a change of unit by 100, from ${units}; they are used as they are`;
      this.report({ kind: 'unit', since: streak.since, text });
    }
    this.usual = streak.sum / streak.count;
    this.streak = this.suspects = undefined;
  }
}

/** Of the price or level to the one before. It is 0 for a level that is plainly no multiple of it. */
function logRatioOf({ value, level, isChange }: Observation): number {
  if (!isChange) return value;
  const ratio = level / (level - value);
  return ratio > 50 || (ratio > 0 && ratio < 1 / 50) ? Math.log(ratio) : 0;
}

/** The market moves on the day of a split too, by about `noise`. */
function factorNear(logRatio: number, noise: number): number | undefined {
  const size = Math.abs(logRatio);
  if (size < SMALLEST_MOVE) return undefined;
  const distance = (factor: number) => Math.abs(size - Math.log(factor));
  const nearest = [...SPLITS, ...UNIT_FACTORS].reduce((best, each) => (distance(each) < distance(best) ? each : best));
  // The larger the factor, the less likely is a real move near it.
  const widest = 0.1 * Math.min(Math.log(nearest), 3);
  return distance(nearest) <= Math.min(widest, Math.max(widest / 2, 4 * noise)) ? nearest : undefined;
}
