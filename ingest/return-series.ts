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
  /** As in `Quote`, or NaN. */
  readonly range: number;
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
}

export interface SeriesLimits {
  readonly maxSymbols: number;
  readonly maxAheadMs: number;
}

/** A simulated series may run on into the future, with gaps of up to this many times the one before. */
const IN_STEP = 10;

/** Turns each symbol's quotes into returns. A rejected quote leaves no trace: the next return spans it. */
export class ReturnSeries {
  readonly latest = new Map<string, Latest>();
  /** How many inputs an earlier run had already had. */
  skipped = 0;

  constructor(private readonly limits: SeriesLimits) {}

  /** What the inputs lead to, in their order. */
  take(inputs: readonly Input[]): (Observation | Rejection)[] {
    return inputs.map((input) => this.accept(input)).filter((entry) => entry !== undefined);
  }

  /** What is still held when the input has ended. */
  end(): (Observation | Rejection)[] {
    return [];
  }

  /** Undefined for a symbol's first price, which has no return, and for an input that is skipped. */
  accept(input: Input): Observation | Rejection | undefined {
    const latest = input.symbol === undefined ? undefined : this.latest.get(input.symbol);
    if (latest?.resumed && input.timeMs !== undefined && input.timeMs <= latest.timeMs) {
      this.skipped++;
      return undefined;
    }
    if (isRejection(input)) return input;
    const { symbol, timeMs, kind, range = NaN, origin } = input;
    const value = returnOf(input, latest?.level);
    const reason = this.objection(input, latest, value);
    if (reason) return { reason, symbol, timeMs, origin };

    const isLevel = kind === 'prices' || kind === 'levels';
    // A feed may mix prices and returns. A return carries the price along, so no move is counted twice.
    const carried = latest?.level === undefined || isLevel ? undefined : latest.level * Math.exp(value ?? 0);
    const level = isLevel ? input.value : carried && Number.isFinite(carried) ? carried : undefined;
    const gapMs = latest ? Math.min(timeMs - latest.timeMs, 2 * latest.gapMs) : DAY_MS;
    this.latest.set(symbol, { timeMs, gapMs, level, resumed: false });
    return value === undefined
      ? undefined
      : { symbol, timeMs, value, isChange: kind === 'levels', level: isLevel ? input.value : NaN, range, origin };
  }

  private objection(quote: Quote, latest: Latest | undefined, value: number | undefined): string | undefined {
    if (quote.kind === 'prices' && quote.value <= 0) {
      return `price ${quote.value} has no log return; use --values levels to model changes instead`;
    }
    if (quote.kind === 'simple-returns' && quote.value <= -1) {
      return `simple return ${quote.value} loses everything, and has no log return`;
    }
    const { maxSymbols } = this.limits;
    if (!latest && this.latest.size >= maxSymbols)
      return `the limit of ${maxSymbols} symbols is reached; see --max-symbols`;
    if (this.isMisdated(quote, latest)) return 'time is too far in the future; see --max-ahead';
    if (latest && quote.timeMs < latest.timeMs) return `time goes backwards: the latest was ${isoTime(latest.timeMs)}`;
    if (latest?.timeMs === quote.timeMs) return 'time repeats: a symbol has at most one value a millisecond';
    if (value !== undefined && Math.abs(value) > LARGEST_RETURN) {
      return `return ${value} is beyond the limit of ${LARGEST_RETURN.toExponential()}`;
    }
    return undefined;
  }

  /** If it were accepted, every later quote of its symbol would go backwards. A file may begin at any time. */
  private isMisdated({ timeMs, sentMs }: Quote, latest: Latest | undefined): boolean {
    const earliestMs = timeMs - this.limits.maxAheadMs;
    if (latest ? earliestMs <= latest.timeMs + IN_STEP * latest.gapMs : sentMs === undefined) return false;
    return earliestMs > (sentMs ?? Date.now());
  }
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
