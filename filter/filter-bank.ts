import type { NormalMixture } from '../numerics/normal-mixture';
import { RandomStream } from '../numerics/random';
import { is, stored } from '../numerics/saved';
import type { Bank, FilterUpdate, SymbolReturn } from './bank';
import type { Engine, EngineShape, StepRequest, StepResult } from './engine';
import { FAMILY, type FamilyName, isFamily } from './family';
import { familyLearnerFor } from './learning/methods';
import { EM_LAG } from './learning/online-em';
import { prune, regrow, savedCloud } from './pruned-cloud';
import { blankCloud } from './saved-cloud';
import type { FilterSettings } from './settings';
import { type LagPlan, SymbolFilter } from './symbol-filter';

/** The filters of a model of the log-variance family, whose particles an engine holds. */
export class FilterBank implements Bank {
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

  async update(batch: readonly SymbolReturn[]): Promise<FilterUpdate[]> {
    const filters = batch.map(({ symbol }) => this.filterOf(symbol));

    const openings = filters.map((filter, i) => filter.opening(batch[i]));
    if (openings.some(Boolean)) {
      for (const [i, result] of (await this.step(openings)).entries()) if (result) filters[i].opened(result.bins);
    }
    const results = await this.step(filters.map((filter, i) => filter.request(batch[i])));
    return filters.map((filter, i) => filter.complete(batch[i], results[i]));
  }

  async save(symbol: string): Promise<unknown> {
    const filter = this.filterOf(symbol);
    const saved = filter.save();
    return { ...saved, cloud: prune(shapeOf(this.settings), await this.engine.save(filter.cloud), saved.steps) };
  }

  restore(symbol: string, saved: unknown): NormalMixture | undefined {
    const shape = shapeOf(this.settings);
    const { cloud, steps } = stored('filter', { cloud: savedCloud(shape), steps: is.number })(saved);
    this.drop(symbol);
    const filter = this.add(symbol, this.spare.pop() ?? this.engine.addCloud());
    filter.restore(saved, this.settings.model as FamilyName);
    this.engine.restore(filter.cloud, regrow(shape, cloud, steps), steps);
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
    const random = new RandomStream(this.settings.seed, `filter:${symbol}`);
    const filter = new SymbolFilter(cloud, random, familyLearnerFor(this.settings, symbol), this.plan);
    this.filters.set(symbol, filter);
    return filter;
  }
}

export function shapeOf(settings: FilterSettings): EngineShape {
  const { model, particles } = settings;
  return { particles, lags: planLags(settings).lags, extension: isFamily(model) ? FAMILY[model].extension : undefined };
}

function planLags({ lag, learning }: FilterSettings): LagPlan {
  const learningLag = learning.method === 'em' ? EM_LAG : 0;
  const lags = [...new Set([lag, learningLag])].filter((each) => each > 0);
  return { lags, smoothing: lags.indexOf(lag), learning: lags.indexOf(learningLag) };
}
