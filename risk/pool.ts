import type { PathModel } from '../filter/paths';
import { NormalMixture } from '../numerics/normal-mixture';
import type { Saved } from '../numerics/saved';
import { Egarch } from './experts/egarch';
import type { PoolableExpert } from './experts/expert';
import { Garch } from './experts/garch';

export const POOL_MEMBERS = ['filter', 'garch', 'steadyEgarch', 'nimbleEgarch'] as const;

/** The experts have no weight until they have had this many returns. */
const TRIAL_RETURNS = 100;
/** Returns. A member's record fades by a factor of e over this many. */
const MEMORY = 5000;
const LEARNING_RATE = 0.1;
/** A member's density counts as at most this many times the pool's, so that no one return decides the weights. */
const LARGEST_RATIO = 6;
/** A member this far behind the best, in log weight, has no weight. It falls no further, so it can come back. */
const LARGEST_DEFICIT = 15;

/** A mixture of the particle filter's forecast and the experts', with the weights that have given it the best log likelihood. */
export class Pool {
  /** In the order of `POOL_MEMBERS`. Replaced, never changed. */
  weights: readonly number[] = POOL_MEMBERS.map((name) => Number(name === 'filter'));
  private readonly experts: readonly PoolableExpert[] = [
    new Garch(),
    new Egarch({ parameters: 2500, residuals: 1000, freedom: 1.8 }),
    new Egarch({ parameters: 400, residuals: 300, freedom: 4 }),
  ];
  private returns = 0;
  private readonly logWeights = POOL_MEMBERS.map(() => 0);
  /** The members' standing forecasts, and the pool's. With many symbols, new ones at every return would be costly garbage. */
  private readonly laws = POOL_MEMBERS.map(() => new NormalMixture());
  private readonly law = new NormalMixture();

  /** Takes each return that is not stale. */
  observe(value: number, range: number): void {
    if (value === 0 && this.returns === 0) return;
    // Prices move in ticks, so the density at exactly zero says nothing of a member's worth.
    if (value !== 0 && this.returns >= TRIAL_RETURNS) this.reweigh(value);
    for (const expert of this.experts) expert.observe(value, range);
    if (++this.returns < TRIAL_RETURNS) return;
    const raw = this.logWeights.map((each) => (each > 1 - LARGEST_DEFICIT ? Math.exp(each) : 0));
    const total = raw.reduce((sum, each) => sum + each);
    this.weights = raw.map((each) => each / total);
  }

  /** The law of the coming return, until the next call overwrites it. Call it after every `observe`. */
  forecast(filter: NormalMixture): NormalMixture {
    if (this.returns < TRIAL_RETURNS) return filter;
    const { laws, law, weights } = this;
    laws[0] = filter;
    for (let i = 1; i < laws.length; i++) this.experts[i - 1].forecast(laws[i].clear());
    law.clear();
    for (let i = 0; i < laws.length; i++) if (weights[i] > 0) law.include(laws[i], weights[i]);
    return law;
  }

  /** A path follows one member throughout. */
  paths(filter: PathModel): { readonly weight: number; readonly model: PathModel }[] {
    return this.weights.flatMap((weight, i) =>
      weight > 0 ? [{ weight, model: i === 0 ? filter : this.experts[i - 1].paths() }] : [],
    );
  }

  save() {
    const { weights, returns, logWeights } = this;
    return { weights, returns, logWeights, experts: this.experts.map((expert) => expert.save()) };
  }

  /** Call `forecast` after it. */
  restore({ experts, ...own }: Saved<Pool>): void {
    Object.assign(this, own);
    this.experts.forEach((expert, i) => expert.restore(experts[i]));
  }

  /** Exponentiated gradient ascent on the pool's own log likelihood, so a blend is kept for as long as it does better. */
  private reweigh(value: number): void {
    const { logWeights, weights } = this;
    const scores = this.laws.map((law) => law.logDensity(value));
    const top = Math.max(...scores);
    const densities = scores.map((score) => Math.exp(score - top));
    const pooled = densities.reduce((sum, density, i) => sum + weights[i] * density, Number.MIN_VALUE);
    for (let i = 0; i < densities.length; i++) {
      const slope = Math.min(densities[i] / pooled, LARGEST_RATIO);
      logWeights[i] = (1 - 1 / MEMORY) * logWeights[i] + LEARNING_RATE * slope;
    }
    const best = Math.max(...logWeights);
    for (let i = 0; i < logWeights.length; i++) logWeights[i] = Math.max(logWeights[i] - best, -LARGEST_DEFICIT);
  }
}
