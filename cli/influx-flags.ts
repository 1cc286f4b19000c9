import type { Option } from 'commander';
import type { RetryPolicy } from '../monitor/sinks/retry';
import { SettingsError } from '../monitor/settings/schema';
import type { InfluxTarget } from '../monitor/sinks/influx-target';
import * as parse from './flag-values';
import { flag } from './flags';
import { variable } from './layers';
import { warn } from './messages';

const DEFAULT_DATABASE = 'tailwatch';
const DEFAULT_RETRY_SECONDS = 300;

export interface InfluxFlags {
  readonly influx?: string;
  readonly influxDatabase?: string;
  readonly influxOrg?: string;
  readonly influxBucket?: string;
  readonly retryFor?: number;
}

export function influxFlags(): Option[] {
  return [
    flag('Output', '--influx <url>', 'write points to this InfluxDB'),
    flag('Output', '--influx-bucket <name>', 'InfluxDB 2.x or 3; the token is in TAILWATCH_INFLUX_TOKEN', parse.name),
    flag('Output', '--influx-org <name>', 'InfluxDB 2.x', parse.name),
    flag(
      'Output',
      '--influx-database <name>',
      `InfluxDB 1.x; a login is in TAILWATCH_INFLUX_USERNAME and _PASSWORD (default: ${DEFAULT_DATABASE})`,
      parse.name,
    ),
    flag(
      'Output',
      '--retry-for <seconds>',
      `how long to outlast an outage once running (default: ${DEFAULT_RETRY_SECONDS}; for monitor, without end)`,
      parse.seconds,
    ),
  ];
}

export function retryPolicyOf({ retryFor = DEFAULT_RETRY_SECONDS }: InfluxFlags): RetryPolicy {
  return { retryForMs: 1000 * retryFor, warn };
}

export function influxTargetOf(flags: InfluxFlags): InfluxTarget | undefined {
  const { influx, influxDatabase: database, influxOrg: org, influxBucket: bucket } = flags;
  if (influx === undefined) {
    if (database ?? org ?? bucket) throw new SettingsError('name the InfluxDB server too, with --influx URL');
    return undefined;
  }
  const url = checkUrl(influx);
  const token = variable('TAILWATCH_INFLUX_TOKEN')?.trim();
  if (token && !/^[\x20-\x7e]+$/.test(token))
    throw new SettingsError('TAILWATCH_INFLUX_TOKEN must be one line of ASCII');
  if (database !== undefined && (org ?? bucket)) {
    throw new SettingsError('give --influx-database for InfluxDB 1.x, or --influx-bucket for 2.x and 3, not both');
  }
  // InfluxDB 3 calls a bucket a database, so a token decides the API whichever flag names it.
  if (token ?? org ?? bucket)
    return { url, api: 2, org: org ?? '', bucket: bucket ?? database ?? DEFAULT_DATABASE, token };
  const [username, password] = [variable('TAILWATCH_INFLUX_USERNAME'), variable('TAILWATCH_INFLUX_PASSWORD')];
  return { url, api: 1, database: database ?? DEFAULT_DATABASE, username, password };
}

/** The address is never repeated in a complaint, since it may hold a secret. */
function checkUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw new SettingsError('--influx must be an address such as http://localhost:8086');
  }
  if (url.username || url.password || url.search) {
    throw new SettingsError(
      '--influx takes no login or query; use TAILWATCH_INFLUX_TOKEN, or TAILWATCH_INFLUX_USERNAME and _PASSWORD',
    );
  }
  return url.origin + url.pathname.replace(/\/$/, '');
}
