// It stops and starts the real brokers, so nothing else may be using them. FAULT_SEED repeats a run's random moments.
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFiles, until } from '../support/cli';
import { fault, growTopic, makeTopic, moveLeaders, partitionsOf, remakeTopic } from '../support/cluster';
import { growAndKill, moveAllLeaders, topicsOf } from '../support/cluster-trials';
import { BROKER, BROKER_FOLDER, CLUSTER, describeWith, INFLUX, query, uniqueName } from '../support/services';
import { Trial } from '../support/trial';

const file = scratchFiles();
const seed = Number(process.env.FAULT_SEED ?? Date.now() % 1e6);
const begin = (options) => Trial.begin(file, { symbols: 12, stepMs: 100, seed, brokers: CLUSTER, ...options });
const said = (monitors) => monitors.map(({ printed }) => printed.stderr).join('');

async function verify(trial) {
  process.stderr.write(`seed ${seed}: ${JSON.stringify(await trial.verify())}\n`);
}

async function startAll(trial, count, ...flags) {
  const monitors = Array.from({ length: count }, () => trial.start('--session-timeout', 10, ...flags));
  await Promise.all(monitors.map((monitor) => monitor.holds(4 / count)));
  await trial.caughtUp();
  return monitors;
}

const endAll = (monitors, signal) => Promise.all(monitors.map((monitor) => monitor.end(signal)));

async function allInSync(topics) {
  for (const topic of topics) {
    const isInSync = (partitions) => partitions.length > 0 && partitions.every(({ isr }) => isr.length === 3);
    await until(async () => isInSync(await partitionsOf(CLUSTER, topic)), 90);
  }
}

/** Removes the last batches from a partition's file, as a power cut does with those that were not yet on the disk. */
function cutTail(topic, partition, batches) {
  const path = join(BROKER_FOLDER, 'data', `${topic}-${partition}`, `${'0'.repeat(20)}.log`);
  const [bytes, starts] = [readFileSync(path), []];
  for (let at = 0; at < bytes.length; at += 12 + bytes.readInt32BE(at + 8)) starts.push(at);
  truncateSync(path, starts.at(-batches) + 20);
  return Number(bytes.readBigInt64BE(starts.at(-batches)));
}

describeWith({ Kafka: BROKER, 'three brokers': CLUSTER, InfluxDB: INFLUX })(
  'nothing differs from an undisturbed run after',
  () => {
    test('the leaders of every topic have moved thirty times', async () => {
      const trial = await begin({ stepMs: 30 });
      await moveAllLeaders(trial, 30);
      await verify(trial);
      await trial.verifyAgainstLibrary();
    });

    test.each(['SIGTERM', 'SIGKILL'])('each broker in turn has been ended by %s and started again', async (signal) => {
      const trial = await begin();
      const pair = await startAll(trial, 2);
      for (const broker of ['broker_1', 'broker_2', 'broker_3']) {
        await fault(broker, signal);
        // It goes on without the broker, since its own topics have replicas too.
        await sleep(3000)
          .then(() => trial.caughtUp())
          .finally(() => fault(broker, 'resume'));
        await allInSync(topicsOf(trial));
      }
      await trial.caughtUp();
      await endAll(pair, 'SIGTERM');
      await verify(trial);
    });

    test.each([1, 2, 3])(
      'the topic has grown twice under %i monitors, each time with a kill; and for a new group',
      async (count) => {
        const trial = await begin();
        for (const partitions of [6, 9]) await growAndKill(trial, count, partitions);
        await verify(trial);
        await trial.verifyNewGroup(count);
      },
    );

    test('the topic has grown under two monitors that go on, and save often', async () => {
      const trial = await begin({ symbols: 150, stepMs: 400, patience: '5s' });
      const pair = await startAll(trial, 2);
      await trial.change(() => growTopic(CLUSTER, trial.name, 6));
      await sleep(15_000);
      await trial.caughtUp();
      await endAll(pair, 'SIGKILL');
      await verify(trial);
    });

    test('messages with no key, in a backlog and live, with kills and a second monitor that must stop', async () => {
      const trial = await begin({ hasKeys: false });
      for (let kill = 0; kill < 3; kill++) {
        const [monitor] = await startAll(trial, 1);
        await sleep(trial.between(0, 2000));
        if (kill === 1)
          expect(await trial.start().done).toMatchObject({ status: 2, stderr: expect.stringContaining('no key') });
        await monitor.end('SIGKILL');
      }
      await verify(trial);
      await trial.verifyNewGroup(1);
    });

    test.each([
      [4, 1],
      [2, 1],
      [2, 2],
      [6, 2],
    ])(
      'the topic has been made again with %i partitions while InfluxDB was down, under %i monitors',
      async (partitions, count) => {
        const trial = await begin();
        // A feed that ran while the monitors started could leave too few steps for what follows.
        await trial.endFeed();
        await trial.sendSteps(300);
        const monitors = await startAll(trial, count, '--checkpoint-every', 1000);
        trial.link.down = true;
        await trial.sendSteps(20, { atOnce: true });
        // By then they have these in hand, and have stopped fetching.
        await sleep(4000);
        await trial.change(() => remakeTopic(CLUSTER, trial.name, partitions));
        // The old offsets are then within the new log.
        await trial.sendSteps(2 * trial.step);
        trial.link.down = false;
        await until(() => /is not the log that was read/.test(said(monitors)));
        await trial.caughtUp();
        await endAll(monitors, 'SIGKILL');
        await trial.sendSteps(20);
        await verify(trial);
      },
    );

    test('the topic has been made again with fewer partitions while no monitor ran', async () => {
      const trial = await begin();
      const [monitor] = await startAll(trial, 1);
      await trial.endFeed();
      await trial.caughtUp();
      await monitor.end('SIGTERM');
      await trial.change(() => remakeTopic(CLUSTER, trial.name, 2));
      await trial.sendSteps(50);
      const pair = [trial.start(), trial.start()];
      await Promise.all(pair.map((each) => each.holds(1)));
      await trial.sendSteps(50);
      await trial.caughtUp();
      await endAll(pair, 'SIGTERM');
      await verify(trial);
    });

    test.each([
      ['was running', false],
      ['was stopped, until new messages had taken the lost offsets', true],
    ])('a power cut has taken the tail of each log, while the monitor %s', async (_, isStopped) => {
      const trial = await begin({ brokers: BROKER });
      const monitors = await startAll(trial, 1);
      await until(() => trial.step > 270);
      await trial.endFeed();
      await trial.caughtUp();
      if (isStopped) await monitors[0].end('SIGTERM');
      await fault('kafka', 'SIGKILL');
      const cuts = [0, 1, 2, 3].map((partition) => cutTail(trial.name, partition, 20));
      // Nothing could bring back messages that have gone together with the only checkpoint that had them.
      for (const own of isStopped ? ['desk'] : ['desk', 'state']) cutTail(`${trial.name}.${trial.name}.${own}`, 0, 3);
      await fault('kafka', 'resume');
      await trial.sendSteps(isStopped ? 60 : 5);
      if (isStopped) monitors.push(trial.start());
      const found = () => [
        ...said(monitors).matchAll(/partition (\d) of topic [^ .]+ has lost its messages from offset (\d+)/g),
      ];
      await until(() => found().length >= 4);
      expect(
        found()
          .sort((a, b) => a[1] - b[1])
          .map((each) => Number(each[2])),
      ).toEqual(cuts);
      // The group's offsets may be those of the lost tail, so its lag says nothing.
      const isStored = async () =>
        (await query(trial.name, 'SELECT count(ess) FROM risk'))[0].count === trial.sent.length - 12;
      await until(isStored);
      await monitors.at(-1).end('SIGKILL');
      await verify(trial);
    });

    test('another topic has been without a leader, while the monitor started and reconnected', async () => {
      const [trial, other] = [await begin(), uniqueName()];
      await makeTopic(CLUSTER, other, 1, [[3]]);
      await fault('broker_3', 'SIGTERM');
      try {
        await until(async () => (await partitionsOf(CLUSTER, other)).at(0)?.leader === -1);
        const [monitor] = await startAll(trial, 1);
        for (let i = 0; i < 3; i++) expect(await moveLeaders([trial.name])).toBeGreaterThan(0);
        await trial.caughtUp();
        await monitor.end('SIGTERM');
        await verify(trial);
      } finally {
        await fault('broker_3', 'resume');
      }
    });
  },
);
