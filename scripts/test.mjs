// Runs Jest against the real services. Arguments are passed on to Jest.
import { runPackage } from './run.mjs';
import { withServices } from './services/with-services.mjs';

await withServices((env, missing) => {
  const refused = missing.length > 0 && process.env.CI === 'true';
  process.exitCode = refused ? 1 : runPackage('jest', 'bin/jest.js', process.argv.slice(2), { env });
  for (const reason of missing) console.error(`${reason}. ${refused ? 'CI requires it.' : 'Its tests were skipped.'}`);
});
