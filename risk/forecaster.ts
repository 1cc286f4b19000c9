import type { FilterUpdate } from '../filter/bank';
import { WarmUp } from '../filter/learning/warm-up';
import type { Effects } from '../filter/signals/covariates';
import type { Signals } from '../filter/signals/signal';
import { Staleness } from '../filter/staleness';
import { type Distribution, stretched } from '../numerics/distribution';
import type { NormalMixture } from '../numerics/normal-mixture';
import { is, type Saved, stored } from '../numerics/saved';
import { Ewma } from './experts/ewma';
import type { Expert } from './experts/expert';
import { Garch } from './experts/garch';
import { Historical } from './experts/historical';
import type { WeightedPaths } from './horizon/horizon';
import { Pool } from './pool';
import { SignalEffects, type SignalUse } from './signals/signal-effects';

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
  /** What the signals foretell of the coming return. The filter and `observe` take it over this, and `filtered` is in that unit. */
  readonly signalScale: number;
  /** Those behind that scale, once the symbol has had a signal. */
  readonly effects?: Effects | undefined;
  /** @param update The symbol's particle filter after this return, if it has one. */
  observe(value: number, range: number, update: FilterUpdate | undefined, signals?: Signals): Outlook;
  /** What the signals multiply the sum of that many coming returns by. The law has it already, and the paths do not. */
  stretchOver(periods: number): number;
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

const SAVED_POOL = stored('forecaster', { pool: is.nested, signals: is.nested });
const SAVED_EXPERT = stored('forecaster', {
  started: is.boolean,
  expert: is.nested,
  staleness: is.nested,
  warmUp: is.nested,
});

/** Forecasts from a particle filter's updates: the filter's own, or those of a pool with it. */
export class FilterForecaster implements Forecaster {
  private readonly pool: Pool | undefined;
  /** From the symbol's first signal on. */
  private signals: SignalEffects | undefined;
  /** The standing forecast, before the signals have stretched it. */
  private law: NormalMixture | undefined;

  /** @param use Undefined for a model that takes no signals. */
  constructor(
    pooled: boolean,
    private readonly use?: SignalUse,
  ) {
    this.pool = pooled ? new Pool() : undefined;
  }

  get signalScale(): number {
    return this.signals?.scale ?? 1;
  }

  get effects(): Effects | undefined {
    return this.signals?.effects;
  }

  observe(value: number, range: number, update: FilterUpdate | undefined, given?: Signals): Outlook {
    const { pool, use } = this;
    if (!update?.after || !update.paths) return NO_OUTLOOK;
    const { filtered, before, after, paths: ownPaths, stale, warmingUp } = update;
    if (given && use) this.signals ??= new SignalEffects(use);
    const { signals } = this;
    if (!stale) {
      signals?.observe(value, given ?? {}, before, pool && this.law);
      pool?.observe(value, range);
    }
    const own = (this.law = pool?.forecast(after) ?? after);
    if (pool && !stale) signals?.compareWith(own.scale);
    const paths = () => {
      const model = ownPaths();
      return pool?.paths(model) ?? [{ weight: 1, model }];
    };
    return { law: stretched(own, this.stretchOver(1)), filtered, weights: pool?.weights, warmingUp, paths };
  }

  stretchOver(periods: number): number {
    return this.signals?.stretchOver(periods) ?? 1;
  }

  save(): Saved<typeof SAVED_POOL> {
    return { pool: this.pool?.save(), signals: this.signals?.save() };
  }

  restore(saved: unknown, filter: NormalMixture | undefined): Distribution | undefined {
    const { pool, signals } = SAVED_POOL(saved);
    this.pool?.restore(pool);
    if (signals !== undefined && this.use) (this.signals = new SignalEffects(this.use)).restore(signals);
    this.law = filter && (this.pool?.forecast(filter) ?? filter);
    return this.law && stretched(this.law, this.stretchOver(1));
  }
}

/** One expert alone, with the filter's rules for stale prices and for the warm-up. */
export class ExpertForecaster implements Forecaster {
  readonly signalScale = 1;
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

  stretchOver(): number {
    return 1;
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
