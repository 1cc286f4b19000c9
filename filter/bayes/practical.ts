import type { Dice } from '../../numerics/dice';
import { NormalMixture } from '../../numerics/normal-mixture';
import { QuickRandom } from '../../numerics/quick-random';
import type { RandomStream } from '../../numerics/random';
import { is, type Saved, stored } from '../../numerics/saved';
import { NO_PAST, type Parameters, stationaryLaw } from '../family';
import { familyWalk } from '../family-walk';
import type { Posterior } from '../learning/learner';
import type { Method } from '../learning/scaled-learner';
import type { Space } from '../learning/space';
import type { Seen } from '../model';
import { walkedPaths } from '../paths';
import type { PopulationSize } from '../settings';
import { centralOf, intervalsOf, type Point } from './draws';
import { Gibbs } from './gibbs';
import { PathSampler, roughPath, type Start } from './path-sampler';
import { logLikelihoodOf, NO_SUMS, type Sums, withPath } from './sums';

/** Periods. A new return is taken to change nothing of the path before these. */
const LAG = 30;
/** One chain is refreshed for each return while the history is this short, and less often in proportion after. */
const REFRESH_PERIODS = 1000;
const REFRESH_SWEEPS = { settling: 3, learning: 3 };

/** Three-point Gauss-Hermite quadrature. */
const NODES = [
  [1 / 6, -Math.sqrt(3)],
  [2 / 3, 0],
  [1 / 6, Math.sqrt(3)],
];

interface Chain {
  readonly point: Point;
  /** Of the path before `recent`. */
  readonly sums: Sums;
  readonly recent: readonly number[];
  /** The law of the coming period's h. */
  readonly next: Start;
}

const SAVED = stored('practical', {
  periods: is.number,
  refreshes: is.number,
  returns: is.numbers,
  chains: is.list(
    is.fields({
      point: is.numbers,
      sums: is.each(Object.keys(NO_SUMS) as (keyof Sums)[], is.number),
      recent: is.numbers,
      next: is.each(['mean', 'sd'], is.number),
    }),
  ),
});

/**
 * The practical filter of Johannes and Polson (2006), for sv. Independent chains each hold the sufficient statistics of
 * an old path, and redraw only its last periods and the parameters. Paths that were drawn under early guesses would
 * confirm those guesses for ever, so the chains take turns to redraw the whole window.
 */
export class PracticalFilter implements Method<Parameters>, Posterior {
  private periods = 0;
  private refreshes = 0;
  private returns: number[] = [];
  private chains: Chain[];
  private readonly weights: Float64Array;

  constructor(
    private readonly space: Space<Parameters>,
    private readonly size: PopulationSize,
    private readonly random: RandomStream,
  ) {
    const dice = new QuickRandom(random, 0);
    this.weights = new Float64Array(size.draws).fill(1 / size.draws);
    this.chains = Array.from(this.weights, () => {
      const point = space.draw(dice);
      return { point, sums: NO_SUMS, recent: [], next: stationaryLaw(space.at(point)) };
    });
  }

  get parameters(): Parameters {
    return centralOf(this.space, this.points, this.weights);
  }

  get posterior(): Posterior {
    return this;
  }

  observe({ value, stale }: Seen): void {
    if (stale) return;
    const dice = new QuickRandom(this.random, ++this.periods);
    if (this.returns.push(value) > this.size.window) this.returns.shift();
    this.chains = this.chains.map((chain) => this.extended(chain, dice));
    if (this.returns.length <= LAG || this.periods % Math.ceil(this.returns.length / REFRESH_PERIODS) !== 0) return;
    const turn = this.refreshes++ % this.chains.length;
    this.chains[turn] = this.refreshed(this.chains[turn], dice);
  }

  intervals() {
    return intervalsOf(this.space, this.points, this.weights);
  }

  forecast(): NormalMixture {
    const law = new NormalMixture();
    for (const { point, next } of this.chains) {
      const { mu } = this.space.at(point);
      for (const [weight, node] of NODES)
        law.add(weight / this.chains.length, mu, Math.exp((next.mean + node * next.sd) / 2));
    }
    return law;
  }

  paths() {
    const parameters = this.points.map((point) => this.space.at(point));
    return walkedPaths((dice) => {
      const index = Math.floor(parameters.length * dice.uniform());
      const { mean, sd } = this.chains[index].next;
      return familyWalk(parameters[index], mean + sd * dice.normal(), NO_PAST, dice);
    });
  }

  save(): Saved<typeof SAVED> {
    const { periods, refreshes, returns, chains } = this;
    return { periods, refreshes, returns, chains };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.periods = own.periods;
    this.refreshes = own.refreshes;
    this.returns = [...own.returns];
    this.chains = [...own.chains];
  }

  private get points(): Point[] {
    return this.chains.map(({ point }) => point);
  }

  private extended({ point, sums, recent, next }: Chain, dice: Dice): Chain {
    const chain = new Gibbs(this.space, point, dice);
    const path = Float64Array.from([...recent, next.mean + next.sd * dice.normal()]);
    const returns = this.returns.slice(-path.length);
    const sampler = new PathSampler(path);
    for (let sweep = 0; sweep < 2; sweep++) {
      if (sweep > 0) chain.draw(['mu', 'kappa', 'theta', 'sigma'], logLikelihoodOf(withPath(sums, path, returns)));
      const { mu, kappa, theta, sigma } = chain.parameters;
      const start =
        sums.count > 0 ? { mean: sums.last + kappa * (theta - sums.last), sd: sigma } : stationaryLaw(chain.parameters);
      sampler.drawReadings(chain.parameters, (t) => returns[t] - mu, dice);
      next = sampler.drawPath(chain.parameters, start, dice);
    }
    return settled(chain.point, sums, path, returns, next);
  }

  private refreshed({ point }: Chain, dice: Dice): Chain {
    const chain = new Gibbs(this.space, point, dice);
    const returns = Float64Array.from(this.returns);
    const sampler = new PathSampler(roughPath(returns, chain.parameters));
    const { settling, learning } = REFRESH_SWEEPS;
    for (let sweep = 0; sweep < settling + learning; sweep++) chain.sweep(returns, sampler, sweep >= settling);
    const next = sampler.drawPath(chain.parameters, stationaryLaw(chain.parameters), dice);
    return settled(chain.point, NO_SUMS, sampler.path, this.returns, next);
  }
}

/** Folds all but the last `LAG` periods of a path into the sums. */
function settled(point: Point, sums: Sums, path: Float64Array, returns: readonly number[], next: Start): Chain {
  const old = Math.max(path.length - LAG, 0);
  return { point, sums: withPath(sums, path.subarray(0, old), returns), recent: [...path.subarray(old)], next };
}
