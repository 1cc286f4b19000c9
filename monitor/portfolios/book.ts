import { isDeepStrictEqual } from 'node:util';
import { DAY_MS, isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { type AlertRecord, SAVED_ALERT } from '../../risk/alerts/alarm';
import type { Appraisal, PeriodOutcome } from '../../risk/portfolio/appraisal';
import type { DayOutcome } from '../../risk/portfolio/book-day';
import type { Holdings } from '../../risk/portfolio/holdings';
import type { Mark } from '../../risk/portfolio/mark';
import { BEAT, type Market } from '../../risk/portfolio/market';
import { MOST_WAITING } from '../../risk/portfolio/periods';
import { Portfolio } from '../../risk/portfolio/portfolio';
import type { StrayFill } from '../../risk/portfolio/trading';
import type { MonitorRecord, PortfolioDayRecord, PortfolioRecord, RevaluationRecord } from '../records';
import { type Issue, issuesOf, revise } from '../revision';
import type { PortfolioSettings } from '../settings/portfolios';
import { SettingsError } from '../settings/schema';
import type { Settings } from '../settings/settings';
import { doubtsOf } from './contract-doubts';
import { bookDaysOf } from './book-days';
import { BookRecords } from './book-records';
import { BookWatch } from './book-watch';

/** A symbol that has missed this many periods is late by habit. */
const HABITUALLY_LATE = 3;

const STEP = is.fields({
  type: is.oneOf(['portfolio', 'revaluation', 'day']),
  timeMs: is.number,
  /** What the record is dated at. It differs for a day. */
  time: is.text,
  /** Of a period's record. */
  symbols: is.list(is.text),
  children: is.list(is.text),
  alerts: is.list(SAVED_ALERT),
  /** The watch before it. Undefined if the step left that as it was. */
  watch: is.nested,
});
/** A record that may yet be taken back, with its alerts. */
type Step = Saved<typeof STEP>;

const SAVED = stored('book', {
  name: is.text,
  periodMs: is.optional(is.number),
  terms: is.optional(is.each(['basis', 'limits'], is.text)),
  portfolio: is.nested,
  watch: is.nested,
  steps: is.list(STEP),
  outdated: is.numbers,
});

/** A portfolio may have more periods than one of its symbols has prices, so it goes back further than they do. */
export function framesFor({ correctionWindow }: Settings): number {
  return Math.ceil(1.5 * correctionWindow) + 2;
}

/** One portfolio's output: its records and alerts, and what takes them back. */
export class Book {
  readonly portfolio: Portfolio;
  private readonly records: BookRecords;
  private watch: BookWatch;
  private steps: Step[] = [];
  /** The times of revaluations that are to be given again, latest first. Their records stand until then. */
  private outdated: number[] = [];
  /** Within one call: what it has taken back, and what it has made. */
  private undone: readonly Issue[] = [];
  private readonly made: MonitorRecord[] = [];
  /** The symbols whose stray fills have had their one warning. */
  private readonly strays = new Set<string>();
  private readonly warned = new Set<string>();

  constructor(
    readonly own: PortfolioSettings,
    private readonly settings: Settings,
    readonly holdings: Holdings,
    private readonly market: Market,
    private readonly warn: (message: string) => void,
  ) {
    const { levels, horizons } = settings;
    const days = settings.daily ? bookDaysOf(settings, own) : undefined;
    const shape = { ...own, levels, horizons, children: own.children.length, frames: framesFor(settings), days };
    this.records = new BookRecords(own, settings);
    this.watch = new BookWatch(own, settings);
    this.portfolio = new Portfolio(shape, holdings, market, {
      period: (outcome, today) => this.reportPeriod(outcome, today),
      day: (timeMs, outcome) => this.reportDay(timeMs, outcome),
      revaluation: (timeMs, next, today) => this.reportRevaluation(timeMs, next, today),
      undo: (fromMs) => this.undo(fromMs),
      stray: (fill) => this.warnOfStray(fill),
      valued: (symbol, move) =>
        doubtsOf(symbol, move).forEach((doubt) => this.warnOnce(`portfolio ${own.name} ${doubt}`)),
      tooLate: (timeMs) =>
        warn(
          `portfolio ${own.name} cannot go back to ${isoTime(timeMs)}, so its records since then stand; the event counts from now. See --correction-window`,
        ),
    });
  }

  /** This and the next four append to `records`. */
  takeMark(mark: Mark, records: MonitorRecord[]): void {
    const [{ symbol }, { name }, { periods }] = [mark, this.own, this.portfolio];
    const [overflowed, missed] = [periods.overflowed, periods.missedBy(symbol)];
    this.portfolio.take(mark);
    this.hand(records);
    if (symbol !== BEAT && missed < HABITUALLY_LATE && periods.missedBy(symbol) === HABITUALLY_LATE) {
      this.warn(
        `${symbol} keeps coming after portfolio ${name} has closed its period, which hides how it moves with the others; set a longer "wait"`,
      );
    }
    if (this.own.periodMs === DAY_MS && mark.scales) {
      this.warnOnce(
        `portfolio ${name} has a "period" of a day, which ends at the day's first bar; --daily gives days from close to close`,
      );
    }
    if (periods.overflowed !== overflowed)
      this.warn(`portfolio ${name} has ${MOST_WAITING} returns waiting for other symbols, and goes on without those`);
  }

  revalue(untilMs: number, records: MonitorRecord[]): void {
    this.portfolio.advance(untilMs, (periods) => periods.flush(-Infinity));
    this.hand(records);
  }

  wait(elapsedMs: number, untilMs: number, records: MonitorRecord[]): void {
    const waits = [elapsedMs];
    this.portfolio.advance(untilMs, (periods) => periods.wait(waits.pop() ?? 0), { elapsedMs });
    this.hand(records);
  }

  end(isFinal: boolean, records: MonitorRecord[]): void {
    const lull = isFinal ? { reachedMs: this.market.latestMs } : undefined;
    this.portfolio.advance(Infinity, (periods) => (isFinal ? periods.flush() : periods.flushEarlier()), lull);
    if (this.portfolio.periods.isWaiting)
      this.warn(`the last period of portfolio ${this.own.name} lacks some symbols, and waits for the next run`);
    this.nameAbsent(records);
  }

  nameAbsent(records: MonitorRecord[]): void {
    const [{ periods, revaluedMs }, timeMs] = [this.portfolio, this.market.latestMs];
    const absent = periods.absent.filter((symbol) => symbol !== BEAT);
    if (absent.length > 0)
      this.warn(`portfolio ${this.own.name} leaves out ${absent.join(', ')}: the input has had no such returns`);
    // With none of its symbols, it has no period in which to say so.
    if (absent.length === periods.tracked.length && revaluedMs === -Infinity && timeMs > -Infinity) {
      const omissions = new Map(absent.map((symbol) => [symbol, `${symbol} has had no return`]));
      this.made.push(...present(this.watch.checkCover({ time: isoTime(timeMs), timeMs }, omissions)));
    }
    this.hand(records);
  }

  save(): Saved<typeof SAVED> {
    const [{ name, periodMs }, { terms, portfolio, watch, steps }] = [this.own, this];
    return { name, periodMs, terms, portfolio: portfolio.save(), watch: watch.save(), steps, outdated: this.outdated };
  }

  /** Returns whether what it holds is now valued in another way. */
  restore(saved: unknown, savedLevels: readonly number[]): boolean {
    const { name, periodMs, terms, portfolio, watch, steps, outdated } = SAVED(saved);
    if (periodMs !== this.own.periodMs)
      throw new SettingsError(
        `portfolio ${name} was saved with another "period"${this.settings.daily && periodMs === DAY_MS ? ', which --daily does without;' : '; keep that, or'} give it a new name`,
      );
    this.portfolio.restore(portfolio, (list) => this.settings.levels.map((level) => list[savedLevels.indexOf(level)]));
    this.watch.restore(watch, savedLevels);
    for (const step of steps) if (step.watch !== undefined) new BookWatch(this.own, this.settings).restore(step.watch);
    [this.steps, this.outdated] = [[...steps], [...outdated]];
    if (!terms || isDeepStrictEqual(terms, this.terms)) return false;
    this.portfolio.revalueAt();
    return terms.basis !== this.terms.basis;
  }

  /** What its figures and its limit alerts depend on in the config, other than positions. */
  private get terms() {
    const [{ limit, positions }, { members }] = [this.own, this.holdings];
    const limits = positions.flatMap((each) => (each.limit === undefined ? [] : [each.symbol, each.limit]));
    const symbols = members.flatMap(({ account }) => [...account.symbols]).sort();
    const instruments = symbols.flatMap((symbol) => this.settings.instruments.get(symbol) ?? []);
    const contracts = symbols.flatMap((symbol) => this.settings.contracts.get(symbol) ?? []);
    const curves = new Set(contracts.flatMap((each) => (each.type === 'bond' ? each.curve : [])));
    const basis = [members.map(({ name, child, currency }) => [name, child, currency]), instruments, ...curves];
    return { basis: JSON.stringify(basis), limits: JSON.stringify([limit, limits]) };
  }

  private reportPeriod(outcome: PeriodOutcome, today: DayOutcome | undefined): void {
    const [{ timeMs, next }, { watch }] = [outcome, this];
    const [at, before] = [{ time: isoTime(timeMs), timeMs }, watch.save()];
    const coverage = watch.count(outcome, false);
    const breaches = today ? [watch.checkSoFar(at, today)] : watch.checkBreaches(at, outcome, coverage);
    const alerts = [...breaches, ...watch.checkRisk(at, today?.next ?? next)];
    this.note(this.records.period(at.time, outcome, coverage, today), timeMs, present(alerts), before);
    if (today?.next.isCold) {
      this.warnOnce(
        `portfolio ${this.own.name} has no one-day VaR, and so no alerts, until its symbols have had a whole session; start from daily history`,
      );
    }
  }

  private reportDay(timeMs: number, outcome: PeriodOutcome): void {
    const { watch } = this;
    const [at, before] = [{ time: isoTime(outcome.timeMs), timeMs: outcome.timeMs }, watch.save()];
    const coverage = watch.count(outcome, true);
    const alerts = [...watch.checkBreaches(at, outcome, coverage), ...watch.checkRisk(at, outcome.next)];
    this.note({ ...this.records.period(at.time, outcome, coverage), type: 'day' }, timeMs, present(alerts), before);
  }

  private reportRevaluation(timeMs: number, next: Appraisal, today: Appraisal | undefined): void {
    const [at, before] = [{ time: isoTime(timeMs), timeMs }, this.watch.save()];
    const alerts = present(this.watch.checkRisk(at, today ?? next));
    this.note(this.records.revaluation(at.time, next, today), timeMs, alerts, alerts.length > 0 ? before : undefined);
  }

  private warnOnce(message: string): void {
    if (!this.warned.has(message)) this.warn(message);
    this.warned.add(message);
  }

  private warnOfStray({ symbol, timeMs, price, close }: StrayFill): void {
    if (this.strays.has(symbol)) return;
    this.strays.add(symbol);
    this.warn(
      `portfolio ${this.own.name} has a fill in ${symbol} at ${price} on ${isoTime(timeMs)}, but the close is ${Number(close.toPrecision(6))}; ` +
        'if the prices are adjusted, or in another unit or currency, its value and profit are wrong',
    );
  }

  private note(
    record: PortfolioRecord | PortfolioDayRecord | RevaluationRecord,
    timeMs: number,
    alerts: AlertRecord[],
    watch: unknown,
  ): void {
    const { type, time } = record;
    const last = this.steps.findLast((step) => step.type === type)?.symbols;
    const symbols = type !== 'revaluation' ? record.positions.map(({ symbol }) => symbol) : [];
    const children = type !== 'revaluation' ? this.own.children : [];
    const shared = last && isDeepStrictEqual(last, symbols) ? last : symbols;
    this.steps.push({
      type,
      timeMs,
      time,
      symbols: shared,
      children,
      alerts: alerts.map((each) => ({ ...each })),
      watch,
    });
    this.made.push(record, ...alerts);
    if (type !== 'revaluation')
      this.steps.splice(
        0,
        this.steps.findIndex((step) => step.timeMs > this.portfolio.oldestMs),
      );
  }

  private undo(fromMs: number): void {
    const steps = this.steps.splice(this.steps.findLastIndex(({ timeMs }) => timeMs < fromMs) + 1);
    const before = steps.find(({ watch }) => watch !== undefined);
    if (before) this.watch = new BookWatch(this.own, this.settings).restore(before.watch);
    const issues = steps.flatMap((step) => [
      ...(step.type === 'revaluation' ? [] : this.issuesOf(step)),
      ...step.alerts,
    ]);
    this.undone = [...issues, ...this.undone];
    for (const { type, timeMs } of steps.reverse()) if (type === 'revaluation') this.outdated.push(timeMs);
    this.outdated.sort((a, b) => b - a);
  }

  private issuesOf({ type, time, symbols, children }: Omit<Step, 'timeMs' | 'alerts' | 'watch'>): Issue[] {
    const entries = {
      positions: symbols.map((symbol) => ({ symbol })),
      children: children.map((portfolio) => ({ portfolio })),
    };
    return issuesOf({ type, portfolio: this.own.name, time, ...entries });
  }

  private hand(records: MonitorRecord[]): void {
    const { outdated, undone, made } = this;
    if (made.length + undone.length === 0) return;
    const reached = outdated.splice(outdated.findLastIndex((timeMs) => timeMs > this.portfolio.revaluedMs) + 1);
    const old = reached.flatMap((timeMs) =>
      this.issuesOf({ type: 'revaluation', time: isoTime(timeMs), symbols: [], children: [] }),
    );
    for (const record of revise([...undone, ...old], made.splice(0))) records.push(record);
    this.undone = [];
  }
}

function present(alerts: readonly (AlertRecord | undefined)[]): AlertRecord[] {
  return alerts.filter((alert) => alert !== undefined);
}
