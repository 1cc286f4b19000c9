// The fixtures stand for what users have stored, and are never made again. See test/fixtures/README.md.
import { cpSync, mkdtempSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { launch, parseLines, recordsOf, ROOT, scratchFiles, tailwatch, until } from '../support/cli';
import {
  BROKER,
  createTopic,
  deleteTopic,
  describeWith,
  joinGroup,
  keyed,
  monitorOf,
  send,
  uniqueName,
  UNTIL_IDLE,
  withAdmin,
} from '../support/services';

const file = scratchFiles();

/**
 * Relative errors, by record and field. The pool and the books forecast otherwise than the release did, so what comes from
 * them need only go on from where it was. The rest is to four digits, which leaves no room for a filter that has started again.
 */
function toleranceOf({ type }, field, name) {
  if (type === 'portfolio' && ['next', 'tested', 'positions'].includes(field)) return 0.2;
  if (['bayesian', 'diffusion', 'gradient', 'extension'].includes(name)) return 1e-4;
  if (['next', 'tested', 'horizons', 'intraperiod', 'threshold'].includes(field)) return 0.03;
  // Far out in a tail, these move several times as much as VaR does.
  if (['pit', 'logLikelihood'].includes(field)) return 0.15;
  // The time of day is learned against the pool's forecast.
  return type === 'pool' || name === 'intraday' ? 0.003 : 1e-4;
}

function roughly(value, tolerance) {
  if (typeof value === 'number') return expect.closeTo(value, -Math.log10(2 * tolerance * (Math.abs(value) + 1e-9)));
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((each) => roughly(each, tolerance));
  // A hedge's contribution is near zero, so it has no relative error to speak of.
  const entries = Object.entries(value).filter(([key]) => key !== 'contribution');
  return Object.fromEntries(entries.map(([key, each]) => [key, roughly(each, tolerance)]));
}

const like = (records, name) =>
  sorted(records).map((record) =>
    Object.fromEntries(
      // An alert's message spells out its threshold.
      Object.entries(record)
        .filter(([field]) => field !== 'message')
        .map(([field, value]) => [field, roughly(value, toleranceOf(record, field, name))]),
    ),
  );

const sorted = (records) =>
  records.toSorted((a, b) => `${a.type}${a.id}${a.symbol}`.localeCompare(`${b.type}${b.id}${b.symbol}`));

/** With a copy of the fixture's state. */
function flagsFor(fixture) {
  const folder = mkdtempSync(join(dirname(file('x', '')), 'state'));
  cpSync(join(fixture, 'state'), folder, { recursive: true });
  return ['--config', join(fixture, 'config.json'), '--state', folder];
}

describe.each(['state-1'])('%s', (name) => {
  const fixture = join(ROOT, 'test/fixtures', name);
  const read = (own) => parseLines(readFileSync(join(fixture, own), 'utf8'));
  const flags = () => flagsFor(fixture);

  test('opens in replay', async () => {
    const records = await recordsOf(['replay', join(fixture, 'replay.input.jsonl'), ...flags()]);
    expect(sorted(records)).toMatchObject(like(read('replay.records.jsonl')));
  });

  describeWith({ Kafka: BROKER })('with a broker', () => {
    test('opens in monitor', async () => {
      await deleteTopic(name).catch(() => undefined);
      await createTopic(name, 1);
      await send(name, keyed(read('monitor.input.jsonl')));
      const args = ['monitor', '--brokers', BROKER, '--topic', name, '--group', uniqueName(), ...UNTIL_IDLE];
      expect(sorted(await recordsOf([...args, ...flags()]))).toMatchObject(like(read('monitor.records.jsonl')));
    });
  });
});

describe.each(['release-1'])('%s', (release) => {
  const pathOf = (...names) => join(ROOT, 'test/fixtures', release, ...names);
  const read = (...names) => parseLines(readFileSync(pathOf(...names), 'utf8'));

  test.each(['portfolio', 'open-bars', 'intraday', 'bayesian', 'diffusion', 'gradient', 'extension'])(
    '%s goes on in replay, and again from what that has saved',
    async (name) => {
      const [flags, lines] = [flagsFor(pathOf(name)), read(name, 'input.jsonl').map((each) => JSON.stringify(each))];
      const records = [];
      for (const own of [lines.slice(0, 2), lines])
        records.push(...(await recordsOf(['replay', '-', ...flags], { input: own.join('\n') })));
      expect(sorted(records)).toMatchObject(like(read(name, 'records.jsonl'), name));
    },
  );

  describeWith({ Kafka: BROKER })('with a broker', () => {
    test('a replay of it is a warm start', async () => {
      const name = uniqueName();
      await createTopic(name, 2);
      await send(name, keyed(read('portfolio', 'input.jsonl')));
      const flags = flagsFor(pathOf('portfolio')).map((each) => (each === '--state' ? '--warm-start' : each));
      const figures = (records) => sorted(records.filter(({ type }) => type !== 'alert'));
      expect(figures(await recordsOf(monitorOf(name, ...flags, ...UNTIL_IDLE)))).toMatchObject(
        like(figures(read('portfolio', 'records.jsonl'))),
      );
    });

    test('a group that was killed is upgraded in place, with its state and journal in Kafka', async () => {
      const topics = JSON.parse(gunzipSync(readFileSync(pathOf('group', 'topics.json.gz'))));
      const [topic] = Object.keys(topics);
      const bytesOf = (text) => text && Buffer.from(text, 'base64');
      await withAdmin((admin) => admin.deleteGroups(['group'])).catch(() => undefined);
      for (const [name, { partitions, messages }] of Object.entries(topics)) {
        await deleteTopic(name).catch(() => undefined);
        const config = name.endsWith('.state') ? { 'cleanup.policy': 'compact' } : { 'retention.ms': '-1' };
        await until(() => createTopic(name, partitions, config));
        await send(
          name,
          messages.map((each) => ({ ...each, key: bytesOf(each.key), value: bytesOf(each.value) })),
        );
      }
      await send(topic, read('group', 'input.jsonl'));
      const config = pathOf('group', 'config.json');
      const args = ['monitor', '--brokers', BROKER, '--topic', topic, '--group', 'group', '--config', config];
      const records = await recordsOf([...args, ...UNTIL_IDLE]);
      expect(sorted(records)).toMatchObject(like(read('group', 'records.jsonl')));
      expect(await recordsOf([...args, ...UNTIL_IDLE])).toEqual([]);
    });
  });
});

describeWith({ Kafka: BROKER })('a group with other members', () => {
  test('is joined once the monitors of version 1 have left it', async () => {
    const name = uniqueName();
    await createTopic(name, 2);
    await send(name, keyed([{ symbol: 'A', time: '2020-01-01', return: 0.01 }]));
    const leave = await joinGroup(name, 'tailwatch-sticky');
    const { printed, done } = launch(monitorOf(name, ...UNTIL_IDLE));
    await until(() => printed.stderr.includes('has monitors of another version')).finally(leave);
    expect(await done).toMatchObject({ status: 0, stdout: expect.stringContaining('"type":"risk"') });
  });

  test('is refused if they are no monitors', async () => {
    const name = uniqueName();
    await createTopic(name, 1);
    const leave = await joinGroup(name, 'range');
    const { status, stderr } = await tailwatch(monitorOf(name, ...UNTIL_IDLE)).finally(leave);
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('choose another --group') });
  });
});
