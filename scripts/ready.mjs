// Installs the packages if they are missing or older than the lock file, and builds.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { exitOnFailure, root, run } from './run.mjs';

const changedMs = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedMs('node_modules/.package-lock.json') < changedMs('package-lock.json')) {
  exitOnFailure(run('npm', ['ci', '--include=dev', '--ignore-scripts'], { shell: process.platform === 'win32' }));
}
await import('./build.mjs');
