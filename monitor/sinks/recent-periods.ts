import type { PortfolioRecord, RevaluationRecord, RiskRecord } from '../records';
import { RecentValues } from './recent-values';

/** Whole records are large. These serve when the latest is withdrawn and none takes its place. */
export const RECORDS_KEPT = 3;

/**
 * Follows one symbol or portfolio through revisions: its current figures, and for each period that can still change a
 * number from which the caller can undo what that period added to its totals.
 */
export class RecentPeriods<Period extends RiskRecord | PortfolioRecord> {
  count = 0;
  private readonly marks: RecentValues<number>;
  private readonly records = new RecentValues<Period>(RECORDS_KEPT);
  private readonly revaluations = new RecentValues<RevaluationRecord>(RECORDS_KEPT);
  private firstSettledMs: number | undefined;

  constructor(reach: number) {
    this.marks = new RecentValues(reach, (_, timeMs) => (this.firstSettledMs ??= timeMs));
  }

  get firstMs(): number {
    return this.firstSettledMs ?? this.marks.timesMs.at(0) ?? Infinity;
  }

  get lastMs(): number {
    return this.marks.timesMs.at(-1) ?? this.marks.settledMs;
  }

  /** The periods up to this time can no longer change. */
  get settledMs(): number {
    return this.marks.settledMs;
  }

  /** The last period's record. Undefined if there is none, or if more have been withdrawn than were kept. */
  get latest(): Period | undefined {
    return this.records.timesMs.at(-1) === this.lastMs ? this.records.values.at(-1) : undefined;
  }

  /** The latest, if the portfolio has traded since its last period. */
  get revaluation(): RevaluationRecord | undefined {
    const { timesMs, values } = this.revaluations;
    return (timesMs.at(-1) ?? NaN) >= this.lastMs ? values.at(-1) : undefined;
  }

  /** Whether the record is for a period that is settled, or for one that is here without being a revision of it. */
  isRepeat({ revised }: Period, timeMs: number): boolean {
    return timeMs <= this.settledMs || (!revised && this.marks.has(timeMs));
  }

  /** Gives the mark of the period that it replaces. */
  put(record: Period, timeMs: number, mark: number): number | undefined {
    const replaced = this.marks.put(timeMs, mark);
    if (replaced === undefined) this.count++;
    this.records.put(timeMs, record);
    this.revaluations.remove(timeMs);
    return replaced;
  }

  /** Gives the period's mark, if it was here. */
  withdraw(timeMs: number): number | undefined {
    const mark = this.marks.remove(timeMs);
    if (mark !== undefined) this.count--;
    this.records.remove(timeMs);
    return mark;
  }

  revalue(record: RevaluationRecord): void {
    this.revaluations.put(Date.parse(record.time), record);
  }

  withdrawRevaluation(timeMs: number): void {
    this.revaluations.remove(timeMs);
  }
}
