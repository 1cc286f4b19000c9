import type { MonitorRecord } from '../records';

/** The `day` records alone, as if they were the periods, for a sink that follows those. */
export function daysAsPeriods(records: readonly MonitorRecord[]): MonitorRecord[] {
  return records.flatMap((record): MonitorRecord | [] => {
    if (record.type === 'day')
      return 'symbol' in record ? { ...record, type: 'risk' } : { ...record, type: 'portfolio' };
    if (record.type !== 'withdrawn' || record.record !== 'day') return [];
    return { ...record, record: record.symbol === null ? 'portfolio' : 'risk' };
  });
}
