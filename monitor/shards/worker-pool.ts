import { type Notices, SILENT } from '../../filter/backends';
import type { Settings } from '../settings';
import { LocalShard } from './local-shard';
import type { Outcome, Shard, ShardReturn } from './shard';
import { WorkerShard } from './worker-shard';

/** Deals symbols to worker threads in turn. A thread starts when it gets its first symbol. */
export class WorkerPool implements Shard {
  private readonly local: LocalShard;
  private readonly workers: WorkerShard[] = [];
  private readonly shards = new Map<string, Shard>();
  private dealt = 0;

  constructor(
    private readonly settings: Settings,
    private readonly notices: Notices,
  ) {
    this.local = new LocalShard(settings, SILENT);
  }

  async assess(returns: readonly ShardReturn[]): Promise<Outcome[]> {
    if (this.shards.size === 0) this.begin(returns);
    const places = new Map<Shard, number[]>();
    returns.forEach(({ symbol }, place) => {
      const shard = this.shards.get(symbol) ?? this.deal(symbol);
      if (places.get(shard)?.push(place) === undefined) places.set(shard, [place]);
    });
    const outcomes = new Array<Outcome>(returns.length);
    await Promise.all(
      [...places].map(async ([shard, own]) => {
        const answers = await shard.assess(own.map((place) => returns[place]));
        own.forEach((place, i) => (outcomes[place] = answers[i]));
      }),
    );
    return outcomes;
  }

  async close(): Promise<void> {
    await Promise.all([this.local, ...this.workers].map((shard) => shard.close()));
  }

  /** A run that begins with one symbol may never see another, so that one stays on this thread. */
  private begin(returns: readonly ShardReturn[]): void {
    const { backend, workers, expert } = this.settings;
    if (!expert) this.notices.inform(`back end ${backend}, on up to ${workers} worker threads`);
    const first = returns[0].symbol;
    if (returns.every(({ symbol }) => symbol === first)) this.shards.set(first, this.local);
  }

  private deal(symbol: string): Shard {
    const shard = (this.workers[this.dealt++ % this.settings.workers] ??= new WorkerShard(this.settings));
    this.shards.set(symbol, shard);
    return shard;
  }
}
