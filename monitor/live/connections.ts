import type { Membership } from '../kafka/membership';
import type { Reader } from '../kafka/reader';
import type { Topics } from '../kafka/topics';
import type { Writer } from '../kafka/writer';
import type { Journal } from '../state/journal';
import type { Store } from '../state/store';
import type { WarmStart } from '../state/warm-start';

export interface EventsTopic {
  readonly name: string;
  /** How many partitions it has: 0 until it has been made. */
  readonly count: () => Promise<number>;
  readonly reader: Pick<Reader, 'read' | 'bounds' | 'layout'>;
  /** A second reader, which waits for the next message. */
  readonly watcher: Pick<Reader, 'read'>;
}

/** All that the live service has of the world outside, but for the pipeline's sinks. */
export interface Connections {
  readonly reader: Pick<Reader, 'read' | 'bounds' | 'layout'>;
  /** A second reader of the input, for finding a symbol's messages in other partitions. */
  readonly searcher: Pick<Reader, 'read'>;
  readonly membership: Pick<Membership, 'assignment' | 'isCurrent' | 'running' | 'commit' | 'recount' | 'noteSaved'>;
  /** What the group has committed for a partition. */
  readonly committed: (partition: number) => ReturnType<Topics['committed']>;
  readonly events: EventsTopic | undefined;
  readonly store: Store;
  readonly journal: Journal;
  readonly deadLetters: Pick<Writer, 'send'> | undefined;
  readonly warmStart: WarmStart | undefined;
}
