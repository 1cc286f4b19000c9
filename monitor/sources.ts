import type { Event } from '../ingest/events';
import type { Input, Rejection } from '../ingest/input';
import { type Forward, type Pipeline, type Request, requestsOf } from './pipeline';

/** The most inputs that a source pushes at once. It bounds memory, and the time between heartbeats. */
export const BATCH_SIZE = 500;

export const READ_AHEAD = 4;

export type Batch = readonly Input[] | { readonly events: readonly (Event | Rejection)[] };
export type Batches = AsyncIterable<Batch> | Iterable<Batch>;

/**
 * Connects to the pipeline, and feeds it until its input ends. Only after the answer to a push may it tell its own
 * supplier that the inputs are dealt with.
 */
export type Source = (connect: (forward?: Forward) => Pipeline) => Promise<void>;

/** A source with nothing to commit or to keep. Its events must come before its prices. */
export function sourceOf(batches: Batches): Source {
  return async (connect) => {
    const pipeline = connect();
    pipeline.symbols.expectNoLateEvents();
    await feed(pipeline, batches);
    await pipeline.push({ type: 'ended', isFinal: true });
  };
}

/**
 * Pushes inputs with `READ_AHEAD` batches under way, so reading, filtering and writing overlap.
 * @param between Is awaited after each push, before any more is read.
 */
export async function feed(
  pipeline: { push(request: Request): Promise<unknown> },
  batches: Batches,
  between?: () => Promise<void>,
): Promise<void> {
  const underWay: Promise<unknown>[] = [];
  try {
    for await (const batch of batches) {
      for (const request of requestsFor(batch)) {
        const written = pipeline.push(request);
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

function* requestsFor(batch: Batch): Generator<Request> {
  const { length } = 'events' in batch ? batch.events : batch;
  for (let start = 0; start < length; start += BATCH_SIZE) {
    if ('events' in batch) yield* requestsOf(batch.events.slice(start, start + BATCH_SIZE));
    else yield { type: 'inputs', inputs: batch.slice(start, start + BATCH_SIZE) };
  }
}
