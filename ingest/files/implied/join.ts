import { Calendar, type CalendarRules } from '../../calendars/calendar';
import type { Sessions } from '../../calendars/session';
import { SHIPPED } from '../../calendars/shipped/catalogue';
import { type Input, InputError, isRejection, type Quote, quoted, type Reading } from '../../input';
import type { Remarks } from '../../remarks';
import { addSignals, impliedNames, NO_SIGNAL, signalOf, sourceOf } from '../../signals';
import { listed } from '../../tables/cells';
import { DAY_MS } from '../../time';
import type { SavedPrice } from '../implied-actions';
import { Foresight } from './foresight';
import { reportOn, type Service, USUAL_CALENDAR } from './report';
import { LONGEST_CARRY_MS, type Reach, SourceSeries } from './source-series';

interface Source {
  readonly series: SourceSeries;
  readonly calendar: Sessions | undefined;
  /** Whether it is read along with the prices, and so only up to their time. */
  readonly isInInput: boolean;
}

/** A symbol that takes its implied volatility from something that the user has named. */
interface Taker extends Service {
  readonly name: string | undefined;
  readonly calendar: Sessions | undefined;
  readonly source: Source | undefined;
  /** The values in its own rows, where they have to wait for their time. */
  readonly own: Source | undefined;
  /** Whether it has had a daily row. */
  hasRows: boolean;
}

/** Gives prices the implied volatility of another symbol or file: the latest that was known at their time. */
export class ImpliedJoin {
  /** By name. Those of a file are by its symbols. */
  private readonly symbols = new Map<string, Source>();
  private readonly files = new Map<string, ReadonlyMap<string, Source>>();
  private readonly takers = new Map<string, Taker | null>();
  /** The names that have stood for a value. */
  private readonly met = new Set<string>();
  /** The symbols that go on from saved state, and those of them whose first new prices needed a value of an earlier input. */
  private resumed: ReadonlySet<string> = new Set();
  private readonly unserved = new Set<string>();

  /** @param isDaily Whether a quote at UTC's midnight is a day's close. */
  constructor(
    private readonly reading: Reading,
    private readonly isDaily: (quote: Quote) => boolean,
    private readonly log: Omit<Remarks, 'found'>,
  ) {
    for (const name of impliedNames(reading)) this.symbols.set(name, this.newSource(name, true));
  }

  /** The names that may be columns or symbols of the input. */
  get names(): string[] {
    return [...this.symbols.keys()];
  }

  /** Takes a source that is a file. Returns whether it has implied volatility beside its values, and so stands for that. */
  async load(name: string, batches: AsyncIterable<readonly Input[]>): Promise<boolean> {
    const [values, beside] = [new Map<string, Source>(), new Map<string, Source>()];
    let fault: string | undefined;
    for await (const inputs of batches) {
      for (const input of inputs) {
        if (isRejection(input)) {
          fault ??= `row ${input.origin.row ?? '?'}: ${input.reason}`;
          continue;
        }
        const { symbol, timeMs, value, implied } = input;
        const sources = implied === undefined ? values : beside;
        if (!sources.has(symbol)) sources.set(symbol, this.newSource(symbol, false));
        sources.get(symbol)?.series.add(timeMs, implied ?? signalOf(value));
      }
    }
    const sources = beside.size > 0 ? beside : values;
    if ([...sources.values()].every(({ series }) => series.isEmpty))
      throw new InputError(`found no implied volatility in ${name}; ${fault ?? 'it has no positive value'}`);
    if (fault) this.log.warn(`rows of ${name} are passed over, starting with ${fault}`);
    this.symbols.delete(name);
    this.files.set(name, sources);
    return sources === beside;
  }

  /** A source that is a symbol goes on from its saved prices, as the new input may begin after its latest. */
  resume(saved: ReadonlyMap<string, readonly SavedPrice[]>): void {
    this.resumed = new Set(saved.keys());
    for (const [name, { series }] of this.symbols) {
      for (const { timeMs, price } of saved.get(name) ?? []) series.add(timeMs, price);
      if (!series.isEmpty) this.met.add(name);
    }
  }

  /** Takes quotes as they are read, in any order. */
  survey(quote: Quote): void {
    const { symbol, kind, implied, origin } = quote;
    if (implied !== undefined) this.met.add(sourceOf('implied', symbol, this.reading) ?? NO_SIGNAL);
    if (!this.symbols.has(symbol)) return;
    if (kind.endsWith('returns')) {
      throw new InputError(
        `${origin.file ?? ''}: ${quoted(symbol)} is read as ${kind}, and implied volatility needs its levels; ` +
          'give its instrument "values": "prices", or a file of its own',
      );
    }
    this.met.add(symbol);
  }

  /** What is wrong with each name that has stood for no value so far. */
  unmet(): string[] {
    return this.names
      .filter((name) => !this.met.has(name))
      .map(
        (name) =>
          `found no implied volatility under ${quoted(name)}: it names no file, and no column or symbol with values`,
      );
  }

  /** @param inputs Oldest first, in batches that do not end within a time. */
  resolve(inputs: readonly Input[]): Input[] {
    for (const input of inputs)
      if (!isRejection(input)) this.symbols.get(input.symbol)?.series.add(input.timeMs, signalOf(input.value));
    return inputs.map((input) => (isRejection(input) ? input : this.join(input)));
  }

  /** Says how each source has served. One that has stood for no value is for `unmet` to tell of. */
  end(): void {
    if (this.unserved.size > 0) {
      this.log.warn(
        `the first prices of ${listed([...this.unserved])} have no implied volatility, since a column that is held back is not saved; ` +
          'begin each input a week before the last one ended',
      );
    }
    const takers = [...this.takers.values()].filter((taker) => taker !== null);
    for (const name of [...this.files.keys(), ...this.names.filter((each) => this.met.has(each))]) {
      const own = takers.filter((each) => each.name === name);
      reportOn(name, own, [...(this.files.get(name)?.keys() ?? [])], this.log);
    }
  }

  private join(quote: Quote): Quote {
    const { symbol, timeMs, kind, value, implied: given } = quote;
    let taker = this.takers.get(symbol);
    if (taker === undefined) this.takers.set(symbol, (taker = this.takerOf(symbol)));
    if (!taker) return quote;
    const { own, source } = taker;
    if (given !== undefined) own?.series.add(timeMs, given);
    const from = own && !own.series.isEmpty ? own : given === undefined ? source : undefined;
    const implied = from ? from.series.at(this.reachOf(quote, taker, from)) : (given ?? NaN);
    if (implied > 0) taker.joined++;
    else if (own && from === own && taker.joined === 0 && this.resumed.has(symbol)) this.unserved.add(symbol);
    // A column's empty cells are the table's to count.
    taker.lackingMs = implied > 0 || source?.series.isEmpty ? undefined : (taker.lackingMs ?? timeMs);
    if (kind === 'prices') taker.foresight.add(value, implied);
    if (implied > 0) return addSignals(quote, undefined, implied);
    return given === undefined ? quote : { ...quote, implied: undefined };
  }

  private takerOf(symbol: string): Taker | null {
    const { reading } = this;
    const name = sourceOf('implied', symbol, reading);
    if (name === NO_SIGNAL || name === symbol || (name === undefined && !reading.impliedLag)) return null;
    const file = name === undefined ? undefined : this.files.get(name);
    const source =
      file?.size === 1 ? [...file.values()][0] : (file?.get(symbol) ?? this.symbols.get(name ?? NO_SIGNAL));
    const calendar = reading.calendarOf?.(symbol, false);
    // A column is of its row's time, unless it has a calendar of its own.
    const ownCalendar = name === undefined ? undefined : reading.calendarOf?.(name, true);
    const waits = reading.impliedLag !== undefined || ownCalendar !== undefined;
    const own = waits ? { series: new SourceSeries(), calendar: ownCalendar ?? calendar, isInInput: true } : undefined;
    const counts = { joined: 0, lackingMs: undefined, closesFirst: false, hasRows: false, lacksClose: false };
    return { symbol, name, calendar, source, own, foresight: new Foresight(), ...counts };
  }

  /** The calendar for all is of the input's symbols, and says nothing of another file's. */
  private newSource(symbol: string, isInInput: boolean): Source {
    return { series: new SourceSeries(), calendar: this.reading.calendarOf?.(symbol, !isInInput), isInInput };
  }

  private reachOf(quote: Quote, taker: Taker, { calendar, isInInput, series }: Source): Reach {
    const [{ timeMs }, { impliedLag: lagMs = 0 }] = [quote, this.reading];
    const staleMs = timeMs - lagMs - LONGEST_CARRY_MS;
    const dateMs = Math.floor(timeMs / DAY_MS) * DAY_MS;
    const closeMs = taker.calendar?.sessionOn(dateMs)?.closeMs;
    const isRow = timeMs === dateMs && this.isDaily(quote);
    taker.hasRows ||= isRow;
    taker.lacksClose ||= taker.hasRows && !isRow && !taker.calendar && series.hasDates && lagMs < DAY_MS;
    // From its market's close on, a bar has what that day's row would have.
    if (!isRow && !(timeMs - lagMs >= (closeMs ?? NaN)))
      return { timeMs: timeMs - lagMs, dayMs: timeMs - Math.max(lagMs, DAY_MS), staleMs };
    const sourceCalendar = calendar ?? Calendar.of(SHIPPED.get(USUAL_CALENDAR) as CalendarRules);
    const leadMs = (sourceCalendar.sessionOn(dateMs)?.closeMs ?? NaN) - (closeMs ?? NaN);
    // A row on a date that either calendar has no session for may have closed at any time.
    const closesFirst = taker.calendar !== undefined && !(leadMs <= 0);
    taker.closesFirst ||= isRow && leadMs > 0 && lagMs === 0;
    // With no calendar, all that is known of a day's close is that it does not come before the day begins.
    const knownMs = isRow ? Math.min(closeMs ?? timeMs, isInInput ? timeMs : Infinity) : timeMs;
    return { timeMs: knownMs - lagMs, dayMs: timeMs - Math.max(lagMs, closesFirst ? DAY_MS : 0), staleMs };
  }
}
