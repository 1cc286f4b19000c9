import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFiles } from '../support/cli';
import { copyBuildContext } from './build-context';
import { textOf } from './compose-project';

const write = scratchFiles();

test("the build context holds the sources, and no secret, user's file or local build", () => {
  const kept = ['cli/main.ts', 'package.json', 'scripts/build.mjs'];
  const left = [
    '.env',
    '.git/config',
    'prices.csv',
    'data/book.json',
    'dist/index.js',
    'node_modules/rxjs/package.json',
    'filter/engine.test.ts',
    'filter/simd/kernel.wasm',
    'scripts/services/pom.xml',
  ];
  const top = dirname(write('marker', ''));
  for (const path of [...kept, ...left]) {
    mkdirSync(dirname(join(top, 'checkout', path)), { recursive: true });
    write(join('checkout', path), '');
  }
  write('checkout/.dockerignore', textOf('.dockerignore'));

  const context = join(top, 'context');
  copyBuildContext(join(top, 'checkout'), context);
  const files = readdirSync(context, { recursive: true }).filter((path) => statSync(join(context, path)).isFile());
  expect(files.sort()).toEqual(kept);
});
