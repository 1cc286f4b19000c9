import {
  concatAll,
  concatMap,
  filter,
  firstValueFrom,
  mergeMap,
  type OperatorFunction,
  pipe,
  share,
  Subject,
  tap,
} from 'rxjs';
import type { Input } from '../ingest/input';
import type { Lull } from '../ingest/return-series';
import type { Assessor } from './assessor';
import type { MonitorRecord } from './records';

/** The most inputs that a source pushes at once. It bounds memory, and the time between heartbeats. */
export const BATCH_SIZE = 500;

export const READ_AHEAD = 4;

/**
 * Resolves with the batch's records once every sink has them and all earlier ones. Rejects if the pipeline has failed.
 * @param made Records that need no assessing.
 */
export type Push = (
  inputs: readonly (Input | Lull)[],
  made?: readonly MonitorRecord[],
) => Promise<readonly MonitorRecord[]>;

export type Batches = AsyncIterable<readonly Input[]> | Iterable<readonly Input[]>;

/**
 * Feeds the pipeline until its input ends. RxJS has no backpressure, so a source bounds how many of its pushes are
 * unanswered. Only after the answer may it tell its own supplier that the inputs are dealt with.
 */
export type Source = (push: Push, assessor: Assessor) => Promise<void>;

export interface Sink {
  /** Resolves once the records are stored or handed on. */
  write(records: readonly MonitorRecord[]): Promise<void>;
}

interface Batch {
  readonly inputs: readonly (Input | Lull)[];
  readonly made: readonly MonitorRecord[];
}

interface AssessedBatch {
  readonly batch: Batch;
  readonly records: readonly MonitorRecord[];
}

/** The one path of every command: live monitoring, replay and the demo differ only in their source and sinks. */
export async function runPipeline(source: Source, assessor: Assessor, sinks: readonly Sink[]): Promise<void> {
  const batches = new Subject<Batch>();
  const delivered = batches.pipe(
    assessWith(assessor),
    deliverTo(sinks),
    share({ resetOnError: false, resetOnRefCountZero: false }),
  );
  try {
    await source(async (inputs, made = []) => {
      const batch = { inputs, made };
      const done = firstValueFrom(delivered.pipe(filter((each) => each.batch === batch)));
      batches.next(batch);
      return (await done).records;
    }, assessor);
  } finally {
    batches.complete();
  }
}

/** A source with nothing to commit or to keep. */
export function sourceOf(batches: Batches): Source {
  return async (push, assessor) => {
    await feed(push, batches);
    await push([], await assessor.flush('all'));
  };
}

/**
 * Pushes inputs with `READ_AHEAD` batches under way, so reading, filtering and writing overlap.
 * @param between Is awaited after each push, before any more is read.
 */
export async function feed(push: Push, batches: Batches, between?: () => Promise<void>): Promise<void> {
  const underWay: Promise<unknown>[] = [];
  try {
    for await (const inputs of batches) {
      for (let start = 0; start < inputs.length; start += BATCH_SIZE) {
        const written = push(inputs.slice(start, start + BATCH_SIZE));
        // A failure is raised when this batch's turn comes; until then it must not count as unhandled.
        written.catch(() => undefined);
        if (underWay.push(written) >= READ_AHEAD) await underWay.shift();
        await between?.();
      }
    }
  } finally {
    await Promise.all(underWay);
  }
}

/** Starts on each batch as it comes, and emits them in order: the assessor keeps the order of its calls. */
function assessWith(assessor: Assessor): OperatorFunction<Batch, AssessedBatch> {
  return mergeMap(async (batch) => ({ batch, records: (await assessor.assess(batch.inputs)).concat(batch.made) }));
}

/** A write has a large fixed cost, so the batches that have had to wait for one share the next. */
function deliverTo(sinks: readonly Sink[]): OperatorFunction<AssessedBatch, AssessedBatch> {
  const waiting: AssessedBatch[] = [];
  return pipe(
    tap((assessed) => waiting.push(assessed)),
    concatMap(async () => {
      const taken = waiting.splice(0);
      const records = ([] as MonitorRecord[]).concat(...taken.map((each) => each.records));
      if (records.length > 0) await Promise.all(sinks.map((sink) => sink.write(records)));
      return taken;
    }),
    concatAll(),
  );
}
