import { type Input, isRejection, type Quote, type Rejection } from './input';
import { LARGEST_RETURN } from './quote';
import { isoTime } from './time';

export interface Observation {
  readonly symbol: string;
  readonly timeMs: number;
  /** A log return, or the change of a level. */
  readonly value: number;
  /** Whether it is the change of a level. */
  readonly isChange: boolean;
  /** As in `Quote`, or NaN. */
  readonly range: number;
}

interface Latest {
  readonly timeMs: number;
  /** The price or level that the next one is compared with. */
  readonly level: number | undefined;
}

/** Turns each symbol's quotes into returns. A rejected quote leaves no trace: the next return spans it. */
export class ReturnSeries {
  private readonly latest = new Map<string, Latest>();

  constructor(private readonly maxSymbols: number) {}

  /** Undefined for a symbol's first price, which has no return. */
  accept(input: Input): Observation | Rejection | undefined {
    if (isRejection(input)) return input;
    const { symbol, timeMs, kind, range = NaN, origin } = input;
    const latest = this.latest.get(symbol);
    const value = returnOf(input, latest?.level);
    const reason = this.objection(input, latest, value);
    if (reason) return { reason, symbol, timeMs, origin };

    const isLevel = kind === 'prices' || kind === 'levels';
    // A feed may mix prices and returns. A return carries the price along, so no move is counted twice.
    const carried = latest?.level === undefined || isLevel ? undefined : latest.level * Math.exp(value ?? 0);
    const level = isLevel ? input.value : carried && Number.isFinite(carried) ? carried : undefined;
    this.latest.set(symbol, { timeMs, level });
    return value === undefined ? undefined : { symbol, timeMs, value, isChange: kind === 'levels', range };
  }

  private objection(quote: Quote, latest: Latest | undefined, value: number | undefined): string | undefined {
    if (quote.kind === 'prices' && quote.value <= 0) {
      return `price ${quote.value} has no log return; use --values levels to model changes instead`;
    }
    if (quote.kind === 'simple-returns' && quote.value <= -1) {
      return `simple return ${quote.value} loses everything, and has no log return`;
    }
    if (!latest && this.latest.size >= this.maxSymbols) {
      return `the limit of ${this.maxSymbols} symbols is reached; see --max-symbols`;
    }
    if (latest && quote.timeMs < latest.timeMs) return `time goes backwards: the latest was ${isoTime(latest.timeMs)}`;
    if (latest?.timeMs === quote.timeMs) return 'time repeats: a symbol has at most one value a millisecond';
    if (value !== undefined && Math.abs(value) > LARGEST_RETURN) {
      return `return ${value} is beyond the limit of ${LARGEST_RETURN.toExponential()}`;
    }
    return undefined;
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
