// The short form of `npm run test:faults`. It leaves the shared services running.
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFiles, until } from '../support/cli';
import { BROKER, describeWith, INFLUX } from '../support/services';
import { Trial } from '../support/trial';

const file = scratchFiles();

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('against an undisturbed run', () => {
  test('kills, a second and a third monitor, a frozen one, outages and bad messages change no point and lose no alert', async () => {
    const trial = await Trial.begin(file, { symbols: 9, stepMs: 100 });
    // These alerts can reach it only through a checkpoint.
    trial.hook.down = true;
    const killed = trial.start();
    await trial.caughtUp();
    await sleep(trial.between(500, 1000));
    await killed.end('SIGKILL');
    trial.hook.down = false;

    const [first, second, third] = [trial.start(), trial.start('--workers', 2), trial.start()];
    await Promise.all([first, second, third].map((monitor) => monitor.holds(1, 2)));
    trial.link.down = true;
    await until(() => trial.link.refused >= 4);
    await third.end('SIGKILL');
    trial.link.down = false;
    await Promise.all([first.holds(2), second.holds(2)]);

    first.child.kill('SIGSTOP');
    await second.holds(4);
    await sleep(600);
    first.child.kill('SIGCONT');
    await second.holds(2);
    await second.end('SIGTERM');
    await first.holds(4);
    await first.end('SIGTERM');
    await trial.verify();
    await trial.verifyAgainstLibrary();
  }, 180_000);
});
