import type { Sink } from '../pipeline';
import type { MonitorRecord, RejectedRecord, RiskRecord } from '../records';

const JUMPS_KEPT = 5;
const REJECTIONS_KEPT = 5;
/** A return is listed as a jump when that is more likely than not. */
const LIKELY = 0.5;

export interface SymbolSummary {
  readonly first: RiskRecord;
  latest: RiskRecord;
  returns: number;
  /** The returns that were tested after the warm-up. */
  scored: number;
  /** Among those, by level. */
  readonly breaches: Map<string, number>;
  /** Largest first. */
  jumps: RiskRecord[];
}

/** What a run came to, in memory that does not grow with its length. */
export class Summary implements Sink {
  readonly symbols = new Map<string, SymbolSummary>();
  readonly firstRejections: RejectedRecord[] = [];
  rejected = 0;

  write(records: readonly MonitorRecord[]): Promise<void> {
    for (const record of records) {
      if (record.type === 'risk') this.add(record);
      if (record.type === 'rejected' && this.rejected++ < REJECTIONS_KEPT) this.firstRejections.push(record);
    }
    return Promise.resolve();
  }

  private add(record: RiskRecord): void {
    let summary = this.symbols.get(record.symbol);
    if (!summary) {
      summary = { first: record, latest: record, returns: 0, scored: 0, breaches: new Map(), jumps: [] };
      this.symbols.set(record.symbol, summary);
    }
    summary.latest = record;
    summary.returns++;
    if (record.jumpProbability > LIKELY) {
      const jumps = [...summary.jumps, record];
      summary.jumps = jumps.sort((a, b) => Math.abs(b.return) - Math.abs(a.return)).slice(0, JUMPS_KEPT);
    }
    if (record.warmingUp || !record.tested) return;
    summary.scored++;
    for (const level in record.tested) {
      if (record.tested[level].breach) summary.breaches.set(level, (summary.breaches.get(level) ?? 0) + 1);
    }
  }
}
