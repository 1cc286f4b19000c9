// What decides that a slow validation may be left out.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT, scratchFiles } from './support/cli';

const root = join(dirname(scratchFiles()('x', '')), 'main');
const TREE = {
  ...Object.fromEntries(
    [
      'package-lock.json',
      '../shared/data/series/used.csv',
      '../shared/data/series/other.csv',
      'tsconfig.json',
      'jest.config.js',
      'scripts/build.mjs',
      'test/validation/jest.config.js',
      'test/support/seed-properties.ts',
      'test/support/gpu-scenarios.mjs',
      'test/support/unused.ts',
      'numerics/sum.ts',
      'filter/simd/worker.ts',
      'filter/simd/engine.test.ts',
      'filter/simd/kernel/step.ts',
      'monitor/pipeline.ts',
      'index.ts',
    ].map((path) => [path, '{}']),
  ),
  'filter/simd/engine.ts': "import '../../numerics/sum';",
  'cli/main.ts': "import '../monitor/pipeline';",
  'test/support/cli.ts': "export const EXECUTABLE = 'dist/cli/main.js';",
  'test/validation/core.test.ts': "import '../../filter/simd/engine';",
  'test/validation/command.test.ts': "import '../support/cli'; withShared('data/series/used.csv');",
};

function write(path, text) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
}

test('a change counts for the tests whose imports reach its folder, or that run the built product, and for no other', () => {
  for (const [path, text] of Object.entries(TREE)) write(path, text);
  const wanted = {
    'numerics/sum.ts': ['core'],
    'filter/simd/worker.ts': ['core'],
    'filter/simd/kernel/step.ts': ['core'],
    'test/validation/core.test.ts': ['core'],
    'monitor/pipeline.ts': ['command'],
    'test/support/cli.ts': ['command'],
    '../shared/data/series/used.csv': ['command'],
    '../shared/data/series/other.csv': [],
    'package-lock.json': ['core', 'command'],
    'filter/simd/engine.test.ts': [],
    'test/support/unused.ts': [],
  };
  const program = `
    import { appendFileSync } from 'node:fs';
    import { fingerprintOf } from '${pathToFileURL(join(ROOT, 'scripts/fingerprint.mjs'))}';
    const all = () => ['core', 'command'].map((name) => [name, fingerprintOf(process.cwd(), 'test/validation/' + name + '.test.ts')]);
    console.log(JSON.stringify(Object.fromEntries(${JSON.stringify(Object.keys(wanted))}.map((path) => {
      const before = new Map(all());
      appendFileSync(path, ' ');
      return [path, all().filter(([name, now]) => now !== before.get(name)).map(([name]) => name)];
    }))));`;
  expect(JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: root }))).toEqual(
    wanted,
  );
});
