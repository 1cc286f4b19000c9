import { longestReach } from '../../ingest/recent-prices';
import type { AlertRecord } from '../records';
import { revise } from '../revision';
import type { GivenAlerts } from '../symbols/symbol-alerts';

/**
 * For two states of a symbol that was saved with several partitions.
 * A recovery sends an earlier checkpoint's unsent alerts again, but does not repeat a late event that the later state has
 * had. These take back again what such events took back.
 * @param resent The symbol's alerts that were unsent in checkpoints. Some may be later than the state beside them.
 */
export function withdrawnBetween(
  earlier: GivenAlerts,
  later: GivenAlerts,
  resent: readonly AlertRecord[],
  window: number,
): AlertRecord[] {
  // Corrections can remove a window of returns. With fewer still, the symbol has started anew.
  if (later.returns < earlier.returns - window) return [];
  const isBetween = ({ time }: AlertRecord) => Date.parse(time) > earlier.timeMs && Date.parse(time) <= later.timeMs;
  // A state keeps no note of a resolution that came from a change of settings.
  const since = resent.filter((alert) => alert.status !== 'resolved' && !alert.withdrawn && isBetween(alert));
  const remembered = [...earlier.given, ...since.map((alert) => ({ alert, returns: earlier.returns + 1 }))].filter(
    ({ returns }) => returns > later.returns - longestReach(window) + window,
  );
  const [before, after] = [remembered, later.given].map((own) => own.map(({ alert }) => alert));
  return revise(before, after).filter((record): record is AlertRecord => record.type === 'alert' && !!record.withdrawn);
}
