import { randomUUID } from 'node:crypto';
import { openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The descriptor of a new, empty file. It has no name, so it goes when the process does, however that ends. */
export function openTemporaryFile(): number {
  const path = join(tmpdir(), `tailwatch-${randomUUID()}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}
