import { createReadStream } from 'node:fs';
import { InputError, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { EmptyFile } from './formats/sample';
import { open, type Opened } from './open';
import { isRegular, nameOf, STANDARD_INPUT, unreadable } from './read-files';

/**
 * Opens a file that goes beside the prices, such as that of the events, and hands it to `read` unless it is empty.
 * @param sheetFlag The formats are shared with prices, and their messages name `--sheet`. This replaces it.
 */
export async function readSideFile(
  path: string,
  given: Reading,
  sheetFlag: string,
  log: Omit<Remarks, 'found'>,
  read: (opened: Opened, file: string) => Promise<void>,
): Promise<void> {
  const file = nameOf(path);
  const source = { file, path: isRegular(path) && path !== STANDARD_INPUT ? path : undefined, chunks: chunksOf(path) };
  const reworded = (message: string) => message.replace(/(?<= )--sheet\b/g, sheetFlag);
  const remarks = {
    warn: (message: string) => log.warn(reworded(message)),
    inform: (message: string) => log.inform(reworded(message)),
    found: () => undefined,
  };
  try {
    for await (const opened of open(source, { ...given, fields: undefined }, remarks)) await read(opened, file);
  } catch (error) {
    if (!(error instanceof EmptyFile))
      throw error instanceof InputError ? new InputError(reworded(error.message)) : error;
  } finally {
    await source.chunks.return(undefined);
  }
}

async function* chunksOf(path: string): AsyncGenerator<Buffer> {
  try {
    yield* (path === STANDARD_INPUT ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>;
  } catch (error) {
    throw unreadable(nameOf(path), error);
  }
}
