// A symbol's scenarios from its tape, for a portfolio that has not held it so far.
import { FEWEST_SCENARIOS, isMature, ScenarioHistory } from './scenarios';
import { HALT, SymbolHistory } from './symbol-history';
import type { Past } from './tape';

/** A symbol with returns in a smaller share of the scenarios has another pace than they do. */
const LEAST_OBSERVED = 0.8;

export interface Source {
  readonly pastOf: (symbol: string) => Past | undefined;
  /** The period that the pasts end with. */
  readonly period: number;
  /** As in `SymbolHistory`. */
  readonly spansNights: boolean;
}

const NO_PAST: Past = {
  ...{ periods: new Float64Array(0), sums: new Float32Array(0), moves: new Float32Array(0), returns: 0, zerosInRow: 0 },
  ...{ carry: 0, carriedMove: 0, latest: undefined, finerThanPeriods: false },
};

/** Gathers a past into a new column. */
class Reader {
  readonly column: SymbolHistory;
  readonly past: Past;
  place = 0;

  constructor(symbol: string, window: number, { pastOf, spansNights }: Source) {
    this.column = new SymbolHistory(symbol, window, spansNights);
    this.past = pastOf(symbol) ?? NO_PAST;
  }

  /** Infinity at the end. */
  get next(): number {
    return this.place < this.past.periods.length ? this.past.periods[this.place] : Infinity;
  }

  readTo(period: number): void {
    const { sums, moves } = this.past;
    for (; this.next <= period && this.next < Infinity; this.place++)
      this.column.gather(sums[this.place], moves[this.place]);
  }

  finish(period: number, old?: SymbolHistory): SymbolHistory {
    this.readTo(period);
    this.column.resume(this.past, period, old);
    return this.column;
  }
}

/**
 * The history with more symbols. Each is cut into the scenarios that there are. If those will not do, all are lined up
 * anew. The history that is given does not change.
 */
export function withSymbols(history: ScenarioHistory, symbols: readonly string[], source: Source): ScenarioHistory {
  const old = [...history.symbols.values()];
  if (!old.some(isMature)) return linedUp(history, symbols, source);
  const readers = symbols.map((symbol) => cut(history, symbol, source));
  const fits = ({ column, past }: Reader) =>
    past.periods.length < FEWEST_SCENARIOS ||
    column.observedScenarios >= Math.max(LEAST_OBSERVED * column.scenarios, FEWEST_SCENARIOS);
  const anew = readers.every(fits) ? undefined : linedUp(history, symbols, source);
  const keeps = (own: SymbolHistory) => !isMature(own) || isMature(anew?.symbols.get(own.symbol) ?? own);
  return anew && old.every(keeps) ? anew : history.of([...old, ...readers.map(({ column }) => column)]);
}

function cut({ bounds, end }: ScenarioHistory, symbol: string, source: Source): Reader {
  const reader = new Reader(symbol, bounds.length - 1, source);
  let first = end;
  while (first > Math.max(end - bounds.length, 0) && !Number.isNaN(bounds[(first - 1) % bounds.length])) first--;
  // The oldest bound only says where the scenario after it begins.
  const start = first < end ? bounds[first % bounds.length] : source.period;
  while (reader.next <= start) reader.place++;
  for (let s = first + 1; s < end; s++) {
    reader.readTo(bounds[s % bounds.length]);
    reader.column.addScenario(s);
  }
  reader.finish(source.period);
  return reader;
}

function linedUp(history: ScenarioHistory, symbols: readonly string[], source: Source): ScenarioHistory {
  const window = history.bounds.length - 1;
  const readers = [...history.symbols.keys(), ...symbols].map((symbol) => new Reader(symbol, window, source));
  const bounds = boundsOf(readers.map(({ past }) => past.periods));
  const fresh = ScenarioHistory.empty(window, Math.max(history.end - bounds.length, 0));
  const result = fresh.of(readers.map(({ column }) => column));
  for (const bound of bounds) {
    for (const reader of readers) reader.readTo(bound);
    result.addScenario(bound);
  }
  for (const reader of readers) reader.finish(source.period, history.symbols.get(reader.column.symbol));
  return result;
}

/** A scenario ends when every symbol that has begun, and is not halted, has had a return. */
function boundsOf(periods: readonly Float64Array[]): number[] {
  const places = periods.map(() => 0);
  const bounds = [];
  for (;;) {
    const earliest = periods.reduce(
      (least, own, i) => (places[i] < own.length ? Math.min(least, own[places[i]]) : least),
      Infinity,
    );
    if (earliest === Infinity) return bounds;
    let bound = earliest;
    periods.forEach((own, i) => {
      if (places[i] > 0 && own[places[i]] - earliest <= HALT.ms) bound = Math.max(bound, own[places[i]]);
    });
    periods.forEach((own, i) => {
      while (own[places[i]] <= bound) places[i]++;
    });
    bounds.push(bound);
  }
}
