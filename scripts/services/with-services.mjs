import { startAll } from './all.mjs';
import { stop } from './daemon.mjs';

/**
 * Calls `use` with an environment that names the services, as in TEST_KAFKA, and with the reasons why some could not be
 * had. Afterwards it stops those that it had to start.
 */
export async function withServices(use, withCluster = false) {
  // The child shares the terminal and ends on Ctrl-C by itself. This process stays to clean up.
  process.on('SIGINT', () => undefined);
  const outcomes = await startAll(withCluster);
  const env = { ...process.env };
  for (const { service, missing } of outcomes)
    if (!missing) env[`TEST_${service.name.toUpperCase()}`] = service.address;
  try {
    use(
      env,
      outcomes.flatMap(({ missing }) => missing ?? []),
    );
  } finally {
    await Promise.all(outcomes.filter(({ wasStarted }) => wasStarted).map(({ service }) => stop(service)));
  }
}
