// For the validation runs, which print what docs/validation.md quotes.
import { existsSync } from 'node:fs';
import { join } from 'node:path';

const shown = (value) => (typeof value === 'number' ? Number(value.toPrecision(3)) : value);

export function print(title, figures) {
  const parts = Object.entries(figures).map(([name, value]) => `${name} ${[value].flat().map(shown).join('/')}`);
  process.stdout.write(`${title}: ${parts.join(', ')}\n`);
}

/** A file of outside data, and the `test` that is skipped without it. */
export function withShared(name) {
  const path = join(__dirname, '../../../shared', name);
  if (!existsSync(path)) console.warn(`Skipping the tests on ${name}: it is absent.`);
  return [path, existsSync(path) ? test : test.skip];
}
