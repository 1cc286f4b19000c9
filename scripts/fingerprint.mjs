// A hash of all that a test depends on. It errs towards too much, since a check that is wrongly left out cannot fail.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { buildSync } from 'esbuild';

/** What every test depends on, without importing it. */
const ALWAYS = [
  'package-lock.json',
  'tsconfig.json',
  'jest.config.js',
  'scripts/build.mjs',
  'test/validation/jest.config.js',
  'test/support/seed-properties.ts',
];
/** These are compiled into one file, which filter/simd loads. */
const KERNEL = 'filter/simd/kernel';
/** A test that names dist/ runs the built product: whatever these import, and the script that drives the GPU. */
const BUILT = { entries: ['cli/main.ts', 'index.ts'], files: ['test/support/gpu-scenarios.mjs'] };

function importedBy(root, entryPoints) {
  const options = { bundle: true, write: false, metafile: true, packages: 'external', platform: 'node' };
  return Object.keys(buildSync({ ...options, absWorkingDir: root, entryPoints, outdir: 'unused' }).metafile.inputs);
}

/**
 * The test's own files, and every source file in each folder that its imports reach. Whole folders count because a
 * worker thread is started by its name, from beside its owner.
 * @param test A path from the root.
 */
export function dependenciesOf(root, test) {
  const imported = importedBy(root, [test]);
  const own = imported.filter((path) => path.startsWith('test/'));
  const runsBuilt = own.some((path) => readFileSync(join(root, path), 'utf8').includes('dist/'));
  const sources = [
    ...imported.filter((path) => !own.includes(path)),
    ...(runsBuilt ? importedBy(root, BUILT.entries) : []),
  ];
  const folders = new Set(sources.map((path) => posix.dirname(path)));
  if (folders.has(posix.dirname(KERNEL))) folders.add(KERNEL);
  const inFolders = [...folders].flatMap((folder) =>
    readdirSync(join(root, folder))
      .filter((name) => name.endsWith('.ts') && !name.endsWith('.test.ts'))
      .map((name) => posix.join(folder, name)),
  );
  return [...new Set([...ALWAYS, ...own, ...inFolders, ...(runsBuilt ? BUILT.files : [])])].sort();
}

export function fingerprintOf(root, test) {
  const hash = createHash('sha256').update(`Node ${process.versions.node.split('.')[0]}`);
  for (const path of dependenciesOf(root, test))
    hash.update(JSON.stringify([path, readFileSync(join(root, path), 'utf8').replaceAll('\r\n', '\n')]));
  return hash.digest('hex').slice(0, 32);
}
