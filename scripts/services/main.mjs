// `up` starts a real Kafka broker, InfluxDB and Alertmanager on loopback; `down` stops them and deletes their data.
import { SERVICES } from './all.mjs';
import { start, stop, Unavailable } from './daemon.mjs';

const action = process.argv[2];
for (const service of SERVICES) {
  try {
    if (action === 'up') {
      await start(service);
      console.log(`${service.title} is up at ${service.address}`);
    } else {
      console.log(`${service.title} ${(await stop(service)) ? 'is stopped' : 'was not running'}`);
    }
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    console.error(`${service.title} is not available: ${error.message}`);
    process.exitCode = 1;
  }
}
