import { closeSync, openSync, readSync } from 'node:fs';
import { unreadable } from '../ingest/files/read-files';
import { decodeText } from '../ingest/files/formats/encoding';
import { InputError, quoted } from '../ingest/input';

const LARGEST_BYTES = 1_048_576;

export function readSmallFile(path: string): Buffer {
  const bytes = Buffer.alloc(LARGEST_BYTES + 1);
  let length = 0;
  try {
    const descriptor = openSync(path, 'r');
    for (let read = 1; read > 0; length += read)
      read = readSync(descriptor, bytes, length, bytes.length - length, null);
    closeSync(descriptor);
  } catch (error) {
    throw unreadable(path, error);
  }
  if (length > LARGEST_BYTES) throw new InputError(`${path} is larger than the limit of ${LARGEST_BYTES} bytes`);
  return bytes.subarray(0, length);
}

/** A config or parameter file, in any encoding that the data files may have. */
export function readJsonFile(path: string): unknown {
  const text = decodeText(readSmallFile(path), path);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (/^\{.*\}\r?\n\{/.test(text)) throw new InputError(`${path} has a JSON object on each line: keep only one`);
    throw new InputError(`${path} is not valid JSON: ${(error as Error).message.replace(/[\s\p{Cc}]+/gu, ' ')}`);
  }
  const repeated = repeatedKey(text);
  if (repeated !== undefined) throw new InputError(`${path} has the key ${quoted(repeated)} twice in one object`);
  return value;
}

/** For valid JSON. `JSON.parse` would keep the last of the two without a word, and a position would vanish. */
function repeatedKey(json: string): string | undefined {
  const open: Set<string>[] = [];
  for (const [token, key, colon] of json.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")\s*(:?)|[{}]/g)) {
    if (token === '{') open.push(new Set());
    if (token === '}') open.pop();
    if (!colon) continue;
    const [name, keys] = [JSON.parse(key) as string, open[open.length - 1]];
    if (keys.has(name)) return name;
    keys.add(name);
  }
  return undefined;
}
