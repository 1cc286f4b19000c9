import type { Sink } from '../pipeline';
import type { AlertRecord, MonitorRecord, PortfolioRecord, RejectedRecord, RiskRecord } from '../records';

const JUMPS_KEPT = 5;
const REJECTIONS_KEPT = 5;
/** A return is listed as a jump when that is more likely than not. */
const LIKELY = 0.5;

/** The periods that were tested after the warm-up, at one level. */
export interface Tally {
  scored: number;
  breaches: number;
}

export interface SymbolSummary {
  readonly first: RiskRecord;
  latest: RiskRecord;
  /** The latest that has horizons. */
  simulated?: RiskRecord;
  returns: number;
  readonly tallies: Map<string, Tally>;
  /** Largest first. */
  jumps: RiskRecord[];
}

export interface PortfolioSummary {
  readonly latest: PortfolioRecord;
  readonly periods: number;
  readonly tallies: Map<string, Tally>;
}

/** What a run came to, in memory that does not grow with its length. */
export class Summary implements Sink {
  readonly symbols = new Map<string, SymbolSummary>();
  readonly portfolios = new Map<string, PortfolioSummary>();
  /** How many were raised, by rule. */
  readonly alerts = new Map<string, number>();
  /** By id. */
  readonly firing = new Map<string, AlertRecord>();
  readonly firstRejections: RejectedRecord[] = [];
  rejected = 0;
  /** What the symbols that have been dropped came to. */
  readonly dropped = { symbols: 0, returns: 0 };

  write(records: readonly MonitorRecord[]): Promise<void> {
    for (const record of records) {
      if (record.type === 'risk') this.addReturn(record);
      if (record.type === 'portfolio') this.addPeriod(record);
      if (record.type === 'alert') this.addAlert(record);
      if (record.type === 'rejected' && this.rejected++ < REJECTIONS_KEPT) this.firstRejections.push(record);
    }
    return Promise.resolve();
  }

  /** For a run with no end, through which any number of symbols may pass. */
  drop(isGone: (symbol: string) => boolean): void {
    for (const [symbol, { returns }] of this.symbols) {
      if (!isGone(symbol)) continue;
      this.symbols.delete(symbol);
      this.dropped.symbols++;
      this.dropped.returns += returns;
    }
  }

  private addReturn(record: RiskRecord): void {
    let summary = this.symbols.get(record.symbol);
    if (!summary) {
      summary = { first: record, latest: record, returns: 0, tallies: new Map(), jumps: [] };
      this.symbols.set(record.symbol, summary);
    }
    summary.latest = record;
    summary.returns++;
    if (record.horizons ?? record.intraperiod) summary.simulated = record;
    if ((record.jumpProbability ?? 0) > LIKELY) {
      const jumps = [...summary.jumps, record];
      summary.jumps = jumps.sort((a, b) => Math.abs(b.return) - Math.abs(a.return)).slice(0, JUMPS_KEPT);
    }
    if (!record.warmingUp) count(summary.tallies, record);
  }

  private addPeriod(record: PortfolioRecord): void {
    const { periods = 0, tallies = new Map<string, Tally>() } = this.portfolios.get(record.portfolio) ?? {};
    count(tallies, record);
    this.portfolios.set(record.portfolio, { latest: record, periods: periods + 1, tallies });
  }

  private addAlert(record: AlertRecord): void {
    const { id, rule, status } = record;
    if (status === 'firing') this.firing.set(id, record);
    if (status === 'resolved') this.firing.delete(id);
    else this.alerts.set(rule, (this.alerts.get(rule) ?? 0) + 1);
  }
}

function count(tallies: Map<string, Tally>, { tested }: RiskRecord | PortfolioRecord): void {
  if (!tested) return;
  for (const level in tested) {
    let tally = tallies.get(level);
    if (!tally) tallies.set(level, (tally = { scored: 0, breaches: 0 }));
    tally.scored++;
    if (tested[level].breach) tally.breaches++;
  }
}
