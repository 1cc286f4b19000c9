import { is, type Saved, stored } from '../../numerics/saved';
import { BEAT, type Market } from './market';
import { ScenarioHistory } from './scenarios';
import { PACKED, SymbolHistory } from './symbol-history';

/** A history just after a period closed. Its rings go on changing, so it has only what the next period overwrites. */
interface Frame {
  readonly timeMs: number;
  readonly history: ScenarioHistory;
  readonly end: number;
  readonly bound: number;
  readonly states: Float64Array;
}

/** Frames share histories, and those share columns and bounds. Each is stored once, and named by its place. */
const SAVED = stored('history', {
  columns: is.list(is.fields({ symbol: is.text, end: is.number, history: is.nested })),
  bounds: is.list(is.typedArray(Float64Array)),
  /** The last is the present one. */
  histories: is.list(is.fields({ columns: is.numbers, bounds: is.number, end: is.number })),
  frames: is.list(
    is.fields({
      timeMs: is.number,
      history: is.number,
      end: is.number,
      bound: is.number,
      states: is.typedArray(Float64Array),
    }),
  ),
});

/** A portfolio's joint history, which can go back over its latest periods. */
export class Frames {
  history: ScenarioHistory;
  /** Oldest first. */
  private frames: Frame[] = [];

  constructor(
    private readonly market: Market,
    private readonly shape: { readonly window: number; readonly spansNights: boolean; readonly frames: number },
  ) {
    this.history = ScenarioHistory.empty(shape.window);
  }

  /** It cannot go back further. */
  get oldestMs(): number | undefined {
    return this.frames.at(0)?.timeMs;
  }

  get symbols(): string[] {
    return [...new Set(this.frames.map(({ history }) => history))].flatMap(({ symbols }) => [...symbols.keys()]);
  }

  hasHad(symbol: string): boolean {
    return this.frames.some(({ history }) =>
      symbol === BEAT ? history.symbols.size === 0 : history.symbols.has(symbol),
    );
  }

  /** Whether it has been taken on within the periods that it can go back over. */
  isNewcomer(symbol: string): boolean {
    return this.frames.some(({ history }) => !history.symbols.has(symbol));
  }

  clear(): void {
    this.frames = [];
  }

  /** For when a period has closed. */
  keep(timeMs: number): void {
    const { history, frames } = this;
    const { symbols, bounds, end } = history;
    const states = new Float64Array(PACKED * symbols.size);
    [...symbols.values()].forEach((own, i) => own.pack(states, PACKED * i, end));
    if (frames.push({ timeMs, history, end, bound: bounds[end % bounds.length], states }) > this.shape.frames)
      frames.shift();
  }

  /**
   * Goes back to the last period before a time, if it can. Returns the time of that period, and of the one after it.
   * The marks since are the caller's to give again.
   */
  rewind(beforeMs: number): { timeMs: number; nextMs: number } | undefined {
    const { frames, market } = this;
    const place = frames.findLastIndex(({ timeMs }) => timeMs < beforeMs);
    if (place < 0) return undefined;
    const { history, states, timeMs } = frames[place];
    const latests = [...history.symbols.keys()].map((symbol, i) => {
      const [tape, latestMs] = [market.tapes.get(symbol), states[PACKED * i]];
      const mark = tape?.from(latestMs, 1).at(0);
      const isWhole = latestMs === -Infinity ? tape?.hasAllAfter(latestMs) !== false : mark?.timeMs === latestMs;
      return { isWhole, mark: latestMs === -Infinity ? undefined : mark };
    });
    if (!latests.every(({ isWhole }) => isWhole)) return undefined;
    const nextMs = frames.at(place + 1)?.timeMs ?? Infinity;
    for (const frame of [...frames.splice(place + 1).reverse(), frames[place]]) {
      const { symbols, bounds } = frame.history;
      const isLast = frame === frames[place];
      [...symbols.values()].forEach((own, i) =>
        own.unpack(frame.states, PACKED * i, frame.end, isLast ? latests[i].mark : undefined),
      );
      bounds[frame.end % bounds.length] = frame.bound;
      frame.history.end = frame.end;
      frame.history.factorCache.clear();
    }
    this.history = history;
    return { timeMs, nextMs };
  }

  save(): Saved<typeof SAVED> {
    const histories = [...new Set([...this.frames.map(({ history }) => history), this.history])];
    const ends = new Map(
      histories.flatMap(({ symbols, end }) => [...symbols.values()].map((own) => [own, end] as const)),
    );
    const places = new Map([...ends.keys()].map((own, i) => [own, i]));
    const bounds = [...new Set(histories.map((each) => each.bounds))];
    return {
      columns: [...ends].map(([own, end]) => ({ symbol: own.symbol, end, history: own.save() })),
      bounds,
      histories: histories.map((each) => ({
        columns: [...each.symbols.values()].map((own) => places.get(own) as number),
        bounds: bounds.indexOf(each.bounds),
        end: each.end,
      })),
      frames: this.frames.map((frame) => ({ ...frame, history: histories.indexOf(frame.history) })),
    };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    const { window, spansNights } = this.shape;
    const columns = own.columns.map(({ symbol, end, history }) => {
      const column = new SymbolHistory(symbol, window, spansNights);
      column.restore(history, end);
      return column;
    });
    const bounds = own.bounds.map((each) => each.slice());
    const histories = own.histories.map((each) =>
      new ScenarioHistory(new Map(), bounds[each.bounds], each.end).of(each.columns.map((place) => columns[place])),
    );
    const present = (this.history = histories.at(-1) ?? this.history);
    if (present.bounds.length === window + 1) {
      this.frames = own.frames.map((each) => ({
        ...each,
        history: histories[each.history],
        states: each.states.slice(),
      }));
      this.frames.splice(0, this.frames.length - this.shape.frames);
      return;
    }
    // A higher level has made the window longer, or version 1 had no bounds.
    const [{ end }, { length }] = [present, present.bounds];
    this.history = ScenarioHistory.empty(window, end).of([...present.symbols.values()]);
    for (let s = Math.max(end - length, 0); s < end; s++)
      this.history.bounds[s % (window + 1)] = present.bounds[s % length];
  }
}
