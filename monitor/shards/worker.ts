// The entry point of a worker thread. A failure ends the thread, and `WorkerShard` reports it.
import { parentPort, workerData } from 'node:worker_threads';
import { SILENT } from '../../filter/backends';
import type { Settings } from '../settings';
import { LocalShard } from './local-shard';
import { packOutcomes, unpackReturns } from './packing';
import type { WorkerRequest } from './worker-shard';

const shard = new LocalShard(workerData as Settings, SILENT);

/** The shard takes its calls in turn, so answers keep the order of their requests. */
async function answer(request: WorkerRequest): Promise<void> {
  if ('save' in request) {
    parentPort?.postMessage(await shard.save(request.save));
  } else if ('replace' in request) {
    await shard.replace(request.replace, request.saved);
    parentPort?.postMessage(undefined);
  } else {
    const packed = packOutcomes(await shard.assess(unpackReturns(request)), workerData as Settings);
    parentPort?.postMessage(packed, [packed.buffer]);
  }
}

parentPort?.on('message', (request: WorkerRequest) => {
  answer(request).catch((error: unknown) => {
    // Thrown outside the promise, so that it ends the thread however the process treats rejections.
    queueMicrotask(() => {
      throw error;
    });
  });
});
