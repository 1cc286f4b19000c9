// The fixtures stand for what users have stored, and are never made again. See test/fixtures/README.md.
import { cpSync, mkdtempSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseLines, recordsOf, ROOT, scratchFiles } from './support/cli';
import {
  BROKER,
  createTopic,
  deleteTopic,
  describeWith,
  keyed,
  send,
  uniqueName,
  UNTIL_IDLE,
} from './support/services';

const file = scratchFiles();

/** To four digits, which leaves room for rounding and none for a filter that has started again. */
function roughly(value) {
  if (typeof value === 'number') return expect.closeTo(value, 4 - Math.log10(Math.abs(value) + 1e-9));
  if (typeof value !== 'object' || value === null) return value;
  return Array.isArray(value)
    ? value.map(roughly)
    : Object.fromEntries(Object.entries(value).map(([key, each]) => [key, roughly(each)]));
}

const sorted = (records) =>
  records.toSorted((a, b) => `${a.type}${a.id}${a.symbol}`.localeCompare(`${b.type}${b.id}${b.symbol}`));

describe.each(['state-1'])('%s', (name) => {
  const fixture = join(ROOT, 'test/fixtures', name);
  const read = (own) => parseLines(readFileSync(join(fixture, own), 'utf8'));
  const flags = () => {
    const folder = mkdtempSync(join(dirname(file('x', '')), name));
    cpSync(join(fixture, 'state'), folder, { recursive: true });
    return ['--config', join(fixture, 'config.json'), '--state', folder];
  };

  test('opens in replay', async () => {
    const records = await recordsOf(['replay', join(fixture, 'replay.input.jsonl'), ...flags()]);
    expect(sorted(records)).toMatchObject(roughly(sorted(read('replay.records.jsonl'))));
  });

  describeWith({ Kafka: BROKER })('with a broker', () => {
    test('opens in monitor', async () => {
      await deleteTopic(name).catch(() => undefined);
      await createTopic(name, 1);
      await send(name, keyed(read('monitor.input.jsonl')));
      const args = ['monitor', '--brokers', BROKER, '--topic', name, '--group', uniqueName(), ...UNTIL_IDLE];
      expect(sorted(await recordsOf([...args, ...flags()]))).toMatchObject(
        roughly(sorted(read('monitor.records.jsonl'))),
      );
    });
  });
});
