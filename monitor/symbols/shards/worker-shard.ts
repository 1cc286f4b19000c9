import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Settings } from '../../settings/settings';
import type { SymbolOutput } from '../symbol-reporter';
import type { Shard, ShardInput } from './local-shard';
import { pack, type Packed, unpack } from './packing';

export type WorkerRequest =
  | { readonly type: 'assess'; readonly returns: Packed }
  | { readonly type: 'save'; readonly symbols: readonly string[] }
  | { readonly type: 'reconfigure'; readonly settings: Settings }
  | { readonly type: 'replace'; readonly symbol: string; readonly saved: Uint8Array | undefined };

/** A `LocalShard` on a thread of its own. An idle one does not keep the process alive. */
export class WorkerShard implements Shard {
  private readonly worker: Worker;
  /** The worker answers in the order it was asked. */
  private readonly waiting: { resolve(answer: unknown): void; reject(error: Error): void }[] = [];
  private failure: Error | undefined;

  constructor(settings: Settings) {
    this.worker = new Worker(join(__dirname, 'worker.js'), { workerData: settings, execArgv: [] })
      .on('message', (answer: unknown) => {
        this.waiting.shift()?.resolve(answer);
        if (this.waiting.length === 0) this.worker.unref();
      })
      .on('error', (error) => this.fail(error))
      .on('exit', (code) => this.fail(new Error(`a worker thread ended with code ${code}`)));
  }

  async assess(observations: readonly ShardInput[]): Promise<SymbolOutput[][]> {
    const returns = pack(observations);
    const answer = await this.ask({ type: 'assess', returns }, [returns.numbers.buffer]);
    return unpack(answer as Packed) as SymbolOutput[][];
  }

  async save(symbols: readonly string[]): Promise<(Uint8Array | undefined)[]> {
    return (await this.ask({ type: 'save', symbols })) as (Uint8Array | undefined)[];
  }

  async replace(symbol: string, saved: Uint8Array | undefined): Promise<void> {
    // A view would be sent with all of its buffer.
    await this.ask({ type: 'replace', symbol, saved: saved && new Uint8Array(saved) });
  }

  async reconfigure(settings: Settings): Promise<void> {
    await this.ask({ type: 'reconfigure', settings });
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }

  private ask(request: WorkerRequest, transfer: ArrayBuffer[] = []): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure);
    this.worker.ref();
    this.worker.postMessage(request, transfer);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const call of this.waiting.splice(0)) call.reject(this.failure);
  }
}
