import { createReadStream } from 'node:fs';
import { mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { lock } from 'proper-lockfile';
import { SettingsError } from '../settings/schema';
import { labelOf, type Store } from './store';

const PARTIAL = '.partial';
/** A lock that has not been touched for this long belongs to a process that died. */
const STALE_LOCK_MS = 5000;

/** Checkpoints as files. Each is written under another name, and renamed once it is on the disk. */
export class FileStore implements Store {
  private unlock: (() => Promise<void>) | undefined;
  private lockLost = false;

  /** It can only be read until it is locked. */
  constructor(readonly title: string) {}

  /** Makes the folder if need be, and keeps other processes out of it until `close`. */
  async lock(): Promise<void> {
    const folder = this.title;
    try {
      await mkdir(folder, { recursive: true });
      const options = {
        lockfilePath: join(folder, 'lock'),
        stale: STALE_LOCK_MS,
        update: 1000,
        onCompromised: () => (this.lockLost = true),
      };
      const retries = { retries: (STALE_LOCK_MS + 1500) / 250, factor: 1, minTimeout: 250 };
      this.unlock = await lock(folder, options).catch((error: unknown) => {
        if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw error;
        return lock(folder, { ...options, retries });
      });
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const why = code === 'ELOCKED' ? 'another Tailwatch is using it' : code === 'EEXIST' ? 'it is a file' : message;
      throw new SettingsError(`cannot keep state in ${folder}: ${why}`);
    }
    for (const name of await readdir(folder)) {
      if (name.endsWith(PARTIAL) && labelOf(name.slice(0, -PARTIAL.length))) await this.remove(name);
    }
  }

  /** A process that was frozen for longer than the lock lasts must not write beside the one that took it. */
  checkLock(): void {
    if (this.lockLost) throw new SettingsError(`another Tailwatch has taken over ${this.title}`);
  }

  async close(): Promise<void> {
    if (!this.lockLost) await this.unlock?.();
  }

  async list(): Promise<Map<string, boolean>> {
    return new Map((await readdir(this.title)).map((name) => [name, true]));
  }

  read(name: string): AsyncIterable<Uint8Array> {
    return createReadStream(join(this.title, name), { highWaterMark: 2 ** 20 });
  }

  async write(name: string, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const path = join(this.title, name);
    const file = await open(path + PARTIAL, 'wx');
    try {
      for await (const chunk of chunks) await file.appendFile(chunk);
      await file.sync();
      await file.close();
      this.checkLock();
      await rename(path + PARTIAL, path);
    } catch (error) {
      await file.close();
      await this.remove(name + PARTIAL);
      throw error;
    }
    await syncFolder(this.title);
  }

  remove(name: string): Promise<void> {
    return rm(join(this.title, name), { force: true });
  }
}

/** Makes a new name outlast a power cut. Windows neither allows nor needs it. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}
