import type { Membership } from '../kafka/membership';
import type { Reader } from '../kafka/reader';
import type { Topics } from '../kafka/topics';
import type { Writer } from '../kafka/writer';
import type { Journal } from '../state/journal';
import type { Store } from '../state/store';
import type { WarmStart } from '../state/warm-start';

/** All that the live service has of the world outside, but for the pipeline's sinks. */
export interface Connections {
  readonly reader: Pick<Reader, 'read' | 'bounds' | 'layout'>;
  /** A second reader of the input, for finding a symbol's messages in other partitions. */
  readonly searcher: Pick<Reader, 'read'>;
  readonly membership: Pick<Membership, 'assignment' | 'isCurrent' | 'running' | 'commit' | 'recount' | 'noteSaved'>;
  /** What the group has committed for a partition. */
  readonly committed: (partition: number) => ReturnType<Topics['committed']>;
  readonly store: Store;
  readonly journal: Journal;
  readonly deadLetters: Pick<Writer, 'send'> | undefined;
  readonly warmStart: WarmStart | undefined;
}
