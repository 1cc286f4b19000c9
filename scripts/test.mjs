// Runs Jest against the real services, and stops those that it had to start. Arguments are passed on to Jest.
import { runPackage } from './run.mjs';
import { SERVICES } from './services/all.mjs';
import { start, stop, Unavailable } from './services/daemon.mjs';

// Jest shares the terminal and ends on Ctrl-C by itself. This process stays to clean up.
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
  const refused = missing.length > 0 && process.env.CI === 'true';
  process.exitCode = refused ? 1 : runPackage('jest', 'bin/jest.js', process.argv.slice(2), { env });
  for (const reason of missing) console.error(`${reason}. ${refused ? 'CI requires it.' : 'Its tests were skipped.'}`);
} finally {
  for (const service of started) await stop(service);
}
