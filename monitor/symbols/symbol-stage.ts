import type { Notices } from '../../filter/backends';
import { type Input, isRejection, type Quote, type Rejection } from '../../ingest/input';
import { type Latest, type Lull, type Observation, ReturnSeries } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import type { Forgotten } from '../../risk/portfolio/mark';
import type { RejectedRecord } from '../records';
import { SettingsError } from '../settings/schema';
import { fittingSymbols, type Settings } from '../settings/settings';
import { InputWarnings } from './input-warnings';
import { LocalShard, reporterIn } from './shards/local-shard';
import { WorkerPool } from './shards/worker-pool';
import { type Eviction, isEviction, type Return, SymbolLimit } from './symbol-limit';
import type { SymbolOutput } from './symbol-reporter';

export interface SavedSymbol {
  readonly symbol: string;
  readonly latest: Latest;
  /** Encoded. Undefined until the symbol has had a return. */
  readonly state: Uint8Array | undefined;
}

/**
 * All that is kept for each symbol by itself. It knows nothing of positions, and its output does not depend on how the
 * inputs were batched or on the number of workers. Calls take effect in the order they are made.
 */
export class SymbolStage {
  readonly series: ReturnSeries;
  readonly limit: SymbolLimit;
  /** Called within `assess` for each symbol that is forgotten, with the quote that took its place and its last state. */
  onForget: ((symbol: string, by: Quote, saved: Promise<SavedSymbol>) => void) | undefined;
  /** Called within `returnsOf`. */
  onReject: ((rejection: Rejection) => void) | undefined;
  private readonly warnings: InputWarnings;
  private readonly shard: LocalShard | WorkerPool;

  constructor(
    readonly settings: Settings,
    readonly notices: Notices,
  ) {
    this.series = new ReturnSeries(settings);
    this.limit = new SymbolLimit(this.series, settings, notices.warn);
    this.warnings = new InputWarnings(settings, notices.warn);
    this.shard = settings.workers > 1 ? new WorkerPool(settings, notices) : new LocalShard(settings, notices);
  }

  /** Fails now, rather than at the first return, if a GPU is required and there is none. */
  async ready(): Promise<void> {
    if (this.settings.backend === 'gpu' && this.shard instanceof LocalShard) await this.shard.open(0);
  }

  /** Hand them to `assess` at once, so that no `save` comes between. */
  returnsOf(inputs: readonly (Input | Lull)[]): Return[] {
    const returns = this.limit.take(inputs);
    for (const each of returns) {
      if (isEviction(each)) this.warnings.drop(each.evicted);
      else if (isRejection(each)) this.onReject?.(each);
      else this.warnings.hear(each);
    }
    return returns;
  }

  /** As `returnsOf`, when the input has ended. Open bars close if no later run is to go on with them. */
  lastReturns(isFinal: boolean): Return[] {
    const returns = this.returnsOf(isFinal ? this.series.endings() : []);
    this.warnings.end(isFinal);
    return returns;
  }

  /** Each return's records and then its mark, in the order of the returns. */
  async assess(returns: readonly Return[]): Promise<(SymbolOutput | Forgotten)[]> {
    const outputs = [];
    const run: (Observation | Rejection)[] = [];
    for (const each of returns) {
      if (isEviction(each)) outputs.push(this.assessAll(run.splice(0)), this.forget(each));
      else run.push(each);
    }
    return outputs.length === 0 ? this.assessAll(run) : (await Promise.all([...outputs, this.assessAll(run)])).flat();
  }

  /** The symbols as they are after the calls made so far. Those that it does not hold are an error. */
  async save(symbols: readonly string[]): Promise<SavedSymbol[]> {
    // Open bars go on changing.
    const latests = structuredClone(symbols.map((symbol) => this.series.latest.get(symbol)));
    const states = await this.shard.save(symbols);
    return symbols.map((symbol, i) => {
      const latest = latests[i];
      if (!latest) throw new Error(`there is no symbol ${symbol} to save`);
      return savedSymbol(symbol, latest, states[i]);
    });
  }

  /** @param isResumed As `resumed` in `Latest`. A saved symbol that is so stays so. */
  async restore({ symbol, latest, state }: SavedSymbol, isResumed: boolean): Promise<void> {
    const fitting = fittingSymbols(this.settings);
    if (this.series.latest.size >= fitting && !this.series.latest.has(symbol)) {
      throw new SettingsError(`the saved symbols are more than the ${fitting} that fit in one process`);
    }
    const resumed = isResumed || latest.resumed;
    this.series.latest.set(symbol, { ...latest, resumed });
    this.limit.reconsider();
    if (state) this.warnings.restored(symbol, resumed ? latest.gapMs : undefined);
    await this.shard.replace(symbol, state);
  }

  async drop(symbols: readonly string[]): Promise<void> {
    for (const symbol of symbols) {
      this.series.latest.delete(symbol);
      this.warnings.drop(symbol);
    }
    await Promise.all(symbols.map((symbol) => this.shard.replace(symbol, undefined)));
  }

  /** Frees the threads and the device. */
  close(): Promise<void> {
    return this.shard.close();
  }

  private async assessAll(returns: readonly (Observation | Rejection)[]): Promise<SymbolOutput[]> {
    const observations = returns.filter((each): each is Observation => !isRejection(each));
    const outputs = observations.length > 0 ? await this.shard.assess(observations) : [];
    const all: SymbolOutput[] = [];
    let next = 0;
    for (const each of returns) {
      if (isRejection(each)) all.push(rejectedRecord(each));
      else all.push(...outputs[next++]);
    }
    return all;
  }

  private async forget({ evicted: symbol, latest, by }: Eviction): Promise<(SymbolOutput | Forgotten)[]> {
    const saved = this.shard.save([symbol]).then(([state]) => savedSymbol(symbol, latest, state));
    this.onForget?.(symbol, by, saved);
    const [{ state }] = await Promise.all([saved, this.shard.replace(symbol, undefined)]);
    const latestMs = Math.max(latest.timeMs, latest.open?.closedMs ?? -Infinity);
    const timeMs = Math.max(by.timeMs, latestMs + 1);
    const resolutions = state ? reporterIn(state, this.settings, symbol).end(timeMs) : [];
    return [...resolutions, { type: 'forgotten', symbol, timeMs, latestMs }];
  }
}

/** Every stored field must be there. */
function savedSymbol(symbol: string, latest: Latest, state: Uint8Array | undefined): SavedSymbol {
  return { symbol, latest: { ...latest, open: latest.open }, state };
}

function rejectedRecord({ reason, symbol, timeMs, origin }: Rejection): RejectedRecord {
  const time = timeMs === undefined ? null : isoTime(timeMs);
  return { type: 'rejected', symbol: symbol ?? null, time, reason, ...origin };
}
