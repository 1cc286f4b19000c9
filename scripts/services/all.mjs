import { alertmanager } from './alertmanager.mjs';
import { start, Unavailable } from './daemon.mjs';
import { influx } from './influx.mjs';
import { cluster, kafka } from './kafka.mjs';

const USUAL = [influx, alertmanager, kafka];
export const SERVICES = [...USUAL, ...cluster];

/** Starts the services together, and says of each whether it `wasStarted` now, or why it is `missing`. */
export function startAll(withCluster) {
  const attempt = async (service) => {
    try {
      return { service, wasStarted: await start(service) };
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      return { service, missing: `${service.title} is not available: ${error.message}` };
    }
  };
  return Promise.all((withCluster ? SERVICES : USUAL).map(attempt));
}
