import { eventLetters } from '../kafka/event-letters';
import type { Connection } from '../kafka/link';
import { Membership } from '../kafka/membership';
import { Reader } from '../kafka/reader';
import { TopicJournal } from '../kafka/topic-journal';
import { TopicStore } from '../kafka/topic-store';
import { CreationRefused } from '../kafka/topic-creation';
import { ownTopic, Topics } from '../kafka/topics';
import { Writer } from '../kafka/writer';
import type { Sink } from '../pipeline';
import type { Source } from '../sources';
import { FileJournal } from '../state/file-journal';
import { FileStore } from '../state/file-store';
import { identityOf } from '../state/identity';
import { WarmStart } from '../state/warm-start';
import type { Connections } from './connections';
import { labelsByPartition } from './group-checkpoints';
import { LiveService, type Reload, type ServiceOptions, type Status } from './service';

const FETCH = { partitionBytes: 2 ** 19, waitMs: 250 };

export interface KafkaSourceOptions extends ServiceOptions {
  readonly connection: Connection;
  readonly warmStart: string | undefined;
  readonly eventsTopic: string | undefined;
  readonly deadLetterTopic: string | undefined;
  /** Those that its records and alerts are sent to. */
  readonly outputTopics: readonly string[];
}

/** Opens the topics and folders that the live service works with, runs it, and closes them. */
export class KafkaSource {
  /** It must be among the pipeline's sinks, to send the dead letters of events. */
  readonly sink: Sink = { write: async (records) => this.eventLetters?.write(records) };
  private eventLetters: Sink | undefined;
  private service: LiveService | undefined;
  private onStart!: (service: LiveService) => void;
  private readonly started = new Promise<LiveService>((resolve) => (this.onStart = resolve));
  /** The latest first. */
  private readonly opened: { close(): Promise<void> }[] = [];

  constructor(private readonly options: KafkaSourceOptions) {}

  get status(): Status {
    const hindrance = this.options.stop.aborted ? 'it is stopping' : 'it is waiting for its topics';
    return this.service?.status ?? { hindrance, partitions: 0, symbols: 0, rebalances: 0, unsavedSeconds: 0 };
  }

  readonly run: Source = async (connect) => {
    try {
      const connections = await this.open();
      if (!connections) return;
      this.onStart((this.service = new LiveService(this.options, connections, connect)));
      await this.service.run();
    } catch (error) {
      this.options.giveUp();
      throw error;
    } finally {
      for (const each of this.opened) await each.close().catch(() => undefined);
    }
  };

  /** As that of the service, once there is one. */
  async reload(reload: Reload): Promise<void> {
    await (await this.started).reload(reload);
  }

  /** Undefined if it was stopped while it waited for the input. Faults in the folders are reported before that wait. */
  private async open(): Promise<Connections | undefined> {
    const { settings, connection, group, log, folder, eventsTopic, deadLetterTopic, idleMs, stop } = this.options;
    const { topic } = group;
    const files = folder === undefined ? undefined : this.keep(new FileStore(folder));
    await files?.lock();
    const fileJournal = files && this.keep(await FileJournal.open(files, log.warn));
    // The folder that state is kept in may hold a replay's too.
    const from = this.options.warmStart ?? folder;
    const isRequired = this.options.warmStart !== undefined;
    const warmStart = from === undefined ? from : await WarmStart.open(from, isRequired, identityOf(settings), log);
    if (warmStart) this.keep(warmStart);

    const topics = this.keep(new Topics(connection, topic));
    const count = await topics.awaitInput(idleMs, stop);
    if (count === 0) return undefined;
    const own = (purpose: 'state' | 'desk') => ownTopic(topic, group.group, purpose);
    const store = files ?? this.keep(await TopicStore.open(connection, topics, own('state'), count));
    const journal = fileJournal ?? this.keep(await TopicJournal.open(connection, topics, own('desk')));
    if (deadLetterTopic !== undefined) await topics.ensure(deadLetterTopic, { partitions: 1 });
    for (const output of this.options.outputTopics) {
      await topics.ensure(output, { partitions: undefined }).catch((error: unknown) => {
        // The broker may still make it on demand. If not, the first write says so.
        if (!(error instanceof CreationRefused)) throw error;
      });
    }
    const readerOf = (name: string) => this.keep(new Reader(connection, name, FETCH));
    const writerOf = (name: string) => this.keep(new Writer(connection, name, { isUsers: true, isCompressed: true }));
    const deadLetters = deadLetterTopic === undefined ? undefined : writerOf(deadLetterTopic);
    const [reader, searcher] = [readerOf(topic), readerOf(topic)];
    const eventsIn = (name: string) => {
      if (deadLetterTopic !== undefined)
        this.eventLetters = eventLetters(name, readerOf(name), writerOf(deadLetterTopic));
      return { name, count: () => topics.count(name), reader: readerOf(name), watcher: readerOf(name) };
    };
    const events = eventsTopic === undefined ? undefined : eventsIn(eventsTopic);
    const stored = Math.max(-1, ...(await labelsByPartition(store)).keys()) + 1;
    const membership = new Membership(connection, group, stored);
    this.keep({ close: () => membership.leave() });
    const committed = (partition: number) => topics.committed(group.group, partition);
    return { reader, searcher, membership, committed, events, store, journal, deadLetters, warmStart };
  }

  private keep<T extends { close(): Promise<void> }>(resource: T): T {
    this.opened.unshift(resource);
    return resource;
  }
}
