// It stops and starts the real services, so nothing else may be using them. FAULT_SEED repeats a run's random moments.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFiles, until } from '../support/cli';
import { fault } from '../support/cluster';
import { BROKER, BROKER_FOLDER, describeWith, INFLUX } from '../support/services';
import { Trial } from '../support/trial';

const file = scratchFiles();
const seed = Number(process.env.FAULT_SEED ?? Date.now() % 1e6);
/** With over 32 symbols in a partition, its checkpoints are written in several goes while messages come. */
const begin = (options) => Trial.begin(file, { symbols: 150, stepMs: 400, seed, ...options });

async function verify(trial) {
  const counts = await trial.verify();
  process.stderr.write(`seed ${seed}, ${trial.malformed} malformed: ${JSON.stringify(counts)}\n`);
}

async function metricsOf({ printed }) {
  const url = /metrics are at (\S+)/.exec(printed.stderr)[1];
  const text = await (await fetch(url)).text();
  const read = (name) => Number(new RegExp(`^${name} (.*)`, 'm').exec(text)[1]);
  return {
    ready: read('tailwatch_ready'),
    lag: read('tailwatch_lag_messages'),
    bytes: read('process_resident_memory_bytes'),
  };
}

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('nothing differs from an undisturbed run after', () => {
  test.each([
    ['Kafka', () => [], 20],
    ['files', () => ['--state', join(dirname(file('x', '')), 'state')], 6],
  ])('SIGKILL at random moments, with state in %s', async (_, flags, kills) => {
    const trial = await begin({ flags: flags() });
    for (let kill = 0; kill < kills; kill++) {
      const monitor = trial.start();
      trial.hook.down = trial.between(0, 1) < 0.3;
      // Some die while they join or load, and the others at work.
      if (kill % 4 !== 3) await monitor.holds(4);
      await sleep(trial.between(0, 3000));
      await monitor.end('SIGKILL');
    }
    trial.hook.down = false;
    await verify(trial);
  });

  test('a second and a third monitor joining and leaving', async () => {
    const trial = await begin({ patience: '2s' });
    const first = trial.start();
    await first.holds(4);
    for (const [secondEnds, thirdEnds] of [
      ['SIGTERM', 'SIGKILL'],
      ['SIGKILL', 'SIGTERM'],
    ]) {
      const second = trial.start('--workers', 2);
      await second.holds(2);
      await sleep(trial.between(0, 3000));
      const third = trial.start();
      await third.holds(1);
      await trial.caughtUp();
      await second.end(secondEnds);
      await third.holds(2);
      await sleep(trial.between(0, 3000));
      await third.end(thirdEnds);
      await first.holds(4);
    }
    await first.end('SIGTERM');
    await verify(trial);
  });

  test('a monitor frozen past its timeout and resumed', async () => {
    const trial = await begin({ patience: '2s', flags: ['--session-timeout', 4] });
    const pair = [trial.start(), trial.start()];
    for (let round = 0; round < 6; round++) {
      const [frozen, other] = round % 2 ? pair : pair.toReversed();
      await Promise.all(pair.map((monitor) => monitor.holds(2)));
      await sleep(trial.between(0, 2000));
      frozen.child.kill('SIGSTOP');
      await other.holds(4);
      // The other saves further on meanwhile, and the frozen one may wake in the middle of its own checkpoint.
      await sleep(trial.between(1000, 3000));
      frozen.child.kill('SIGCONT');
    }
    await Promise.all(pair.map((monitor) => monitor.holds(2)));
    for (const monitor of pair) await monitor.end('SIGKILL');
    await verify(trial);
  });

  test('InfluxDB down for a minute, in which the monitor keeps its place and its memory', async () => {
    const trial = await begin();
    const monitor = trial.start('--metrics', 0, '--influx', INFLUX);
    await trial.caughtUp();
    await fault('influx', 'SIGTERM');
    let early, late;
    try {
      await sleep(10_000);
      early = await metricsOf(monitor);
      await sleep(50_000);
      late = await metricsOf(monitor);
    } finally {
      await fault('influx', 'resume');
    }
    expect(late).toMatchObject({ ready: 0 });
    expect(late.lag - early.lag).toBeGreaterThan(10_000);
    expect(late.bytes / early.bytes).toBeLessThan(1.1);
    await trial.caughtUp();
    expect(await metricsOf(monitor)).toMatchObject({ ready: 1 });
    expect(monitor.assignments()).toHaveLength(1);
    await monitor.end('SIGTERM');
    await verify(trial);
  });

  test('SIGTERM while the broker is frozen, which must not hold the monitor up for long', async () => {
    const trial = await begin();
    const monitor = trial.start();
    await trial.caughtUp();
    const broker = Number(readFileSync(join(BROKER_FOLDER, 'pid'), 'utf8'));
    process.kill(broker, 'SIGSTOP');
    monitor.child.kill('SIGTERM');
    const ended = await Promise.race([monitor.done, sleep(25_000)]).finally(() => process.kill(broker, 'SIGCONT'));
    expect(ended).toMatchObject({ status: 1, stderr: expect.stringContaining('nothing is lost') });
    await verify(trial);
  });

  test('the broker stopped and started, and then killed and started', async () => {
    const trial = await begin();
    const pair = [trial.start('--metrics', 0), trial.start('--metrics', 0)];
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      await Promise.all(pair.map((monitor) => monitor.holds(2)));
      await sleep(trial.between(0, 3000));
      await fault('kafka', signal);
      await sleep(5000).finally(() => fault('kafka', 'resume'));
      await until(async () => (await Promise.all(pair.map(metricsOf))).every(({ ready }) => ready === 1), 120);
      await trial.caughtUp();
    }
    for (const monitor of pair) await monitor.end('SIGTERM');
    await verify(trial);
  });
});
