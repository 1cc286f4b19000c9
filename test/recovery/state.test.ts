import { mkdtempSync, readdirSync, rmSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createMonitor } from '../../index';
import { launch, parseLines, recordsOf, scratchFiles, tailwatch, until } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import {
  BROKER,
  committed,
  createTopic,
  deleteTopic,
  describeWith,
  keyed,
  monitorOf,
  received,
  send,
  uniqueName,
  UNTIL_IDLE,
  withAdmin,
} from '../support/services';

const file = scratchFiles();
const newFolder = () => mkdtempSync(join(dirname(file('x', '')), 'state-'));
const linesOf = (messages) => messages.map((message) => JSON.stringify(message)).join('\n');

const OPTIONS = { particles: 64, portfolios: { book: { positions: { A: 1e6, B: -5e5 }, limit: 1 } } };
const CONFIG = ['--config', file('book.json', JSON.stringify(OPTIONS))];
const series = ['A', 'B'].map((symbol, seed) => messagesOf(symbol, simulatedReturns(INDEX, 600, seed)));
const messages = series[0].flatMap((message, t) => [message, series[1][t]]);
const CUT = 2 * 560;

const replay = (folder, own, ...flags) =>
  tailwatch(['replay', '-', ...CONFIG, '--state', folder, ...flags], { input: linesOf(own) });
const inOrder = (records) => records.map((record) => JSON.stringify(record)).sort();

let early, late;
beforeAll(async () => {
  const monitor = createMonitor(OPTIONS);
  [early, late] = [await monitor.observe(messages.slice(0, CUT)), await monitor.observe(messages.slice(CUT))];
});

describe('replay --state', () => {
  test('goes on where it stopped, with any number of workers, and from the checkpoint before a torn one', async () => {
    const folder = join(newFolder(), 'made');
    expect(parseLines((await replay(folder, messages.slice(0, CUT), '--workers', 2)).stdout)).toEqual(early);
    const second = await replay(folder, messages, '--workers', 3);
    expect(parseLines(second.stdout)).toEqual(late);
    expect(second.stderr).toContain('skipped 1,120 rows');

    const names = readdirSync(folder).sort();
    expect(names).toHaveLength(2);
    truncateSync(join(folder, names[1]), 30_000);
    const third = await replay(folder, messages);
    expect(parseLines(third.stdout)).toEqual(late);
    expect(third.stderr).toMatch(/is damaged: it is cut short; going on from replay/);

    const before = readdirSync(folder);
    expect(await replay(folder, messages, '--format', 'table')).toMatchObject({ status: 0, stdout: '' });
    expect(readdirSync(folder)).toEqual(before);
    expect(await replay(folder, messages, '--lag', 5)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--lag 20, not 5'),
    });
  });

  test('keeps a second process out, and a killed one has saved along the way', async () => {
    const folder = newFolder();
    const args = ['replay', '-', ...CONFIG, '--state', folder, '--checkpoint-every', 0];
    const { child, printed, done } = launch(args, { input: null });
    child.stdin.write(`${linesOf(messages.slice(0, CUT))}\n`);
    await until(() => printed.stdout.split('\n').length > early.length);
    expect(await replay(folder, messages)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('another Tailwatch is using it'),
    });
    child.kill('SIGKILL');
    await done;
    expect(parseLines((await replay(folder, messages)).stdout)).toEqual(late);
  });
});

describeWith({ Kafka: BROKER })('monitor', () => {
  test('warns once that a warm start lacks the symbols that come', async () => {
    const [name, folder] = [uniqueName(), newFolder()];
    await replay(folder, messages.slice(0, 20));
    await send(name, keyed(messages.slice(0, 20).map((each) => ({ ...each, symbol: `other ${each.symbol}` }))));
    const { stderr } = await tailwatch(monitorOf(name, ...CONFIG, '--warm-start', folder, ...UNTIL_IDLE));
    expect(stderr.match(/"other \w+" starts cold: the warm start lacks it/g)).toHaveLength(1);
  });

  test.each(['--state', '--warm-start'])(
    "%s goes live from a replay's state, on a topic that overlaps it",
    async (flag) => {
      const [name, folder] = [uniqueName(), newFolder()];
      await replay(folder, messages.slice(0, CUT));
      const records = [];
      for (const part of [
        messages.slice(CUT - 40, CUT - 20),
        messages.slice(CUT - 20, CUT + 31),
        messages.slice(CUT + 31),
      ]) {
        await send(name, keyed(part));
        const { child, done } = launch(monitorOf(name, ...CONFIG, flag, folder, '--checkpoint-every', 1000));
        const sent = messages.indexOf(part.at(-1)) + 1 - (CUT - 40);
        await until(async () => (await committed(name, name)) === sent);
        child.kill('SIGTERM');
        expect(await done).toMatchObject({ status: 0 });
        records.push(...parseLines((await done).stdout));
      }
      // The replay told no one of the limit that it left breached.
      const firing = ofType('alert', early).filter(({ rule }) => rule === 'limit');
      expect(firing).toMatchObject([{ status: 'firing' }]);
      expect(inOrder(records)).toEqual(inOrder([...firing, ...late]));
      const own = (await withAdmin((admin) => admin.listTopics())).filter((topic) => topic.startsWith(`${name}.`));
      expect(own).toHaveLength(flag === '--state' ? 0 : 3);
      if (flag !== '--state') return;
      const rest = monitorOf(name, '--particles', 64, flag, folder, ...UNTIL_IDLE);
      expect([await recordsOf(rest), await recordsOf(rest)]).toMatchObject([
        [{ id: firing[0].id, status: 'resolved' }],
        [],
      ]);
      for (const each of readdirSync(folder)) if (each.startsWith('desk.')) rmSync(join(folder, each));
      expect(await tailwatch(rest)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('has no checkpoint for desk'),
      });
    },
  );

  test('keeps two checkpoints in a compacted topic, falls back there, and never starts afresh unasked', async () => {
    const name = uniqueName();
    const state = `${name}.${name}.state`;
    const run = (...flags) => tailwatch(monitorOf(name, ...CONFIG, ...UNTIL_IDLE, ...flags));
    await createTopic(name, 1);
    for (const part of [messages.slice(0, CUT), messages.slice(CUT)]) await send(name, keyed(part)).then(() => run());
    const { resources } = await withAdmin((admin) =>
      admin.describeConfigs({ resources: [{ type: 2, name: state, configNames: ['cleanup.policy'] }] }),
    );
    expect(resources[0].configEntries).toMatchObject([{ configValue: 'compact' }]);
    const compacted = new Map((await received(state)).map(({ key, value }) => [key, value]));
    const pieces = [...compacted.keys()].filter((key) => compacted.get(key) && /^partition.*#0$/.test(key));
    expect(pieces.map((key) => key.split('.')[2])).toEqual([String(CUT), String(messages.length)]);

    const [journal] = await withAdmin((admin) => admin.fetchTopicOffsets(`${name}.${name}.desk`));
    expect(Number(journal.low)).toBeGreaterThan(0);

    expect(await run('--seed', 2)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`topic ${state} was made with --seed 1, not 2`),
    });
    expect(await run('--state', newFolder())).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('has no checkpoint for partition-0'),
    });

    // An entry that leads nowhere is what the index holds once pieces have been lost.
    await send(state, [
      { partition: 0, key: pieces[1].replace('#0', ''), value: '{"partition":0,"pieces":1,"from":0}' },
    ]);
    const { stdout, stderr } = await run();
    expect(stderr).toMatch(/is damaged: piece 1 of 1 is missing; going on from/);
    expect(parseLines(stdout)).toEqual(late.filter(({ portfolio }) => !portfolio));
  });

  test('refuses a state topic that would delete checkpoints', async () => {
    const name = uniqueName();
    for (const topic of [name, `${name}.${name}.state`]) await createTopic(topic, 1);
    expect(await tailwatch(monitorOf(name))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('cleanup.policy=delete'),
    });
  });

  test('a silence and a period that did not wait stay as they were written, although a crash follows', async () => {
    const name = uniqueName();
    const config = {
      ...OPTIONS,
      alerts: { silence: { after: '1s' } },
      portfolios: { book: { positions: { A: 1, B: 1 }, wait: '1s' } },
    };
    const args = monitorOf(name, '--config', file('live.json', JSON.stringify(config)), '--session-timeout', 1);
    await send(name, keyed(messages.slice(0, CUT + 1)));
    const { child, printed, done } = launch(args);
    await until(() => printed.stdout.includes('"carried":["B"]') && printed.stdout.includes('"silence"'));
    child.kill('SIGKILL');
    await send(name, keyed(messages.slice(CUT + 1)));

    const decided = (records) => records.filter(({ rule, carried }) => rule === 'silence' || carried?.length > 0);
    const before = decided(parseLines((await done).stdout));
    const { id } = before.find(({ rule }) => rule);
    expect(before).toHaveLength(2);
    expect(decided(await recordsOf([...args, ...UNTIL_IDLE]))).toEqual([
      ...before,
      expect.objectContaining({ id, status: 'resolved' }),
    ]);
  });

  test('notices a topic that was made again while it was away, and messages that retention took', async () => {
    const name = uniqueName();
    const run = () => tailwatch(monitorOf(name, '--particles', 64, ...UNTIL_IDLE));
    const returnsIn = ({ stdout }) => ofType('risk', parseLines(stdout)).length;
    await send(name, keyed(series[0].slice(0, 10)));
    await run();
    await deleteTopic(name);
    await send(name, keyed(series[0].slice(10, 50)));
    const again = await run();
    expect([returnsIn(again), again.stderr]).toEqual([
      40,
      expect.stringContaining('is not the log that was read to offset 10'),
    ]);

    const [{ partition }] = await send(name, keyed(series[0].slice(50, 60)));
    const trimmed = { topic: name, partitions: [{ partition, offset: '45' }] };
    await withAdmin((admin) => admin.fetchTopicOffsets(name).then(() => admin.deleteTopicRecords(trimmed)));
    const after = await run();
    expect([returnsIn(after), after.stderr]).toEqual([5, expect.stringContaining('no longer has offsets 40 to 44')]);
  });
});
