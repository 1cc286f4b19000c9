import { CompressionTypes } from 'kafkajs';
import { createMonitor } from '../../index';
import { Offsets } from '../../monitor/kafka/offsets';
import { launch, parseLines, recordsOf, scratchFiles, tailwatch, until } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import {
  BROKER,
  committed,
  createTopic,
  deleteTopic,
  describeWith,
  evictMembers,
  expectStored,
  INFLUX,
  keyed,
  monitorOf,
  query,
  received,
  send,
  uniqueName,
  UNTIL_IDLE,
} from '../support/services';
import { faultyLink } from '../support/trial';

const file = scratchFiles();
const messages = messagesOf('A', simulatedReturns(INDEX, 200));

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('monitor, from the real broker to the real InfluxDB', () => {
  test('20 symbols arrive with the values that replay gives', async () => {
    const name = uniqueName();
    const market = ['simulate', '--symbols', 20, '--steps', 300];
    const sent = await tailwatch([...market, '--brokers', BROKER, '--topic', name]);
    expect(sent).toMatchObject({ status: 0, stderr: `tailwatch: sent 6,000 returns to topic ${name}\n` });

    const ran = await tailwatch(
      monitorOf(name, '--influx', INFLUX, '--influx-database', name, '--workers', 2, ...UNTIL_IDLE),
    );
    expect(ran).toMatchObject({
      status: 0,
      stdout: '',
      stderr: expect.stringContaining('6,000 returns of 20 symbols'),
    });
    await expectStored(name, await recordsOf(['replay', '-'], { input: (await tailwatch(market)).stdout }));
    expect(await committed(name, name)).toBe(6000);
  }, 120_000);

  test.each([
    ['svjj', '--learn', 'sgpf', '--draws', 16, '--draw-particles', 16],
    ['ticks', '--particles', 64],
  ])('so does %s, with the fields of its own, over two runs', async (model, ...own) => {
    const [name, flags] = [uniqueName(), ['--model', model, ...own]];
    const { stdout: input } = await tailwatch(['simulate', '--model', model, '--symbols', 2, '--steps', 220]);
    const sent = keyed(parseLines(input));
    await createTopic(name, 1);
    for (const part of [sent.slice(0, 250), sent.slice(250)]) {
      await send(name, part);
      const args = monitorOf(name, '--influx', INFLUX, '--influx-database', name, ...flags, ...UNTIL_IDLE);
      expect(await tailwatch(args)).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/comes every/) });
    }
    const records = await recordsOf(['replay', '-', ...flags], { input });
    expect(ofType('parameters', records).length).toBeGreaterThan(0);
    await expectStored(name, records);
  });

  test('a portfolio over three partitions, filled one after another, is that of replay', async () => {
    const name = uniqueName();
    const series = ['A', 'B', 'C'].map((symbol, seed) =>
      messagesOf(symbol, simulatedReturns(INDEX, 1200, seed)).filter((_, t) => t % 50 !== seed),
    );
    await createTopic(name, 3);
    for (const [partition, own] of series.entries())
      await send(
        name,
        keyed(own).map((each) => ({ ...each, partition })),
      );
    const portfolios = { 'my book': { positions: { A: 1e6, B: { amount: -5e5, limit: 1e4 }, C: 2e5 } } };
    const flags = [
      '--config',
      file('book.json', JSON.stringify({ portfolios })),
      '--horizon',
      10,
      '--horizon-every',
      400,
    ];

    const ran = await tailwatch(
      monitorOf(name, '--influx', INFLUX, '--influx-database', name, ...flags, ...UNTIL_IDLE),
    );
    expect(ran.status).toBe(0);
    const byTime = series.flat().sort((a, b) => a.time.localeCompare(b.time));
    const records = await recordsOf(['replay', '-', ...flags], {
      input: byTime.map((each) => JSON.stringify(each)).join('\n'),
    });
    expect(ofType('portfolio', records).filter(({ tested }) => tested).length).toBeGreaterThan(900);
    await expectStored(name, records);
  }, 120_000);

  test('live, a late symbol is waited for and then missed, and the alerts reach the log and a topic', async () => {
    const [name, alertTopic] = [uniqueName(), uniqueName()];
    const config = {
      portfolios: { book: { positions: { A: 1, B: 1 }, wait: '1s' } },
      alerts: { silence: { after: '2s' } },
    };
    const flat = [...Array(110)].map((_, t) => (t % 2 ? 0.01 : -0.01));
    await send(name, keyed([...messagesOf('A', [...flat, 0.01]), ...messagesOf('B', flat)]));
    const { child, printed, done } = launch(
      monitorOf(name, '--config', file('live.json', JSON.stringify(config)), '--alert-topic', alertTopic),
    );
    await until(() => printed.stderr.includes('The feed has had no return'));
    await send(name, keyed(messagesOf('B', [...flat, 0.01]).slice(-1)));
    await until(() => printed.stderr.includes('RESOLVED'));
    child.kill('SIGTERM');

    const records = parseLines((await done).stdout);
    expect(ofType('portfolio', records).slice(109)).toMatchObject([{ carried: [] }, { carried: ['B'] }]);
    const alerts = ofType('alert', records).slice(0, 2);
    expect(alerts).toMatchObject([
      { rule: 'silence', status: 'firing' },
      { id: alerts[0].id, status: 'resolved' },
    ]);
    expect((await received(alertTopic)).slice(0, 2).map(({ value }) => value)).toEqual(alerts);
  }, 120_000);

  test('an offset is committed only once its points are written, and an outage loses nothing', async () => {
    const [name, link] = [uniqueName(), await faultyLink()];
    await send(name, keyed(messages.slice(0, 120)));
    const { child, done } = launch(monitorOf(name, '--influx', link.url, '--influx-database', name));
    await until(async () => (await committed(name, name)) === 120);

    link.down = true;
    await send(name, keyed(messages.slice(120)));
    await until(() => link.refused >= 3);
    const offsets = new Offsets({ brokers: [BROKER] }, name);
    expect(await offsets.lagOf(name).finally(() => offsets.close())).toBe(80);
    expect(await committed(name, name)).toBe(120);
    expect(await query(name, 'SELECT count(ess) FROM risk')).toMatchObject([{ count: 120 }]);

    link.down = false;
    await until(async () => (await committed(name, name)) === 200);
    child.kill('SIGTERM');
    expect(await done).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/cannot reach InfluxDB at .*; retrying/),
    });
    await expectStored(name, await createMonitor().observe(messages));
    const [health] = await query(
      name,
      'SELECT sum(returns), sum(writeFailures), last(lag), max(latencyMaxMs) FROM pipeline',
    );
    expect(health).toMatchObject({ sum: 200, last: 0 });
    expect([health.sum_1 >= 2, health.max > 500]).toEqual([true, true]);
  });

  test('history is sent to a topic once, and ends where the live steps begin', async () => {
    const name = uniqueName();
    const args = ['simulate', '--interval', '1s', '--history', 3, '--steps', 2, '--brokers', BROKER, '--topic', name];
    await tailwatch([...args, '--start', '2024-01-01T00:00:10Z']);
    expect((await tailwatch([...args, '--start', '2024-01-01T00:00:12Z'])).stderr).toMatch(/history is left out/);
    expect((await received(name)).map(({ value }) => new Date(value.time).getUTCSeconds())).toEqual([
      7, 8, 9, 10, 11, 12, 13,
    ]);
  });

  test('a write that never succeeds ends the run uncommitted, and the next run takes the same messages', async () => {
    const [name, link] = [uniqueName(), await faultyLink()];
    await send(name, keyed(messages));
    const args = monitorOf(name, '--influx', link.url, '--influx-database', name, '--retry-for', 1, ...UNTIL_IDLE);
    link.down = true;
    const failed = await tailwatch(args);
    expect(failed).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`cannot reach InfluxDB at ${link.url}`),
    });
    expect(failed.stderr.match(/watching topic|retrying/g)).toEqual(['watching topic', 'retrying']);
    expect(await committed(name, name)).toBe(0);

    link.down = false;
    expect((await tailwatch(args)).status).toBe(0);
    await expectStored(name, await createMonitor().observe(messages));
  });

  test('a monitor that is put out of its group and gets its partitions back repeats nothing', async () => {
    const [name, link] = [uniqueName(), await faultyLink()];
    await send(name, keyed(messages));
    link.down = true;
    const first = launch(monitorOf(name, '--influx', link.url, '--influx-database', name, '--format', 'jsonl'));
    await until(() => link.refused > 0);

    // The monitor is put out of its group while the write is held, so its commit comes too late.
    expect(await evictMembers(name)).toBe(1);
    link.down = false;
    await until(async () => (await committed(name, name)) === 200);
    await until(() => first.printed.stderr.match(/watching topic/g).length === 2);
    first.child.kill('SIGTERM');
    const { stdout } = await first.done;
    expect(parseLines(stdout)).toEqual(await createMonitor().observe(messages));
  });
});

describeWith({ Kafka: BROKER })('monitor, from the real broker', () => {
  test('bad messages are rejected with their offsets, and never touch the filter', async () => {
    const name = uniqueName();
    const bad = [
      '{"symbol":',
      null,
      Buffer.from([0xff, 0xfe, 0]),
      JSON.stringify({ ...messages[0], note: 'x'.repeat(70_000) }),
      JSON.stringify({ symbol: 'A', time: '2030-01-01', price: 0 }),
      JSON.stringify(messages[3]),
    ];
    const all = keyed(messages).toSpliced(50, 0, ...bad.map((value) => ({ key: 'A', value })));
    // The key stands in for a missing symbol.
    all[0].value = JSON.stringify({ ...messages[0], symbol: undefined });
    await send(name, all, { compression: CompressionTypes.GZIP });

    const records = await recordsOf(monitorOf(name, ...UNTIL_IDLE));
    const reasons = [/not valid JSON/, /no value/, /not valid JSON/, /limit is 65536/, /no log return/, /backwards/];
    expect(ofType('rejected', records)).toMatchObject(
      reasons.map((reason, i) => ({ topic: name, offset: String(50 + i), reason: expect.stringMatching(reason) })),
    );
    expect(records.filter(({ type }) => type !== 'rejected')).toEqual(await createMonitor().observe(messages));
    expect(await recordsOf(monitorOf(name, ...UNTIL_IDLE))).toEqual([]);
  });

  test('waits for its topic, then follows history that is sent at a pace', async () => {
    const name = uniqueName();
    const rows = Array.from(
      { length: 40 },
      (_, minute) => `2024-01-02 10:${String(minute).padStart(2, '0')},${100 + Math.sin(minute)}`,
    );
    const history = file('minutes.csv', ['time,price', ...rows].join('\n'));
    const { child, printed, done } = launch(monitorOf(name));
    await until(() => printed.stderr.includes('waiting for it'));
    await recordsOf(['simulate', '--from', history, '--speed', '3000x', '--brokers', BROKER, '--topic', name]);
    await until(async () => (await committed(name, name)) === 39);
    child.kill('SIGINT');
    const { status, stdout } = await done;
    expect(status).toBe(0);
    expect(parseLines(stdout)).toEqual(await recordsOf(['replay', history]));
  });

  test('a topic that is deleted and made again is read from its new beginning', async () => {
    const name = uniqueName();
    await send(name, keyed(messages.slice(0, 150)));
    const { child, printed, done } = launch(monitorOf(name));
    await until(async () => (await committed(name, name)) === 150);
    await deleteTopic(name);
    await send(name, keyed(messages.slice(150)));
    await until(() => printed.stdout.includes(messages.at(-1).time));
    child.kill('SIGTERM');
    expect(parseLines((await done).stdout)).toEqual(await createMonitor().observe(messages));
  });

  test('a batch run on a topic that does not exist fails, naming it', async () => {
    const name = uniqueName();
    const { status, stderr } = await tailwatch(monitorOf(name, '--exit-when-idle', 0));
    expect({ status, stderr }).toEqual({ status: 1, stderr: `tailwatch: Kafka at ${BROKER} has no topic ${name}\n` });
  });
});
