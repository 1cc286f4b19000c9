import { type Notices, SILENT } from '../../../filter/backends';
import type { Settings } from '../../settings/settings';
import type { SymbolOutput } from '../symbol-reporter';
import { LocalShard, type Shard, type ShardInput } from './local-shard';
import { WorkerShard } from './worker-shard';

/** Deals symbols to worker threads in turn. A thread starts when it gets its first symbol. */
export class WorkerPool implements Shard {
  private readonly local: LocalShard;
  private readonly workers: WorkerShard[] = [];
  private readonly shards = new Map<string, Shard>();
  private dealt = 0;
  private begun = false;

  constructor(
    private settings: Settings,
    private readonly notices: Notices,
  ) {
    this.local = new LocalShard(settings, SILENT);
  }

  assess(returns: readonly ShardInput[]): Promise<SymbolOutput[][]> {
    this.begin(returns.every(({ symbol }) => symbol === returns[0].symbol) ? returns[0].symbol : undefined);
    const shardOf = ({ symbol }: ShardInput) => this.shards.get(symbol) ?? this.deal(symbol);
    return scatter(returns, shardOf, (shard, own) => shard.assess(own));
  }

  save(symbols: readonly string[]): Promise<(Uint8Array | undefined)[]> {
    const shardOf = (symbol: string) => this.shards.get(symbol) ?? this.local;
    return scatter(symbols, shardOf, (shard, own) => shard.save(own));
  }

  async replace(symbol: string, saved: Uint8Array | undefined): Promise<void> {
    if (saved) this.begin(undefined);
    const shard = this.shards.get(symbol) ?? (saved && this.deal(symbol));
    if (!saved) this.shards.delete(symbol);
    await shard?.replace(symbol, saved);
  }

  async reconfigure(settings: Settings): Promise<void> {
    this.settings = settings;
    await Promise.all([this.local, ...this.workers].map((shard) => shard.reconfigure(settings)));
  }

  async close(): Promise<void> {
    await Promise.all([this.local, ...this.workers].map((shard) => shard.close()));
  }

  /** A run that begins with one symbol may never see another, so that one stays on this thread. */
  private begin(only: string | undefined): void {
    if (this.begun) return;
    this.begun = true;
    const { backend, workers, expert } = this.settings;
    if (!expert) this.notices.inform(`back end ${backend}, on up to ${workers} worker threads`);
    if (only !== undefined) this.shards.set(only, this.local);
  }

  private deal(symbol: string): Shard {
    const shard = (this.workers[this.dealt++ % this.settings.workers] ??= new WorkerShard(this.settings));
    this.shards.set(symbol, shard);
    return shard;
  }
}

/** Asks each shard about its own items, at once, and puts the answers back in the items' order. */
async function scatter<T, R>(
  items: readonly T[],
  shardOf: (item: T) => Shard,
  ask: (shard: Shard, own: T[]) => Promise<R[]>,
): Promise<R[]> {
  const places = new Map<Shard, number[]>();
  items.forEach((item, place) => {
    const shard = shardOf(item);
    if (places.get(shard)?.push(place) === undefined) places.set(shard, [place]);
  });
  const results = new Array<R>(items.length);
  await Promise.all(
    [...places].map(async ([shard, own]) => {
      const answers = await ask(
        shard,
        own.map((place) => items[place]),
      );
      own.forEach((place, i) => (results[place] = answers[i]));
    }),
  );
  return results;
}
