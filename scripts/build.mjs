// Compiles the SIMD kernel, the TypeScript and the browser's bundles into dist/.
import { chmodSync, copyFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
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

const uplotLicence = readFileSync(join(root, 'node_modules/uplot/LICENSE'), 'utf8');
const banner = `/*! Includes uPlot.\n${uplotLicence}*/`;
buildSync({
  absWorkingDir: root,
  entryPoints: { page: 'dashboards/browser/page/main.ts', report: 'dashboards/browser/report/main.ts' },
  outdir: 'dist/dashboards/browser',
  bundle: true,
  minify: true,
  target: 'es2022',
  banner: { js: banner, css: banner },
  logLevel: 'warning',
});
copyFileSync(join(root, 'dashboards/browser/page/page.html'), join(root, 'dist/dashboards/browser/page.html'));
chmodSync(join(root, 'dist/cli/main.js'), 0o755);
