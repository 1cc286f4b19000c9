import { isoTime } from '../../ingest/time';
import type { AlertRecord } from '../../risk/alerts/alarm';
import { watches } from '../../risk/alerts/rules';
import type { Settings } from './settings';

/** The records that end the alerts whose rule, symbol, portfolio or limit has gone from the settings, since nothing else would. */
export function endUnwatched(firing: readonly AlertRecord[], settings: Settings): AlertRecord[] {
  return firing
    .filter((alert) => !isWatched(alert, settings))
    .map((alert) => ({
      ...alert,
      status: 'resolved',
      time: isoTime(Date.parse(alert.time) + 1),
      message: `No longer watched: ${alert.message}`,
    }));
}

function isWatched({ rule, portfolio, symbol }: AlertRecord, { rules, portfolios }: Settings): boolean {
  if (!watches(rules?.[rule], { symbol, portfolio })) return false;
  if (portfolio === null) return true;
  const book = portfolios.find(({ name }) => name === portfolio);
  if (rule !== 'limit' && rule !== 'nearLimit') return book !== undefined;
  return (symbol === null ? book : book?.positions.find((each) => each.symbol === symbol))?.limit !== undefined;
}
