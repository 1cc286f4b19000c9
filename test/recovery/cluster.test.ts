// The short form of test/faults/cluster.test.ts. It stops no broker.
import { scratchFiles, tailwatch } from '../support/cli';
import { makeTopic, moveLeaders, partitionsOf } from '../support/cluster';
import { growAndKill, moveAllLeaders } from '../support/cluster-trials';
import {
  BROKER,
  CLUSTER,
  describeWith,
  INFLUX,
  received,
  uniqueName,
  UNTIL_IDLE,
  withAdmin,
} from '../support/services';
import { Trial } from '../support/trial';

const file = scratchFiles();
const begin = () => Trial.begin(file, { symbols: 12, stepMs: 50, brokers: CLUSTER });

describeWith({ Kafka: BROKER, 'three brokers': CLUSTER, InfluxDB: INFLUX })('on three brokers', () => {
  test('moving the leaders of every topic changes no point, record or alert', async () => {
    const trial = await begin();
    await moveAllLeaders(trial, 8);
    await trial.verify();
    await trial.verifyAgainstLibrary();
  }, 240_000);

  test('nor does a topic that grows under two monitors, which are then killed; nor its history for a new group', async () => {
    const trial = await begin();
    await growAndKill(trial, 2, 6);
    await trial.verify();
    await trial.verifyNewGroup(1);
  }, 240_000);

  test('simulate sends every message once and in order while the leaders move', async () => {
    const name = uniqueName();
    await makeTopic(CLUSTER, name, 6, 3);
    const market = ['simulate', '--symbols', 12, '--steps', 400, '--interval', '1s'];
    let ended;
    const sending = tailwatch([...market, '--speed', '60x', '--brokers', CLUSTER, '--topic', name]);
    sending.then(() => (ended = true));
    let moved = 0;
    while (!ended) moved += await moveLeaders([name]);
    expect([(await sending).status, moved > 12]).toEqual([0, true]);
    const bySymbol = (messages) => messages.toSorted((a, b) => a.symbol.localeCompare(b.symbol));
    const want = (await tailwatch(market)).stdout.trim().split('\n').map(JSON.parse);
    expect(bySymbol((await received(name, CLUSTER)).map(({ value }) => value))).toEqual(bySymbol(want));
  }, 120_000);

  test('its topics are replicated as the input is, and one that is not gets a warning', async () => {
    const name = uniqueName();
    await Promise.all([
      makeTopic(CLUSTER, name, 2, 3, { 'min.insync.replicas': '2' }),
      makeTopic(CLUSTER, `${name}.alerts`, 1, 1),
    ]);
    const topics = ['--topic', name, '--output-topic', `${name}.out`, '--alert-topic', `${name}.alerts`];
    const { status, stderr } = await tailwatch([
      'monitor',
      '--brokers',
      CLUSTER,
      ...topics,
      '--group',
      'g',
      ...UNTIL_IDLE,
    ]);
    expect([status, stderr.match(/topic \S+ has a replication factor of .*? has 3/g)]).toEqual([
      0,
      [`topic ${name}.alerts has a replication factor of 1, and the input ${name} has 3`],
    ]);
    for (const topic of ['g.state', 'g.desk', 'g.rejected', 'out'].map((own) => `${name}.${own}`)) {
      expect(new Set((await partitionsOf(CLUSTER, topic)).map(({ replicas }) => replicas.length))).toEqual(
        new Set([3]),
      );
      const resources = [{ type: 2, name: topic, configNames: ['min.insync.replicas'] }];
      const described = await withAdmin((admin) => admin.describeConfigs({ resources }), CLUSTER);
      expect(described.resources[0].configEntries).toMatchObject([{ configValue: '2' }]);
    }
  });
});
