import type { Origin } from '../ingest/input';

export const EXIT = { done: 0, failed: 1, badUsage: 2, rejected: 3 };

/** Everything that is not a result goes to standard error. */
export function note(message: string): void {
  process.stderr.write(`tailwatch: ${message}\n`);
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
