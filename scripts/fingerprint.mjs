// A hash of all that a test depends on. It errs towards too much, since a check that is wrongly left out cannot fail.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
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

/** The files of ../shared whose paths begin as one that the test names, such as `reference/sp500` for its several parts. */
function outsideData(root, text) {
  return [...text.matchAll(/\b(?:data|reference)\/[\w./-]+/g)].flatMap(([path]) => {
    const folder = posix.join('../shared', posix.dirname(path));
    const names = existsSync(join(root, folder)) ? readdirSync(join(root, folder)).sort() : [];
    return names.filter((name) => name.startsWith(posix.basename(path))).map((name) => posix.join(folder, name));
  });
}

export function fingerprintOf(root, test) {
  const text = readFileSync(join(root, test), 'utf8');
  const hash = createHash('sha256').update(`Node ${process.versions.node.split('.')[0]}`);
  if (text.includes('VALIDATION_SEED')) hash.update(`seed ${process.env.VALIDATION_SEED}`);
  for (const path of [...dependenciesOf(root, test), ...outsideData(root, text)])
    hash.update(JSON.stringify([path, readFileSync(join(root, path), 'utf8').replaceAll('\r\n', '\n')]));
  return hash.digest('hex').slice(0, 32);
}
