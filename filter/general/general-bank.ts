import type { NormalMixture } from '../../numerics/normal-mixture';
import { RandomStream } from '../../numerics/random';
import { is, type Saved, stored } from '../../numerics/saved';
import { type Bank, type FilterUpdate, seenOf, type SymbolReturn } from '../bank';
import { drawsAt } from '../engine';
import type { Learner } from '../learning/learner';
import { learnerFor } from '../learning/methods';
import type { GeneralModel, ReportingFilter } from '../model';
import { walkedPaths } from '../paths';
import type { FilterSettings } from '../settings';
import { Staleness } from '../staleness';

const NOTHING_YET: FilterUpdate = {
  filtered: undefined,
  smoothed: undefined,
  before: undefined,
  after: undefined,
  paths: undefined,
  parameters: undefined,
  posterior: undefined,
  stale: false,
  warmingUp: true,
};

const SAVED = stored('tracker', { steps: is.number, staleness: is.nested, filter: is.nested, learner: is.nested });

/** One symbol's filter and learner. */
class Tracker {
  predictive: NormalMixture | undefined;
  private steps = 0;
  private readonly staleness = new Staleness();
  private readonly filter: ReportingFilter;
  private readonly learner: Learner;
  private readonly random: RandomStream;

  constructor(
    private readonly model: GeneralModel,
    settings: FilterSettings,
    symbol: string,
  ) {
    this.filter = model.filter(settings);
    this.learner = learnerFor(settings, symbol);
    this.random = new RandomStream(settings.seed, `filter:${symbol}`);
  }

  observe(taken: SymbolReturn): FilterUpdate {
    const { model, filter, learner, random } = this;
    // A first return has no length.
    if ((model.timed && !(Number(taken.seconds) > 0)) || Number.isNaN(taken.dt)) return NOTHING_YET;
    const seen = seenOf(taken, this.staleness.isStale(taken.value));
    const isEarly = !learner.parameters;
    if (isEarly) learner.observe(seen);
    const used = learner.parameters;
    if (!used) return NOTHING_YET;
    if (this.steps === 0) {
      filter.open(used, drawsAt(random, this.steps++));
      // A filter that was scaled by this return, or that has yet to see a gap or a level, has no forecast of it.
      if (!isEarly && !model.timed && !model.dynamicsOf) this.forecast();
    }
    const before = this.predictive;
    const acrossGap = before && filter.acrossGap?.(used, seen.seconds);
    filter.update(used, seen, drawsAt(random, this.steps++));
    const estimates = filter.estimates();

    if (!isEarly) learner.observe(seen);
    const { parameters = used, posterior, warmingUp } = learner;
    if (learner.settling) filter.open(parameters, drawsAt(random, this.steps++));
    this.forecast();
    const paths = () => posterior?.paths() ?? walkedPaths((dice) => filter.walk(parameters, dice));
    return {
      ...estimates,
      before,
      acrossGap,
      after: this.predictive,
      paths,
      parameters,
      posterior,
      stale: seen.stale,
      warmingUp,
    };
  }

  save(): Saved<typeof SAVED> {
    const { steps, staleness, filter, learner } = this;
    return { steps, staleness: staleness.save(), filter: filter.save(), learner: learner.save() };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.steps = own.steps;
    this.staleness.restore(own.staleness);
    this.filter.restore(own.filter);
    this.learner.restore(own.learner);
    if (this.steps > 0) this.forecast();
  }

  private forecast(): void {
    const { parameters, posterior } = this.learner;
    this.predictive = posterior?.forecast() ?? (parameters && this.filter.forecast(parameters));
  }
}

/** The filters of a model outside the log-variance family. */
export class GeneralBank implements Bank {
  private readonly filters = new Map<string, Tracker>();

  constructor(
    private readonly model: GeneralModel,
    private readonly settings: FilterSettings,
  ) {}

  update(batch: readonly SymbolReturn[]): Promise<FilterUpdate[]> {
    return Promise.resolve(batch.map((taken) => this.trackerOf(taken.symbol).observe(taken)));
  }

  save(symbol: string): Promise<unknown> {
    return Promise.resolve(this.trackerOf(symbol).save());
  }

  restore(symbol: string, saved: unknown): NormalMixture | undefined {
    this.drop(symbol);
    const tracker = this.trackerOf(symbol);
    tracker.restore(saved);
    return tracker.predictive;
  }

  drop(symbol: string): void {
    this.filters.delete(symbol);
  }

  private trackerOf(symbol: string): Tracker {
    let tracker = this.filters.get(symbol);
    if (!tracker) this.filters.set(symbol, (tracker = new Tracker(this.model, this.settings, symbol)));
    return tracker;
  }
}
