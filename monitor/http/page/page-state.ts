import { MODELS } from '../../../filter/catalogue';
import type { Subject } from '../../../risk/alerts/alarm';
import { RollingCoverage } from '../../../risk/backtest/traffic-light';
import { scenariosNeeded } from '../../../risk/portfolio/risk-of';
import { windowFor } from '../../../risk/portfolio/scenarios';
import type { Sink } from '../../pipeline';
import type {
  AlertRecord,
  MonitorRecord,
  PortfolioRecord,
  RejectedRecord,
  RevaluationRecord,
  RiskRecord,
  WithdrawnRecord,
} from '../../records';
import { leadingLevel } from '../../settings/alerts';
import type { Settings } from '../../settings/settings';
import { reachOf } from '../../sinks/recent-values';
import { AlertLog, seriesOf } from './alert-log';
import { Series } from './series';
import type { About, Row, SeriesName, SeriesView, Update } from './views';

/** Periods kept over all series, at 52 bytes each, and the bounds on one series' share. */
const ALL_PERIODS = 2 ** 20;
const MOST_PERIODS = 2 ** 14;
const FEWEST_PERIODS = 2 ** 6;

/**
 * The state behind the page, in bounded memory. It notes what has changed, so that viewers can be sent that alone.
 * A monitor that recovers gives records again, and these change nothing.
 */
export class PageState implements Sink {
  finished = false;
  private about: About;
  private readonly series = { symbol: new Map<string, Series>(), portfolio: new Map<string, Series>() };
  private capacity = MOST_PERIODS;
  private readonly alerts = new AlertLog();
  private returns = 0;
  /** By symbol that was forgotten, the time of its last return, so that none counts twice if it comes back. */
  private readonly countedUntilMs = new Map<string, number>();
  private rejected = 0;
  /** By topic and partition, that of the latest rejection. */
  private readonly rejectedOffsets = new Map<string, bigint>();
  private latestRejection: string | null = null;
  private changes = noChanges();

  constructor(settings: Settings, input: Pick<About, 'source' | 'isChange'>) {
    this.about = aboutOf(settings, input);
  }

  /** Drops the portfolios that have gone. A series has the figures of one level, so all go if that has changed. */
  reconfigure(settings: Settings): void {
    const { level } = this.about;
    this.about = aboutOf(settings, this.about);
    const names = new Set(settings.portfolios.map(({ name }) => name));
    const isGone = ({ portfolio }: Subject) =>
      level !== this.about.level || (portfolio !== null && !names.has(portfolio));
    this.forget(isGone, () => false);
    this.changes.everything = true;
  }

  write(records: readonly MonitorRecord[]): Promise<void> {
    const isRevising = records.some((record) => record.type === 'withdrawn' || 'revised' in record);
    for (const record of records) this.take(record, isRevising);
    return Promise.resolve();
  }

  /** Drops the series and the alerts, firing or past, that another monitor now has. The totals keep what they added. */
  forget(isGone: (subject: Subject) => boolean, isAlertGone: (alert: AlertRecord) => boolean): void {
    const gone = this.allSeries().filter(({ name: { kind, name } }) =>
      isGone({ symbol: null, portfolio: null, [kind]: name }),
    );
    for (const {
      name: { kind, name },
      periods,
    } of gone) {
      this.series[kind].delete(name);
      if (kind === 'symbol') this.countedUntilMs.set(name, Math.max(periods.lastMs, this.countedUntil(name)));
    }
    this.shareOutMemory();
    if (this.alerts.forget(isAlertGone) || gone.length > 0) this.changes.everything = true;
  }

  everything(): Update {
    const { about, alerts } = this;
    const rows = this.allSeries().map((each) => this.rowOf(each));
    return {
      about,
      rows,
      alerts: alerts.recent,
      alertsReplaced: true,
      firing: alerts.latestFiring(),
      ...this.status(),
    };
  }

  /** Since the last call. */
  takeChanges(): Update {
    const { everything, series, alerts, alertsEdited, firing } = this.changes;
    this.forgetChanges();
    if (everything) return this.everything();
    return {
      rows: [...series].map((each) => this.rowOf(each)),
      alerts: alerts > 0 ? this.alerts.recent.slice(-alerts) : [],
      ...(alertsEdited && { alerts: this.alerts.recent, alertsReplaced: true }),
      ...(firing && { firing: this.alerts.latestFiring() }),
      ...this.status(),
    };
  }

  forgetChanges(): void {
    this.changes = noChanges();
  }

  view({ kind, name }: SeriesName, since: number): SeriesView | undefined {
    return this.series[kind].get(name)?.view(since);
  }

  private take(record: MonitorRecord, isRevising: boolean): void {
    switch (record.type) {
      case 'risk':
        return this.addPeriod({ kind: 'symbol', name: record.symbol }, record);
      case 'portfolio':
        return this.addPeriod({ kind: 'portfolio', name: record.portfolio }, record);
      case 'alert':
        return this.addAlert(record, isRevising);
      case 'rejected':
        return this.addRejection(record);
      case 'revaluation':
        return this.revalue(record);
      case 'withdrawn':
        return record.curve === undefined ? this.withdraw(record) : undefined;
      case 'curve':
      case 'day':
        return;
    }
    const series = this.series.symbol.get(record.symbol);
    if (!series) return;
    if (record.type === 'smoothed') series.smooth(record);
    else if (record.type === 'parameters') series.parameters.put(Date.parse(record.time), record);
    else series.pool.put(Date.parse(record.time), record);
  }

  private addPeriod(name: SeriesName, record: RiskRecord | PortfolioRecord): void {
    const series = this.seriesFor(name, record);
    const before = series.periods.count;
    if (!series.add(record, this.capacity)) return;
    this.countReturns(series, record, before);
    this.changes.series.add(series);
  }

  private revalue(record: RevaluationRecord): void {
    const series = this.seriesFor({ kind: 'portfolio', name: record.portfolio }, record);
    series.periods.revalue(record);
    this.changes.series.add(series);
  }

  private withdraw(record: WithdrawnRecord): void {
    const series = this.find(record);
    if (!series) return;
    const before = series.periods.count;
    series.withdraw(record);
    this.countReturns(series, record, before);
    this.changes.series.add(series);
    if (!series.isEmpty) return;
    this.series[series.name.kind].delete(series.name.name);
    this.changes.everything = true;
  }

  private seriesFor(name: SeriesName, first: RiskRecord | PortfolioRecord | RevaluationRecord): Series {
    let series = this.series[name.kind].get(name.name);
    if (!series) {
      this.series[name.kind].set(
        name.name,
        (series = new Series(name, String(this.about.level), this.about.reach, first)),
      );
      this.shareOutMemory();
    }
    return series;
  }

  private find(subject: Subject): Series | undefined {
    const name = seriesOf(subject);
    return name && this.series[name.kind].get(name.name);
  }

  private countReturns({ name, periods }: Series, { time }: { readonly time: string }, before: number): void {
    if (name.kind === 'symbol' && Date.parse(time) > this.countedUntil(name.name))
      this.returns += periods.count - before;
  }

  private countedUntil(symbol: string): number {
    return this.countedUntilMs.get(symbol) ?? -Infinity;
  }

  private shareOutMemory(): void {
    const count = this.series.symbol.size + this.series.portfolio.size;
    const before = this.capacity;
    this.capacity = MOST_PERIODS;
    while (this.capacity > FEWEST_PERIODS && this.capacity * count > ALL_PERIODS) this.capacity /= 2;
    if (this.capacity < before) for (const each of this.allSeries()) each.history.shrinkTo(this.capacity);
  }

  private addAlert(alert: AlertRecord, isRevising: boolean): void {
    const outcome = this.alerts.add(alert, isRevising);
    if (outcome === 'repeat') return;
    if (outcome === 'added') this.changes.alerts++;
    else this.changes.alertsEdited = true;
    if ((alert.withdrawn ?? alert.status) === 'event') return;
    this.changes.firing = true;
    const series = this.find(alert);
    if (series) this.changes.series.add(series);
  }

  private addRejection({ topic, partition, offset, reason }: RejectedRecord): void {
    if (offset !== undefined) {
      const key = JSON.stringify([topic, partition]);
      if (BigInt(offset) <= (this.rejectedOffsets.get(key) ?? -1n)) return;
      this.rejectedOffsets.set(key, BigInt(offset));
    }
    this.rejected++;
    this.latestRejection = reason;
  }

  private allSeries(): Series[] {
    return [...this.series.portfolio.values(), ...this.series.symbol.values()];
  }

  private rowOf(series: Series): Row {
    return series.row(this.alerts.firingFor(series.name));
  }

  private status() {
    const { returns, rejected, latestRejection, finished } = this;
    return { totals: { returns, rejected, firing: this.alerts.firingCount }, latestRejection, finished };
  }
}

function aboutOf(settings: Settings, input: Pick<About, 'source' | 'isChange'>): About {
  const { rules, levels, model, expert, particles, lag, correctionWindow } = settings;
  const level = rules?.level ?? leadingLevel(levels);
  const { yellow, red } = new RollingCoverage(level);
  return {
    ...input,
    exceptions: [...settings.instruments].flatMap(([symbol, { values }]) =>
      values && (values === 'levels') !== input.isChange ? symbol : [],
    ),
    level,
    particles: expert || MODELS[model].exact ? null : particles,
    lag,
    reach: reachOf(correctionWindow),
    yellow,
    red,
    scenarios: { needed: scenariosNeeded(level), kept: windowFor(levels) },
  };
}

function noChanges() {
  return { everything: false, series: new Set<Series>(), alerts: 0, alertsEdited: false, firing: false };
}
