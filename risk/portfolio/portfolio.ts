import { is, type Saved, stored } from '../../numerics/saved';
import { HorizonTests } from '../horizon/horizon-tests';
import { NIGHT_MS } from '../intraday/trading-clock';
import {
  type Appraisal,
  appraise,
  heldBy,
  NO_STANDING,
  type PeriodOutcome,
  SAVED_STANDING,
  type Standing,
  standingOf,
} from './appraisal';
import { BookDay, type BookDays, type DayOutcome, type Lull } from './book-day';
import { stretchesAfter } from './closures';
import type { ContractMove } from './contracts/period-prices';
import { DayScenarios } from './day-scenarios';
import { Frames } from './frames';
import { movesIn } from './history-horizons';
import type { Holdings } from './holdings';
import { isRow, type Mark } from './mark';
import { BEAT, type Market } from './market';
import { PeriodMoves } from './period-moves';
import { profitsOf, testOf } from './period-result';
import { Periods, type Timing } from './periods';
import { Roster } from './roster';
import { FEWEST_SCENARIOS, type Outlook, type ScenarioHistory, type Scenarios, windowFor } from './scenarios';
import { HALT, type SymbolHistory } from './symbol-history';
import type { Need } from './tape';
import { type StrayFill, Trading } from './trading';
import { factorsOf, type Position } from './valuation';

/** When a period comes before trades that were revalued already, up to this many are revalued again at once. */
const MOST_REDONE = 3;

/** It is told in order of time, except that `undo` takes back all that it was told from a time on. */
export interface PortfolioListener {
  period(outcome: PeriodOutcome, today: DayOutcome | undefined): void;
  /** The outcome's own time is what it is dated at. */
  day(timeMs: number, outcome: PeriodOutcome): void;
  /** @param today The one-day risk, if there is such a forecast. */
  revaluation(timeMs: number, next: Appraisal, today: Appraisal | undefined): void;
  undo(fromMs: number): void;
  /** Something has changed at a time that it cannot go back to. */
  tooLate(timeMs: number): void;
  stray(fill: StrayFill): void;
  /** Of an option or a bond, in each period. */
  valued(symbol: string, move: ContractMove & { readonly isFirst: boolean }): void;
}

export interface PortfolioShape extends Timing {
  readonly levels: readonly number[];
  readonly horizons?: readonly number[];
  readonly children: number;
  /** How many periods it can go back. */
  readonly frames: number;
  /** Given for a one-day forecast. */
  readonly days?: BookDays | undefined;
}

const SAVED = stored('portfolio', {
  timeMs: is.number,
  revaluedMs: is.number,
  presentMs: is.number,
  due: is.numbers,
  isStale: is.boolean,
  changed: is.fields({ fromMs: is.number, symbols: is.list(is.text) }),
  standing: SAVED_STANDING,
  history: is.nested,
  periods: is.nested,
  day: is.nested,
  horizonTests: is.nested,
  contracts: is.nested,
});

/**
 * Holdings through time. As each period closes, it tests the standing forecast and makes the next. Trades between
 * periods are revalued at the last period's prices. What it ends up having told depends on the times of the marks and
 * trades alone: when one comes out of turn, it goes back.
 */
export class Portfolio {
  readonly periods: Periods<void>;
  /** Of the latest period. */
  timeMs = -Infinity;
  /** The trades up to this time have been revalued. */
  revaluedMs = -Infinity;
  private readonly frames: Frames;
  private readonly roster: Roster;
  private readonly day: BookDay | undefined;
  private readonly horizonTests: HorizonTests;
  /** The latest time that a live source has called the present. */
  private presentMs = -Infinity;
  /** The forecast that the open period is to be tested against. */
  private standing = NO_STANDING;
  /** The times of revaluations that no trade is behind, in order. */
  private due: readonly number[] = [];
  /** Whether the revaluations since the latest period lacked a mark that has come since. */
  private isStale = false;
  /** The earliest change that has yet to be followed, and the symbols whose marks are not those that it has had. */
  private changed = { fromMs: Infinity, symbols: new Set<string>() };
  /** How far trades had been revalued, while some are undone. */
  private redoMs = -Infinity;
  /** Of the period that is closing: whether it has only rows of daily history, and whether its forecast may have had a closure. */
  private closing = { isOfRows: false, wasShut: false };

  constructor(
    private readonly shape: PortfolioShape,
    private readonly holdings: Holdings,
    private readonly market: Market,
    private readonly listener: PortfolioListener,
  ) {
    const { periodMs = 1, levels, horizons = [], frames, days } = shape;
    this.horizonTests = new HorizonTests({ levels, horizons, every: 1, reach: frames });
    const spansNights = periodMs >= NIGHT_MS;
    this.frames = new Frames(market, { frames, window: windowFor(levels), spansNights });
    this.periods = new Periods(shape, {
      open: (timeMs, marks) => this.open(timeMs, marks),
      isShut: (symbol, period) => this.isShut(symbol, period),
      isHeldBack: (period) =>
        holdings.contracts?.awaitsQuote(() => this.valuedUpTo(period + periodMs - 1), period) ?? false,
      take: (mark, period, onTime) => this.history.symbols.get(mark.symbol)?.take(mark, period, onTime),
      close: (timeMs, period) => this.close(timeMs, period),
    });
    this.roster = new Roster({ periodMs, spansNights }, this.periods, this.frames, market);
    this.day = days && new BookDay(days, holdings, new DayScenarios(market, windowFor(levels)), shape);
  }

  /** It cannot go back further. */
  get oldestMs(): number {
    return this.frames.oldestMs ?? this.timeMs;
  }

  /** When a change of config takes effect. Trades that are dated ahead do not put that off. */
  get nowMs(): number {
    return Math.max(this.timeMs, Math.min(this.revaluedMs, this.presentMs)) + 1;
  }

  /** Those that it waits for, or may go back to. */
  get symbols(): string[] {
    return [...this.periods.tracked, ...this.frames.symbols].filter((symbol) => symbol !== BEAT);
  }

  /** For a new portfolio, whose first period is the next that the market has. */
  begin(): void {
    const { market, history } = this;
    this.timeMs = this.revaluedMs = market.latestMs;
    this.periods.closed = this.periods.periodOf(this.timeMs);
    this.holdings.contracts?.cutBackTo(this.timeMs);
    if (market.isMature) history.end = FEWEST_SCENARIOS;
    this.takeUp();
    this.revalueAt();
  }

  /** Takes the config as if it had held since the latest period. It cannot go back past that, since it did not. */
  takeUp(): void {
    const { roster, frames, timeMs } = this;
    const factors = this.factorsFrom(timeMs, timeMs);
    for (const symbol of factors) if (!this.periods.has(symbol)) roster.join(symbol);
    frames.history = roster.historyWith(factors);
    roster.keepOnly(this.holdings.factorsBehind(this.withTested(factors), timeMs), timeMs);
    this.standing = standingOf(this.appraise(timeMs));
    frames.clear();
    // A frame is of the moment at which a period closed.
    if ([...this.history.symbols.values()].every(({ isUnmoved }) => isUnmoved)) frames.keep(timeMs);
  }

  /** Has it revalued although nothing was traded. */
  revalueAt(timeMs = this.nowMs): void {
    if (timeMs === -Infinity) return;
    this.due = [...this.due.filter((each) => each > this.oldestMs), timeMs].sort((a, b) => a - b);
    this.change(timeMs);
  }

  needOf(symbol: string): Need {
    return { behindMs: this.oldestMs, aheadMs: this.history.symbols.has(symbol) ? Infinity : this.timeMs };
  }

  uses(symbol: string): boolean {
    return this.periods.has(symbol) || this.frames.hasHad(symbol) || (this.holdings.contracts?.uses(symbol) ?? false);
  }

  /** The market has had the mark. */
  take(mark: Mark): void {
    const [{ symbol, timeMs }, { periods }] = [mark, this];
    const period = periods.periodOf(timeMs);
    if (symbol !== BEAT && period <= periods.closed) {
      const own = this.history.symbols.get(symbol);
      this.isStale ||= this.revaluedMs > this.timeMs && !own;
      this.roster.refresh();
      // The period may have closed before it was known to need this symbol, so the symbol is not to blame.
      if (own && (own.latest?.timeMs ?? -Infinity) < period && this.frames.isNewcomer(symbol))
        this.change(period, symbol, true);
      if (this.holdings.contracts?.isLateQuote(mark, period)) this.change(period, symbol, true);
    }
    this.catchUp();
    periods.add(mark);
    if (this.holdings.contracts?.isQuotable(symbol)) periods.flush(-Infinity);
    this.redo();
  }

  /**
   * A trade, a split or a dividend of this time has come, or with `isOfMarks` the symbol's marks have changed from then on.
   * It is followed at the next call that tells of anything, so that changes which come together are followed together.
   */
  change(timeMs: number, symbol?: string, isOfMarks = false): void {
    const isUnused = symbol !== undefined && !this.uses(symbol);
    // Such a symbol is at most in the revaluations since the latest period.
    const fromMs = isUnused ? Math.max(timeMs, this.timeMs + 1) : timeMs;
    this.changed.fromMs = Math.min(this.changed.fromMs, fromMs);
    if (isUnused) this.roster.refresh();
    this.day?.scenarios.refresh();
    if (isOfMarks && symbol !== undefined && !isUnused) this.changed.symbols.add(symbol);
  }

  /** No earlier price is known to be on its way, or with Infinity the input has ended. `close` lets periods close first. */
  advance(untilMs: number, close: (periods: Periods<void>) => unknown = () => undefined, lull?: Lull): void {
    this.catchUp();
    close(this.periods);
    while (this.wake()) close(this.periods);
    const { day } = this;
    if (lull && day?.isOverAfter(lull, this.timeMs) && !this.periods.waitsUpTo(day.endMs)) this.endDay(day, day.endMs);
    if (untilMs < Infinity) this.presentMs = Math.max(this.presentMs, untilMs);
    this.revalue(Math.max(untilMs, this.redoMs));
    this.redoMs = -Infinity;
  }

  /** What `riskOf` takes, as a copy that later returns do not change. They are those of the latest outcome. */
  snapshot(): { scenarios: Scenarios; positions: readonly Position[] } {
    const { revaluedMs, timeMs } = this;
    const all = this.roster.historyWith(this.factorsFrom(revaluedMs, revaluedMs));
    const positions = this.holdings.linesAt(revaluedMs, timeMs, all).flatMap(({ position }) => position ?? []);
    const outlook = this.outlookOf(all.heldIn(positions), revaluedMs, timeMs);
    return structuredClone({ scenarios: outlook.history.scenarios(outlook), positions });
  }

  save(): Saved<typeof SAVED> {
    const { timeMs, revaluedMs, presentMs, due, isStale, standing } = this;
    const changed = { fromMs: this.changed.fromMs, symbols: [...this.changed.symbols] };
    return {
      timeMs,
      revaluedMs,
      presentMs,
      due,
      isStale,
      changed,
      standing,
      history: this.frames.save(),
      periods: this.periods.save(),
      day: this.day?.save(),
      horizonTests: this.horizonTests.save(),
      contracts: this.holdings.contracts?.save(),
    };
  }

  /** @param byLevel Puts a list in the order of today's levels. */
  restore(saved: unknown, byLevel: <T>(list: readonly T[]) => (T | undefined)[]): void {
    const { timeMs, revaluedMs, presentMs, due, isStale, changed, standing, history, periods, day, ...own } =
      SAVED(saved);
    this.presentMs = presentMs;
    [this.timeMs, this.revaluedMs, this.due, this.isStale] = [timeMs, revaluedMs, due, isStale];
    this.changed = { fromMs: changed.fromMs, symbols: new Set(changed.symbols) };
    const atLevels = (own: Standing) => ({ ...own, risks: own.risks.length > 0 ? byLevel(own.risks) : [] });
    this.standing = atLevels(standing);
    if (day !== undefined) this.day?.restore(day, atLevels);
    this.frames.restore(history);
    this.periods.restore(periods);
    this.horizonTests.restore(own.horizonTests);
    if (own.contracts !== undefined) this.holdings.contracts?.restore(own.contracts);
    this.holdings.contracts?.cutBackTo(timeMs);
  }

  private get history(): ScenarioHistory {
    return this.frames.history;
  }

  /** Whether symbols with little history have stand-ins, because the monitor is past its own warm-up. */
  private isSeasoned(timeMs: number): boolean {
    return timeMs >= this.market.seasonedMs;
  }

  /** What is held at a time, or traded since an earlier one, depends on these. Those retired throughout are left out. */
  private factorsFrom(sinceMs: number, timeMs: number): Set<string> {
    const factors = this.holdings.factorsBehind(this.holdings.symbolsAt(timeMs, sinceMs), sinceMs);
    for (const symbol of factors)
      if (this.market.isRetired(symbol, sinceMs) && this.market.isRetired(symbol, timeMs)) factors.delete(symbol);
    return factors;
  }

  /** With those of the forecasts for a day or a horizon that have yet to be tested, although they may have been sold. */
  private withTested(symbols: Iterable<string>): Set<string> {
    return new Set([...symbols, ...this.horizonTests.factors, ...(this.day?.factors ?? [])]);
  }

  /** The symbols, options and bonds whose moves since the latest period are needed. */
  private valuedUpTo(timeMs: number): Set<string> {
    return this.withTested([
      ...this.holdings.symbolsAt(timeMs, this.timeMs),
      ...heldBy(this.standing).map(({ symbol }) => symbol),
    ]);
  }

  private isShut(symbol: string, timeMs: number): boolean {
    const own = this.history.symbols.get(symbol);
    // A curve does without a tenor that it has done without before.
    if (this.holdings.contracts?.isTenor(symbol) && own?.isTrading === false) return true;
    return own !== undefined && own.isShutAt(timeMs) && timeMs < (own.latest?.more?.shut?.toMs ?? -Infinity);
  }

  /** Returns false if a symbol has joined, which the period may have to wait for. */
  private open(timeMs: number, marks: readonly Mark[]): boolean {
    const { periods, roster, standing, day } = this;
    const factors = this.factorsFrom(this.timeMs, timeMs);
    for (const symbol of heldBy(standing).flatMap(factorsOf)) factors.add(symbol);
    const newcomers = [...factors].filter((symbol) => !periods.has(symbol));
    for (const symbol of newcomers) roster.join(symbol);
    if (newcomers.length > 0) return false;
    if (this.isStale) this.undo(this.timeMs + 1);
    this.undo(timeMs);
    if (day?.isEndedBy(timeMs, marks)) this.endDay(day, Math.min(day.endMs, timeMs - 1));
    this.revalue(timeMs - 1);
    this.frames.history = roster.historyWith(periods.tracked);
    day?.enter(timeMs, marks, this.history);
    const wasShut = (own: SymbolHistory) => own.isShutAt(own.isUnmoved ? this.timeMs : Number.MAX_VALUE);
    this.closing = { isOfRows: marks.every(isRow), wasShut: [...this.history.symbols.values()].some(wasShut) };
    return true;
  }

  private close(timeMs: number, period: number): void {
    const { history, holdings, listener, standing, day } = this;
    const { isOfRows } = this.closing;
    const current = new Set([...history.symbols.values()].filter((own) => own.current).map(({ symbol }) => symbol));
    const { step, since, trading, profits } = this.profitsUpTo(timeMs, history);
    const { pnl, actualPnl } = profits;
    for (const fill of trading.strays) listener.stray(fill);
    for (const [symbol, move] of since.contracts) listener.valued(symbol, move);
    const opening = { wasShut: this.closing.wasShut, isSeasoned: this.isSeasoned(this.timeMs) };
    const score = testOf(standing, pnl, { history, timeMs, levels: this.shape.levels, ...opening });
    const moves = this.shape.horizons?.length && !isOfRows ? movesIn(since) : undefined;
    day?.add(since, profits);
    history.close(timeMs, period);
    if (step) holdings.contracts?.keep(step);
    this.roster.refresh();
    const next = this.appraise(timeMs, history, timeMs);
    const ended = moves ? this.horizonTests.add(timeMs, moves, next.ahead) : [];
    const { today, closed } = day?.after(timeMs, history, isOfRows) ?? {};
    const known = standing.risks.length > 0 ? pnl : undefined;
    if (!isOfRows) listener.period({ timeMs, pnl: known, actualPnl, ...score, ended, current, next }, today);
    if (closed) listener.day(timeMs, closed);
    if (this.nextRevaluationMs() <= timeMs)
      listener.revaluation(timeMs, next, (today ?? closed)?.next ?? day?.appraise(timeMs, history));
    this.timeMs = this.revaluedMs = timeMs;
    [this.standing, this.isStale] = [standingOf(next), false];
    this.roster.keepOnly(holdings.factorsBehind(this.withTested(holdings.symbolsAt(timeMs)), timeMs), timeMs);
    this.frames.keep(timeMs);
  }

  /** Since the latest period. */
  private profitsUpTo(timeMs: number, history: ScenarioHistory) {
    const { holdings, standing } = this;
    const step = holdings.contracts?.step(this.valuedUpTo(timeMs), history, timeMs);
    const since = new PeriodMoves(history, step?.moves);
    const trading = new Trading(holdings, since, this.timeMs, timeMs);
    return { step, since, trading, profits: profitsOf(standing, since, trading) };
  }

  /** For a day whose last period has gone by without ending it. */
  private endDay(day: BookDay, endMs: number): void {
    this.undo(endMs + 1);
    this.revalue(endMs);
    const history = this.roster.historyWith(this.factorsFrom(this.timeMs, endMs));
    const { since, profits } = this.profitsUpTo(endMs, history);
    this.listener.day(endMs, day.closeBetween(endMs, since, profits));
    this.revaluedMs = endMs;
  }

  /** @param periodMs The time of the history's latest period. */
  private appraise(
    timeMs: number,
    history = this.roster.historyWith(this.factorsFrom(timeMs, timeMs)),
    periodMs = this.timeMs,
  ): Appraisal {
    const lines = this.holdings.linesAt(timeMs, this.timeMs, history);
    return appraise(lines, (positions) => this.outlookOf(history.heldIn(positions), timeMs, periodMs), this.shape);
  }

  /** @param latestMs The time of the history's latest period. */
  private outlookOf(history: ScenarioHistory, timeMs: number, latestMs: number): Outlook {
    const { periodMs = 1 } = this.shape;
    const stretchOf = stretchesAfter(latestMs, history, periodMs, periodMs >= NIGHT_MS);
    return { history, isSeasoned: this.isSeasoned(timeMs), stretchOf };
  }

  private nextRevaluationMs(afterMs = this.revaluedMs): number {
    return Math.min(this.holdings.nextTradeAfter(afterMs), this.due.find((each) => each > afterMs) ?? Infinity);
  }

  private revalue(untilMs: number): void {
    for (let timeMs; (timeMs = this.nextRevaluationMs()) <= untilMs && timeMs < Infinity; this.revaluedMs = timeMs) {
      const history = this.roster.historyWith(this.factorsFrom(timeMs, timeMs));
      this.listener.revaluation(timeMs, this.appraise(timeMs, history), this.day?.appraise(timeMs, history));
    }
  }

  /** Takes back what was told from a time on. */
  private undo(fromMs: number): void {
    if (this.revaluedMs < fromMs) return;
    this.listener.undo(fromMs);
    this.day?.reopen(fromMs);
    this.redoMs = Math.max(this.redoMs, this.revaluedMs);
    this.revaluedMs = fromMs - 1;
  }

  /** Many trades that are ahead of their prices wait for their turn, or each would be revalued in every period. */
  private redo(): void {
    if (this.redoMs === -Infinity) return;
    let timeMs = this.revaluedMs;
    for (let count = 0; count <= MOST_REDONE && timeMs <= this.redoMs; count++) timeMs = this.nextRevaluationMs(timeMs);
    if (timeMs > this.redoMs) this.revalue(this.redoMs);
    this.redoMs = -Infinity;
  }

  /** Follows the changes. */
  private catchUp(): void {
    const { periods, roster } = this;
    const { fromMs, symbols } = this.changed;
    if (fromMs === Infinity) return;
    this.changed = { fromMs: Infinity, symbols: new Set() };
    if (fromMs > this.timeMs && symbols.size === 0) return this.undo(fromMs);
    roster.refresh();
    const { closed } = periods;
    const frame = this.frames.rewind(fromMs);
    if (frame) {
      this.day?.rewind(frame.timeMs);
      // A day that has been ended between this period and the next is open again.
      const dayMs = this.day ? Math.max(Math.min(this.day.endMs, frame.nextMs - 1), frame.timeMs + 1) : Infinity;
      this.undo(this.isStale ? frame.timeMs + 1 : Math.min(fromMs, frame.nextMs, dayMs));
      this.timeMs = frame.timeMs;
      this.horizonTests.cutBackTo(frame.timeMs);
      this.holdings.contracts?.cutBackTo(frame.timeMs);
      roster.refill(frame.timeMs);
    } else {
      for (const symbol of symbols) roster.mend(symbol, fromMs);
      if (symbols.size > 0 && fromMs <= this.timeMs) this.holdings.contracts?.restate(this.history);
      this.undo(Math.max(fromMs, this.timeMs + 1));
    }
    if (frame ?? fromMs <= this.timeMs) this.standing = standingOf(this.appraise(this.timeMs));
    if (fromMs <= this.timeMs) {
      this.listener.tooLate(fromMs);
      this.revalueAt(this.timeMs + 1);
      this.changed.fromMs = Infinity;
    }
    periods.flush(closed);
  }

  /** If its own symbols have fallen silent, its periods must come from those that trades have brought, or from the market. */
  private wake(): boolean {
    const { periods, market } = this;
    const tradedMs = this.holdings.nextTradeAfter(this.timeMs);
    if (periods.isWaiting || tradedMs > market.latestMs) return false;
    const isAhead = (symbol: string) => (market.tapes.get(symbol)?.recent.latestMs ?? -Infinity) >= tradedMs;
    const newcomers = [...this.factorsFrom(this.timeMs, market.latestMs)].filter(
      (each) => !periods.has(each) && isAhead(each),
    );
    for (const symbol of newcomers) this.roster.join(symbol);
    if (newcomers.length > 0) return true;
    if (periods.has(BEAT) || market.latestMs - this.timeMs <= HALT.ms) return false;
    this.roster.join(BEAT, tradedMs);
    return true;
  }
}
