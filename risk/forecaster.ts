import type { FilterUpdate } from '../filter/bank';
import { WarmUp } from '../filter/learning/warm-up';
import { Staleness } from '../filter/staleness';
import type { Distribution } from '../numerics/distribution';
import type { NormalMixture } from '../numerics/normal-mixture';
import { is, type Saved, stored } from '../numerics/saved';
import { Ewma } from './experts/ewma';
import type { Expert } from './experts/expert';
import { Garch } from './experts/garch';
import { Historical } from './experts/historical';
import type { WeightedPaths } from './horizon/horizon';
import { Pool } from './pool';

/** The experts that can run alone. */
const EXPERTS = { ewma: Ewma, historical: Historical, garch: Garch };
export type ExpertName = keyof typeof EXPERTS;
export const EXPERT_NAMES = Object.keys(EXPERTS) as ExpertName[];

/** What is said of one symbol after a return. */
export interface Outlook {
  /** The law of the next return, which a pool overwrites when that comes. Undefined while every return has been zero. */
  readonly law: Distribution | undefined;
  /** Of the period just seen. An expert alone gives its own volatility, and has neither jumps nor particles. */
  readonly filtered: FilterUpdate['filtered'];
  /** The pool's, if there is one. */
  readonly weights: readonly number[] | undefined;
  readonly warmingUp: boolean;
  /** The models behind `law`. Call it before the next return, and only if there is a law. */
  readonly paths: () => readonly WeightedPaths[];
}

export interface Forecaster {
  /** @param update The symbol's particle filter after this return, if it has one. */
  observe(value: number, range: number, update: FilterUpdate | undefined): Outlook;
  save(): unknown;
  /** Takes the filter's law of the coming return, if there is one, and returns its own. */
  restore(saved: unknown, filter: NormalMixture | undefined): Distribution | undefined;
}

const NO_OUTLOOK: Outlook = {
  law: undefined,
  filtered: undefined,
  weights: undefined,
  warmingUp: true,
  paths: () => [],
};

const SAVED_POOL = stored('forecaster', { pool: is.nested });
const SAVED_EXPERT = stored('forecaster', {
  started: is.boolean,
  expert: is.nested,
  staleness: is.nested,
  warmUp: is.nested,
});

/** Forecasts from a particle filter's updates: the filter's own, or those of a pool with it. */
export class FilterForecaster implements Forecaster {
  private readonly pool: Pool | undefined;

  constructor(pooled: boolean) {
    this.pool = pooled ? new Pool() : undefined;
  }

  observe(value: number, range: number, update: FilterUpdate | undefined): Outlook {
    const { pool } = this;
    if (!update?.after || !update.paths) return NO_OUTLOOK;
    const { filtered, after, paths: ownPaths, stale, warmingUp } = update;
    if (!stale) pool?.observe(value, range);
    const paths = () => {
      const model = ownPaths();
      return pool?.paths(model) ?? [{ weight: 1, model }];
    };
    return { law: pool?.forecast(after) ?? after, filtered, weights: pool?.weights, warmingUp, paths };
  }

  save(): Saved<typeof SAVED_POOL> {
    return { pool: this.pool?.save() };
  }

  restore(saved: unknown, filter: NormalMixture | undefined): Distribution | undefined {
    const { pool } = SAVED_POOL(saved);
    this.pool?.restore(pool);
    return filter && (this.pool?.forecast(filter) ?? filter);
  }
}

/** One expert alone, with the filter's rules for stale prices and for the warm-up. */
export class ExpertForecaster implements Forecaster {
  private readonly expert: Expert;
  private readonly staleness = new Staleness();
  private readonly warmUp = new WarmUp();
  private started = false;

  constructor(name: ExpertName) {
    this.expert = new EXPERTS[name]();
  }

  observe(value: number): Outlook {
    const { expert } = this;
    this.warmUp.add(value);
    if (!this.started && value === 0) return NO_OUTLOOK;
    const volatility = this.started ? expert.volatility : Math.abs(value);
    this.started = true;
    if (!this.staleness.isStale(value)) expert.observe(value, NaN);
    return {
      law: expert.forecast(),
      filtered: { volatility, volatilityLow: NaN, volatilityHigh: NaN, jumpProbability: 0, effectiveSampleSize: NaN },
      weights: undefined,
      warmingUp: !this.warmUp.over,
      paths: () => [{ weight: 1, model: expert.paths() }],
    };
  }

  save(): Saved<typeof SAVED_EXPERT> {
    const { started, expert, staleness, warmUp } = this;
    return { started, expert: expert.save(), staleness: staleness.save(), warmUp: warmUp.save() };
  }

  restore(saved: unknown): Distribution | undefined {
    const { started, expert, staleness, warmUp } = SAVED_EXPERT(saved);
    this.started = started;
    this.expert.restore(expert);
    this.staleness.restore(staleness);
    this.warmUp.restore(warmUp);
    return started ? this.expert.forecast() : undefined;
  }
}
