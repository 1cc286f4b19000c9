import { type Input, isRejection, type Quote } from '../input';
import type { Remarks } from '../remarks';
import { type Signals, addSignals } from '../signals';
import { MOST_HELD } from './pipe';

/** Two programs may print the same number with a different last digit. */
const SAME_VALUE = 1e-12;
/** Of trades at one time, so many are remembered. */
const MOST_TRADES = 1000;

/** The inputs again, in batches that do not end within a time, unless that has a great many. */
export async function* inWholeTimes(batches: AsyncIterable<Input[]>): AsyncGenerator<Input[]> {
  let held: Input[] = [];
  for await (const inputs of batches) {
    for (const input of inputs) held.push(input);
    const lastMs = held.findLast((input) => !isRejection(input))?.timeMs;
    const end =
      held.length < MOST_HELD ? held.findIndex((input) => !isRejection(input) && input.timeMs === lastMs) : -1;
    const whole = held;
    held = end < 0 ? [] : whole.splice(end);
    if (whole.length > 0) yield whole;
  }
  if (held.length > 0) yield held;
}

/** Deals with a symbol's time that comes in several files. The first file's value stands. */
export class Overlaps {
  /** Each symbol's quotes of its latest time, from the first file that has it. */
  private readonly latest = new Map<string, Quote[]>();
  /** Duplicates that have a split or a dividend which the first file lacks, by that file's quote. */
  private readonly withActions = new Map<Quote, Quote>();
  /** Signals that the first file lacks, by that file's quote. */
  private readonly signals = new Map<Input, Signals>();
  private duplicates = 0;
  private hasWarned = false;

  /** @param areTrades Whether different values may share a time. */
  constructor(
    private readonly areTrades: boolean,
    private readonly log: Omit<Remarks, 'found'>,
  ) {}

  /** The inputs, which are oldest first, less duplicates and with conflicts rejected. */
  resolve(inputs: readonly Input[]): Input[] {
    const resolved = inputs
      .map((input) => (isRejection(input) ? input : this.check(input)))
      .filter((input) => input !== undefined);
    const places = this.withActions.size + this.signals.size > 0 && new Map(resolved.map((input, at) => [input, at]));
    if (!places) return resolved;
    for (const [first, signals] of this.signals) {
      const at = places.get(first);
      if (at !== undefined) resolved[at] = { ...signals, ...first };
    }
    this.signals.clear();
    for (const [first, duplicate] of this.withActions) {
      const at = places.get(first) ?? -1;
      const { split = duplicate.split, dividend = duplicate.dividend } = first;
      const { symbol, timeMs, origin } = duplicate;
      if (at >= 0) resolved[at] = { ...resolved[at], ...(split && { split }), ...(dividend && { dividend }) };
      else
        resolved.push({
          reason: `its split or dividend came after ${first.origin.file ?? ''} gave the price without it`,
          symbol,
          timeMs,
          origin,
        });
    }
    this.withActions.clear();
    return resolved;
  }

  end(): void {
    if (this.duplicates === 0) return;
    const count = this.duplicates.toLocaleString('en-US');
    this.log.inform(`the files overlap: left out ${count} ${this.duplicates > 1 ? 'duplicates' : 'duplicate'}`);
  }

  private check(quote: Quote): Input | undefined {
    const { symbol, timeMs, kind, value, origin } = quote;
    const known = this.latest.get(symbol);
    if (known?.[0].timeMs !== timeMs) {
      this.latest.set(symbol, [quote]);
      return quote;
    }
    const [first] = known;
    if (first.origin.file === origin.file) {
      if (this.areTrades && known.length < MOST_TRADES) known.push(quote);
      return quote;
    }
    if (known.some((each) => each.kind === kind && Math.abs(each.value - value) <= SAME_VALUE * Math.abs(value))) {
      if ((quote.split && !first.split) || (quote.dividend && !first.dividend))
        this.withActions.set(first, { ...this.withActions.get(first), ...quote });
      if ((quote.realised && !first.realised) || (quote.implied && !first.implied))
        this.signals.set(first, { ...addSignals({}, quote.realised, quote.implied), ...this.signals.get(first) });
      this.duplicates++;
      return undefined;
    }
    if (this.areTrades) return quote;
    const [own, other] = [origin.file ?? '', first.origin.file ?? ''];
    if (!this.hasWarned) {
      this.log.warn(
        `${other} and ${own} give ${symbol} different values for the same time. The first is used; ` +
          'if they are adjusted differently, the return where one takes over from the other is false',
      );
    }
    this.hasWarned = true;
    const reason = `value ${value} conflicts with ${first.value} for the same time in ${other} row ${first.origin.row ?? '?'}`;
    return { reason, symbol, timeMs, origin };
  }
}
