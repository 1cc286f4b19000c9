import { clamp } from '../../numerics/clamp';
import { is, type Saved, stored } from '../../numerics/saved';
import { UnitGuard } from './unit-guard';

export const SIGNAL_NAMES = ['realised', 'implied'] as const;
export type SignalName = (typeof SIGNAL_NAMES)[number];

/** What came with a return: the variance within its period, and an implied volatility. Each is positive, in any unit. */
export type Signals = Readonly<Partial<Record<SignalName, number>>>;

interface Kind {
  /** Makes a volatility of a reading. */
  readonly power: number;
  /** In readings: the memories of the short average and of the long one. */
  readonly short: number;
  readonly long: number;
  /** In log volatility: how far a reading may be from the ones before, beside an ordinary return. */
  readonly furthest: number;
}

const KINDS: Record<SignalName, Kind> = {
  realised: { power: 0.5, short: 3, long: 20, furthest: Math.log(3) },
  implied: { power: 1, short: 2, long: 10, furthest: Math.log(1.8) },
};

/** Readings. The usual level is the mean of this many. */
const LEVEL_MEMORY = 2000;
/** From this many equal readings in a row, the feed is stale. */
const STALE_READINGS = 3;
/** After more periods than this with no reading, the next is taken as the start of a new feed. */
const LONGEST_HOLE = 10;
/** The share of a reading's news that is left after each period with none. */
const KEPT_IN_HOLE = 0.8;
/** In log volatility. */
const LARGEST_COVARIATE = 1.5;

const STATE = ['readings', 'missed', 'repeats', 'given', 'latest', 'short', 'long', 'usual'] as const;
const SAVED = stored('signal', { state: is.each(STATE, is.number), guard: is.nested });

/** One signal's averages, as log volatilities. Only their differences are used, so its unit does not matter. */
export class Signal {
  /** Whether the latest reading began a feed, so that its level says nothing yet. */
  isNew = false;
  private readonly guard = new UnitGuard();
  private readonly kind: Kind;
  private state = { readings: 0, missed: 0, repeats: 0, given: NaN, latest: 0, short: 0, long: 0, usual: 0 };

  constructor(readonly name: SignalName) {
    this.kind = KINDS[name];
  }

  /** Whether the latest period had a reading that was taken. */
  get isCurrent(): boolean {
    return this.state.missed === 0 && this.state.readings > 0;
  }

  /** 1 while readings come, and falling to 0 when they stop. */
  get freshness(): number {
    const { missed } = this.state;
    return missed > LONGEST_HOLE ? 0 : KEPT_IN_HOLE ** missed;
  }

  /** The latest reading that was taken, in the unit of the first. */
  get latest(): number {
    return this.state.latest;
  }

  /** The short average. */
  get recent(): number {
    return this.state.short;
  }

  /** The latest reading, less the short average. */
  get change(): number {
    return this.freshness * bounded(this.state.latest - this.state.short);
  }

  /** The short average, less the long one. Like `level`, it stays where it is when readings stop. */
  get trend(): number {
    return bounded(this.state.short - this.state.long);
  }

  /** The short average, less the usual level. */
  get level(): number {
    return bounded(this.state.short - this.state.usual);
  }

  /** @param size The period's return, over the size that returns have lately had. */
  observe(given: number | undefined, size: number): void {
    const { state, kind } = this;
    const reading = given === undefined ? NaN : this.checked(given, size);
    this.isNew = !Number.isNaN(reading) && (state.readings === 0 || this.guard.hasSwitched);
    if (Number.isNaN(reading)) {
      state.missed++;
      return;
    }
    const count = ++state.readings;
    state.missed = 0;
    state.latest = reading;
    state.short += (reading - state.short) / Math.min(count, kind.short);
    state.long += (reading - state.long) / Math.min(count, kind.long);
    state.usual += (reading - state.usual) / Math.min(count, LEVEL_MEMORY);
  }

  save(): Saved<typeof SAVED> {
    return { state: this.state, guard: this.guard.save() };
  }

  restore(saved: unknown): void {
    const { state, guard } = SAVED(saved);
    this.state = state;
    this.guard.restore(guard);
  }

  /** NaN for one that is stale or wild. */
  private checked(given: number, size: number): number {
    const { state, guard, kind } = this;
    state.repeats = given === state.given ? state.repeats + 1 : 1;
    state.given = given;
    const reading = kind.power * Math.log(given);
    if (state.repeats >= STALE_READINGS || !Number.isFinite(reading)) return NaN;
    if (state.readings === 0 || state.missed > LONGEST_HOLE) return guard.switchTo(reading, state.short);
    // A large return bears out a large move of the signal.
    const furthest = kind.furthest + 0.5 * Math.log(clamp(size / 2, 1, 5));
    const lead = state.latest - state.short;
    return guard.take(reading, state.short, furthest - Math.min(lead, 0), furthest + Math.max(lead, 0));
  }
}

function bounded(covariate: number): number {
  return clamp(covariate, -LARGEST_COVARIATE, LARGEST_COVARIATE);
}
