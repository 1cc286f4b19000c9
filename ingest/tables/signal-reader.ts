import { InputError, type Quote, type Reading } from '../input';
import { meaningOf } from '../names';
import { type DecimalMark, parseNumber, withoutPercent } from '../number';
import type { Remarks } from '../remarks';
import {
  impliedNames,
  isUsable,
  NO_SIGNAL,
  powerOf,
  type Signal,
  signalOf,
  SIGNALS,
  sourceOf,
  addSignals,
} from '../signals';
import type { Cells } from './cells';
import type { Series } from './fields';
import type { Layout } from './layout';
import { isCalled } from './signal-columns';
import type { Cell } from './table';

const TITLES = { realised: 'realised variance', implied: 'implied volatility' } as const;
const CHANGES: Partial<Record<number, string>> = { 2: ', squared', 0.5: ', by its square root' };

interface Choice {
  readonly column: number;
  readonly power: number;
}

/** Reads each row's signals. A row is good without them, so a cell that makes no sense is only counted. */
export class SignalReader {
  /** By series, and by the name that the user has given the signal's source. */
  private readonly choices = { realised: new Map(), implied: new Map() } as Record<
    Signal,
    Map<Series, Map<string | undefined, Choice | null>>
  >;
  private readonly counts = { realised: { rows: 0, usable: 0 }, implied: { rows: 0, usable: 0 } };
  private readonly sources = { realised: new Set<string>(), implied: new Set<string>() };

  constructor(
    private readonly layout: Layout,
    private readonly reading: Reading,
    private readonly file: string,
    private readonly remarks: Remarks,
  ) {
    const open = layout.series.find(isOpen);
    if (!open) return;
    const fault = `${file} is read from ${layout.labels[open.value]}, and a period's`;
    if ((reading.realised ?? NO_SIGNAL) !== NO_SIGNAL)
      throw new InputError(`${fault} realised variance is not known at its open; read the close, or drop --realised`);
    if (!reading.impliedLag && impliedNames(reading).length > 0)
      throw new InputError(`${fault} implied volatility is not known at its open; give --implied-lag, such as 1d`);
  }

  add(quote: Quote, cells: Cells, series: Series, mark: DecimalMark): Quote {
    if (!series.signals) return quote;
    const realised = this.read('realised', quote.symbol, cells, series, mark);
    return addSignals(quote, realised, this.read('implied', quote.symbol, cells, series, mark));
  }

  /** Says what was read. */
  end(): void {
    for (const signal of SIGNALS) {
      const [{ rows, usable }, sources] = [this.counts[signal], [...this.sources[signal]]];
      if (sources.length === 0) continue;
      const source = sources.length > 1 ? `${sources[0]} and ${sources.length - 1} more` : sources[0];
      const lacking = (rows - usable).toLocaleString('en-US');
      const fact = usable < rows ? `${source}; no usable value beside ${lacking} of the prices` : source;
      this.remarks.found(signal, fact);
      if (rows === 0 || usable > 0) this.remarks.inform(`${this.file}: ${TITLES[signal]} from ${fact}`);
      else
        this.remarks.warn(
          `${this.file}: no ${TITLES[signal]} is read, since ${source} has no positive number that is written as the prices are`,
        );
    }
  }

  private read(signal: Signal, symbol: string, cells: Cells, series: Series, mark: DecimalMark): number {
    const wanted = sourceOf(signal, symbol, this.reading);
    let choices = this.choices[signal].get(series);
    if (!choices) this.choices[signal].set(series, (choices = new Map<string | undefined, Choice | null>()));
    let choice = choices.get(wanted);
    if (choice === undefined) choices.set(wanted, (choice = this.choose(signal, wanted, series)));
    if (!choice) return NaN;
    const value = signalOf(numberOf(cells[choice.column] ?? '', mark), choice.power);
    this.counts[signal].rows++;
    if (isUsable(value)) this.counts[signal].usable++;
    return value;
  }

  private choose(signal: Signal, wanted: string | undefined, series: Series): Choice | null {
    const { labels, series: all } = this.layout;
    // A column that is read as a symbol is joined on time, as a symbol of any other table is.
    if (wanted === NO_SIGNAL || (signal === 'implied' && wanted && all.some(({ symbol }) => symbol === wanted)))
      return null;
    const found = series.signals?.find((each) => (wanted ? isCalled(wanted, each) : each.signal === signal));
    if (!found) return null;
    const { column, name } = found;
    if (wanted === undefined && isOpen(series) && !(signal === 'implied' && this.reading.impliedLag)) {
      this.sources[signal].add(`no column: ${labels[column]} is not known at the open`);
      return null;
    }
    const power = powerOf(signal, name);
    this.sources[signal].add(labels[column] + (CHANGES[power] ?? ''));
    return { column, power };
  }
}

/** OPEN is also a ticker. */
function isOpen({ name, symbol }: Series): boolean {
  return name !== symbol && meaningOf(name)?.role === 'open';
}

function numberOf(cell: Cell, mark: DecimalMark): number {
  if (typeof cell === 'number') return cell;
  const bare = withoutPercent(cell);
  return bare === undefined ? parseNumber(cell, mark) : parseNumber(bare, mark) / 100;
}
