import { SettingsError } from '../config/schema';
import type { Connection } from '../kafka/link';
import type { Group } from '../kafka/membership';
import { TopicJournal } from '../kafka/topic-journal';
import { TopicStore } from '../kafka/topic-store';
import { ownTopic, type Topics } from '../kafka/topics';
import type { Log } from '../log';
import { FileJournal } from '../state/file-journal';
import { FileStore } from '../state/file-store';
import type { Identity } from '../state/identity';
import type { Journal } from '../state/journal';
import { Seed } from '../state/seed';
import type { Store } from '../state/store';

export interface Storage {
  readonly store: Store;
  readonly journal: Journal;
}

/** Notes a thing to be closed when the run ends. */
export type Keep = <T extends { close(): Promise<void> }>(resource: T) => T;

export async function storageInFolder(folder: string, log: Log, keep: Keep): Promise<Storage> {
  const store = keep(new FileStore(folder));
  await store.lock();
  return { store, journal: keep(await FileJournal.open(store, log.warn)) };
}

export async function storageInKafka(
  connection: Connection,
  topics: Topics,
  { topic, group }: Group,
  partitions: number,
  keep: Keep,
): Promise<Storage> {
  return {
    store: keep(await TopicStore.open(connection, topics, ownTopic(topic, group, 'state'), partitions)),
    journal: keep(await TopicJournal.open(connection, topics, ownTopic(topic, group, 'desk'))),
  };
}

/** A folder that was named for a warm start must hold a replay's state. The one that state is kept in may. */
export async function seedOf(
  { warmStart, folder }: { readonly warmStart: string | undefined; readonly folder: string | undefined },
  identity: Identity,
  log: Log,
): Promise<Seed | undefined> {
  const from = warmStart ?? folder;
  if (from === undefined) return undefined;
  const seed = await Seed.open(from, identity, log).catch((error: unknown) => {
    if (!['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    return undefined;
  });
  if (!seed && warmStart !== undefined) {
    throw new SettingsError(
      `${from} holds no state to start from; make it with: tailwatch replay FILE --state ${from}`,
    );
  }
  if (seed)
    log.inform(`warm start from ${from}, for symbols that are new to the group; it has ${seed.contents.places.size}`);
  return seed;
}
