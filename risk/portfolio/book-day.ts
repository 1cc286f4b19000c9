import { is, type Saved, stored } from '../../numerics/saved';
import { HorizonTests } from '../horizon/horizon-tests';
import { DAY_MS } from '../intraday/trading-clock';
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
import type { DayScenarios, DaysOf } from './day-scenarios';
import type { Holdings } from './holdings';
import type { Mark } from './mark';
import type { PeriodMoves } from './period-moves';
import { scoreOf, UNTESTED } from './profit-law';
import { riskOf } from './risk-of';
import type { Outlook, ScenarioHistory } from './scenarios';
import { bare, factorsOf, profitOf } from './valuation';

/** The most days in a row on which all of a portfolio's markets may be shut. */
const LONGEST_CLOSURE = 10;
/** Of live time after a close, for the last bars to be closed and to come. */
const CLOSE_GRACE_MS = 8000;

const SESSION = is.each(['dayMs', 'openMs', 'closeMs'], is.number);
type Session = Saved<typeof SESSION>;

/** A portfolio's trading days, and those of its symbols. */
export interface BookDays {
  /** Its calendar's sessions in a year, if it has one. */
  readonly perYear: number | undefined;
  perYearOf(latest: Mark): number;
  /** These three are as in `Days`. */
  sessionAt(timeMs: number, beforeMs: number, closedDayMs: number): Session;
  sessionFrom(dayMs: number): Session;
  timeOf(session: Session, latestMs: number): number;
  /** How many of its own days a mark's symbol has from one close of the portfolio to another. */
  daysBetween(latest: Mark, after: Session, to: Session): number;
  /** How many it has missed by a close, whose moves its next return will hold as well. */
  daysMissed(latest: Mark, closed: Session): number;
}

/** Live time has passed, or the input has ended for good with this as its latest time. */
export type Lull = { readonly elapsedMs: number } | { readonly reachedMs: number };

/** The day so far. Its `next` is for the day from now. */
export type DayOutcome = Pick<PeriodOutcome, 'pnl' | 'actualPnl' | 'tested' | 'pit' | 'next'>;

const STATE = is.fields({
  /** Of the period after which it stood so. */
  latestMs: is.number,
  /** The session that closed last, and the time up to which trades were of it. */
  closed: is.optional(SESSION),
  heldMs: is.number,
  /** What its record is dated at. */
  datedMs: is.number,
  /** Until it has had a period of its own, it is only the one that is expected. */
  session: is.optional(SESSION),
  has: is.oneOf(['nothing', 'rows', 'bars']),
  /** Since the close, in the order of the opening's factors. */
  moves: is.numbers,
  /** The sum of the periods' own. It serves once the portfolio has traded. */
  actualPnl: is.number,
  hasTraded: is.boolean,
});
/** The forecast made at the last close, and the symbols whose moves it and those of earlier horizons need. */
const OPENING = is.both(SAVED_STANDING, is.fields({ factors: is.list(is.text) }));
type State = Saved<typeof STATE> & { readonly standing: Saved<typeof OPENING> };
type Profits = Pick<State, 'actualPnl' | 'hasTraded'>;

const PLACED = is.both(STATE, is.fields({ standing: is.number }));
/** A day's states share their forecast, which is stored once and named by its place. */
const SAVED = stored('day', {
  standings: is.list(OPENING),
  horizonTests: is.nested,
  past: is.list(PLACED),
  state: PLACED,
  quietMs: is.number,
});

const FIRST: State = {
  ...{
    latestMs: -Infinity,
    closed: undefined,
    heldMs: -Infinity,
    datedMs: -Infinity,
    session: undefined,
    has: 'nothing',
  },
  ...{ moves: [], actualPnl: 0, hasTraded: false, standing: { ...NO_STANDING, factors: [] } },
};

/** Adds a portfolio's periods up to days, from close to close, and holds each day to the forecast made before it. */
export class BookDay {
  /** The live time that has passed since the latest period. */
  private quietMs = 0;
  /** States are replaced, never changed. */
  private state = FIRST;
  /** As it stood after each of the latest periods. */
  private past: State[] = [];
  private readonly horizonTests: HorizonTests;

  constructor(
    private readonly days: BookDays,
    private readonly holdings: Holdings,
    readonly scenarios: DayScenarios,
    private readonly shape: {
      readonly levels: readonly number[];
      readonly horizons?: readonly number[];
      readonly children: number;
      readonly frames: number;
    },
  ) {
    const { levels, horizons = [], frames } = shape;
    this.horizonTests = new HorizonTests({ levels, horizons, every: 1, reach: frames });
  }

  /** The symbols whose moves the day's profit needs, although they may have been sold since. */
  get factors(): readonly string[] {
    return this.state.standing.factors;
  }

  /** When the open session is over, or Infinity. A row has the whole of its date, whatever the time on it. */
  get endMs(): number {
    const { session, has, latestMs } = this.state;
    if (!session || has === 'nothing') return Infinity;
    return Math.max(latestMs, has === 'rows' ? session.dayMs + DAY_MS - 1 : session.closeMs);
  }

  /** Takes a lull. A quiet portfolio's time is taken to run on from that of its latest period. */
  isOverAfter(lull: Lull, latestMs: number): boolean {
    if ('reachedMs' in lull) return this.endMs <= lull.reachedMs || this.state.has === 'rows';
    this.quietMs += lull.elapsedMs;
    return this.endMs <= latestMs + this.quietMs - CLOSE_GRACE_MS;
  }

  /** Whether a period with these marks is of a later day than the open one. */
  isEndedBy(timeMs: number, marks: readonly Mark[]): boolean {
    return this.endMs < Infinity && this.placeOf(timeMs, marks).session.dayMs > (this.state.session?.dayMs ?? Infinity);
  }

  /** For a period that is about to close. The history has yet to have its marks. */
  enter(timeMs: number, marks: readonly Mark[], history: ScenarioHistory): void {
    const [{ session, isOwn, isRow }, { state }] = [this.placeOf(timeMs, marks), this];
    if (!isOwn || session.dayMs < (state.has === 'nothing' ? -Infinity : (state.session?.dayMs ?? -Infinity))) return;
    const has = isRow && state.has !== 'bars' ? 'rows' : 'bars';
    const { closed, standing } = state;
    if (!closed || session.dayMs === state.session?.dayMs || standing.covered.length === 0) {
      this.state = { ...state, session, has };
      return;
    }
    // It is not the day that was expected, so it may hold more or less of each market's trading.
    const held = history.heldIn(heldBy(standing));
    const outlook = this.scenarios.outlook(held, (latest) => this.daysDue(latest, closed, session));
    const scenarios = outlook.history.scenarios({ ...outlook, spanOf: () => session.dayMs - closed.dayMs });
    const { risks, quantiles } = riskOf(scenarios, standing.covered, this.shape.levels);
    this.state = { ...state, session, has, standing: { ...standing, risks, quantiles } };
  }

  /** Takes what has happened since the last period. */
  add(since: PeriodMoves, { actualPnl, hasTraded }: Profits, sign = 1): void {
    const { state } = this;
    const moves = this.factors.map((symbol, i) => (state.moves[i] ?? 0) + sign * since.moveOf(symbol));
    this.state = {
      ...state,
      moves,
      actualPnl: state.actualPnl + sign * actualPnl,
      hasTraded: state.hasTraded || (hasTraded && sign > 0),
    };
  }

  /** For when a period has closed. Gives the day so far, and the whole day if the period was its last. */
  after(timeMs: number, history: ScenarioHistory, isRow: boolean): { today?: DayOutcome; closed?: PeriodOutcome } {
    this.state = { ...this.state, latestMs: timeMs };
    const closed = this.isComplete(history) ? this.close(timeMs, history) : undefined;
    const today = isRow
      ? undefined
      : (closed ?? { ...this.soFar(history, this.state.session?.dayMs), next: this.appraise(timeMs, history) });
    if (this.past.push(this.state) > this.shape.frames) this.past.shift();
    this.quietMs = 0;
    return { ...(today && { today }), ...(closed && { closed }) };
  }

  /** Ends the open session between two periods. What has happened since the first is of this day, so it is taken off the next. */
  closeBetween(heldMs: number, since: PeriodMoves, profits: Profits): PeriodOutcome {
    this.add(since, profits);
    const outcome = this.close(heldMs, since.history);
    this.add(since, profits, -1);
    return outcome;
  }

  /** Ends the open session with the positions of a time. */
  private close(heldMs: number, history: ScenarioHistory): PeriodOutcome {
    const { latestMs, heldMs: sinceMs, moves } = this.state;
    const [closed, soFar, { symbols }] = [this.state.session as Session, this.soFar(history), history];
    const isChange = (symbol: string) => symbols.get(symbol)?.isChange ?? this.holdings.contracts?.has(symbol) ?? false;
    const moveOf = (symbol: string, i: number) =>
      [symbol, { move: moves[i] ?? 0, isChange: isChange(symbol), scale: 1, spansClosure: false }] as const;
    const [whole, timeMs] = [new Map(this.factors.map(moveOf)), this.days.timeOf(closed, latestMs)];
    this.state = { ...FIRST, latestMs, closed, heldMs, datedMs: timeMs };
    const lines = this.holdings.linesAt(heldMs, sinceMs, history);
    const next = appraise(lines, (positions) => this.outlookAt(heldMs, history.heldIn(positions)), this.shape);
    const ended = this.horizonTests.add(timeMs, whole, next.ahead && { ...next.ahead, expected: undefined });
    const factors = [...new Set([...heldBy(next).map(bare).flatMap(factorsOf), ...this.horizonTests.factors])];
    const session = this.sessionAfter(closed, history.heldIn(heldBy(next)));
    this.state = { ...this.state, session, standing: { ...standingOf(next), factors } };
    const traded = [...symbols.values()].filter(({ latest }) => (latest?.timeMs ?? -Infinity) > sinceMs);
    return { timeMs, ...soFar, ended, next, current: new Set(traded.map(({ symbol }) => symbol)) };
  }

  /** The one-day risk of what is held at a time. */
  appraise(timeMs: number, history: ScenarioHistory): Appraisal {
    const lines = this.holdings.linesAt(timeMs, this.state.latestMs, history);
    return appraise(lines, (positions) => this.outlookAt(timeMs, history.heldIn(positions)), {
      ...this.shape,
      horizons: [],
    });
  }

  /** Goes back to just after the period of this time, or before the close that followed it. */
  rewind(timeMs: number): void {
    this.past = this.past.filter(({ latestMs }) => latestMs <= timeMs);
    this.state = this.past.at(-1) ?? FIRST;
    this.horizonTests.cutBackTo(this.state.datedMs);
  }

  /** Takes back a close that came after the latest period, at or after a time. */
  reopen(fromMs: number): void {
    const { heldMs, latestMs } = this.state;
    if (heldMs >= fromMs && heldMs > latestMs) this.rewind(latestMs);
  }

  save(): Saved<typeof SAVED> {
    const standings = [...new Set([...this.past, this.state].map(({ standing }) => standing))];
    const placed = (state: State) => ({ ...state, standing: standings.indexOf(state.standing) });
    return {
      standings,
      horizonTests: this.horizonTests.save(),
      past: this.past.map(placed),
      state: placed(this.state),
      quietMs: this.quietMs,
    };
  }

  restore(saved: unknown, atLevels: (standing: Standing) => Standing): void {
    const { standings, horizonTests, past, state, quietMs } = SAVED(saved);
    const all = standings.map((own) => ({ ...own, ...atLevels(own) }));
    this.horizonTests.restore(horizonTests);
    const whole = (own: Saved<typeof PLACED>): State => ({ ...own, standing: all[own.standing] });
    [this.past, this.state, this.quietMs] = [past.map(whole), whole(state), quietMs];
  }

  /** Trades after a close, and rows of a date with no session, count towards the next day without being its own. */
  private placeOf(timeMs: number, marks: readonly Mark[]) {
    const { days, state } = this;
    const closedDayMs = state.closed?.dayMs ?? -Infinity;
    const dayMs = marks.reduce((most, { more }) => Math.max(most, more?.today?.rowMs ?? Infinity), -Infinity);
    const isRow = dayMs < Infinity;
    const session = isRow
      ? days.sessionFrom(Math.max(dayMs, closedDayMs + DAY_MS))
      : days.sessionAt(timeMs, state.has === 'nothing' ? state.heldMs : state.latestMs, closedDayMs);
    return { session, isRow, isOwn: isRow ? session.dayMs === dayMs : timeMs >= session.openMs };
  }

  /** Without a time to go by, a day is over once it is for every symbol that has one on that date. */
  private isComplete({ symbols }: ScenarioHistory): boolean {
    const { session, has, latestMs, closed } = this.state;
    if (!session || has === 'nothing') return false;
    if (has === 'bars' && (latestMs >= session.closeMs || this.days.perYear !== undefined))
      return latestMs >= session.closeMs;
    const marks = [...symbols.values()].flatMap(({ latest, isTrading }) => (latest && isTrading ? latest : []));
    const isDone = (latest: Mark) =>
      (latest.more?.today?.closedDayMs ?? -Infinity) >= session.dayMs ||
      (closed !== undefined && this.days.daysBetween(latest, closed, session) === 0);
    return (marks.length > 0 || has === 'rows') && marks.every(isDone);
  }

  /** @param openDayMs The date of a day that is still open. A row of that date holds its close, and so does not count yet. */
  private soFar({ symbols }: ScenarioHistory, openDayMs = Infinity): Omit<DayOutcome, 'next'> {
    const { standing, moves, closed, hasTraded } = this.state;
    const bySymbol = new Map(this.factors.map((symbol, i) => [symbol, moves[i] ?? 0]));
    const profitsOf = (moveOf: (symbol: string) => number) =>
      [standing.covered, standing.uncovered].map((positions) =>
        positions.reduce((sum, each) => sum + profitOf(each, moveOf, symbols.get(each.symbol)?.isChange ?? false), 0),
      );
    const { contracts } = this.holdings;
    const isEarly = (symbol: string) => (symbols.get(symbol)?.latest?.more?.today?.rowMs ?? -Infinity) >= openDayMs;
    const early = (symbol: string) => {
      if (contracts?.has(symbol)) return contracts.inputsOf(symbol).some(isEarly) ? contracts.latestMoveOf(symbol) : 0;
      return isEarly(symbol) ? (symbols.get(symbol)?.latest?.value ?? 0) : 0;
    };
    const [pnl, rest] = profitsOf((symbol) => (bySymbol.get(symbol) ?? 0) - early(symbol));
    const traded = () =>
      this.state.actualPnl + (pnl + rest - profitsOf((symbol) => bySymbol.get(symbol) ?? 0).reduce((a, b) => a + b));
    // In the periods' sum, a constant amount is rebalanced at each.
    const actualPnl = hasTraded || !closed ? traded() : pnl + rest;
    const hasRisk = standing.covered.length > 0 && standing.risks.some((risk) => risk && risk.es !== 0);
    const score = hasRisk ? scoreOf(standing, this.shape.levels, pnl) : UNTESTED;
    return { pnl: standing.risks.length > 0 ? pnl : undefined, actualPnl, ...score };
  }

  private daysDue(latest: Mark, closed: Session, session: Session): number {
    const days = this.days.daysBetween(latest, closed, session);
    return days && days + this.days.daysMissed(latest, closed);
  }

  /** The next in which any of the symbols trades. */
  private sessionAfter(closed: Session, { symbols }: ScenarioHistory): Session {
    const marks = [...symbols.values()].flatMap(({ latest }) => latest ?? []);
    const first = this.days.sessionFrom(closed.dayMs + DAY_MS);
    for (let session = first, i = 0; i < LONGEST_CLOSURE; session = this.days.sessionFrom(session.dayMs + DAY_MS), i++)
      if (marks.some((latest) => this.days.daysBetween(latest, closed, session) > 0)) return session;
    return first;
  }

  /** With nothing to value, it has no symbol to tell its age by, and is past its warm-up once a day has closed. */
  private outlookAt(timeMs: number, history: ScenarioHistory): Outlook {
    const { closed, session, has } = this.state;
    const from = has === 'nothing' ? closed : session;
    const spanMs = from && this.sessionAfter(from, history).dayMs - from.dayMs;
    const outlook = { ...this.scenarios.outlook(history, this.daysAhead(timeMs, history)), spanOf: () => spanMs };
    return history.symbols.size === 0 && this.state.closed ? { ...outlook, isSeasoned: true } : outlook;
  }

  /** Between sessions, the day from now is the next. Within one, it runs to the same point of the one after. */
  private daysAhead(timeMs: number, history: ScenarioHistory): DaysOf {
    const [{ closed, has }, { days }] = [this.state, this];
    const session = has === 'nothing' ? closed && this.sessionAfter(closed, history) : this.state.session;
    if (!session) return () => 1;
    const inThis = (latest: Mark) => (closed ? this.daysDue(latest, closed, session) : 1);
    if (has === 'nothing') {
      const marks = [...history.symbols.values()].flatMap(({ latest }) => latest ?? []);
      const perYear = days.perYear ?? marks.reduce((most, latest) => Math.max(most, days.perYearOf(latest)), 0);
      return (latest, count) => (count > 1 ? days.perYearOf(latest) / perYear : inThis(latest));
    }
    const next = this.sessionAfter(session, history);
    const rest = (latest: Mark) =>
      timeMs < session.closeMs ? Math.min(inThis(latest), 1 + (closed ? days.daysMissed(latest, closed) : 0)) : 0;
    return (latest) => Math.max(rest(latest), days.daysBetween(latest, session, next));
  }
}
