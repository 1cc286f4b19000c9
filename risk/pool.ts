import { NormalMixture } from '../numerics/normal-mixture';
import { Egarch } from './experts/egarch';
import type { PoolableExpert } from './experts/expert';
import { Garch } from './experts/garch';
import type { PathModel } from './horizon/paths';

export const POOL_MEMBERS = ['filter', 'garch', 'steadyEgarch', 'nimbleEgarch'] as const;

/** The experts have no weight until they have had this many returns. */
const TRIAL_RETURNS = 100;
/** Returns. A member's record fades by a factor of e over this many. */
const MEMORY = 250;
/** Bayes' rule would have 1, and soon give one member everything. No member is the truth, and a blend does better. */
const LEARNING_RATE = 0.15;
/** One return costs a member at most this much log likelihood against the best. */
const LARGEST_LOSS = 5;
const NEGLIGIBLE_WEIGHT = 1e-12;

/** A mixture of the particle filter's forecast and the experts', weighted by their recent log likelihoods. */
export class Pool {
  /** In the order of `POOL_MEMBERS`. Replaced, never changed. */
  weights: readonly number[] = POOL_MEMBERS.map((name) => Number(name === 'filter'));
  private readonly experts: readonly PoolableExpert[] = [
    new Garch(),
    new Egarch({ parameters: 2500, residuals: 1000, freedom: 1.8 }),
    new Egarch({ parameters: 400, residuals: 300, freedom: 4 }),
  ];
  private returns = 0;
  private readonly losses = POOL_MEMBERS.map(() => 0);
  /** The members' standing forecasts, once the experts have weight. */
  private laws: readonly NormalMixture[] = [];

  /** Takes each return that is not stale. */
  observe(value: number, range: number): void {
    if (value === 0 && this.returns === 0) return;
    // Prices move in ticks, so the density at exactly zero says nothing of a member's worth.
    if (value !== 0 && this.laws.length > 0) {
      const scores = this.laws.map((law) => law.logDensity(value));
      const best = Math.max(...scores);
      for (let i = 0; i < scores.length; i++) {
        this.losses[i] = (1 - 1 / MEMORY) * this.losses[i] + Math.min(best - scores[i], LARGEST_LOSS);
      }
    }
    for (const expert of this.experts) expert.observe(value, range);
    if (++this.returns < TRIAL_RETURNS) return;
    const raw = this.losses.map((loss) => Math.exp(-LEARNING_RATE * loss));
    const total = raw.reduce((sum, each) => sum + each);
    this.weights = raw.map((each) => (each < NEGLIGIBLE_WEIGHT * total ? 0 : each / total));
  }

  /** The law of the coming return. The members are judged on the latest one asked for. */
  forecast(filter: NormalMixture): NormalMixture {
    if (this.returns < TRIAL_RETURNS) return filter;
    this.laws = [filter, ...this.experts.map((expert) => expert.forecast())];
    const law = new NormalMixture(this.laws.reduce((size, each) => size + each.size, 0));
    for (let i = 0; i < this.laws.length; i++) if (this.weights[i] > 0) law.include(this.laws[i], this.weights[i]);
    return law;
  }

  /** A path follows one member throughout. */
  paths(filter: PathModel): { readonly weight: number; readonly model: PathModel }[] {
    return this.weights.flatMap((weight, i) =>
      weight > 0 ? [{ weight, model: i === 0 ? filter : this.experts[i - 1].paths() }] : [],
    );
  }
}
