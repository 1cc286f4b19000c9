import { takenBack } from '../risk/alerts/alarm';
import { type AlertRecord, ENTRIES, type MonitorRecord, type PortfolioRecord, type WithdrawnRecord } from './records';

/** What tells a record from every other, and so which points it has. */
export type Issue = AlertRecord | Omit<WithdrawnRecord, 'type'>;

const keyOf = (issue: Issue) =>
  JSON.stringify(
    'id' in issue
      ? [issue.id, issue.status, issue.time]
      : [issue.record, issue.portfolio, issue.symbol, issue.child, issue.curve, issue.time],
  );

/** As much of a portfolio's record as its issues follow from. */
interface Outline extends Pick<PortfolioRecord, 'portfolio' | 'time'> {
  readonly type: 'portfolio' | 'revaluation' | 'day';
  readonly positions: readonly { readonly symbol: string }[];
  readonly children: readonly { readonly portfolio: string }[];
}

/** A portfolio's record has several. One that takes something back has none. */
export function issuesOf(record: MonitorRecord | Outline): Issue[] {
  if (record.type === 'rejected' || record.type === 'withdrawn') return [];
  if (record.type === 'alert') return record.withdrawn ? [] : [record];
  const none = { portfolio: null, symbol: null, child: null, time: record.time };
  if (record.type === 'curve') {
    const whole = { ...none, curve: record.curve };
    return [
      { record: 'curve', ...whole },
      ...record.tenors.map(({ symbol }) => ({ record: 'tenor' as const, ...whole, symbol })),
    ];
  }
  if (!('portfolio' in record)) return [{ record: record.type, ...none, symbol: record.symbol }];
  const own = { ...none, portfolio: record.portfolio };
  if (record.type === 'revaluation') return [{ record: record.type, ...own }];
  const { position, child } = ENTRIES[record.type];
  return [
    { record: record.type, ...own },
    ...record.positions.map(({ symbol }) => ({ record: position, ...own, symbol })),
    ...record.children.map(({ portfolio }) => ({ record: child, ...own, child: portfolio })),
  ];
}

/**
 * The records that turn a stretch of output, `before`, into `after`. First what no longer holds is taken back, latest
 * first. Then comes all of `after`, with `revised` on each record that replaces one.
 */
export function revise(before: readonly Issue[], after: readonly MonitorRecord[]): MonitorRecord[] {
  if (before.length === 0) return [...after];
  const old = new Map(before.map((issue) => [keyOf(issue), issue]));
  const kept = new Set(after.flatMap(issuesOf).map(keyOf));
  const gone = [...old].flatMap(([key, issue]) => (kept.has(key) ? [] : [issue])).reverse();
  const alerts = after.filter((record) => record.type === 'alert');
  const ended = new Set([
    ...gone.flatMap((issue) => ('id' in issue && issue.status !== 'resolved' ? issue.id : [])),
    ...alerts.flatMap(({ id, status }) => (status === 'resolved' ? id : [])),
  ]);
  const isRevised = (record: MonitorRecord) => issuesOf(record).some((issue, i) => i === 0 && old.has(keyOf(issue)));
  return [
    ...gone.map((issue) => ('id' in issue ? takenBack(issue, ended.has(issue.id)) : withdrawn(issue))),
    ...after.map((record) => (isRevised(record) ? { ...record, revised: true as const } : record)),
  ];
}

function withdrawn(issue: Omit<WithdrawnRecord, 'type'>): WithdrawnRecord {
  return { type: 'withdrawn', ...issue };
}
