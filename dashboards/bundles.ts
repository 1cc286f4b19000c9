import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A file that the build has made from `browser/`. */
export function bundled(name: 'page.html' | `${'page' | 'report'}.${'js' | 'css'}`): string {
  return readFileSync(join(__dirname, 'browser', name), 'utf8');
}
