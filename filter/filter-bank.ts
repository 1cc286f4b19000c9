import type { NormalMixture } from '../numerics/normal-mixture';
import { RandomStream } from '../numerics/random';
import type { Saved } from '../numerics/saved';
import type { BackendName } from './backends';
import type { Engine, EngineShape, StepRequest, StepResult } from './engine';
import { fixedParameters } from './learning/learner';
import { EM_LAG, OnlineEm } from './learning/online-em';
import type { ModelName, Parameters } from './models';
import { prune, type PrunedCloud, regrow } from './pruned-cloud';
import { blankCloud } from './saved-cloud';
import { type FilterUpdate, type LagPlan, SymbolFilter } from './symbol-filter';

export type Learning =
  | { readonly method: 'em'; readonly start: Parameters | undefined }
  | { readonly method: 'none'; readonly start: Parameters };

export interface FilterSettings {
  readonly model: ModelName;
  readonly learning: Learning;
  /** A multiple of 4. */
  readonly particles: number;
  /** 0 turns smoothing off. */
  readonly lag: number;
  readonly seed: number;
  readonly backend: BackendName;
}

export interface SymbolReturn {
  readonly symbol: string;
  readonly value: number;
  /** A move of one price tick is never put down to a jump. */
  readonly isTick?: boolean;
}

export interface SavedFilter extends Saved<SymbolFilter> {
  readonly cloud: PrunedCloud;
}

/** One particle filter for each symbol. A symbol's results depend on its own returns and the settings alone. */
export class FilterBank {
  private readonly filters = new Map<string, SymbolFilter>();
  private readonly plan: LagPlan;
  /** The clouds of symbols that were dropped. */
  private readonly spare: number[] = [];

  /** The engine must have the shape `shapeOf(settings)`. */
  constructor(
    private readonly settings: FilterSettings,
    private readonly engine: Engine,
  ) {
    this.plan = planLags(settings);
  }

  /** A symbol appears at most once in a batch, and one batch ends before the next begins. */
  async update(batch: readonly SymbolReturn[]): Promise<FilterUpdate[]> {
    const filters = batch.map(({ symbol }) => this.filterOf(symbol));

    const openings = filters.map((filter, i) => filter.opening(batch[i].value));
    if (openings.some(Boolean)) {
      for (const [i, result] of (await this.step(openings)).entries()) if (result) filters[i].opened(result.bins);
    }
    const results = await this.step(filters.map((filter, i) => filter.request(batch[i].value, batch[i].isTick)));
    return filters.map((filter, i) => filter.complete(batch[i].value, results[i]));
  }

  /** As `Engine.save`, and between two batches. */
  async save(symbol: string): Promise<SavedFilter> {
    const filter = this.filterOf(symbol);
    const saved = filter.save();
    return { ...saved, cloud: prune(shapeOf(this.settings), await this.engine.save(filter.cloud), saved.steps) };
  }

  /** Returns the law of the symbol's coming return. */
  restore(symbol: string, { cloud, ...saved }: SavedFilter): NormalMixture | undefined {
    this.drop(symbol);
    const filter = this.add(symbol, this.spare.pop() ?? this.engine.addCloud());
    filter.restore(saved);
    this.engine.restore(filter.cloud, regrow(shapeOf(this.settings), cloud, saved.steps), saved.steps);
    return filter.predictive;
  }

  drop(symbol: string): void {
    const filter = this.filters.get(symbol);
    if (filter) this.spare.push(filter.cloud);
    this.filters.delete(symbol);
  }

  private async step(requests: readonly (StepRequest | undefined)[]): Promise<(StepResult | undefined)[]> {
    const results = await this.engine.step(requests.filter((request) => request !== undefined));
    let next = 0;
    return requests.map((request) => request && results[next++]);
  }

  private filterOf(symbol: string): SymbolFilter {
    const filter = this.filters.get(symbol);
    if (filter) return filter;
    const spare = this.spare.pop();
    if (spare !== undefined) this.engine.restore(spare, blankCloud(shapeOf(this.settings)), 0);
    return this.add(symbol, spare ?? this.engine.addCloud());
  }

  private add(symbol: string, cloud: number): SymbolFilter {
    const { model, learning, seed } = this.settings;
    const learner = learning.method === 'em' ? new OnlineEm(model, learning.start) : fixedParameters(learning.start);
    const filter = new SymbolFilter(cloud, new RandomStream(seed, `filter:${symbol}`), learner, this.plan);
    this.filters.set(symbol, filter);
    return filter;
  }
}

export function shapeOf(settings: FilterSettings): EngineShape {
  return { particles: settings.particles, lags: planLags(settings).lags };
}

function planLags({ lag, learning }: FilterSettings): LagPlan {
  const learningLag = learning.method === 'em' ? EM_LAG : 0;
  const lags = [...new Set([lag, learningLag])].filter((each) => each > 0);
  return { lags, smoothing: lags.indexOf(lag), learning: lags.indexOf(learningLag) };
}
