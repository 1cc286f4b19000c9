import type { Origin } from '../ingest/input';
import type { Details, Log } from '../monitor/sinks/log';

export const EXIT = { done: 0, failed: 1, badUsage: 2, rejected: 3 };

export const LOG_FORMATS = ['text', 'json'] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

const SECRET_VARIABLE = /^TAILWATCH_\w*(TOKEN|PASSWORD|PASSPHRASE|SECRET)$/;
/** A shorter secret would blank out ordinary words, and so give itself away. */
const SHORTEST_SECRET = 6;

let logFormat: LogFormat = 'text';

export function setLogFormat(format: LogFormat): void {
  logFormat = format;
}

/** Everything that is not a result goes to standard error. */
function logger(level: 'info' | 'warn' | 'error') {
  return (text: string, details?: Details): void => {
    const message = withoutSecrets(text);
    const entry = () => JSON.stringify({ time: new Date().toISOString(), level, message, ...details });
    process.stderr.write(logFormat === 'json' ? `${entry()}\n` : `tailwatch: ${message}\n`);
  };
}

export const note = logger('info');
export const warn = logger('warn');
export const complain = logger('error');
export const LOG: Log = { inform: note, warn };

let secrets: string[] | undefined;

/** No message is made with a secret, but one may quote a server that repeats what it was sent. */
function withoutSecrets(text: string): string {
  secrets ??= Object.entries(process.env)
    .map(([name, value = '']) => (SECRET_VARIABLE.test(name) ? value.trim() : ''))
    .filter((secret) => secret.length >= SHORTEST_SECRET);
  return secrets.reduce((rest, secret) => rest.replaceAll(secret, '[secret]'), text);
}

export function describeRejection(reason: string, { file, row, topic, partition, offset }: Origin): string {
  const place = file === undefined ? [topic, 'partition', partition, 'offset', offset] : [file, 'row', row];
  return `${place.join(' ')}: ${reason}`;
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
