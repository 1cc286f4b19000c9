// Runs the child processes of the npm scripts, from the project's root.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Returns the exit status. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) console.error(`cannot run ${command}: ${error.message}`);
  return status ?? 1;
}

/** Runs a script of an installed package with this Node, whether or not its executable is on the PATH. */
export function runPackage(name, script, args, options) {
  const folder = dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  return run(process.execPath, [join(folder, script), ...args], options);
}

export function exitOnFailure(status) {
  if (status !== 0) process.exit(status);
}
