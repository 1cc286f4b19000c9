import { createServer } from 'node:http';
import { createMonitor } from '../../index';
import { launch, listen, parseLines, tailwatch, until } from '../support/cli';
import { INDEX, messagesOf, simulatedReturns } from '../support/series';
import {
  BROKER,
  committed,
  createTopic,
  describeWith,
  expectStored,
  INFLUX,
  keyed,
  monitorOf,
  query,
  received,
  send,
  uniqueName,
  UNTIL_IDLE,
  withAdmin,
} from '../support/services';
import { faultyLink } from '../support/trial';

const messages = messagesOf('A', simulatedReturns(INDEX, 150));

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('monitor', () => {
  test('sends records to an output topic, and rejected messages with their reasons to a dead-letter topic', async () => {
    const [name, output] = [uniqueName(), uniqueName()];
    const future = JSON.stringify({ ...messages[9], time: '2099-01-01' });
    const bad = [
      future,
      null,
      JSON.stringify(messages[9]),
      JSON.stringify(messages[3]),
      Buffer.from([0xff]),
      'x'.repeat(900_000),
    ];
    await send(name, keyed(messages).toSpliced(10, 0, ...bad.map((value) => ({ key: 'A', value }))));
    const { stdout } = await tailwatch(monitorOf(name, '--output-topic', output, ...UNTIL_IDLE));

    const letters = (await received(`${name}.${name}.rejected`)).map(({ value }) => value);
    expect(letters).toMatchObject([
      { reason: expect.stringContaining('too far in the future'), offset: '10', key: 'A', value: future },
      { reason: expect.stringContaining('tombstone'), value: null },
      { reason: expect.stringContaining('time repeats') },
      { reason: expect.stringContaining('time goes backwards') },
      { reason: expect.stringContaining('not valid JSON'), valueBase64: '/w==' },
      { reason: expect.stringContaining('--max-message-bytes'), value: 'x'.repeat(65_536), truncated: true },
    ]);
    expect(letters).toMatchObject(parseLines(stdout));
    const results = (await received(output)).filter(({ value }) => value.type !== 'rejected');
    expect(results).toEqual((await createMonitor().observe(messages)).map((value) => ({ key: 'A', value })));
  });

  test.each(['--output-topic', '--dead-letter-topic'])('refuses its own input as %s', async (flag) => {
    expect(await tailwatch(monitorOf('t', flag, 't'))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`${flag} must differ`),
    });
  });

  test('answers probes and scrapes, and a signal in an outage ends it without losing anything', async () => {
    const [name, link] = [uniqueName(), await faultyLink()];
    const env = { TAILWATCH_SERVE_TOKEN: 'sixteen-or-more-letters' };
    const args = monitorOf(name, '--influx', link.url, '--influx-database', name, '--log-format', 'json');
    const { child, printed, done } = launch([...args, '--metrics', 0, '--checkpoint-every', 0], { env });
    await until(() => printed.stderr.includes('waiting for it'));
    const base = /metrics are at (\S+\/)metrics/.exec(printed.stderr)[1];
    const get = async (path, headers) =>
      fetch(base + path, { headers }).then(async (answer) => [answer.status, await answer.text()]);
    const scrape = async () =>
      (await get('metrics', { authorization: `Bearer ${env.TAILWATCH_SERVE_TOKEN}` }))[1].split('\n');
    expect([await get('healthz'), await get('readyz'), (await get('metrics'))[0]]).toEqual([
      [200, 'ok\n'],
      [503, 'it is waiting for its topics\n'],
      401,
    ]);

    await send(name, keyed(messages.slice(0, 100)));
    await until(
      async () => (await committed(name, name)) === 100 && (await scrape()).includes('tailwatch_unsaved_seconds 0'),
    );
    expect(await get('readyz')).toEqual([200, 'ok\n']);
    link.down = true;
    await send(name, keyed(messages.slice(100)));
    await until(async () => (await get('readyz'))[1] === 'it is waiting for InfluxDB\n');
    expect(await get('healthz')).toEqual([200, 'ok\n']);
    const wanted = ['ready 0', 'partitions 4', 'symbols 1', 'lag_messages 50', 'latency_seconds_count 100'];
    expect(await scrape()).toEqual(expect.arrayContaining(wanted.map((line) => `tailwatch_${line}`)));

    child.kill('SIGTERM');
    const { status, stderr } = await done;
    expect(status).toBe(1);
    expect(parseLines(stderr)).toContainEqual({
      time: expect.any(String),
      level: 'info',
      message: expect.any(String),
      event: 'assigned',
      partitions: [0, 1, 2, 3],
    });
    expect(parseLines(stderr).at(-1)).toMatchObject({
      level: 'error',
      message: expect.stringContaining('cannot reach InfluxDB'),
    });
    link.down = false;
    expect((await tailwatch([...args, ...UNTIL_IDLE])).stderr).toContain('stopped after 50 returns');
    await expectStored(name, await createMonitor().observe(messages));
  });

  test('stops at refused credentials, and does not log them although the server repeats them', async () => {
    const [name, secret] = [uniqueName(), 'a-very-secret-token'];
    const server = createServer(({ headers }, answer) => answer.writeHead(401).end(`no such ${headers.authorization}`));
    await send(name, keyed(messages));
    const args = monitorOf(
      name,
      '--influx',
      `http://127.0.0.1:${await listen(server.unref())}`,
      '--log-format',
      'json',
    );
    const { status, stderr } = await tailwatch(args, { env: { TAILWATCH_INFLUX_TOKEN: secret } });
    expect([status, stderr.includes(secret), parseLines(stderr).at(-1).message]).toEqual([
      1,
      false,
      expect.stringContaining('TAILWATCH_INFLUX_TOKEN'),
    ]);
  });

  test('goes on past points that are older than the retention, and says so', async () => {
    const name = uniqueName();
    await query(name, `CREATE DATABASE "${name}" WITH DURATION 1d`);
    await send(name, keyed([...messages, { symbol: 'A', time: Date.now(), return: 0.01 }]));
    const ran = await tailwatch(monitorOf(name, '--influx', INFLUX, '--influx-database', name, ...UNTIL_IDLE));
    expect(ran).toMatchObject({ status: 0, stderr: expect.stringContaining('older than its retention') });
    expect(await query(name, 'SELECT count(ess) FROM risk')).toMatchObject([{ count: 1 }]);
  });

  test.each(['stdout', 'stderr'])('goes on when its %s is closed', async (stream) => {
    const name = uniqueName();
    const flags = ['--influx', INFLUX, '--influx-database', name, '--format', 'jsonl'];
    await send(name, keyed(messages.slice(0, 20)));
    const { child, done } = launch(monitorOf(name, ...flags));
    await until(async () => (await committed(name, name)) === 20);
    child[stream].destroy();
    const rest = [...messages.slice(20), { ...messages.at(-1), time: '2024-01-01', return: -0.5 }];
    await send(name, keyed(rest));
    await until(async () => (await committed(name, name)) === 20 + rest.length);
    child.kill('SIGTERM');
    const { status, stderr } = await done;
    expect([status, stderr.includes('standard output was closed')]).toEqual([0, stream === 'stdout']);
    await expectStored(name, await createMonitor().observe([...messages.slice(0, 20), ...rest]));
  });

  test('ends when standard output is closed and it has nowhere else to write, and leaves the rest to the next run', async () => {
    const name = uniqueName();
    await send(name, keyed(messages));
    const { child, done } = launch(monitorOf(name));
    child.stdout.destroy();
    expect((await done).stderr).toContain('records go nowhere else');
    const { stdout } = await tailwatch(monitorOf(name, '--session-timeout', 1, ...UNTIL_IDLE));
    expect(parseLines(stdout)).toEqual(await createMonitor().observe(messages));
  });

  test('names a state topic that takes only small messages, with the size that it needs', async () => {
    const name = uniqueName();
    const state = `${name}.${name}.state`;
    await createTopic(state, 2, { 'cleanup.policy': 'compact', 'max.message.bytes': '20000' });
    await send(name, keyed(messages));
    const { status, stderr } = await tailwatch(monitorOf(name, ...UNTIL_IDLE));
    expect(stderr).toContain(`topic ${state} has max.message.bytes=20000, and checkpoints need at least 525312`);
    expect([status, stderr.trim().split('\n').at(-1)]).toEqual([
      1,
      expect.stringMatching(`topic ${state}: .* at least 525312$`),
    ]);
  });

  test('does without the topic settings that a managed service refuses, and keeps the others', async () => {
    const name = `managed-${uniqueName()}`;
    await send(name, keyed(messages));
    const { status, stderr } = await tailwatch(monitorOf(name, ...UNTIL_IDLE));
    expect([status, stderr.match(/refused .* for/g)]).toEqual([
      0,
      ['refused segment.bytes, min.cleanable.dirty.ratio for', 'refused segment.bytes for'],
    ]);
    const resources = [{ type: 2, name: `${name}.${name}.state`, configNames: ['cleanup.policy', 'segment.ms'] }];
    const described = await withAdmin((admin) => admin.describeConfigs({ resources }));
    expect(described.resources[0].configEntries.map(({ configValue }) => configValue).sort()).toEqual([
      '600000',
      'compact',
    ]);
  });

  test('forgets symbols that came once when real ones need their room, and says so', async () => {
    const name = uniqueName();
    const junk = ['X', 'Y'].map((symbol) => ({ symbol, time: '1990-01-01', return: 0.01 }));
    const real = ['A', 'B'].flatMap((symbol) => messages.map((each) => ({ ...each, symbol })));
    const run = async (own) => {
      await send(name, keyed(own));
      return tailwatch(
        monitorOf(name, '--max-symbols', 2, '--influx', INFLUX, '--influx-database', name, ...UNTIL_IDLE),
      );
    };
    await run(junk);
    expect(await run(real.slice(0, 200))).toMatchObject({
      stdout: '',
      stderr: expect.stringContaining('forgetting "X"'),
    });
    expect(await run(real.slice(200))).toMatchObject({ stdout: '', stderr: expect.not.stringContaining('limit') });
    await expectStored(name, await createMonitor().observe([...junk, ...real]));
  });

  test('a monitor too many stands by, a partition that is added is taken up, and shared monitors want keys', async () => {
    const name = uniqueName();
    await createTopic(name, 1);
    const pair = [0, 1].map(() => launch(monitorOf(name, '--session-timeout', 2)));
    const printed = (stream) => pair.map((monitor) => monitor.printed[stream]).join('');
    await until(() => printed('stderr').includes('standing by'));
    await withAdmin((admin) => admin.createPartitions({ topicPartitions: [{ topic: name, count: 2 }] }));
    await until(
      () => printed('stderr').includes('partitions 0 of 2') && printed('stderr').includes('partitions 1 of 2'),
    );
    const spread = keyed(messages.slice(0, 2)).map((message, partition) => ({ ...message, partition }));
    await send(name, [...spread, { partition: 1, value: JSON.stringify(messages[2]) }]);
    await until(
      () => printed('stdout').includes('it has no key') && printed('stderr').includes('"A" has come on partitions'),
    );
    for (const { child } of pair) child.kill('SIGTERM');
    expect(await Promise.all(pair.map(({ done }) => done))).toMatchObject([{ status: 0 }, { status: 0 }]);
  });
});
