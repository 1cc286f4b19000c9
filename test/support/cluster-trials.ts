// The faults that `test:recovery` has a short form of, and `test:faults` a long one.
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from './cli';
import { growTopic, moveLeaders } from './cluster';

export const topicsOf = ({ name }) => [
  name,
  ...['events', 'out', 'alerts', 'dead', `${name}.state`, `${name}.desk`].map((own) => `${name}.${own}`),
];

/** Of the input, and of every topic that the monitor writes to. */
export async function moveAllLeaders(trial, times) {
  const monitor = trial.start('--session-timeout', 10);
  await trial.caughtUp();
  let moved = 0;
  for (let i = 0; i < times; i++) {
    moved += await moveLeaders(topicsOf(trial));
    await sleep(trial.between(0, 400));
  }
  expect(moved).toBeGreaterThan(15 * times);
  await trial.caughtUp();
  await monitor.end('SIGTERM');
}

/** The monitors are killed once the moved symbols have been at work, and before any checkpoint that is not hurried. */
export async function growAndKill(trial, monitors, count) {
  const running = Array.from({ length: monitors }, () =>
    trial.start('--checkpoint-every', 1000, '--session-timeout', 4),
  );
  await until(() => running.every((each) => each.assignments().length > 0));
  await trial.caughtUp();
  await trial.change(() => growTopic(trial.brokers, trial.name, count));
  await until(() => running.some(({ printed }) => printed.stderr.includes('has come on partitions')));
  await sleep(trial.between(500, 2000));
  await Promise.all(running.map((monitor) => monitor.end('SIGKILL')));
}
