import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Settings } from '../settings';
import { unpackOutcomes } from './packing';
import type { Outcome, Shard, ShardReturn } from './shard';

export interface WorkerRequest {
  readonly symbols: readonly string[];
  /** Each return, and then its range. */
  readonly values: Float64Array;
}

/** A `LocalShard` on a thread of its own. An idle one does not keep the process alive. */
export class WorkerShard implements Shard {
  private readonly worker: Worker;
  /** The worker answers in the order it was asked. */
  private readonly waiting: { resolve(outcomes: Outcome[]): void; reject(error: Error): void }[] = [];
  private failure: Error | undefined;

  constructor(settings: Settings) {
    this.worker = new Worker(join(__dirname, 'worker.js'), { workerData: settings, execArgv: [] })
      .on('message', (packed: Float64Array) => {
        this.waiting.shift()?.resolve(unpackOutcomes(packed, settings));
        if (this.waiting.length === 0) this.worker.unref();
      })
      .on('error', (error) => this.fail(error))
      .on('exit', (code) => this.fail(new Error(`a worker thread ended with code ${code}`)));
  }

  assess(returns: readonly ShardReturn[]): Promise<Outcome[]> {
    if (this.failure) return Promise.reject(this.failure);
    const values = new Float64Array(returns.flatMap(({ value, range }) => [value, range]));
    const request: WorkerRequest = { symbols: returns.map(({ symbol }) => symbol), values };
    this.worker.ref();
    this.worker.postMessage(request, [values.buffer]);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const call of this.waiting.splice(0)) call.reject(this.failure);
  }
}
