import type { Sink } from '../pipeline';
import type {
  AlertRecord,
  CurveRecord,
  MonitorRecord,
  PortfolioRecord,
  RejectedRecord,
  RiskRecord,
  WithdrawnRecord,
} from '../records';
import { daysAsPeriods } from './days';
import { FiringAlerts } from './firing-alerts';
import { RecentPeriods, RECORDS_KEPT } from './recent-periods';
import { reachOf, RecentValues } from './recent-values';

/** That of the longest correction window that can be set. A period takes 16 bytes. */
const REACH = reachOf(250);
const JUMPS_KEPT = 5;
const REJECTIONS_KEPT = 5;
/** A return is listed as a jump when that is more likely than not. */
const LIKELY = 0.5;

/** The periods that were tested after the warm-up, at one level. */
export interface Tally {
  scored: number;
  breaches: number;
}

/** A period's mark has a digit in base 3 for each level, in the order of the tallies. */
const [UNTESTED, WITHIN, BREACHED] = [0, 1, 2];

export class SeriesSummary<Period extends RiskRecord | PortfolioRecord> {
  readonly periods = new RecentPeriods<Period>(REACH);
  readonly tallies = new Map<string, Tally>();

  add(record: Period, timeMs: number): void {
    const tested = record.type === 'risk' && record.warmingUp ? null : record.tested;
    if (tested)
      for (const level in tested) if (!this.tallies.has(level)) this.tallies.set(level, { scored: 0, breaches: 0 });
    let [mark, unit] = [0, 1];
    for (const level of this.tallies.keys()) {
      const outcome = tested?.[level];
      mark += unit * (outcome ? (outcome.breach ? BREACHED : WITHIN) : UNTESTED);
      unit *= 3;
    }
    this.count(mark, 1);
    this.count(this.periods.put(record, timeMs, mark), -1);
  }

  withdraw(timeMs: number): void {
    this.count(this.periods.withdraw(timeMs), -1);
  }

  private count(mark: number | undefined, change: number): void {
    if (!mark) return;
    let digits = mark;
    for (const tally of this.tallies.values()) {
      if (digits % 3 !== UNTESTED) tally.scored += change;
      if (digits % 3 === BREACHED) tally.breaches += change;
      digits = Math.floor(digits / 3);
    }
  }
}

export class SymbolSummary extends SeriesSummary<RiskRecord> {
  private readonly simulations = new RecentValues<RiskRecord>(RECORDS_KEPT);
  /** Largest first. Beyond the first few that are settled, none can come to be listed. */
  private candidates: RiskRecord[] = [];

  get returns(): number {
    return this.periods.count;
  }

  /** The latest that has horizons. */
  get simulated(): RiskRecord | undefined {
    return this.simulations.values.at(-1);
  }

  /** Largest first. */
  get jumps(): RiskRecord[] {
    return this.candidates.slice(0, JUMPS_KEPT);
  }

  override add(record: RiskRecord, timeMs: number): void {
    if (record.revised) this.unlist(timeMs);
    super.add(record, timeMs);
    if (record.horizons ?? record.intraperiod) this.simulations.put(timeMs, record);
    if ((record.jumpProbability ?? 0) <= LIKELY) return;
    let settled = 0;
    this.candidates = [...this.candidates, record]
      .sort((a, b) => Math.abs(b.return) - Math.abs(a.return))
      .filter(({ time }) => (Date.parse(time) <= this.periods.settledMs ? settled++ : settled) < JUMPS_KEPT);
  }

  override withdraw(timeMs: number): void {
    this.unlist(timeMs);
    super.withdraw(timeMs);
  }

  private unlist(timeMs: number): void {
    this.simulations.remove(timeMs);
    this.candidates = this.candidates.filter(({ time }) => Date.parse(time) !== timeMs);
  }
}

export type PortfolioSummary = SeriesSummary<PortfolioRecord>;

/** What a run came to, after its revisions, in memory that does not grow with its length. */
export class Summary implements Sink {
  readonly symbols = new Map<string, SymbolSummary>();
  readonly portfolios = new Map<string, PortfolioSummary>();
  /** The latest record of each. */
  readonly curves = new Map<string, CurveRecord>();
  /** How many were raised, by rule. */
  readonly alerts = new Map<string, number>();
  readonly firing = new FiringAlerts();
  readonly firstRejections: RejectedRecord[] = [];
  rejected = 0;
  /** What the symbols that have been dropped came to. */
  readonly dropped = { symbols: 0, returns: 0 };
  /** That of the `day` records, once there are any. */
  days: Summary | undefined;

  write(records: readonly MonitorRecord[]): Promise<void> {
    if (this.days ?? records.some(({ type }) => type === 'day'))
      void (this.days ??= new Summary()).write(daysAsPeriods(records));
    for (const record of records) {
      if (record.type === 'risk') addPeriod(this.ofSymbol(record.symbol), record);
      if (record.type === 'portfolio') addPeriod(this.ofPortfolio(record.portfolio), record);
      if (record.type === 'revaluation') this.ofPortfolio(record.portfolio).periods.revalue(record);
      if (record.type === 'curve') this.curves.set(record.curve, record);
      if (record.type === 'withdrawn') this.withdraw(record);
      if (record.type === 'alert') this.addAlert(record);
      if (record.type === 'rejected' && this.rejected++ < REJECTIONS_KEPT) this.firstRejections.push(record);
    }
    return Promise.resolve();
  }

  /** For a run with no end, through which any number of symbols may pass. */
  drop(isGone: (symbol: string) => boolean): void {
    this.days?.drop(isGone);
    for (const [symbol, { returns }] of this.symbols) {
      if (!isGone(symbol)) continue;
      this.symbols.delete(symbol);
      this.dropped.symbols++;
      this.dropped.returns += returns;
    }
  }

  private ofSymbol(symbol: string): SymbolSummary {
    let summary = this.symbols.get(symbol);
    if (!summary) this.symbols.set(symbol, (summary = new SymbolSummary()));
    return summary;
  }

  private ofPortfolio(portfolio: string): PortfolioSummary {
    let summary = this.portfolios.get(portfolio);
    if (!summary) this.portfolios.set(portfolio, (summary = new SeriesSummary()));
    return summary;
  }

  private withdraw({ record, symbol, portfolio, curve = '', time }: WithdrawnRecord): void {
    const timeMs = Date.parse(time);
    if (record === 'risk') this.symbols.get(symbol ?? '')?.withdraw(timeMs);
    if (record === 'portfolio') this.portfolios.get(portfolio ?? '')?.withdraw(timeMs);
    if (record === 'curve' && this.curves.get(curve)?.time === time) this.curves.delete(curve);
    if (record === 'revaluation') this.portfolios.get(portfolio ?? '')?.periods.withdrawRevaluation(timeMs);
  }

  private addAlert(record: AlertRecord): void {
    const { rule, status, revised, withdrawn } = record;
    this.firing.take(record);
    if (revised || (withdrawn ?? status) === 'resolved') return;
    // One that is withdrawn may be of an earlier run, and so never have been counted.
    const count = (this.alerts.get(rule) ?? 0) + (withdrawn ? -1 : 1);
    if (count > 0) this.alerts.set(rule, count);
    else this.alerts.delete(rule);
  }
}

function addPeriod<Period extends RiskRecord | PortfolioRecord>(summary: SeriesSummary<Period>, record: Period): void {
  const timeMs = Date.parse(record.time);
  if (!summary.periods.isRepeat(record, timeMs)) summary.add(record, timeMs);
}
