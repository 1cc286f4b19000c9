import { is, type Shape } from '../numerics/saved';
import { BarBuilder, type BarSettings, type OpenBars, rangeOf, SAVED_OPEN_BARS } from './bars';
import { type Input, isRejection, type Origin, type Quote, type Rejection } from './input';
import { LARGEST_RETURN } from './quote';
import { DAY_MS, isoTime } from './time';

export interface Observation {
  readonly symbol: string;
  readonly timeMs: number;
  /** A log return, or the change of a level. */
  readonly value: number;
  /** Whether it is the change of a level. */
  readonly isChange: boolean;
  /** The price or level that it led to, or NaN for a series of returns. */
  readonly level: number;
  /** Whether that is an earlier price, carried along by returns. */
  readonly isCarried?: boolean;
  /** As in `Quote`, or NaN. */
  readonly range: number;
  /** A return no larger than this is an artefact of how the price was stored, and no move. */
  readonly noise: number;
  readonly origin: Origin;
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

type Outcome = Observation | Rejection;

/** Relative to a price. Vendors keep adjusted prices in 32 bits, so an unchanged one can differ in its seventh digit. */
const PRICE_NOISE = 1e-6;

/** A simulated series may run on into the future, with gaps of up to this many times the one before. */
const IN_STEP = 10;

/** Turns each symbol's quotes into returns. A rejected quote leaves no trace: the next return spans it. */
export class ReturnSeries {
  readonly latest = new Map<string, Latest>();
  /** How many inputs an earlier run had already had. */
  skipped = 0;

  private readonly builder: BarBuilder | undefined;

  constructor(private readonly limits: SeriesLimits) {
    this.builder = limits.bars && new BarBuilder(limits.bars);
  }

  /** What the inputs lead to, in their order. A symbol's first price or bar has no return. */
  take(inputs: readonly (Input | Lull)[]): Outcome[] {
    const outcomes: Outcome[] = [];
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

  private accept(input: Input, outcomes: Outcome[]): void {
    const latest = input.symbol === undefined ? undefined : this.latest.get(input.symbol);
    if (latest?.resumed && input.timeMs !== undefined && input.timeMs <= latest.timeMs) {
      // A price that an open bar has had already changes nothing, and one that it has not is late but in time.
      if (latest.open && !isRejection(input) && isLevel(input)) this.builder?.add(latest.open, barQuote(input));
      this.skipped++;
    } else if (isRejection(input)) {
      outcomes.push(input);
    } else {
      const { symbol, timeMs, origin } = input;
      const reason =
        this.objection(input, latest) ??
        (this.builder ? this.gather(input, latest, this.builder, outcomes) : this.follow(input, latest, outcomes));
      if (reason) outcomes.push({ reason, symbol, timeMs, origin });
    }
  }

  /** Takes a quote as a period. Returns why it cannot, if it cannot. */
  private follow(quote: Quote, latest: Latest | undefined, outcomes: Outcome[]): string | undefined {
    const { symbol, timeMs } = quote;
    if (latest && timeMs < latest.timeMs) return `time goes backwards: the latest was ${isoTime(latest.timeMs)}`;
    if (latest?.timeMs === timeMs)
      return 'time repeats: a symbol has at most one value a millisecond; trades need --bar';
    const outcome = outcomeOf(quote, latest?.level);
    if (outcome && isRejection(outcome)) return outcome.reason;
    const gapMs = latest ? Math.min(timeMs - latest.timeMs, 2 * latest.gapMs) : DAY_MS;
    this.latest.set(symbol, { timeMs, gapMs, level: levelAfter(quote, latest?.level, outcome), resumed: false });
    if (outcome) outcomes.push(outcome);
    return undefined;
  }

  /** Takes a quote into a bar. Returns why it cannot, if it cannot. */
  private gather(
    quote: Quote,
    latest: Latest | undefined,
    builder: BarBuilder,
    outcomes: Outcome[],
  ): string | undefined {
    const { symbol } = quote;
    const open = latest?.open ?? { closedMs: latest?.timeMs ?? -Infinity, bars: [] };
    const reason = builder.add(open, barQuote(quote));
    if (reason) return reason;
    const timeMs = Math.max(quote.timeMs, latest?.timeMs ?? -Infinity);
    this.latest.set(symbol, { timeMs, gapMs: builder.settings.lengthMs, level: latest?.level, resumed: false, open });
    if (builder.dueMs(open) <= timeMs) this.closeBars({ symbol, reachedMs: timeMs }, outcomes);
    return undefined;
  }

  private closeBars({ symbol, reachedMs }: Lull, outcomes: Outcome[]): void {
    const latest = this.latest.get(symbol);
    if (!latest?.open) return;
    let { level } = latest;
    for (let bar; (bar = this.builder?.close(latest.open, reachedMs));) {
      const quote = {
        symbol,
        timeMs: bar.endMs,
        kind: bar.kind,
        value: bar.value,
        range: rangeOf(bar),
        origin: bar.origin,
      };
      const outcome = outcomeOf(quote, level);
      if (!outcome || !isRejection(outcome)) level = levelAfter(quote, level, outcome);
      if (outcome) outcomes.push(outcome);
    }
    this.latest.set(symbol, { ...latest, level });
  }

  private objection(quote: Quote, latest: Latest | undefined): string | undefined {
    if (quote.kind === 'prices' && quote.value <= 0) {
      return `price ${quote.value} has no log return; use --values levels to model changes instead`;
    }
    if (quote.kind === 'simple-returns' && quote.value <= -1) {
      return `simple return ${quote.value} loses everything, and has no log return`;
    }
    const { needsLevel } = this.limits;
    if (needsLevel && quote.kind !== 'levels') return 'a model with level effects needs --values levels';
    if (needsLevel === 'share' && !(quote.value > 0 && quote.value < 1)) {
      return `this model needs levels between 0 and 1, not ${quote.value}`;
    }
    if (needsLevel === 'positive' && !(quote.value > 0)) {
      return `a model with level effects needs levels above zero, not ${quote.value}`;
    }
    return this.isMisdated(quote, latest) ? 'time is too far in the future; see --max-ahead' : undefined;
  }

  /** If it were accepted, every later quote of its symbol would go backwards. A file may begin at any time. */
  private isMisdated({ timeMs, sentMs }: Quote, latest: Latest | undefined): boolean {
    const earliestMs = timeMs - this.limits.maxAheadMs;
    if (latest ? earliestMs <= latest.timeMs + IN_STEP * latest.gapMs : sentMs === undefined) return false;
    return earliestMs > (sentMs ?? Date.now());
  }
}

function isLevel(quote: Quote): quote is Quote & { kind: 'prices' | 'levels' } {
  return quote.kind === 'prices' || quote.kind === 'levels';
}

function barQuote(quote: Quote) {
  const { timeMs: latestMs, origin } = quote;
  return isLevel(quote)
    ? { kind: quote.kind, value: quote.value, latestMs, origin }
    : { kind: 'log-returns' as const, value: returnOf(quote, undefined) ?? 0, latestMs, origin };
}

function outcomeOf(quote: Quote, previous: number | undefined): Outcome | undefined {
  const { symbol, timeMs, kind, range = NaN, origin } = quote;
  const value = returnOf(quote, previous);
  if (value === undefined) return undefined;
  if (Math.abs(value) > LARGEST_RETURN) {
    return {
      reason: `return ${value} is beyond the limit of ${LARGEST_RETURN.toExponential()}`,
      symbol,
      timeMs,
      origin,
    };
  }
  const level = levelAfter(quote, previous, { value }) ?? NaN;
  const noise = kind === 'prices' ? PRICE_NOISE : 0;
  const observation = { symbol, timeMs, value, isChange: kind === 'levels', level, range, noise, origin };
  return isLevel(quote) || Number.isNaN(level) ? observation : { ...observation, isCarried: true };
}

/** A feed may mix prices and returns. A return carries the price along, so no move is counted twice. */
function levelAfter(
  quote: Quote,
  previous: number | undefined,
  observation: Pick<Observation, 'value'> | undefined,
): number | undefined {
  if (isLevel(quote)) return quote.value;
  const carried = (previous ?? NaN) * Math.exp(observation?.value ?? 0);
  return carried && Number.isFinite(carried) ? carried : undefined;
}

function returnOf({ kind, value }: Quote, previous: number | undefined): number | undefined {
  switch (kind) {
    case 'prices':
      return previous === undefined ? undefined : withoutRounding(Math.log(value / previous), 1);
    case 'levels':
      return previous === undefined ? undefined : withoutRounding(value - previous, value);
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
