// `up` starts a real Kafka broker and a real InfluxDB on loopback; `down` stops them and deletes their data.
import { start, stop, Unavailable } from './daemon.mjs';
import { influx } from './influx.mjs';
import { kafka } from './kafka.mjs';

const action = process.argv[2];
for (const service of [influx, kafka]) {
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
