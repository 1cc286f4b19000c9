// Runs Jest against the real services, and with --cluster against three brokers too. Other arguments are passed on.
import { runPackage } from './run.mjs';
import { withServices } from './services/with-services.mjs';

const given = process.argv.slice(2);
const args = given.filter((each) => each !== '--cluster');
await withServices((env, missing) => {
  const refused = missing.length > 0 && process.env.CI === 'true';
  process.exitCode = refused ? 1 : runPackage('jest', 'bin/jest.js', args, { env });
  for (const reason of missing) console.error(`${reason}. ${refused ? 'CI requires it.' : 'Its tests were skipped.'}`);
}, given.includes('--cluster'));
