import { is, type Shape } from '../numerics/saved';
import { BarBuilder, type BarSettings, type OpenBars, rangeOf, SAVED_OPEN_BARS } from './bars';
import type { SymbolEvent } from './events';
import { excursionOf, isMisfit, isTooWide } from './extremes';
import { type Input, isRejection, type Origin, type Quote, type Rejection, type ValueKind } from './input';
import { LARGEST_RETURN } from './quote';
import { type Signals, addSignals } from './signals';
import { DAY_MS, isoTime } from './time';
import {
  type Adjustment,
  adjustmentOf,
  type Entry,
  entryOf,
  isAction,
  isWordOn,
  NO_ADJUSTMENT,
  Timeline,
} from './timeline';

export interface Observation extends Signals {
  readonly symbol: string;
  readonly timeMs: number;
  /** The time of the symbol's period before, if it has had one since it was last retired. */
  readonly sinceMs?: number | undefined;
  /** A log return, or the change of a level. */
  readonly value: number;
  /** Whether it is the change of a level. */
  readonly isChange: boolean;
  /** The price or level that it led to, or NaN for a series of returns. */
  readonly level: number;
  /** Whether that is an earlier price, carried along by returns. */
  readonly isCarried?: boolean;
  /** The ratio of the splits that a price's return allows for, if there are any. */
  readonly split?: number;
  /** As in `Quote`, or NaN if it has none that can be believed. */
  readonly range: number;
  /** A quote since the return before whose high and low, or range, were passed over. It is only for a warning. */
  readonly misfit?: Quote;
  /** How far the period's high lies above `level`, in the units of the return, if it has a high and a low that fit. */
  readonly rise?: number;
  /** How far its low lies below. It is `range - rise`, except that a built bar's `range` is of its quotes' closes alone. */
  readonly fall?: number;
  /** A return no larger than this is an artefact of how the price was stored, and no move. */
  readonly noise: number;
  readonly origin: Origin;
  /** Whether its mark is to replace any that was given for its time without knowledge of an event. */
  readonly isRevision?: boolean;
  /** The symbol's stops in the shares of this time, where splits have moved them. NaN stands for none. */
  readonly stops?: { readonly stopBelow: number; readonly stopAbove: number };
}

/** A quote that is a period by itself, or a bar that has closed. */
export interface Period extends Quote {
  /** Of a bar's latest quote. */
  readonly quotedMs?: number;
}

export interface Latest {
  readonly timeMs: number;
  /** Since the quote before, but at most twice the gap before that, so that one halt does not set the pace. */
  readonly gapMs: number;
  /** The price or level that the next one is compared with. */
  readonly level: number | undefined;
  /** Whether it is from an earlier run over other input, which the present input may overlap. */
  readonly resumed: boolean;
  /** Where bars are built. `level` is then the close of the last one that has closed. */
  readonly open?: OpenBars | undefined;
}

export const SAVED_LATEST: Shape<Latest> = is.fields({
  timeMs: is.number,
  gapMs: is.number,
  level: is.optional(is.number),
  resumed: is.boolean,
  open: is.optional(SAVED_OPEN_BARS),
});

export interface SeriesLimits {
  readonly maxAheadMs: number;
  readonly bars?: BarSettings | undefined;
  /** Which levels the model needs, if returns will not do. */
  readonly needsLevel?: 'any' | 'positive' | 'share' | undefined;
}

/** Says that a symbol's time has reached `reachedMs` without a quote, so that its bars need not wait for one. */
export interface Lull {
  readonly symbol: string;
  readonly reachedMs: number;
}

export type Outcome = Observation | Rejection;

/** Relative to a price. Vendors keep adjusted prices in 32 bits, so an unchanged one can differ in its seventh digit. */
const PRICE_NOISE = 1e-6;

/** Midnight in Europe, and the open in Sydney: a row at these times of UTC's day is of the next one. */
const EASTERN_STARTS_MS = [22, 23].map((hour) => hour * 3_600_000);

/** A simulated series may run on into the future, with gaps of up to this many times the one before. */
const IN_STEP = 10;

/**
 * Turns each symbol's quotes into returns, which allow for the splits and dividends in their columns. A rejected quote
 * leaves no trace: the next return spans it. `Other` is what a subclass puts among the outcomes.
 */
export class ReturnSeries<Other = never, Limits extends SeriesLimits = SeriesLimits> {
  readonly latest = new Map<string, Latest>();
  /** How many inputs an earlier run had already had. */
  skipped = 0;

  protected readonly timelines = new Map<string, Timeline>();
  /** By symbol, the next return's `misfit`, from a first price or a quote within a bar. */
  protected readonly misfits = new Map<string, Quote>();
  private latestBuilder: BarBuilder | undefined;

  constructor(public settings: Limits) {}

  /** It follows the settings, whose calendars may change while bars are open. */
  protected get builder(): BarBuilder | undefined {
    const { bars } = this.settings;
    if (this.latestBuilder?.settings !== bars) this.latestBuilder = bars && new BarBuilder(bars);
    return this.latestBuilder;
  }

  /** What the inputs lead to, in their order. A symbol's first price or bar has no return. */
  take(inputs: readonly (Input | Lull)[]): (Outcome | Other)[] {
    const outcomes: (Outcome | Other)[] = [];
    for (const input of inputs) {
      if ('reachedMs' in input) this.closeBars(input, outcomes);
      else this.accept(input, outcomes);
    }
    return outcomes;
  }

  /** The lulls that close every open bar, for when the input has ended. */
  endings(): Lull[] {
    return [...this.latest].flatMap(([symbol, { open }]) => (open?.bars.length ? { symbol, reachedMs: Infinity } : []));
  }

  /** How long after its latest quote a symbol's oldest bar is to close. NaN if it has none. */
  dueInMs(symbol: string): number {
    const { open, timeMs = NaN } = this.latest.get(symbol) ?? {};
    return open && this.builder ? this.builder.dueMs(open) - timeMs : NaN;
  }

  /** Why a quote cannot be taken, if it cannot. */
  objection(quote: Quote): string | undefined {
    return this.valueObjection(quote) ?? this.timeObjection(quote, this.latest.get(quote.symbol));
  }

  protected accept(input: Input, outcomes: (Outcome | Other)[]): void {
    const latest = input.symbol === undefined ? undefined : this.latest.get(input.symbol);
    if (latest?.resumed && input.timeMs !== undefined && input.timeMs <= latest.timeMs) {
      // A price that an open bar has had already changes nothing, and one that it has not is late but in time.
      // There is no telling the two apart, so its realised variance is not added.
      if (latest.open && !isRejection(input) && isLevel(input))
        this.builder?.add(input.symbol, latest.open, { ...barQuote(input), realised: undefined });
      this.skipped++;
    } else if (isRejection(input)) {
      outcomes.push(input);
    } else if (this.timeObjection(input, latest)) {
      outcomes.push(rejectionOf(input, this.objection(input) as string));
    } else if (this.builder) {
      const reason = this.valueObjection(input) ?? this.gather(input, latest, this.builder, outcomes);
      if (reason) outcomes.push(rejectionOf(input, reason));
    } else {
      this.noteColumns(input, latest, outcomes);
      this.follow(input, outcomes);
    }
  }

  /** Takes a period that is later than its symbol's latest. */
  protected follow(period: Period, outcomes: (Outcome | Other)[]): void {
    const outcome = this.step(period);
    if (outcome) outcomes.push(outcome);
  }

  /** Moves the symbol on by a period, unless that is rejected. */
  protected step(period: Period): Outcome | undefined {
    const { symbol, timeMs } = period;
    const reason = this.valueObjection(period);
    if (reason) return rejectionOf(period, reason);
    const [latest, timeline] = [this.latest.get(symbol), this.timelineOf(symbol)];
    const { pricedMs } = timeline;
    const due = timeline.within(pricedMs, timeMs);
    const actions = due.length > 0 ? due.filter((entry) => isAction(entry) && entry.dueMs > pricedMs) : due;
    const quote = actions.length > 0 && this.builder ? restated(period, actions, this.builder) : period;
    const adjustment = actions.length > 0 ? adjustmentOf(actions) : NO_ADJUSTMENT;
    const value = returnOf(quote, latest?.level, adjustment);
    if (value !== undefined && !(Math.abs(value) <= LARGEST_RETURN))
      return rejectionOf(period, `return ${value} is beyond the limit of ${LARGEST_RETURN.toExponential()}`);
    const level = isLevel(quote) ? quote.value : carried(latest?.level, value, adjustment);
    const gapMs = latest ? Math.min(timeMs - latest.timeMs, 2 * latest.gapMs) : DAY_MS;
    this.latest.set(symbol, latest && this.builder ? { ...latest, level } : { timeMs, gapMs, level, resumed: false });
    timeline.pricedMs = timeMs;
    if (value === undefined) {
      this.noteMisfit(quote);
      return undefined;
    }
    let observation = observationOf(quote, value, level, sinceMsOf(pricedMs, timeline));
    const misfit = this.misfits.size > 0 && this.misfits.get(symbol);
    if (misfit && this.misfits.delete(symbol)) observation = { ...observation, misfit };
    return adjustment.ratio !== 1 && quote.kind === 'prices'
      ? { ...observation, split: adjustment.ratio }
      : observation;
  }

  protected closeBars({ symbol, reachedMs }: Lull, outcomes: (Outcome | Other)[]): void {
    const open = this.latest.get(symbol)?.open;
    for (let bar; open && (bar = this.builder?.close(open, reachedMs));) {
      const { endMs: timeMs, kind, value, latestMs: quotedMs, outerHigh: high, outerLow: low, origin } = bar;
      const period = { symbol, timeMs, kind, value, range: rangeOf(bar), high, low, quotedMs, origin };
      this.follow(addSignals(period, bar.realised, bar.implied), outcomes);
    }
  }

  protected timelineOf(symbol: string): Timeline {
    let timeline = this.timelines.get(symbol);
    if (!timeline) this.timelines.set(symbol, (timeline = new Timeline()));
    return timeline;
  }

  /** A bar is dated at its end, so what comes at just that time belongs to the next one, except at a market's close. */
  protected dueMsOf(symbol: string, timeMs: number): number {
    return this.builder?.isStart(symbol, timeMs) ? timeMs + 1 : timeMs;
  }

  /** Called when a column has changed the splits and dividends of a time. */
  protected announce?(symbol: string, dueMs: number, outcomes: (Outcome | Other)[]): void;

  /** An event of the same kind since the price before, or later that day, is the same action. It gives the value, and the column the time. */
  private noteColumns(quote: Quote, latest: Latest | undefined, outcomes: (Outcome | Other)[]): void {
    if (quote.split === undefined && quote.dividend === undefined) return;
    const { symbol, timeMs, origin, kind, split: ratio = 1, dividend: amount = 0 } = quote;
    const columns: SymbolEvent[] = [];
    if (ratio !== 1 && kind !== 'levels') columns.push({ event: 'split', symbol, timeMs, origin, ratio });
    if (amount !== 0) columns.push({ event: 'dividend', symbol, timeMs, origin, amount });
    if (columns.length === 0) return;
    const timeline = this.timelineOf(symbol);
    const beforeMs = Math.max(latest?.timeMs ?? timeMs - DAY_MS, timeline.reachedMs);
    const sinceMs = Math.min(beforeMs, timeMs - 1);
    const dueMs = this.builder ? this.dueMsOf(symbol, timeMs) : Math.max(openingOf(quote), sinceMs + 1);
    const changed = new Set<number>();
    for (const column of columns) {
      const entry = entryOf(column, dueMs, sinceMs);
      // The column of a price that was rejected is an action of its own.
      const isSame = (each: Entry) => (each.sinceMs === undefined ? isWordOn(each, entry) : each.timeMs === timeMs);
      const told = timeline
        .within(sinceMs + 1, dueMs + DAY_MS)
        .find((each) => each.event === entry.event && isSame(each));
      if (told?.dueMs === dueMs) continue;
      timeline.put(told ? { ...told, dueMs } : entry, told);
      changed.add(told?.dueMs ?? dueMs).add(dueMs);
    }
    for (const each of changed) this.announce?.(symbol, each, outcomes);
  }

  /** Takes a quote into a bar. Returns why it cannot, if it cannot. */
  private gather(
    quote: Quote,
    latest: Latest | undefined,
    builder: BarBuilder,
    outcomes: (Outcome | Other)[],
  ): string | undefined {
    const { symbol } = quote;
    const open = latest?.open ?? { closedMs: latest?.timeMs ?? -Infinity, bars: [] };
    const reason = builder.add(symbol, open, barQuote(quote));
    if (reason) return reason;
    this.noteMisfit(quote);
    this.noteColumns(quote, latest, outcomes);
    const timeMs = Math.max(quote.timeMs, latest?.timeMs ?? -Infinity);
    this.latest.set(symbol, { timeMs, gapMs: builder.settings.lengthMs, level: latest?.level, resumed: false, open });
    if (builder.dueMs(open) <= timeMs) this.closeBars({ symbol, reachedMs: timeMs }, outcomes);
    return undefined;
  }

  private noteMisfit(quote: Quote): void {
    if (isMisfit(quote) && !this.misfits.has(quote.symbol)) this.misfits.set(quote.symbol, quote);
  }

  protected valueObjection(quote: Pick<Quote, 'kind' | 'value'>): string | undefined {
    if (quote.kind === 'prices' && quote.value <= 0) {
      return `price ${quote.value} has no log return; use --values levels to model changes instead`;
    }
    if (quote.kind === 'simple-returns' && quote.value <= -1) {
      return `simple return ${quote.value} loses everything, and has no log return`;
    }
    const { needsLevel } = this.settings;
    if (needsLevel && quote.kind !== 'levels') return 'a model with level effects needs --values levels';
    if (needsLevel === 'share' && !(quote.value > 0 && quote.value < 1)) {
      return `this model needs levels between 0 and 1, not ${quote.value}`;
    }
    if (needsLevel === 'positive' && !(quote.value > 0)) {
      return `a model with level effects needs levels above zero, not ${quote.value}`;
    }
    return undefined;
  }

  private timeObjection(quote: Quote, latest: Latest | undefined): string | undefined {
    if (this.isMisdated(quote, latest)) return 'time is too far in the future; see --max-ahead';
    if (!latest || this.builder || quote.timeMs > latest.timeMs) return undefined;
    return quote.timeMs < latest.timeMs
      ? `time goes backwards: the latest was ${isoTime(latest.timeMs)}`
      : 'time repeats: a symbol has at most one value a millisecond; trades need --bar';
  }

  /** If it were accepted, every later quote of its symbol would go backwards. A file may begin at any time. */
  private isMisdated({ timeMs, sentMs }: Quote, latest: Latest | undefined): boolean {
    const earliestMs = timeMs - this.settings.maxAheadMs;
    if (latest ? earliestMs <= latest.timeMs + IN_STEP * latest.gapMs : sentMs === undefined) return false;
    return earliestMs > (sentMs ?? Date.now());
  }
}

export function isLevel<T extends { kind: ValueKind }>(quote: T): quote is T & { kind: 'prices' | 'levels' } {
  return quote.kind === 'prices' || quote.kind === 'levels';
}

/** Shares trade in their new terms all day, even if the row is stamped at the close. */
function openingOf({ timeMs, localDayMs }: Quote): number {
  const dayMs = Math.floor(timeMs / DAY_MS) * DAY_MS;
  return localDayMs !== undefined || EASTERN_STARTS_MS.includes(timeMs - dayMs) ? timeMs : dayMs;
}

function barQuote(quote: Quote) {
  const { timeMs: latestMs, origin, realised, implied } = quote;
  const kind = isLevel(quote) ? quote.kind : ('log-returns' as const);
  const value = isLevel(quote) ? quote.value : (returnOf(quote, undefined, NO_ADJUSTMENT) ?? 0);
  return { kind, value, latestMs, origin, realised, implied, extremes: excursionOf(quote) && quote };
}

export function rejectionOf({ symbol, timeMs, origin }: Quote | SymbolEvent, reason: string): Rejection {
  return { reason, symbol, timeMs, origin };
}

export function observationOf(quote: Quote, value: number, level = NaN, sinceMs?: number): Observation {
  const { symbol, timeMs, kind, range = NaN, origin, realised, implied } = quote;
  const noise = kind === 'prices' ? PRICE_NOISE : 0;
  const [isChange, excursion] = [kind === 'levels', excursionOf(quote)];
  if (excursion) {
    const { rise, fall } = excursion;
    // A message's own `range` may be wrong beside a high and a low that are right.
    const span = isChange || !isTooWide(range) ? range : rise + fall;
    const placed = { symbol, timeMs, sinceMs, value, isChange, level, range: span, noise, origin, rise, fall };
    return addSignals(placed, realised, implied);
  }
  const plain = { symbol, timeMs, sinceMs, value, isChange, level, range, noise, origin };
  const observation = addSignals(isMisfit(quote) ? { ...plain, range: NaN, misfit: quote } : plain, realised, implied);
  return isLevel(quote) || Number.isNaN(level) ? observation : { ...observation, isCarried: true };
}

/** For the return that follows. A retirement, or the start of time, stands in `pricedMs` before a first period. */
export function sinceMsOf(pricedMs: number, { retiredMs }: Timeline): number | undefined {
  return pricedMs > retiredMs ? pricedMs : undefined;
}

/** A bar with an action inside it has no range to speak of. If it closed before the action, its close allows for it too. */
function restated(bar: Period, actions: readonly Entry[], builder: BarBuilder): Period {
  const startOf = ({ timeMs, dueMs }: Entry) => Math.min(timeMs, dueMs);
  const real = actions.filter(({ event, value }) => value !== (event === 'split' ? 1 : 0));
  if (!isLevel(bar) || !real.some((each) => builder.beginsBefore(bar.symbol, bar.timeMs, startOf(each)))) return bar;
  const { ratio, dividend } = adjustmentOf(real.filter((each) => startOf(each) > (bar.quotedMs ?? bar.timeMs)));
  const value = bar.value / ratio - dividend;
  return { ...bar, range: NaN, high: NaN, value: bar.kind === 'prices' && value <= 0 ? NaN : value };
}

/** A feed may mix prices and returns. A return carries the price along, so no move is counted twice. */
function carried(previous = NaN, value = 0, { ratio, dividend }: Adjustment): number | undefined {
  const level = (previous * Math.exp(value)) / ratio - dividend;
  return level > 0 && level < Infinity ? level : undefined;
}

/** A return that is given as such is taken to allow for splits and dividends already. */
function returnOf({ kind, value }: Quote, previous: number | undefined, adjustment: Adjustment): number | undefined {
  const { ratio, dividend } = adjustment;
  switch (kind) {
    case 'prices':
      return previous === undefined ? undefined : withoutRounding(Math.log(((value + dividend) * ratio) / previous), 1);
    case 'levels':
      return previous === undefined ? undefined : withoutRounding(value + dividend - previous, value);
    case 'log-returns':
      return value;
    case 'simple-returns':
      return Math.log1p(value);
    case 'percent-returns':
      return value / 100;
  }
}

/** A price that differs only in its last bits has not moved, and must not pass for a very calm market. */
function withoutRounding(change: number, size: number): number {
  return Math.abs(change) <= 8 * Number.EPSILON * Math.abs(size) ? 0 : change;
}
