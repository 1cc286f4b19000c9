import type { Calendar } from './calendars/calendar';
import type { SymbolEvent } from './events';
import { extremesApartFromClose } from './extremes';
import { type Input, isRejection, quoted, type ValueKind } from './input';
import { type Point, RecentPrices, type Step } from './recent-prices';
import { Retirements } from './retirements';
import { isLevel, type Observation, type Period, rejectionOf } from './return-series';
import { ReturnSeries, type SeriesLimits } from './return-series';
import type { Departure, SavedSeries, SeriesItem, SeriesNews } from './series-news';
import { addSignals } from './signals';
import { DAY_MS, isoTime } from './time';
import { adjustmentOf, type Entry, eventOf, isAction, type Timeline } from './timeline';

/** An evening session begins this long before UTC's midnight at most, has no gap so long as `quietMs`, and is over this long after it. */
const EVENING = { beforeMs: DAY_MS / 3, quietMs: DAY_MS / 12, afterMs: DAY_MS / 8 };

export interface EventLimits extends SeriesLimits {
  readonly correctionWindow: number;
  readonly forgetAfterMs: number;
  readonly maxSymbols: number;
  readonly values?: ValueKind | undefined;
  readonly instruments: ReadonlyMap<string, { readonly values: ValueKind | undefined }>;
  readonly stopBelow: ReadonlyMap<string, number>;
  readonly stopAbove: ReadonlyMap<string, number>;
}

/** A series that applies each entry of a symbol's timeline when its time comes, and keeps what going back will need. */
export abstract class TimedSeries extends ReturnSeries<SeriesNews, EventLimits> {
  /** Whether an event may yet come late. If none can, nothing is kept to go back to. */
  expectsEvents = true;
  calendarOf: (symbol: string) => Calendar | undefined = () => undefined;
  protected readonly recents = new Map<string, RecentPrices>();
  /** The symbols that have a timeline and nothing else, oldest first, and whether that is from an earlier run. */
  protected readonly retired = new Map<string, boolean>();
  protected readonly retirements: Retirements;
  protected isGoingBack = false;

  constructor(
    settings: EventLimits,
    protected readonly warn: (message: string) => void,
  ) {
    super(settings);
    this.retirements = new Retirements(settings.forgetAfterMs);
  }

  /** The symbol as it is now. Call the result once the states of its anchors have been set. */
  save(symbol: string): () => Promise<SavedSeries> {
    const own = this.latest.get(symbol);
    if (!own) throw new Error(`there is no symbol ${symbol} to save`);
    // Open bars go on changing, and every stored field must be there.
    const latest = { ...own, open: own.open && structuredClone(own.open) };
    const [timeline, recent] = [this.timelineOf(symbol).save(), this.recentOf(symbol).save()];
    return async () => ({ latest, timeline, recent: await recent() });
  }

  /** Whether every return of the symbol is to have cover, and not only those that are suspect. */
  protected abstract isCovered(symbol: string): boolean;

  protected override accept(input: Input, items: SeriesItem[]): void {
    const { symbol, timeMs } = input;
    const retiredMs = this.retired.size > 0 && symbol !== undefined ? this.retiredMsOf(symbol) : -Infinity;
    if (
      symbol !== undefined &&
      timeMs !== undefined &&
      retiredMs > -Infinity &&
      this.dueMsOf(symbol, timeMs) <= retiredMs
    ) {
      if (this.retired.get(symbol)) this.skipped++;
      else items.push(isRejection(input) ? input : rejectionOf(input, `it was retired at ${isoTime(retiredMs)}`));
      return;
    }
    super.accept(input, items);
    if (isRejection(input) || this.latest.get(input.symbol)?.timeMs !== timeMs) return;
    if (this.retired.size > 0) this.retired.delete(input.symbol);
    if (this.retirements.hear(input)) this.retirePassed(items);
  }

  protected override follow(period: Period, items: SeriesItem[]): void {
    const { symbol, timeMs } = period;
    let timeline = this.timelines.get(symbol);
    const isFit = !this.valueObjection(period);
    if (!isFit && !timeline?.within(timeMs, timeMs).some(({ event }) => event === 'correction'))
      return super.follow(period, items);
    timeline ??= this.timelineOf(symbol);
    if (timeline.isAlive && (timeline.kind === 'levels') !== (period.kind === 'levels')) {
      const [was, is] = timeline.kind === 'levels' ? ['levels', 'prices'] : ['prices', 'levels'];
      this.warn(`${quoted(symbol)} has had ${was}, and now has ${is}, so it starts anew`);
      this.retire(symbol, timeline.reachedMs, items, true);
    }
    const due = timeline.within(timeline.pricedMs, timeMs);
    for (const entry of due) if (entry.dueMs < timeMs) this.pass(symbol, entry, items, true);
    if (!timeline.isAlive) this.begin(period, timeline, items);
    timeline.kind = period.kind;
    if (timeline.partition !== period.origin.partition) {
      timeline.partition = period.origin.partition;
      this.watchRetirement(symbol);
    }
    this.settle(period, timeline, items);
    if (!this.isGoingBack) timeline.reachedMs = timeMs;
    const last = due.at(-1);
    if (last?.event === 'retire' && last.dueMs === timeMs) this.pass(symbol, last, items, this.isGoingBack);
  }

  protected override announce(symbol: string, timeMs: number, items: SeriesItem[]): void {
    const timeline = this.timelineOf(symbol);
    if (timeline.beganMs === Infinity) return;
    const isBeforePrices = timeMs <= timeline.beganMs;
    // It is due just after a bar's end, but a trade at that end comes after it.
    const toldMs = this.builder?.isStart(symbol, timeMs - 1) ? timeMs - 1 : timeMs;
    items.push({
      type: 'action',
      symbol,
      timeMs: toldMs,
      ...adjustmentOf(timeline.within(timeMs, timeMs)),
      isBeforePrices,
    });
  }

  /** Applies the corrections and retirements up to a time that the symbol is known to have no further price for. */
  protected passUpTo(symbol: string, timeMs: number, items: SeriesItem[]): void {
    const timeline = this.timelineOf(symbol);
    const resumed = this.latest.get(symbol)?.resumed ?? false;
    if (!timeline.isAlive) return;
    for (const entry of timeline.within(timeline.pricedMs, timeMs)) this.pass(symbol, entry, items, false);
    this.setResumed(symbol, resumed);
  }

  protected setResumed(symbol: string, resumed: boolean): void {
    const latest = this.latest.get(symbol);
    if (latest) this.latest.set(symbol, { ...latest, resumed });
  }

  /** @param reachedMs As in `Retirements.passed`. */
  protected retirePassed(items: SeriesItem[], reachedMs?: number): void {
    for (const symbol of this.retirements.passed(reachedMs)) this.retireIfDue(symbol, Infinity, items);
  }

  /** Retires a symbol whose time has reached `reachedMs`, if that is late enough. */
  protected retireIfDue(symbol: string, reachedMs: number, items: SeriesItem[]): void {
    const dueMs = this.nextRetirementMs(symbol);
    if (dueMs === undefined || reachedMs <= dueMs + this.latenessMs) return;
    this.closeBars({ symbol, reachedMs: dueMs + this.latenessMs }, items);
    this.passUpTo(symbol, dueMs, items);
  }

  /** To be called when the symbol's next retirement may have changed. */
  protected watchRetirement(symbol: string): void {
    const [dueMs, timeline] = [this.nextRetirementMs(symbol), this.timelines.get(symbol)];
    const isWatched = dueMs !== undefined && timeline?.isAlive;
    const due = isWatched ? { timeMs: dueMs + this.latenessMs, partition: timeline.partition } : undefined;
    this.retirements.set(symbol, due);
  }

  /** Why a correction cannot be made, if it cannot. @param level That of the period before. */
  protected unfit(kind: ValueKind, price: number | null, level: number | undefined): string | undefined {
    if (price === null) return undefined;
    if (!isLevel({ kind }) && level === undefined)
      return 'the symbol has returns, and no price; null withdraws a return';
    return this.valueObjection({ kind: kind === 'levels' ? kind : 'prices', value: price });
  }

  /** Gives a return the stops of its time, if splits have moved them. */
  protected withStops(observation: Observation, timeline: Timeline): Observation {
    const { symbol, timeMs } = observation;
    const [below, above] = [this.settings.stopBelow.get(symbol), this.settings.stopAbove.get(symbol)];
    const stopBelow = timeline.stopAt('stopBelow', below, timeMs);
    const stopAbove = timeline.stopAt('stopAbove', above, timeMs);
    const isMoved = (below !== undefined && stopBelow !== below) || (above !== undefined && stopAbove !== above);
    return isMoved ? { ...observation, stops: { stopBelow, stopAbove } } : observation;
  }

  protected departure(symbol: string, why: Departure['why'], timeMs: number, latestMs: number): Departure {
    return { type: 'departure', symbol, why, timeMs, latestMs, save: this.save(symbol) };
  }

  protected recentOf(symbol: string): RecentPrices {
    let recent = this.recents.get(symbol);
    if (!recent) this.recents.set(symbol, (recent = new RecentPrices(symbol, this.settings.correctionWindow)));
    return recent;
  }

  private get latenessMs(): number {
    return this.builder?.settings.latenessMs ?? 0;
  }

  private retiredMsOf(symbol: string): number {
    return this.retired.has(symbol) ? this.timelineOf(symbol).retiredMs : -Infinity;
  }

  private nextRetirementMs(symbol: string): number | undefined {
    const timeline = this.timelines.get(symbol);
    const isToCome = ({ event, dueMs }: Entry) => event === 'retire' && dueMs > (timeline?.retiredMs ?? NaN);
    return timeline?.within(timeline.pricedMs, Infinity).find(isToCome)?.dueMs;
  }

  /** Applies an entry whose time has no price. @param goesOn Whether a later period of the symbol is in hand. */
  private pass(symbol: string, entry: Entry, items: SeriesItem[], goesOn: boolean): void {
    const timeline = this.timelineOf(symbol);
    const { event, dueMs: timeMs, value, range, high, low, realised, implied, origin } = entry;
    if (timeMs <= timeline.retiredMs) return;
    if (event === 'retire') {
      if (timeline.isAlive) this.retire(symbol, timeMs, items, goesOn);
      else timeline.retiredMs = timeMs;
    } else if (event === 'correction' && value !== null && timeline.isAlive && timeMs > timeline.pricedMs) {
      if (this.isRefused(symbol, entry, timeline, items)) return;
      const period = { symbol, timeMs, kind: timeline.kind, value, range, high, low, origin };
      this.settle(addSignals(period, realised, implied), timeline, items);
      timeline.reachedMs = Math.max(timeline.reachedMs, timeMs);
    }
  }

  /** For a symbol's first period, or its first since it was retired. */
  private begin({ symbol, timeMs }: Period, timeline: Timeline, items: SeriesItem[]): void {
    const isFirstEver = timeline.beganMs === Infinity;
    timeline.firstMs = timeMs;
    timeline.beganMs = Math.min(timeline.beganMs, timeMs);
    const entries = timeline.within(timeline.retiredMs, Infinity).filter(({ dueMs }) => dueMs > timeline.retiredMs);
    for (const entry of entries) {
      if (entry.event === 'correction' && entry.value !== null && entry.dueMs < timeMs)
        items.push(rejectionOf(eventOf(symbol, entry), beforePrices(timeMs)));
    }
    const times = new Set(isFirstEver ? entries.filter(isAction).map(({ dueMs }) => dueMs) : []);
    for (const each of times) this.announce(symbol, each, items);
    this.watchRetirement(symbol);
  }

  /** Takes a period as its correction has it, if it has one. */
  private settle(given: Period, timeline: Timeline, items: SeriesItem[]): void {
    const { symbol, timeMs } = given;
    const { pricedMs } = timeline;
    const latest = this.latest.get(symbol);
    if (timeMs % DAY_MS <= EVENING.afterMs) this.keepFromEvening(symbol, timeMs, timeline, items);
    const due = timeline.within(pricedMs, timeMs);
    const period = due.length > 0 ? this.corrected(given, due, timeline, items) : given;
    const outcome = period && this.step(period);
    if (!period || (outcome && isRejection(outcome))) {
      if (outcome) items.push(outcome);
      // A symbol that has begun is held, whatever becomes of its first price.
      if (!latest) this.latest.set(symbol, { timeMs: timeMs - 1, gapMs: DAY_MS, level: undefined, resumed: false });
      return;
    }
    if (this.expectsEvents) {
      const from = { timeMs: pricedMs, gapMs: latest?.gapMs ?? DAY_MS / 2, level: latest?.level };
      this.remember(from, period, outcome, items);
    } else if (this.recents.size > 0) {
      this.recents.delete(symbol);
    }
    if (!outcome) return;
    const told =
      due.length > 0 ? timeline.within(pricedMs, timeMs).filter((entry) => changesReturn(entry, pricedMs)) : due;
    const observation = this.withStops(outcome, timeline);
    items.push(told.length > 0 ? { ...observation, isRevision: true } : observation);
  }

  /** A split or a dividend with a date alone is of that date's session, and not of the evening trading that passes UTC's midnight before it. */
  private keepFromEvening(symbol: string, timeMs: number, timeline: Timeline, items: SeriesItem[]): void {
    const dayMs = timeMs - (timeMs % DAY_MS);
    // A row of daily history is at midnight too.
    if (timeMs === dayMs && timeMs - timeline.pricedMs >= EVENING.quietMs) return;
    const closure = this.calendarOf(symbol)?.closureAt(timeMs);
    if (
      !closure ||
      closure.fromMs > dayMs ||
      closure.fromMs < dayMs - EVENING.beforeMs ||
      closure.toMs <= dayMs + EVENING.afterMs
    )
      return;
    const dueMs = this.dueMsOf(symbol, dayMs + EVENING.afterMs + 1);
    for (const entry of timeline.within(timeline.pricedMs, timeMs)) {
      if (!isAction(entry) || entry.timeMs !== dayMs || entry.sinceMs !== undefined || entry.dueMs <= timeline.pricedMs)
        continue;
      timeline.put({ ...entry, dueMs }, entry);
      for (const each of [entry.dueMs, dueMs]) this.announce(symbol, each, items);
    }
  }

  /** Undefined if the period is withdrawn. */
  private corrected(period: Period, due: readonly Entry[], timeline: Timeline, items: SeriesItem[]) {
    const { symbol, timeMs, origin, range = NaN, realised = NaN, implied = NaN } = period;
    const entry = due.find(({ event, dueMs }) => event === 'correction' && dueMs === timeMs);
    if (!entry || this.isRefused(symbol, entry, timeline, items)) return period;
    // A wrong close is also the high or the low of a bar that was built from it.
    const kept = this.builder ? NaN : range;
    // Once the entry has them, the period may be one that it has corrected already.
    const { high, low } = Number.isNaN(entry.high) ? extremesApartFromClose(period) : entry;
    const met = { range: kept, high, low, realised, implied };
    if ((['range', 'high', 'realised', 'implied'] as const).some((name) => !Object.is(entry[name], met[name])))
      timeline.put({ ...entry, ...met }, entry);
    if (entry.value === null) {
      if (isFromTopic(entry)) items.push({ type: 'omission', symbol, timeMs });
      return undefined;
    }
    const kind = period.kind === 'levels' ? 'levels' : 'prices';
    const mended: Period = { symbol, timeMs, kind, value: entry.value, range: kept, high, low, origin };
    return addSignals(mended, realised, implied);
  }

  /** Rejects a waiting correction that turns out not to suit its series. */
  private isRefused(symbol: string, entry: Entry, timeline: Timeline, items: SeriesItem[]): boolean {
    const reason = this.unfit(timeline.kind, entry.value, this.latest.get(symbol)?.level);
    if (reason === undefined) return false;
    items.push(rejectionOf(eventOf(symbol, entry), reason));
    timeline.remove(entry);
    return true;
  }

  private remember(from: Point, period: Period, observation: Observation | undefined, items: SeriesItem[]): void {
    const { symbol, timeMs, kind, value, range = NaN, high = NaN, low = NaN, quotedMs = timeMs, origin } = period;
    const { gapMs, level } = this.latest.get(symbol) ?? from;
    const usedHigh = observation?.rise === undefined ? NaN : high;
    const move = observation && { value: observation.value, range: observation.range, high: usedHigh };
    const { realised = NaN, implied = NaN } = period;
    const quote = { kind, value, range, high, low, realised, implied, quotedMs, origin };
    const step: Step = { timeMs, gapMs, level, quote, move };
    const recent = this.recentOf(symbol);
    const needsCover = this.isGoingBack || !move || recent.isSuspect(move.value) || this.isCovered(symbol);
    const anchor = recent.add(from, step, needsCover);
    if (anchor) items.push(anchor);
  }

  /** Its timeline stays, so that old events and prices are known for what they are if they are read again. */
  private retire(symbol: string, timeMs: number, items: SeriesItem[], goesOn: boolean): void {
    const [timeline, latest] = [this.timelineOf(symbol), this.latest.get(symbol)];
    items.push(this.departure(symbol, 'retired', timeMs, timeline.pricedMs));
    [timeline.retiredMs, timeline.firstMs] = [timeMs, Infinity];
    timeline.pricedMs = timeMs;
    this.recents.delete(symbol);
    this.retirements.set(symbol, undefined);
    if (latest && this.builder && (goesOn || latest.open?.bars.length)) {
      this.latest.set(symbol, { ...latest, level: undefined });
      return;
    }
    this.latest.delete(symbol);
    if (goesOn) return;
    this.retired.set(symbol, false);
    const [oldest] = this.retired.keys();
    if (this.retired.size > this.settings.maxSymbols && this.retired.delete(oldest)) this.timelines.delete(oldest);
  }
}

export function beforePrices(firstMs: number): string {
  return `there is nothing to correct before the symbol's first price, at ${isoTime(firstMs)}`;
}

/** Of the return that follows a price at `pricedMs`. A column is known to all who have the price. */
function changesReturn(entry: Entry, pricedMs: number): boolean {
  return entry.event === 'correction' || (isAction(entry) && entry.sinceMs === undefined && entry.dueMs > pricedMs);
}

function isFromTopic({ origin }: Pick<SymbolEvent, 'origin'>): boolean {
  return origin.topic !== undefined;
}
