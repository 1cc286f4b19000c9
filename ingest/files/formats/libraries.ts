import { createRequire } from 'node:module';

const load = createRequire(__filename);

// Each is loaded by the first file that needs it, so that plain CSV starts quickly.
export const csvParse = () => load('csv-parse/sync') as typeof import('csv-parse/sync');
export const iconv = () => load('iconv-lite') as typeof import('iconv-lite');
export const saxes = () => load('saxes') as typeof import('saxes');
export const yauzl = () => load('yauzl') as typeof import('yauzl');
export const zstd = () => load('@bokuweb/zstd-wasm') as typeof import('@bokuweb/zstd-wasm');
