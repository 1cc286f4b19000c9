// Runs the benchmarks, with the real services if a part needs them. Arguments name the parts.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from './run.mjs';
import { withServices } from './services/with-services.mjs';

const parts = process.argv.slice(2);

function bench(env, missing = []) {
  for (const reason of missing) console.error(reason);
  const args = ['--expose-gc', join(root, 'dist/bench/main.js'), ...parts];
  process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit', env }).status ?? 1;
}

if (parts.length === 0 || parts.some((part) => ['throughput', 'soak', 'takeover'].includes(part)))
  await withServices(bench);
else bench(process.env);
