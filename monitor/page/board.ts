import { RollingCoverage } from '../../risk/backtest/traffic-light';
import { windowFor } from '../../risk/portfolio/scenarios';
import type { Sink } from '../pipeline';
import type { AlertRecord, MonitorRecord, PortfolioRecord, RiskRecord } from '../records';
import { leadingLevel } from '../config/alerts';
import type { Settings } from '../settings';
import { scenariosNeeded } from './scenarios-needed';
import { Series } from './series';
import type { About, SeriesName, SeriesView, Update } from './views';

/** Periods kept over all series, at 52 bytes each, and the bounds on one series' share. */
const ALL_PERIODS = 2 ** 20;
const MOST_PERIODS = 2 ** 14;
const FEWEST_PERIODS = 2 ** 6;
const ALERTS_KEPT = 200;

/** The state behind the page, in bounded memory. It notes what has changed, so that viewers can be sent that alone. */
export class Board implements Sink {
  finished = false;
  private readonly about: About;
  private readonly series = { symbol: new Map<string, Series>(), portfolio: new Map<string, Series>() };
  private capacity = MOST_PERIODS;
  private readonly alerts: AlertRecord[] = [];
  private readonly firing = new Map<string, AlertRecord>();
  private returns = 0;
  private rejected = 0;
  private latestRejection: string | null = null;
  private changes = noChanges();

  constructor({ rules, levels, expert, particles, lag }: Settings, input: Pick<About, 'source' | 'isChange'>) {
    const level = rules?.level ?? leadingLevel(levels);
    const { yellow, red } = new RollingCoverage(level);
    const scenarios = { needed: scenariosNeeded(level), kept: windowFor(levels) };
    this.about = { ...input, level, particles: expert ? null : particles, lag, yellow, red, scenarios };
  }

  write(records: readonly MonitorRecord[]): Promise<void> {
    for (const record of records) this.take(record);
    return Promise.resolve();
  }

  everything(): Update {
    const rows = [...this.series.portfolio.values(), ...this.series.symbol.values()].map((each) => each.row());
    return { about: this.about, rows, alerts: this.alerts, firing: this.latestFiring(), ...this.status() };
  }

  /** Since the last call. */
  takeChanges(): Update {
    const { series, alerts, firing } = this.changes;
    this.forgetChanges();
    return {
      rows: [...series].map((each) => each.row()),
      alerts: alerts > 0 ? this.alerts.slice(-alerts) : [],
      ...(firing && { firing: this.latestFiring() }),
      ...this.status(),
    };
  }

  forgetChanges(): void {
    this.changes = noChanges();
  }

  view({ kind, name }: SeriesName, since: number): SeriesView | undefined {
    return this.series[kind].get(name)?.view(since);
  }

  private take(record: MonitorRecord): void {
    switch (record.type) {
      case 'risk':
        this.returns++;
        return this.addPeriod({ kind: 'symbol', name: record.symbol }, record);
      case 'portfolio':
        return this.addPeriod({ kind: 'portfolio', name: record.portfolio }, record);
      case 'alert':
        return this.addAlert(record);
      case 'rejected':
        this.rejected++;
        this.latestRejection = record.reason;
        return;
    }
    const series = this.series.symbol.get(record.symbol);
    if (!series) return;
    if (record.type === 'smoothed') series.smooth(record);
    else if (record.type === 'parameters') series.parameters = record;
    else series.pool = record;
  }

  private addPeriod(name: SeriesName, record: RiskRecord | PortfolioRecord): void {
    let series = this.series[name.kind].get(name.name);
    if (!series) {
      this.series[name.kind].set(name.name, (series = new Series(name, String(this.about.level), record)));
      this.shareOutMemory();
    }
    series.add(record, this.capacity);
    this.changes.series.add(series);
  }

  private shareOutMemory(): void {
    const { symbol, portfolio } = this.series;
    if (this.capacity === FEWEST_PERIODS || this.capacity * (symbol.size + portfolio.size) <= ALL_PERIODS) return;
    this.capacity /= 2;
    for (const each of [...symbol.values(), ...portfolio.values()]) each.history.shrinkTo(this.capacity);
  }

  private addAlert(alert: AlertRecord): void {
    if (this.alerts.push(alert) > ALERTS_KEPT) this.alerts.shift();
    this.changes.alerts++;
    if (alert.status === 'event') return;
    const before = this.firing.size;
    if (alert.status === 'firing') this.firing.set(alert.id, alert);
    else this.firing.delete(alert.id);
    this.changes.firing = true;
    const { symbol, portfolio } = alert;
    const series = portfolio === null ? this.series.symbol.get(symbol ?? '') : this.series.portfolio.get(portfolio);
    if (!series) return;
    series.firing += this.firing.size - before;
    this.changes.series.add(series);
  }

  private latestFiring(): AlertRecord[] {
    return [...this.firing.values()].slice(-ALERTS_KEPT);
  }

  private status() {
    const { returns, rejected, latestRejection, finished } = this;
    return { totals: { returns, rejected, firing: this.firing.size }, latestRejection, finished };
  }
}

function noChanges() {
  return { series: new Set<Series>(), alerts: 0, firing: false };
}
