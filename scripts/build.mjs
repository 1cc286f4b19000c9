// Compiles the SIMD kernel and the TypeScript into dist/.
import { chmodSync, copyFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { exitOnFailure, root, runPackage } from './run.mjs';

// Jest runs the sources, so the kernel sits beside them as well as in dist/.
const kernel = 'filter/simd/kernel.wasm';
const kernelFlags = ['--enable', 'simd', '--runtime', 'stub', '--importMemory', '--noAssert', '-O3'];

rmSync(join(root, 'dist'), { recursive: true, force: true });
exitOnFailure(
  runPackage('assemblyscript', 'bin/asc.js', ['filter/simd/kernel/index.ts', '-o', kernel, ...kernelFlags]),
);
exitOnFailure(runPackage('typescript', 'bin/tsc', []));
copyFileSync(join(root, kernel), join(root, 'dist', kernel));
chmodSync(join(root, 'dist/cli/main.js'), 0o755);
