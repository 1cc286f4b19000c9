import { isSymbolEvent } from './events';
import { type Input, type Quote, quoted, type ValueKind } from './input';
import type { Cut, Step } from './recent-prices';
import { type Lull, type Observation, observationOf, rejectionOf, sinceMsOf } from './return-series';
import type { SavedSeries, SeriesItem } from './series-news';
import { DAY_MS, isoTime } from './time';
import { beforePrices, TimedSeries } from './timed-series';
import { type Entry, entryOf, eventOf, isAction, isReread, MOST_ENTRIES, replacing } from './timeline';
import { type PlacedEvent, type SavedTimeline, Timeline } from './timeline';
import { MOST_UNSEEN, UnseenEvents } from './unseen-events';

/** A series is daily if its latest gap is at least the first of these, which allows for a change of dating. */
const DAILY_GAP_MS = { least: DAY_MS / 2, usual: 20 * 3_600_000 };

export type SeriesInput = Input | Lull | PlacedEvent;

/** What is left of the symbols that have been retired. */
export type SavedRetired = readonly { readonly symbol: string; readonly timeline: SavedTimeline }[];

/** A series that hears events. An early one waits in its symbol's timeline, and for a late one the symbol goes back. */
export class EventSeries extends TimedSeries {
  /** Whether all returns of a symbol are to have cover. */
  covers: (symbol: string) => boolean = () => true;
  /** How many events have changed a timeline. */
  eventsTaken = 0;
  private readonly unseen = new UnseenEvents();
  /** Those for which an event is known to be on its way. */
  private readonly awaiting = new Set<string>();

  override take(inputs: readonly SeriesInput[]): SeriesItem[] {
    const items: SeriesItem[] = [];
    for (const input of inputs) {
      if ('reason' in input) {
        this.accept(input, items);
        continue;
      }
      if (isSymbolEvent(input)) this.hear(this.dated(input), items);
      else if ('reachedMs' in input) this.rest(input, items);
      else {
        if (this.unseen.bySymbol.size > 0) this.hearWaiting(input.symbol, items);
        this.accept(this.dated(input), items);
      }
    }
    return items;
  }

  /** Applies the events whose time the input has passed. The rest wait on, in the saved state if their symbol has any. */
  end(isFinal: boolean): SeriesItem[] {
    const items: SeriesItem[] = [];
    for (const symbol of [...this.unseen.bySymbol.keys()]) if (this.latest.has(symbol)) this.hearWaiting(symbol, items);
    const newestMs = [...this.latest.values()].reduce((most, { timeMs }) => Math.max(most, timeMs), -Infinity);
    if (isFinal) for (const symbol of [...this.latest.keys()].sort()) this.passUpTo(symbol, newestMs, items);
    else this.retirePassed(items, newestMs);
    // A topic has those of other monitors' symbols too.
    const idle = [...this.unseen.bySymbol].filter(([, [{ origin }]]) => origin.topic === undefined);
    const some = idle.slice(0, 5).map(([symbol]) => quoted(symbol));
    const more = idle.length > some.length ? ` and ${idle.length - some.length} more` : '';
    if (idle.length > 0) this.warn(`there are events for ${some.join(', ')}${more}, but no prices to apply them to`);
    return items;
  }

  /** Covers all of a symbol's returns from now until it is given an event. */
  cover(symbol: string): void {
    if (this.latest.has(symbol)) this.awaiting.add(symbol);
  }

  /** By log, the highest offset that the symbol's state has taken. */
  heardOf(symbol: string): ReadonlyMap<string, number> | undefined {
    return this.timelines.get(symbol)?.heard;
  }

  /** The time of its latest quote or period, even one that has been withdrawn. */
  reachedMsOf(symbol: string): number {
    return Math.max(this.latest.get(symbol)?.timeMs ?? -Infinity, this.timelines.get(symbol)?.reachedMs ?? -Infinity);
  }

  /** Forgets an idle symbol, to make room for one that comes at a time. */
  evict(symbol: string, timeMs: number): SeriesItem[] {
    const items: SeriesItem[] = [];
    this.closeBars({ symbol, reachedMs: Infinity }, items);
    const latest = this.latest.get(symbol);
    if (!latest) return items;
    const latestMs = Math.max(latest.timeMs, latest.open?.closedMs ?? -Infinity);
    items.push(this.departure(symbol, 'idle', timeMs, latestMs));
    const waiting = this.waitingOf(symbol);
    this.drop(symbol);
    for (const event of waiting) this.unseen.add(event);
    return items;
  }

  drop(symbol: string): void {
    for (const own of [this.latest, this.timelines, this.recents, this.retired, this.awaiting, this.misfits])
      own.delete(symbol);
    this.retirements.set(symbol, undefined);
  }

  restore(symbol: string, { latest, timeline, recent }: SavedSeries): void {
    if (this.timelines.get(symbol)?.beganMs === Infinity)
      for (const event of this.waitingOf(symbol)) this.unseen.add(event);
    this.drop(symbol);
    this.latest.set(symbol, latest);
    if (timeline) this.timelines.set(symbol, Timeline.restored(timeline));
    else if (latest.open?.closedMs !== -Infinity) {
      // No config had quantities when this was saved, so they allow for every split up to its time.
      const timeMs = latest.open?.closedMs ?? latest.timeMs;
      const kind = this.settings.values === 'levels' ? 'levels' : latest.level === undefined ? 'log-returns' : 'prices';
      const times = { beganMs: timeMs, firstMs: -Infinity, pricedMs: timeMs, reachedMs: timeMs };
      Object.assign(this.timelineOf(symbol), times, { kind });
    }
    if (recent) this.recentOf(symbol).restore(recent);
    this.watchRetirement(symbol);
  }

  saveRetired(): SavedRetired {
    return [...this.retired.keys()].map((symbol) => ({ symbol, timeline: this.timelineOf(symbol).save() }));
  }

  /** @param isResumed Whether they are from a run over other input, which the present input may overlap. */
  restoreRetired(saved: SavedRetired, isResumed = true): void {
    for (const { symbol, timeline } of saved.filter((each) => !this.latest.has(each.symbol))) {
      this.timelines.set(symbol, Timeline.restored(timeline));
      this.retired.set(symbol, isResumed);
    }
  }

  protected isCovered(symbol: string): boolean {
    return this.covers(symbol) || this.awaiting.has(symbol);
  }

  /**
   * East of Greenwich, a daily bar's local midnight is on the day before. A file's rows have been judged together, but a
   * message must go by its symbol's pace so far.
   */
  private dated<T extends Quote | PlacedEvent>(input: T): T {
    const { symbol, timeMs, localDayMs = timeMs, origin } = input;
    const latest = localDayMs > timeMs && origin.file === undefined && !this.builder && this.latest.get(symbol);
    if (!latest || latest.gapMs < DAILY_GAP_MS.least) return input;
    const isDaily = latest.timeMs % DAY_MS === 0 || timeMs - latest.timeMs >= DAILY_GAP_MS.usual;
    return isDaily ? { ...input, timeMs: localDayMs } : input;
  }

  private rest(lull: Lull, items: SeriesItem[]): void {
    const { symbol, reachedMs } = lull;
    if (!this.latest.has(symbol)) return;
    this.hearWaiting(symbol, items);
    this.closeBars(lull, items);
    if (reachedMs < Infinity) this.retireIfDue(symbol, reachedMs, items);
  }

  private waitingOf(symbol: string): PlacedEvent[] {
    const timeline = this.timelineOf(symbol);
    const { pricedMs } = timeline;
    const entries = timeline.within(pricedMs, Infinity).filter(({ dueMs }) => dueMs > pricedMs);
    return entries.map((entry) => eventOf(symbol, entry));
  }

  private hear(event: PlacedEvent, items: SeriesItem[]): void {
    const { symbol } = event;
    if (this.latest.has(symbol) || this.timelines.has(symbol)) {
      this.hearWaiting(symbol, items);
      this.enter(event, items);
    } else if (!this.unseen.add(event)) {
      items.push(rejectionOf(event, `${MOST_UNSEEN} events are waiting already for symbols that have had no price`));
    }
  }

  private hearWaiting(symbol: string, items: SeriesItem[]): void {
    if (this.unseen.bySymbol.has(symbol)) for (const event of this.unseen.take(symbol)) this.enter(event, items);
  }

  private enter(event: PlacedEvent, items: SeriesItem[]): void {
    const { symbol, timeMs } = event;
    const timeline = this.timelineOf(symbol);
    if (!timeline.advance(event)) return;
    this.awaiting.delete(symbol);
    const told = entryOf(event, isAction(event) ? this.dueMsOf(symbol, timeMs) : this.periodOf(event));
    const rival = timeline.rivalOf(told);
    if (rival?.value === told.value) {
      if (rival.sinceMs !== undefined) timeline.put({ ...told, dueMs: rival.dueMs }, rival);
      return;
    }
    if (rival && isReread(told, rival)) return;
    const reason =
      this.refusal(symbol, told, rival) ?? this.apply(symbol, rival ? replacing(told, rival) : told, rival, items);
    if (reason) items.push(rejectionOf(event, reason));
  }

  /** With bars, a symbol is retired after the whole bar that the time is in. */
  private periodOf({ event, symbol, timeMs }: PlacedEvent): number {
    return this.builder && event === 'retire' ? this.builder.endOf(symbol, timeMs) : timeMs;
  }

  private kindOf(symbol: string): ValueKind {
    const { instruments, values } = this.settings;
    const timeline = this.timelineOf(symbol);
    if (timeline.isAlive) return timeline.kind;
    return (instruments.get(symbol)?.values ?? values) === 'levels' ? 'levels' : 'prices';
  }

  /** Why an event is wrong for its symbol, whenever it comes. */
  private refusal(symbol: string, { event, timeMs, value }: Entry, rival: Entry | undefined): string | undefined {
    const kind = this.kindOf(symbol);
    if (!rival && this.timelineOf(symbol).isFull) return `the symbol has ${MOST_ENTRIES} events already`;
    if (event === 'split' && kind === 'levels') return 'the symbol has levels, and only a price can be split';
    if (event !== 'correction') return undefined;
    if (this.builder && !this.builder.isEnd(symbol, timeMs))
      return `with --bar a correction is of a bar's close, and has its time, such as ${isoTime(this.builder.endOf(symbol, timeMs))}`;
    return this.unfit(kind, value, this.latest.get(symbol)?.level);
  }

  /** Returns why the symbol's returns could not follow the event, if they could not. */
  private apply(symbol: string, entry: Entry, rival: Entry | undefined, items: SeriesItem[]): string | undefined {
    const timeline = this.timelineOf(symbol);
    const { event, dueMs, value } = entry;
    const { firstMs, beganMs, retiredMs, isAlive } = timeline;
    const isEarly = dueMs > timeline.pricedMs || (event === 'retire' && dueMs === timeline.pricedMs);
    const isBeforePrices = dueMs < firstMs && (isAlive || !isEarly) && (dueMs > retiredMs || dueMs < beganMs);
    if (event === 'retire' && dueMs < firstMs && !isEarly) return undefined;
    if (event === 'correction' && isBeforePrices)
      return value === null ? undefined : beforePrices(Math.min(firstMs, dueMs < beganMs ? beganMs : Infinity));
    const hasNoPrice = isAlive && this.latest.get(symbol)?.level === undefined;
    const changesNothing =
      isAction(entry) && (isBeforePrices || dueMs === firstMs || hasNoPrice || (!rival && isNeutral(entry)));
    const fromMs = event === 'retire' ? dueMs + 1 : dueMs;
    const mustGoBack = !isEarly && !changesNothing;
    const cut = mustGoBack && dueMs > retiredMs ? this.recents.get(symbol)?.cut(fromMs) : undefined;
    const why = mustGoBack && !cut ? this.whyNot(symbol, fromMs) : undefined;
    if (why && event !== 'split') return `it comes too late to be followed: ${why}`;

    timeline.put(entry, rival);
    this.eventsTaken++;
    if (isAction(entry)) for (const each of new Set([rival?.dueMs ?? dueMs, dueMs])) this.announce(symbol, each, items);
    if (cut) this.goBack(symbol, fromMs, cut, items);
    else if (isEarly && !isAction(entry)) this.passUpTo(symbol, timeline.reachedMs, items);
    if (event === 'retire') {
      this.watchRetirement(symbol);
      this.retirePassed(items);
    }
    const done = dueMs > beganMs ? 'it has changed quantities and stops, but ' : '';
    return why && `${done}it comes too late to change the return: ${why}`;
  }

  private whyNot(symbol: string, fromMs: number): string {
    const { retiredMs } = this.timelineOf(symbol);
    if (fromMs <= retiredMs) return `the symbol was retired at ${isoTime(retiredMs)}`;
    return this.recentOf(symbol).isInWindow(fromMs)
      ? 'no state was kept from before its time, as is done only around large returns when there are many symbols'
      : `it is beyond the symbol's latest ${this.settings.correctionWindow} prices; see --correction-window`;
  }

  private goBack(symbol: string, fromMs: number, { anchor, kept, undone }: Cut, items: SeriesItem[]): void {
    const [timeline, latest] = [this.timelineOf(symbol), this.latest.get(symbol)];
    const { timeMs, gapMs, level } = kept.at(-1) ?? anchor.from;
    const toMs = timeline.pricedMs;
    const [before, after] = [this.returnsIn(symbol, kept, anchor.from.timeMs), this.returnsIn(symbol, undone, timeMs)];
    if (latest && this.builder) this.latest.set(symbol, { ...latest, level });
    else if (timeMs < timeline.firstMs) this.latest.delete(symbol);
    else this.latest.set(symbol, { timeMs, gapMs, level, resumed: false });
    timeline.pricedMs = timeMs;
    const redone: SeriesItem[] = [];
    this.isGoingBack = true;
    for (const step of undone) this.follow({ symbol, timeMs: step.timeMs, ...step.quote }, redone);
    this.isGoingBack = false;
    this.setResumed(symbol, latest?.resumed ?? false);
    items.push({ type: 'rerun', symbol, fromMs, toMs, anchor, kept: before, undone: after, redone });
  }

  /** @param pricedMs That of the timeline before the first step. */
  private returnsIn(symbol: string, steps: readonly Step[], pricedMs: number): Observation[] {
    const timeline = this.timelineOf(symbol);
    return steps.flatMap(({ timeMs, quote, move, level }, i) => {
      if (!move) return [];
      const sinceMs = sinceMsOf(i > 0 ? steps[i - 1].timeMs : pricedMs, timeline);
      const { value, ...span } = move;
      const observation = observationOf({ symbol, timeMs, ...quote, ...span }, value, level, sinceMs);
      return [this.withStops(observation, timeline)];
    });
  }
}

function isNeutral({ event, value }: Entry): boolean {
  return value === (event === 'split' ? 1 : 0);
}
