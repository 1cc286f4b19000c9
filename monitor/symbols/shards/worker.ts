// The entry point of a worker thread. A failure ends the thread, and `WorkerShard` reports it.
import { parentPort, workerData } from 'node:worker_threads';
import { SILENT } from '../../../filter/backends';
import type { Settings } from '../../settings/settings';
import { LocalShard, type ShardInput } from './local-shard';
import { pack, unpack } from './packing';
import type { WorkerRequest } from './worker-shard';

const shard = new LocalShard(workerData as Settings, SILENT);

/** The shard takes its calls in turn, so answers keep the order of their requests. */
async function answer(request: WorkerRequest): Promise<void> {
  switch (request.type) {
    case 'save':
      return parentPort?.postMessage(await shard.save(request.symbols));
    case 'replace':
      await shard.replace(request.symbol, request.saved);
      return parentPort?.postMessage(undefined);
    case 'reconfigure':
      await shard.reconfigure(request.settings);
      return parentPort?.postMessage(undefined);
    case 'assess': {
      const packed = pack(await shard.assess(unpack(request.returns) as ShardInput[]));
      return parentPort?.postMessage(packed, [packed.numbers.buffer]);
    }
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
