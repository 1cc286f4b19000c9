import { PitHistogram } from '../../../risk/backtest/pit-histogram';
import type {
  ParametersRecord,
  PoolRecord,
  PortfolioRecord,
  RevaluationRecord,
  RiskRecord,
  SmoothedRecord,
  WithdrawnRecord,
} from '../../records';
import { RecentPeriods, RECORDS_KEPT } from '../../sinks/recent-periods';
import { RecentValues } from '../../sinks/recent-values';
import { History } from './history';
import type { Row, SeriesName, SeriesView } from './views';

type Period = RiskRecord | PortfolioRecord;

/** What a revaluation is shown with until the portfolio has had a period. */
const NO_PERIOD = { pnl: null, pit: null, actualPnl: 0, carried: [], tested: null, coverage: null };

/** What the page keeps of one symbol or portfolio. */
export class Series {
  readonly history = new History();
  readonly parameters = new RecentValues<ParametersRecord>(RECORDS_KEPT);
  readonly pool = new RecentValues<PoolRecord>(RECORDS_KEPT);
  /** A period's mark is the PIT that it has in the histogram, or NaN. */
  readonly periods: RecentPeriods<Period>;
  private readonly pits = new PitHistogram();
  private warmUpEndMs = -Infinity;

  /** @param lastGiven Its first record, which must still be added. */
  constructor(
    readonly name: SeriesName,
    private readonly level: string,
    reach: number,
    private lastGiven: Period | RevaluationRecord,
  ) {
    this.periods = new RecentPeriods(reach);
  }

  /** Whether all that it had is withdrawn. */
  get isEmpty(): boolean {
    return this.periods.count === 0 && !this.periods.revaluation;
  }

  /** False for a repeat, which changes nothing. */
  add(record: Period, capacity: number): boolean {
    const timeMs = Date.parse(record.time);
    if (this.periods.isRepeat(record, timeMs)) return false;
    this.lastGiven = record;
    const risk = record.type === 'risk' ? record : undefined;
    // Forecasts made during the warm-up are too rough to count against the model, or to set a chart's scale.
    const tested = risk?.warmingUp ? undefined : record.tested?.[this.level];
    const pit = (tested && record.pit) ?? NaN;
    this.countPit(pit, 1);
    this.countPit(this.periods.put(record, timeMs, pit), -1);
    const warm = risk?.warmingUp ? undefined : risk;
    const values = {
      result: resultOf(record),
      var: tested?.var ?? null,
      es: tested?.es ?? null,
      breach: tested ? Number(tested.breach) : null,
      breaches: record.coverage?.[this.level]?.breaches ?? null,
      volatility: warm?.volatility ?? null,
      low: warm?.volatilityLow ?? null,
      high: warm?.volatilityHigh ?? null,
      smoothed: warm ? undefined : null,
      jumpProbability: warm?.jumpProbability ?? null,
      ess: risk?.ess ?? null,
    };
    this.warmUpEndMs = record.warmingUp ? timeMs : Math.min(this.warmUpEndMs, timeMs - 1);
    this.history.put(timeMs, values, capacity);
    return true;
  }

  smooth({ time, volatility }: SmoothedRecord): void {
    const timeMs = Date.parse(time);
    if (timeMs > this.warmUpEndMs) this.history.revise(timeMs, 'smoothed', volatility);
  }

  /** A position or a child goes with the revised record of its period. */
  withdraw({ record, time }: WithdrawnRecord): void {
    const timeMs = Date.parse(time);
    if (record === 'parameters' || record === 'pool') this[record].remove(timeMs);
    if (record === 'smoothed') this.history.revise(timeMs, 'smoothed', null);
    if (record === 'revaluation') this.periods.withdrawRevaluation(timeMs);
    if ((record !== 'risk' && record !== 'portfolio') || timeMs <= this.periods.settledMs) return;
    this.countPit(this.periods.withdraw(timeMs), -1);
    this.history.remove(timeMs);
  }

  row(firing: number): Row {
    const [{ latest, standing }, level] = [this.current(), this.level];
    const { excluded = [], standIns = [] } = latest.type === 'portfolio' ? latest : {};
    const [next, coverage] = [latest.next?.[level], latest.coverage?.[level]];
    return {
      ...this.name,
      time: latest.time,
      overdueMs: this.history.overdueMs(),
      result: standing === 'withdrawn' ? null : resultOf(latest),
      breached: coverage !== undefined && latest.tested?.[level]?.breach === true,
      volatilityAnnual: latest.type === 'risk' && next ? latest.volatilityAnnual : null,
      var: next?.var ?? null,
      es: next?.es ?? null,
      breaches: coverage?.breaches ?? null,
      trafficLight: coverage?.trafficLight ?? null,
      rough: latest.warmingUp || excluded.length + standIns.length > 0,
      excluded: excluded.length,
      standIns: standIns.length,
      tooFewScenarios: latest.type === 'portfolio' && !latest.warmingUp && !next && standing !== 'withdrawn',
      carried: carriedOf(latest).length,
      firing,
    };
  }

  view(since: number): SeriesView {
    const current = this.current();
    return {
      ...this.history.since(since),
      ...current,
      parameters: this.parameters.values.at(-1) ?? null,
      pool: this.pool.values.at(-1) ?? null,
      carried: carriedOf(current.latest),
      pits: this.pits.counts,
    };
  }

  private current(): Pick<SeriesView, 'latest' | 'standing'> {
    const { latest, revaluation, lastMs } = this.periods;
    const revalued = ({ today, ...record }: RevaluationRecord) => ({
      ...NO_PERIOD,
      ...(latest?.type === 'portfolio' && latest),
      ...record,
      ...(today && { today: { pnl: null, actualPnl: 0, tested: null, ...latest?.today, ...today } }),
      testedHorizons: null,
      type: 'portfolio' as const,
    });
    if (revaluation) return { latest: revalued(revaluation), standing: 'revalued' };
    if (latest) return { latest, standing: 'period' };
    const old = this.lastGiven.type === 'revaluation' ? revalued(this.lastGiven) : this.lastGiven;
    const time = new Date(lastMs).toISOString();
    return { latest: { ...old, time, next: null, tested: null, coverage: null }, standing: 'withdrawn' };
  }

  private countPit(pit: number | undefined, change: number): void {
    if (pit !== undefined && !Number.isNaN(pit)) this.pits.add(pit, change);
  }
}

function carriedOf(record: RiskRecord | PortfolioRecord): string[] {
  if (record.type === 'risk') return [];
  const excluded = new Set(record.excluded);
  return record.carried.filter((symbol) => !excluded.has(symbol));
}

function resultOf(record: RiskRecord | PortfolioRecord): number | null {
  return record.type === 'risk' ? record.return : record.pnl;
}
