import { is, type Saved, stored } from '../numerics/saved';
import { VALUE_KINDS } from './input';
import { SAVED_ORIGIN } from './timeline';

/** Saving a symbol costs as much as ten to twenty returns, so one anchor serves at least this many. */
const ANCHOR_EVERY = 200;
/** In mean absolute returns: five standard deviations of a normal law. */
const EXTREME = 5 * Math.sqrt(Math.PI / 2);
/** The scale is unreliable until it has had this many moves, and then remembers about so many. */
const MOVES = { young: 10, remembered: 30 };

/** How a symbol's series stood after a period. */
const POINT = { timeMs: is.number, gapMs: is.number, level: is.optional(is.number) };
const SAVED_POINT = is.fields(POINT);
const SAVED_STEP = is.fields({
  ...POINT,
  quote: is.both(
    is.each(['value', 'range', 'high', 'low', 'realised', 'implied', 'quotedMs'], is.number),
    is.fields({ kind: is.oneOf(VALUE_KINDS), origin: SAVED_ORIGIN }),
  ),
  /** What the filter was given, and the high if the stops were given that. A first price has none. */
  move: is.optional(is.each(['value', 'range', 'high'], is.number)),
});
export type Point = Saved<typeof SAVED_POINT>;
export type Step = Saved<typeof SAVED_STEP>;

export const SAVED_RECENT = stored('recent', {
  times: is.numbers,
  floorMs: is.number,
  scale: is.number,
  moves: is.number,
  anchors: is.list(
    is.fields({
      from: SAVED_POINT,
      steps: is.list(SAVED_STEP),
      needed: is.number,
      state: is.optional(is.typedArray(Uint8Array)),
    }),
  ),
});
export type SavedRecent = Saved<typeof SAVED_RECENT>;

/** A point to go back to, and the periods that followed it. */
export interface Anchor {
  readonly type: 'anchor';
  readonly symbol: string;
  readonly from: Point;
  readonly steps: Step[];
  /** How many of its steps there are up to the last that needs cover. */
  needed: number;
  /** The filter and all else at `from`, encoded. Whoever holds them sets it, when the anchor comes among the returns. */
  state: Promise<Uint8Array | undefined>;
}

/** A symbol's periods from an anchor on, parted at an event's time. */
export interface Cut {
  readonly anchor: Anchor;
  readonly kept: readonly Step[];
  readonly undone: readonly Step[];
}

/** The most returns that there can be since a symbol's oldest anchor. */
export function longestReach(window: number): number {
  return window === 0 ? 0 : Math.max(window, ANCHOR_EVERY) + window + 1;
}

/** What one symbol needs in order to go back within its latest `window` prices: at most two anchors, and mostly none. */
export class RecentPrices {
  /** Of the prices in the window, and of the one before them. */
  private times: number[] = [];
  private floorMs = -Infinity;
  /** The running mean of the moves' sizes. */
  private scale = 0;
  private moves = 0;
  private anchors: Anchor[] = [];

  constructor(
    private readonly symbol: string,
    private readonly window: number,
  ) {}

  /** Takes a return once. Returns whether it may well be a mistake or a split. */
  isSuspect(value: number): boolean {
    if (value === 0) return false;
    const [size, largest] = [Math.abs(value), this.moves < MOVES.young ? Infinity : EXTREME * this.scale];
    this.scale += (Math.min(size, largest) - this.scale) / Math.min(++this.moves, MOVES.remembered);
    return size > largest || this.moves <= MOVES.young;
  }

  /** Takes a period. Returns the anchor that is to be taken before it, if one is. */
  add(from: Point, step: Step, needsCover: boolean): Anchor | undefined {
    const { symbol, window, anchors, times } = this;
    for (times.push(step.timeMs); times.length > window;) this.floorMs = times.shift() as number;
    if (window === 0) return void (anchors.length = 0);
    const isDue = needsCover && (anchors.at(-1)?.steps.length ?? Infinity) >= Math.max(window, ANCHOR_EVERY);
    if (isDue) anchors.push({ type: 'anchor', symbol, from, steps: [], needed: 0, state: Promise.resolve(undefined) });
    const last = anchors.at(-1);
    if (!last) return undefined;
    last.steps.push(step);
    if (needsCover) last.needed = last.steps.length;
    while (anchors.length > 0 && this.countSteps() - anchors[0].needed >= window) anchors.shift();
    return isDue ? last : undefined;
  }

  isInWindow(timeMs: number): boolean {
    return this.window > 0 && timeMs > this.floorMs;
  }

  /** Takes out the periods from a time on. Undefined, with nothing changed, if it cannot go back so far. */
  cut(timeMs: number): Cut | undefined {
    const place = this.anchors.findLastIndex(({ from }) => from.timeMs < timeMs);
    if (place < 0 || !this.isInWindow(timeMs)) return undefined;
    const anchor = this.anchors[place];
    const kept = anchor.steps.filter((step) => step.timeMs < timeMs);
    const undone = [anchor.steps.splice(kept.length), ...this.anchors.splice(place + 1).map(({ steps }) => steps)];
    anchor.needed = kept.length + 1;
    this.times = this.times.filter((each) => each < timeMs);
    return { anchor, kept, undone: undone.flat() };
  }

  /** As it is now. Call the result once the states of its anchors have been set. */
  save(): () => Promise<SavedRecent> {
    const { floorMs, scale, moves } = this;
    const times = [...this.times];
    const own = this.anchors.map((anchor) => ({ anchor, steps: [...anchor.steps], needed: anchor.needed }));
    return async () => {
      const anchors = own.map(async ({ anchor, ...rest }) => ({
        from: anchor.from,
        ...rest,
        state: await anchor.state,
      }));
      return { times, floorMs, scale, moves, anchors: await Promise.all(anchors) };
    };
  }

  restore({ times, floorMs, scale, moves, anchors }: SavedRecent): void {
    [this.times, this.floorMs, this.scale, this.moves] = [[...times], floorMs, scale, moves];
    this.anchors = anchors.map(({ from, steps, needed, state }) => ({
      ...{ type: 'anchor', symbol: this.symbol, from, steps: [...steps], needed },
      // A view would keep all of the checkpoint's buffer.
      state: Promise.resolve(state && new Uint8Array(state)),
    }));
  }

  private countSteps(): number {
    return this.anchors.reduce((sum, { steps }) => sum + steps.length, 0);
  }
}
