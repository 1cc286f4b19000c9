import type { BarSettings } from '../../ingest/bars';
import { quoted } from '../../ingest/input';
import { DAY_MS } from '../../ingest/time';
import { Zone } from '../../ingest/zone';
import { lengthOfTime, positiveTime, readSection, SettingsError } from './schema';

export const DEFAULT_LATENESS = '2s';

export interface BarOptions {
  /** Such as "1m": gather the messages into bars of this length, which must divide a day. By default each is a period. */
  readonly bar?: string | undefined;
  /** A bar closes once its symbol has had a message this long after its end. Default "2s". */
  readonly lateness?: string | undefined;
  /** Of clock times without an offset, and of the midnight that bars are counted from. Default UTC. */
  readonly timezone?: string | undefined;
}

export function readZone(timezone: unknown): Zone {
  const zone = timezone === undefined ? Zone.UTC : typeof timezone === 'string' && Zone.named(timezone);
  if (zone) return zone;
  throw new SettingsError(
    `timezone must be a name such as America/New_York or an offset such as UTC-5, not ${quoted(timezone)}`,
  );
}

export function readBars({ bar, lateness = DEFAULT_LATENESS, timezone }: BarOptions): BarSettings | undefined {
  const zone = readZone(timezone);
  const latenessMs = readSection(
    'lateness',
    lengthOfTime.refine((ms) => ms <= DAY_MS, 'at most 1d'),
    lateness,
  );
  if (bar === undefined) return undefined;
  const wholeBars = positiveTime.refine(
    (ms) => DAY_MS % ms === 0,
    'a length that divides a day, such as 5s, 1m, 4h or 1d',
  );
  return { lengthMs: readSection('bar', wholeBars, bar), latenessMs, timezone: String(zone) };
}
