import { PitHistogram } from '../../../risk/backtest/pit-histogram';
import type { ParametersRecord, PoolRecord, PortfolioRecord, RiskRecord, SmoothedRecord } from '../../records';
import { History } from './history';
import type { Row, SeriesName, SeriesView } from './views';

/** What the page keeps of one symbol or portfolio. */
export class Series {
  readonly history = new History();
  parameters: ParametersRecord | null = null;
  pool: PoolRecord | null = null;
  latestMs = -Infinity;
  private readonly pits = new PitHistogram();
  private warmUpEndMs = -Infinity;

  /** @param latest Its first record, which must still be added. */
  constructor(
    readonly name: SeriesName,
    private readonly level: string,
    private latest: RiskRecord | PortfolioRecord,
  ) {}

  /** False for a period that is no later than the latest, which changes nothing. */
  add(record: RiskRecord | PortfolioRecord, capacity: number): boolean {
    const timeMs = Date.parse(record.time);
    if (timeMs <= this.latestMs) return false;
    this.latestMs = timeMs;
    this.latest = record;
    const risk = record.type === 'risk' ? record : undefined;
    // Forecasts made during the warm-up are too rough to count against the model, or to set a chart's scale.
    const tested = risk?.warmingUp ? undefined : record.tested?.[this.level];
    if (tested && risk && risk.pit !== null) this.pits.add(risk.pit);
    const warm = risk?.warmingUp ? undefined : risk;
    const values = {
      result: resultOf(record),
      var: tested?.var,
      es: tested?.es,
      breach: tested && Number(tested.breach),
      breaches: record.coverage?.[this.level]?.breaches,
      volatility: warm?.volatility,
      low: warm?.volatilityLow,
      high: warm?.volatilityHigh,
      jumpProbability: warm?.jumpProbability,
      ess: risk?.ess,
    };
    if (record.warmingUp) this.warmUpEndMs = timeMs;
    this.history.add(timeMs, values, capacity);
    return true;
  }

  smooth({ time, lag, volatility }: SmoothedRecord): void {
    const timeMs = Date.parse(time);
    if (timeMs > this.warmUpEndMs) this.history.revise(timeMs, lag, 'smoothed', volatility);
  }

  row(firing: number): Row {
    const { latest, level } = this;
    const [next, coverage] = [latest.next?.[level], latest.coverage?.[level]];
    return {
      ...this.name,
      time: latest.time,
      overdueMs: this.history.overdueMs(),
      result: resultOf(latest),
      breached: coverage !== undefined && latest.tested?.[level]?.breach === true,
      volatilityAnnual: latest.type === 'risk' && next ? latest.volatilityAnnual : null,
      var: next?.var ?? null,
      es: next?.es ?? null,
      breaches: coverage?.breaches ?? null,
      trafficLight: coverage?.trafficLight ?? null,
      rough: latest.warmingUp || (latest.type === 'portfolio' && latest.excluded.length > 0),
      tooFewScenarios: latest.type === 'portfolio' && !latest.warmingUp && !next,
      carried: carriedOf(latest).length,
      firing,
    };
  }

  view(since: number): SeriesView {
    const { latest, parameters, pool } = this;
    return {
      ...this.history.since(since),
      latest,
      parameters,
      pool,
      carried: carriedOf(latest),
      pits: this.pits.counts,
    };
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
