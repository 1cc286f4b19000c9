import type { PathModel } from '../filter/paths';
import { NormalMixture } from '../numerics/normal-mixture';
import { is, type Saved, stored } from '../numerics/saved';
import { Egarch } from './experts/egarch';
import { type PoolableExpert, SETTLING_RETURNS } from './experts/expert';
import { Garch } from './experts/garch';
import { RangeCheck } from './experts/range-check';

/** By the names that they have in records and in stored state. */
const EXPERTS = {
  garch: () => new Garch(),
  steadyEgarch: () => new Egarch({ memory: 2500, freedom: 1.8 }),
  nimbleEgarch: () => new Egarch({ memory: 400, freedom: 4 }),
};

export const POOL_MEMBERS = ['filter', ...(Object.keys(EXPERTS) as (keyof typeof EXPERTS)[])] as const;

/** An expert has no weight until it has had this many returns. */
const TRIAL_RETURNS = 100;
/** Returns. A member's record fades by a factor of e over this many. */
const MEMORY = 5000;
const LEARNING_RATE = 0.1;
/** A member's density counts as at most this many times the pool's, so that no one return decides the weights. */
const LARGEST_RATIO = 6;
/** A member this far behind the best, in log weight, has no weight. It falls no further, so it can come back. */
const LARGEST_DEFICIT = 15;

const SAVED = stored('pool', {
  members: is.byName(is.fields({ returns: is.number, logWeight: is.number, expert: is.nested })),
  ranges: is.nested,
});

interface Member {
  /** Undefined for the filter. */
  readonly expert: PoolableExpert | undefined;
  /** How many returns the expert has had. */
  returns: number;
  logWeight: number;
  /** Its standing forecast. With many symbols, a new one at every return would be costly garbage. */
  law: NormalMixture;
}

/** Working space: each member's log density of a return, and then its density over the highest. */
const SCORES = new Float64Array(POOL_MEMBERS.length);

const counts = ({ expert, returns }: Member) => !expert || returns >= TRIAL_RETURNS;

/** A mixture of the particle filter's forecast and the experts', with the weights that have given it the best log likelihood. */
export class Pool {
  /** In the order of `POOL_MEMBERS`. Replaced, never changed. */
  weights: readonly number[] = POOL_MEMBERS.map((name) => Number(name === 'filter'));
  private readonly members = POOL_MEMBERS.map((name): Member => {
    const expert = name === 'filter' ? undefined : EXPERTS[name]();
    return { expert, returns: 0, logWeight: 0, law: new NormalMixture() };
  });
  private readonly law = new NormalMixture();
  /** From the first range on. */
  private ranges: RangeCheck | undefined;

  /** Takes each return that is not stale. */
  observe(value: number, given: number): void {
    // Prices move in ticks, so the density at exactly zero says nothing of a member's worth.
    if (value !== 0 && this.hasRivals()) this.reweigh(value);
    const range = given > 0 ? this.checked(given, value) : NaN;
    for (const member of this.members) {
      if (!member.expert || (value === 0 && member.returns === 0)) continue;
      member.expert.observe(value, range);
      member.returns++;
    }
    this.shareOut();
  }

  /** The law of the coming return, until the next call overwrites it. Call it after every `observe`. */
  forecast(filter: NormalMixture): NormalMixture {
    if (!this.hasRivals()) return filter;
    const { members, law, weights } = this;
    members[0].law = filter;
    law.clear();
    for (let i = 0; i < members.length; i++) {
      if (counts(members[i])) members[i].expert?.forecast(members[i].law.clear());
      if (weights[i] > 0) law.include(members[i].law, weights[i]);
    }
    return law;
  }

  /** A path follows one member throughout. */
  paths(filter: PathModel): { readonly weight: number; readonly model: PathModel }[] {
    return this.weights.flatMap((weight, i) =>
      weight > 0 ? [{ weight, model: this.members[i].expert?.paths() ?? filter }] : [],
    );
  }

  save(): Saved<typeof SAVED> {
    const members = this.members.map(
      ({ returns, logWeight, expert }, i) => [POOL_MEMBERS[i], { returns, logWeight, expert: expert?.save() }] as const,
    );
    return { members: Object.fromEntries(members), ranges: this.ranges?.save() };
  }

  /** A member that the state lacks starts as new, and one that the pool no longer has is left out. Call `forecast` after it. */
  restore(saved: unknown): void {
    const { members, ranges } = SAVED(saved);
    if (ranges !== undefined) (this.ranges = new RangeCheck()).restore(ranges);
    const byName = new Map(Object.entries(members));
    this.members.forEach((member, i) => {
      const own = byName.get(POOL_MEMBERS[i]);
      if (!own) return;
      [member.returns, member.logWeight] = [own.returns, own.logWeight];
      member.expert?.restore(own.expert);
    });
    this.measureFromBest();
    this.shareOut();
  }

  /** A range is measured against `garch`, which takes none. */
  private checked(range: number, value: number): number {
    const { expert, returns } = this.members[POOL_MEMBERS.indexOf('garch')];
    if (!expert || returns < SETTLING_RETURNS) return NaN;
    return (this.ranges ??= new RangeCheck()).checked(range, value, expert.volatility);
  }

  /** Whether any expert is past its trial. */
  private hasRivals(): boolean {
    return this.members.some(({ returns }) => returns >= TRIAL_RETURNS);
  }

  /** Exponentiated gradient ascent on the pool's own log likelihood, so a blend is kept for as long as it does better. */
  private reweigh(value: number): void {
    const { members, weights } = this;
    let top = -Infinity;
    for (let i = 0; i < members.length; i++)
      top = Math.max(top, (SCORES[i] = counts(members[i]) ? members[i].law.logDensity(value) : -Infinity));
    let pooled = Number.MIN_VALUE;
    for (let i = 0; i < members.length; i++) pooled += weights[i] * (SCORES[i] = Math.exp(SCORES[i] - top));
    for (let i = 0; i < members.length; i++) {
      const slope = Math.min(SCORES[i] / pooled, LARGEST_RATIO);
      members[i].logWeight = (1 - 1 / MEMORY) * members[i].logWeight + LEARNING_RATE * slope;
    }
    this.measureFromBest();
  }

  /** The best member gets a log weight of 0, and so does one that is still on trial. */
  private measureFromBest(): void {
    let best = -Infinity;
    for (const member of this.members) if (counts(member)) best = Math.max(best, member.logWeight);
    for (const member of this.members)
      member.logWeight = counts(member) ? Math.max(member.logWeight - best, -LARGEST_DEFICIT) : 0;
  }

  private shareOut(): void {
    const { members } = this;
    const weights = this.weights.slice();
    let total = 0;
    for (let i = 0; i < members.length; i++) {
      const { logWeight } = members[i];
      total += weights[i] = counts(members[i]) && logWeight > 1 - LARGEST_DEFICIT ? Math.exp(logWeight) : 0;
    }
    for (let i = 0; i < members.length; i++) weights[i] /= total;
    this.weights = weights;
  }
}
