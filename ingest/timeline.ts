import { is, type Saved, type Shape, stored } from '../numerics/saved';
import { firstFailing } from '../numerics/search';
import type { SymbolEvent } from './events';
import { type Origin, VALUE_KINDS, type ValueKind } from './input';
import { DAY_MS } from './time';

/** Beyond this many entries, the oldest dividends and corrections are forgotten. Stops depend on every split. */
const MOST_REMEMBERED = 2000;
/** With those that wait for their time. */
export const MOST_ENTRIES = 20_000;
/** Of the values that one entry has had. */
const MOST_REPLACED = 20;

/** In the order in which those of one time take effect. */
const EVENTS = ['split', 'dividend', 'correction', 'retire'] as const;

export interface Entry {
  readonly event: SymbolEvent['event'];
  readonly timeMs: number;
  /** It belongs to the first period that ends at this time or later. */
  readonly dueMs: number;
  /** A ratio, an amount or a price. */
  readonly value: number | null;
  readonly origin: Origin;
  /** For one that came in a price's own column, the time of the price before. */
  readonly sinceMs: number | undefined;
  /** These five are what a correction keeps of the quote that it has met, or NaN. */
  readonly range: number;
  readonly high: number;
  readonly low: number;
  readonly realised: number;
  readonly implied: number;
  /** What rows of files said before. A later run reads them again. */
  readonly replaced: readonly Pick<Entry, 'value' | 'origin'>[];
}

/** What one old share has become: `ratio` shares, each of which has been paid `dividend`. */
export interface Adjustment {
  readonly ratio: number;
  readonly dividend: number;
}

export const NO_ADJUSTMENT: Adjustment = { ratio: 1, dividend: 0 };
const NONE: readonly Entry[] = [];

export const SAVED_ORIGIN: Shape<Origin> = is.byName(is.nested);
const TOLD = { value: is.nullable(is.number), origin: SAVED_ORIGIN };
const STOP = is.optional(is.each(['level', 'sinceMs'], is.number));
const TIMES = ['beganMs', 'firstMs', 'pricedMs', 'reachedMs', 'retiredMs'] as const;

export const SAVED_TIMELINE = stored('timeline', {
  entries: is.list(
    is.both(
      is.each(['timeMs', 'dueMs', 'range', 'high', 'low', 'realised', 'implied'], is.number),
      is.fields({
        ...TOLD,
        event: is.oneOf(EVENTS),
        sinceMs: is.optional(is.number),
        replaced: is.list(is.fields(TOLD)),
      }),
    ),
  ),
  times: is.each(TIMES, is.number),
  kind: is.oneOf(VALUE_KINDS),
  partition: is.optional(is.number),
  heard: is.list(is.fields({ log: is.text, offset: is.number })),
  stops: is.each(['stopBelow', 'stopAbove'], STOP),
});
export type SavedTimeline = Saved<typeof SAVED_TIMELINE>;

/** `place` says where a log had it. By default that follows from its origin, and the log's name is `topic/partition`. */
export type PlacedEvent = SymbolEvent & { readonly place?: { readonly log: string; readonly offset: number } | null };

/** One symbol's splits, dividends, corrections and retirements, past and to come, and how far its prices have got. */
export class Timeline {
  /** Of its first price ever, and of the first since it was last retired. */
  beganMs = Infinity;
  firstMs = Infinity;
  /** Of the latest price that stands, and of the latest that came, which may have been withdrawn. */
  pricedMs = -Infinity;
  reachedMs = -Infinity;
  retiredMs = -Infinity;
  /** These two are of its latest price. */
  kind: ValueKind = 'prices';
  partition: number | undefined;
  /** By log, the highest offset that it has taken. */
  readonly heard = new Map<string, number>();
  /** Each as it was configured, in the shares of `sinceMs`. */
  private stops: SavedTimeline['stops'] = { stopBelow: undefined, stopAbove: undefined };
  /** In the order in which they take effect. */
  private entries: Entry[] = [];

  get isAlive(): boolean {
    return this.firstMs < Infinity;
  }

  get isFull(): boolean {
    return this.entries.length >= MOST_ENTRIES;
  }

  /** Notes an event's place in its log. Returns false if it has been there already. */
  advance({ origin, place }: PlacedEvent): boolean {
    if (place === null || (!place && origin.offset === undefined)) return true;
    const { log, offset } = place ?? { log: `${origin.topic}/${origin.partition}`, offset: Number(origin.offset) };
    if (offset <= (this.heard.get(log) ?? -1)) return false;
    this.heard.set(log, offset);
    return true;
  }

  /** Those due from one time to another, both included. */
  within(fromMs: number, toMs: number): readonly Entry[] {
    const { entries } = this;
    if (entries.length === 0 || entries[entries.length - 1].dueMs < fromMs) return NONE;
    const start = this.placeOf(fromMs);
    let end = start;
    while (end < entries.length && entries[end].dueMs <= toMs) end++;
    return end === start ? NONE : entries.slice(start, end);
  }

  /** The entry that an event is another word on: one of its time, or else the column of its day or of the next price. */
  rivalOf(told: Pick<Entry, 'event' | 'timeMs'>): Entry | undefined {
    const alike = this.within(told.timeMs - DAY_MS, Infinity).filter(({ event }) => event === told.event);
    return alike.find(({ timeMs }) => timeMs === told.timeMs) ?? alike.find((each) => isWordOn(told, each));
  }

  put(entry: Entry, rival?: Entry): void {
    if (rival) this.remove(rival);
    const { entries } = this;
    const rank = EVENTS.indexOf(entry.event);
    let place = this.placeOf(entry.dueMs);
    while (entries.at(place)?.dueMs === entry.dueMs && EVENTS.indexOf(entries[place].event) <= rank) place++;
    entries.splice(place, 0, entry);
    if (entries.length <= MOST_REMEMBERED) return;
    const oldest = entries.find(({ event }) => event !== 'split');
    if (oldest && this.placeOf(this.pricedMs) - entries.indexOf(oldest) > MOST_REMEMBERED) this.remove(oldest);
  }

  remove(entry: Entry): void {
    this.entries.splice(this.entries.indexOf(entry, this.placeOf(entry.dueMs)), 1);
  }

  /**
   * A stop in the shares of a time. One that differs from that of the last call has been changed by the user, and is
   * taken to be in the shares of the latest price.
   */
  stopAt(name: keyof SavedTimeline['stops'], level: number | undefined, timeMs: number): number {
    if (this.stops[name]?.level !== level) {
      const sinceMs = Math.max(this.reachedMs, this.firstMs);
      this.stops = { ...this.stops, [name]: level === undefined ? undefined : { level, sinceMs } };
    }
    const stop = this.stops[name];
    if (!stop) return NaN;
    const [fromMs, toMs] = [Math.min(stop.sinceMs, timeMs), Math.max(stop.sinceMs, timeMs)];
    const { ratio } = adjustmentOf(this.within(fromMs, toMs).filter(({ dueMs }) => dueMs > fromMs));
    return timeMs < stop.sinceMs ? stop.level * ratio : stop.level / ratio;
  }

  /** It shares nothing that changes. */
  save(): SavedTimeline {
    const { beganMs, firstMs, pricedMs, reachedMs, retiredMs, kind, partition, stops } = this;
    const heard = [...this.heard].map(([log, offset]) => ({ log, offset }));
    const times = { beganMs, firstMs, pricedMs, reachedMs, retiredMs };
    return { entries: [...this.entries], times, kind, partition, heard, stops };
  }

  static restored({ entries, times, kind, partition, heard, stops }: SavedTimeline): Timeline {
    const timeline = Object.assign(new Timeline(), { kind, partition });
    for (const name of TIMES) timeline[name] = times[name];
    for (const { log, offset } of heard) timeline.heard.set(log, offset);
    [timeline.entries, timeline.stops] = [[...entries], stops];
    return timeline;
  }

  /** Of the first entry that is due at the time or later. */
  private placeOf(timeMs: number): number {
    return firstFailing(0, this.entries.length, (i) => this.entries[i].dueMs < timeMs);
  }
}

export function entryOf(event: SymbolEvent, dueMs: number, sinceMs?: number): Entry {
  const { timeMs, origin } = event;
  const unmet = { range: NaN, high: NaN, low: NaN, realised: NaN, implied: NaN };
  return { event: event.event, timeMs, dueMs, value: valueOf(event), origin, sinceMs, ...unmet, replaced: [] };
}

export function eventOf(symbol: string, { event, timeMs, value, origin }: Entry): PlacedEvent {
  const dated = { symbol, timeMs, origin, place: null };
  if (event === 'split') return { ...dated, event, ratio: value ?? 1 };
  if (event === 'dividend') return { ...dated, event, amount: value ?? 0 };
  return event === 'correction' ? { ...dated, event, price: value } : { ...dated, event };
}

function valueOf(event: SymbolEvent): number | null {
  if (event.event === 'split') return event.ratio;
  if (event.event === 'dividend') return event.amount;
  return event.event === 'correction' ? event.price : null;
}

/** Whether an event's time makes it the action of a column. */
export function isWordOn({ timeMs }: Pick<Entry, 'timeMs'>, { sinceMs = Infinity, dueMs }: Entry): boolean {
  return timeMs > sinceMs && timeMs < dueMs + DAY_MS;
}

/** Whether the entry is a row of a file that was read before, and has since been replaced. */
export function isReread({ value, origin: { file, row } }: Entry, rival: Entry): boolean {
  return rival.replaced.some((old) => old.value === value && old.origin.file === file && old.origin.row === row);
}

/** The entry that takes a rival's place. */
export function replacing(entry: Entry, rival: Entry): Entry {
  const { value, origin, range, high, low, realised, implied, sinceMs } = rival;
  const isRow = origin.file !== undefined && sinceMs === undefined;
  const replaced = isRow ? [...rival.replaced, { value, origin }].slice(-MOST_REPLACED) : rival.replaced;
  return { ...entry, dueMs: rival.dueMs, range, high, low, realised, implied, replaced };
}

export function isAction({ event }: Pick<Entry, 'event'>): boolean {
  return event === 'split' || event === 'dividend';
}

/** Of the splits and dividends among entries that are in order. */
export function adjustmentOf(entries: readonly Entry[]): Adjustment {
  let { ratio, dividend } = NO_ADJUSTMENT;
  for (const { event, value } of entries) {
    if (event === 'split') [ratio, dividend] = [ratio * (value ?? 1), dividend / (value ?? 1)];
    if (event === 'dividend') dividend += value ?? 0;
  }
  return { ratio, dividend };
}
