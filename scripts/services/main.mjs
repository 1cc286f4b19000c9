// `up` starts a real Kafka broker, InfluxDB and Alertmanager on loopback, and `up --cluster` three more brokers as a
// cluster of their own. `down` stops them all and deletes their data.
import { SERVICES, startAll } from './all.mjs';
import { stop } from './daemon.mjs';

if (process.argv[2] === 'up') {
  for (const { service, missing } of await startAll(process.argv.includes('--cluster'))) {
    if (missing) console.error(missing);
    else console.log(`${service.title} is up at ${service.address}`);
    if (missing) process.exitCode = 1;
  }
} else {
  const stopped = await Promise.all(SERVICES.map(stop));
  const titles = SERVICES.filter((_, i) => stopped[i]).map(({ title }) => title);
  console.log(titles.length > 0 ? `Stopped: ${titles.join(', ')}` : 'No service was running');
}
