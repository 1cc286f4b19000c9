// The entry point of a worker thread. A failure ends the thread, and `WorkerShard` reports it.
import { parentPort, workerData } from 'node:worker_threads';
import { SILENT } from '../../filter/backends';
import type { Settings } from '../settings';
import { LocalShard } from './local-shard';
import { packOutcomes } from './packing';
import type { WorkerRequest } from './worker-shard';

const shard = new LocalShard(workerData as Settings, SILENT);

parentPort?.on('message', ({ symbols, values }: WorkerRequest) => {
  shard.assess(symbols.map((symbol, i) => ({ symbol, value: values[2 * i], range: values[2 * i + 1] }))).then(
    (outcomes) => {
      const packed = packOutcomes(outcomes);
      parentPort?.postMessage(packed, [packed.buffer]);
    },
    (error: unknown) => {
      // Thrown outside the promise, so that it ends the thread however the process treats rejections.
      queueMicrotask(() => {
        throw error;
      });
    },
  );
});
