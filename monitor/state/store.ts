import { is } from '../../numerics/saved';

/** Holds checkpoints by name. No name is written twice, so no writer can overwrite another's. */
export interface Store {
  /** For messages, such as "topic x". */
  readonly title: string;
  /** Every name, with whether it was written to its end. */
  list(): Promise<Map<string, boolean>>;
  /** Fails with `Damaged` if some of it is missing. */
  read(name: string): AsyncIterable<Uint8Array>;
  /** If `chunks` fails, the checkpoint never counts as written. */
  write(name: string, chunks: AsyncIterable<Uint8Array>): Promise<void>;
  /** Takes a name that `list` gave. */
  remove(name: string): Promise<void>;
}

/** A place in a log. */
export interface Cursor {
  /** How many times the log has been found made again or cut short, so that its offsets went back. */
  readonly era: number;
  /** Of the next message. */
  readonly offset: number;
  /** The id of the topic, where Kafka gives one. */
  readonly logId?: string | undefined;
  /** The latest message read, by which the log is known again. */
  readonly last?:
    | {
        readonly offset: number;
        readonly timestamp: string;
        readonly epoch: number;
        readonly checksum: number | undefined;
      }
    | undefined;
}

export const SAVED_CURSOR = is.fields({
  era: is.number,
  offset: is.number,
  logId: is.optional(is.text),
  last: is.optional(
    is.fields({ offset: is.number, timestamp: is.text, epoch: is.number, checksum: is.optional(is.number) }),
  ),
});

export const START: Cursor = { era: 0, offset: 0 };

/** Negative if `a` is before `b`. */
export function compareCursors(a: Cursor, b: Cursor): number {
  return a.era - b.era || a.offset - b.offset;
}

/** What a checkpoint's name says of it. */
export interface Label extends Cursor {
  readonly name: string;
  /** The part of the state that it holds: a partition, the portfolio stage or a replay. */
  readonly unit: string;
  /** Orders those of one offset. */
  readonly serial: number;
  /** A hash of the symbols in it that have changed partition, if there are any. It tells when its roster is worth reading. */
  readonly moves?: string | undefined;
}

export function nameOf(unit: string, { era, offset }: Cursor, serial: number, writer: string): string {
  return `${unit}.${era}.${offset}.${serial}.${writer}.checkpoint`;
}

export function labelOf(name: string): Label | undefined {
  const parts = /^([\w-]+)\.(\d+)\.(\d+)\.(\d+)\.[^\W_]+(?:_(\w+))?\.checkpoint$/.exec(name);
  if (!parts) return undefined;
  const [era, offset, serial] = parts.slice(2, 5).map(Number);
  return { name, unit: parts[1], era, offset, serial, moves: parts[5] };
}

/** Newer means further on in the input, whenever it was written and by whom. */
export function newestFirst(a: Label, b: Label): number {
  return compareCursors(b, a) || b.serial - a.serial;
}

/** Newest first. One that is not whole was cut short, or is being written. */
export async function labelsIn(store: Store, onlyWhole: boolean): Promise<Label[]> {
  const names = [...(await store.list())].flatMap(([name, isWhole]) => (isWhole || !onlyWhole ? name : []));
  return names.flatMap((name) => labelOf(name) ?? []).sort(newestFirst);
}
