import { SERVICES } from './all.mjs';
import { start, stop, Unavailable } from './daemon.mjs';

/**
 * Calls `use` with an environment that names the services, as in TEST_KAFKA, and with the reasons why some could not be
 * had. Afterwards it stops those that it had to start.
 */
export async function withServices(use) {
  // The child shares the terminal and ends on Ctrl-C by itself. This process stays to clean up.
  process.on('SIGINT', () => undefined);
  const started = [];
  const env = { ...process.env };
  const missing = [];
  try {
    for (const service of SERVICES) {
      try {
        if (await start(service)) started.push(service);
        env[`TEST_${service.name.toUpperCase()}`] = service.address;
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        missing.push(`${service.title} is not available: ${error.message}`);
      }
    }
    use(env, missing);
  } finally {
    for (const service of started) await stop(service);
  }
}
