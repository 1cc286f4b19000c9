import { longestReach } from '../../ingest/recent-prices';
import { DAY_MS, isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { HolderScreen } from '../../risk/alerts/holder-screen';
import { Holders } from '../../risk/alerts/holders';
import { type OpenTime, SilenceWatch } from '../../risk/alerts/silence-watch';
import { type Action, type Forgotten, isRow, type Mark, type Retired, type Revision } from '../../risk/portfolio/mark';
import { BEAT, Market } from '../../risk/portfolio/market';
import { windowFor } from '../../risk/portfolio/scenarios';
import { type AlertRecord, type MonitorRecord, pushAlerts } from '../records';
import { calendarOf } from '../settings/calendars';
import type { Settings } from '../settings/settings';
import { type Book, framesFor } from './book';
import { Books } from './books';
import type { CurveWatch } from './curves/curve-watch';
import { curveWatches } from './curves/watches';
import type { PortfolioEvent, TradeEvent, WaitedEvent } from './events';
import { SharedClock } from './shared-clock';

/** Once a live source has been up to date for this long, a symbol that it has never had may be misspelled. */
const ABSENT_AFTER_MS = 10_000;
/** How far the clock that dates a trade may be ahead of ours. */
const CLOCK_SKEW_MS = 60_000;

const SAVED = stored('portfolios', {
  /** Version 1 has them in the checkpoint's head alone. */
  levels: is.optional(is.numbers),
  market: is.nested,
  silence: is.nested,
  screen: is.nested,
  curves: is.list(is.nested),
  credits: is.numbers,
  latest: is.list(is.fields({ symbol: is.text, timeMs: is.number })),
  logs: is.list(is.fields({ log: is.text, offset: is.number })),
});

/** Portfolios, silence and the alerts that name holders are this stage's. Every other alert follows its symbol. */
export function isPortfolioStageAlert({ portfolio, rule, heldBy }: AlertRecord): boolean {
  return portfolio !== null || rule === 'silence' || heldBy !== undefined;
}

/** All that depends on more than one symbol, or on live time: portfolios, curves and silence. It changes by events alone. */
export class PortfolioStage {
  private market!: Market;
  private books!: Books;
  private curves!: readonly CurveWatch[];
  private waitedMs = 0;
  private silence: SilenceWatch | undefined;
  private screen!: HolderScreen;
  private clock!: SharedClock;
  /** By symbol, the time up to which its marks are known to be right. */
  private latestMs!: Map<string, number>;
  /** By log of trades, the highest offset that it has had. */
  private logs!: Map<string, number>;
  /** Retired symbols whose tapes a portfolio may still go back over. */
  private retiring!: Set<string>;

  /** @param isInOrder Whether the marks of all symbols come in order of time, which those of a journal need not. */
  constructor(
    private settings: Settings,
    private readonly warn: (message: string) => void,
    private readonly isInOrder = true,
  ) {
    this.start();
  }

  /** Begins again, from saved state or from nothing. */
  start(saved?: unknown, savedLevels?: readonly number[]): void {
    const { settings, warn } = this;
    const { levels, portfolios, rules } = settings;
    const own = saved === undefined ? undefined : SAVED(saved);
    // Our forecast of an option's volatility goes by whole days.
    const days = [...settings.contracts.values()].some(({ type }) => type === 'option') ? [DAY_MS] : [];
    const periodsMs = [...new Set([1, ...days, ...portfolios.map(({ periodMs = 1 }) => periodMs)])];
    const shape = { levels: levels.length, recent: framesFor(settings), window: windowFor(levels), periodsMs };
    this.market = new Market(shape, (symbol) => this.books.needOf(symbol));
    if (own) this.market.restore(own.market);
    this.books = new Books(settings, this.market, warn, this.isInOrder);
    this.books.start(saved, own?.levels ?? savedLevels ?? levels);
    this.curves = curveWatches(settings, own?.curves ?? [], warn);
    this.waitedMs = 0;
    const openTime: OpenTime = (symbol, fromMs, toMs) =>
      calendarOf(settings, symbol ?? BEAT)?.openMsBetween(fromMs, toMs);
    this.silence = rules?.silence && new SilenceWatch(rules.silence, isoTime, openTime);
    if (own?.silence !== undefined) this.silence?.restore(own.silence);
    const holders = new Holders(this.market, (symbol) => this.books.followersOf(symbol));
    this.screen = new HolderScreen(rules, holders, longestReach(settings.correctionWindow), {
      isoTime,
      parse: Date.parse,
    });
    if (own) this.screen.restore(own.screen);
    this.clock = new SharedClock(own?.credits);
    this.latestMs = new Map(own?.latest.map(({ symbol, timeMs }) => [symbol, timeMs]));
    this.logs = new Map(own?.logs.map(({ log, offset }) => [log, offset]));
    this.retiring = new Set([...this.market.tapes.keys()].filter((each) => this.market.isRetired(each)));
  }

  /** Goes on under other portfolios, instruments and rules. If it throws a `SettingsError`, nothing has changed. */
  reconfigure(settings: Settings): void {
    const [before, saved] = [{ settings: this.settings, market: this.market, books: this.books }, this.save()];
    this.settings = settings;
    try {
      this.start(saved);
    } catch (error) {
      ({ settings: this.settings, market: this.market, books: this.books } = before);
      throw error;
    }
  }

  /** Appends the event's records to `records`. */
  take(event: PortfolioEvent, records: MonitorRecord[]): void {
    switch (event.type) {
      case 'mark':
        return this.takeMark(event, records);
      case 'revision':
        return this.revise(event, records);
      case 'action':
        return this.act(event, records);
      case 'forgotten':
        return this.forget(event, records);
      case 'retired':
        return this.retire(event, records);
      case 'raised':
        return pushAlerts(records, this.screen.take([event.alert]));
      case 'trade':
        return this.trade(event, records);
      case 'present':
        return this.books.all.forEach((book) => book.revalue(event.timeMs, records));
      case 'waited':
        return this.wait(event, records);
      case 'ended':
        for (const curve of this.curves) curve.end(event.isFinal, records);
        return this.books.all.forEach((book) => book.end(event.isFinal, records));
    }
  }

  /** What `riskOf` takes. Undefined if there is no such portfolio. */
  snapshot(portfolio: string) {
    return this.books.named(portfolio)?.portfolio.snapshot();
  }

  /** As `Tape.before`. */
  markBefore(symbol: string, timeMs: number): Mark | undefined {
    return this.market.tapes.get(symbol)?.before(timeMs);
  }

  save(): Saved<typeof SAVED> {
    return {
      ...this.books.save(),
      levels: this.settings.levels,
      market: this.market.save(),
      silence: this.silence?.save(),
      screen: this.screen.save(),
      curves: this.curves.map((curve) => curve.save()),
      credits: this.clock.credits,
      latest: [...this.latestMs].map(([symbol, timeMs]) => ({ symbol, timeMs })),
      logs: [...this.logs].map(([log, offset]) => ({ log, offset })),
    };
  }

  private followersOf(symbol: string): readonly Book[] {
    if (symbol !== BEAT) return this.books.followersOf(symbol);
    return this.books.all.filter(({ portfolio }) => portfolio.uses(BEAT));
  }

  private takeMark(mark: Mark, records: MonitorRecord[]): void {
    const [{ symbol, timeMs }, { market }] = [mark, this];
    const { fromMs: retiredMs = -Infinity, toMs: backMs } = market.retired.get(symbol) ?? {};
    // A monitor that recovers from a checkpoint sends some marks again.
    if (timeMs <= Math.max(this.latestMs.get(symbol) ?? -Infinity, retiredMs)) return;
    // The monitor that crashed had got further than the revision that its successor has sent.
    if (timeMs <= (market.tapes.get(symbol)?.recent.latestMs ?? -Infinity))
      return this.revise(
        {
          type: 'revision',
          symbol,
          fromMs: (this.latestMs.get(symbol) ?? timeMs - 1) + 1,
          toMs: timeMs,
          marks: [mark],
        },
        records,
      );
    this.latestMs.set(symbol, timeMs);
    if (this.silence) pushAlerts(records, this.screen.take(this.hear(this.silence, mark)));
    pushAlerts(records, this.screen.hear(symbol, timeMs));
    // Version 1 of the journal left out the returns of symbols that no portfolio held.
    if (Number.isNaN(mark.value)) return;
    for (const curve of this.curves) curve.takeMark(mark, records);
    const beat = market.add(mark);
    if (backMs === Infinity) for (const { portfolio } of this.followersOf(symbol)) portfolio.change(timeMs);
    this.hand(mark, this.books.followersOf(symbol), records);
    if (beat)
      this.hand(
        beat,
        this.books.all.filter(({ portfolio }) => portfolio.periods.has(BEAT)),
        records,
      );
    if (beat && this.retiring.size > 0) this.freeRetired();
  }

  private hear(silence: SilenceWatch, mark: Mark) {
    const { symbol, timeMs, warmingUp, more } = mark;
    const isWarm = !warmingUp || (more?.today?.scale ?? 0) > 0;
    const shut = more?.shut ? { fromMs: more.shut.fromMs, toMs: more.shut.toMs } : undefined;
    return silence.hear(symbol, { time: isoTime(timeMs), timeMs }, isWarm, { shut, isRow: isRow(mark) });
  }

  private hand(mark: Mark, books: readonly Book[], records: MonitorRecord[]): void {
    for (const book of books) {
      const { timeMs } = book.portfolio;
      book.takeMark(mark, records);
      if (book.portfolio.timeMs > timeMs) this.books.fold(book);
    }
  }

  private revise({ symbol, fromMs, toMs, marks }: Revision, records: MonitorRecord[]): void {
    const tape = this.market.tapes.get(symbol);
    const rightMs = this.latestMs.get(symbol) ?? -Infinity;
    const knownMs = Math.max(tape?.recent.latestMs ?? -Infinity, rightMs);
    const old = marks.filter(({ timeMs }) => timeMs <= knownMs);
    if (tape?.hasAllAfter(fromMs - 1) === false) {
      // One that ends earlier is a repeat, from a monitor that recovers.
      if (toMs >= rightMs)
        this.warn(`the portfolios cannot go back to ${isoTime(fromMs)} for ${symbol}, and keep its old returns`);
    } else if (fromMs <= knownMs) {
      const changes = this.market.revise({ symbol, fromMs, toMs, marks: old });
      for (const curve of this.curves)
        curve.revise({ symbol, fromMs, toMs, marks: old }, this.market.isRetired(symbol), records);
      // Later marks that were built on other ones are no longer known to be right.
      this.latestMs.set(symbol, Math.max(Math.min(toMs, knownMs), changes.length > 0 ? -Infinity : rightMs));
      for (const [changed, timeMs] of changes)
        for (const { portfolio } of this.followersOf(changed)) portfolio.change(timeMs, changed, true);
    }
    for (const mark of marks.slice(old.length)) this.takeMark(mark, records);
  }

  private act(action: Action, records: MonitorRecord[]): void {
    const { symbol, timeMs, ratio } = action;
    if (this.settings.contracts.has(symbol)) {
      const reason =
        'an option or a bond has no splits or dividends of its own; an option follows those of its underlying';
      return void records.push({ type: 'rejected', symbol, time: isoTime(timeMs), reason });
    }
    const factor = ratio / this.market.shares(symbol, timeMs - 1, timeMs);
    if (!this.market.act(action)) return;
    for (const reason of factor === 1 ? [] : this.books.split(action, factor))
      records.push({ type: 'rejected', symbol, time: isoTime(timeMs), reason });
    for (const { portfolio } of this.followersOf(symbol)) portfolio.change(timeMs, symbol);
  }

  private forget({ symbol, timeMs, latestMs }: Forgotten, records: MonitorRecord[]): void {
    // The symbol has come back since, or goes on with another monitor.
    if ((this.latestMs.get(symbol) ?? -Infinity) > latestMs) return;
    this.latestMs.delete(symbol);
    for (const curve of this.curves) curve.finish(symbol, records);
    if (this.followersOf(symbol).length === 0) this.market.tapes.delete(symbol);
    pushAlerts(records, this.screen.take([this.silence?.forget(symbol, timeMs)]));
    pushAlerts(records, this.screen.forget(symbol, timeMs));
  }

  private retire({ symbol, timeMs }: Retired, records: MonitorRecord[]): void {
    if ((this.latestMs.get(symbol) ?? -Infinity) > timeMs || this.market.retired.get(symbol)?.fromMs === timeMs) return;
    this.forget({ type: 'forgotten', symbol, timeMs: timeMs + 1, latestMs: timeMs }, records);
    this.market.retire(symbol, timeMs);
    this.retiring.add(symbol);
    for (const book of this.followersOf(symbol)) {
      if (book.holdings.factorsAt(timeMs).has(symbol)) book.portfolio.revalueAt(timeMs);
      book.portfolio.change(timeMs, symbol, true);
      book.revalue(-Infinity, records);
    }
  }

  private freeRetired(): void {
    const { market } = this;
    for (const symbol of this.retiring) {
      const { fromMs = -Infinity } = market.retired.get(symbol) ?? {};
      const isNeeded = ({ portfolio }: Book) => portfolio.oldestMs <= fromMs || portfolio.uses(symbol);
      if (market.isRetired(symbol) && this.followersOf(symbol).some(isNeeded)) continue;
      if (market.isRetired(symbol)) market.tapes.delete(symbol);
      this.retiring.delete(symbol);
    }
  }

  private trade({ trade, place }: TradeEvent, records: MonitorRecord[]): void {
    if (place && place.offset <= (this.logs.get(place.log) ?? -1)) return;
    if (place) this.logs.set(place.log, place.offset);
    const reason = this.books.book(trade);
    if (reason)
      records.push({ type: 'rejected', symbol: trade.symbol, time: isoTime(trade.timeMs), reason, ...trade.origin });
    else pushAlerts(records, this.screen.trade(trade.timeMs));
  }

  private wait({ partitions, count, waitedMs, clockMs }: WaitedEvent, records: MonitorRecord[]): void {
    const passedMs = this.clock.credit(partitions, count, waitedMs);
    if (passedMs <= 0) return;
    if (this.waitedMs < ABSENT_AFTER_MS && (this.waitedMs += passedMs) >= ABSENT_AFTER_MS)
      for (const book of this.books.all) book.nameAbsent(records);
    for (const curve of this.curves) curve.wait(passedMs, this.waitedMs >= ABSENT_AFTER_MS, records);
    for (const book of this.books.all) book.wait(passedMs, clockMs + CLOCK_SKEW_MS, records);
    if (this.silence)
      pushAlerts(records, this.screen.take(this.silence.wait(passedMs, { time: isoTime(clockMs), timeMs: clockMs })));
    pushAlerts(records, this.screen.wait(this.market.latestMs, clockMs + CLOCK_SKEW_MS));
  }
}
