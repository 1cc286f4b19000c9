import type { Point } from '../../filter/bayes/draws';
import { roughPath } from '../../filter/bayes/path-sampler';
import type { Values } from '../../filter/model';
import { clamp } from '../../numerics/clamp';
import { type Dice, exponential } from '../../numerics/dice';
import { Milestones, type Path, Tuned } from '../chain';
import { ChartedWalker } from '../moves/charted-walker';
import type { Problem } from '../problem';
import type { HiddenPath, PathChain } from '../signals/effect-chain';
import type { Factor } from './factor';
import { type Block, Guide } from './guide';
import { stableChart } from './stable-chart';

const MOVES = 5;
const LONGEST_BLOCK = 200;

/**
 * Metropolis within Gibbs for a model whose state is one number. The path is redrawn in blocks. The parameters then
 * move with the guide's noises held, so the path follows them: given the path itself they would hardly move.
 */
export class FactorGibbs implements PathChain {
  point: Point;
  private states: Float64Array;
  private spare: Float64Array;
  private readonly noises: Float64Array;
  private readonly guide: Guide;
  private readonly walker: ChartedWalker;
  private readonly blockLength = new Tuned(30, 0.6, LONGEST_BLOCK);
  private readonly primings = new Milestones([0, 0.02, 0.06, 0.12, 0.2, 0.3]);
  private readonly refits = new Milestones([0.5, 0.7]);

  constructor(
    private readonly problem: Problem,
    private readonly factorOf: (parameters: Values) => Factor,
    private readonly dice: Dice,
  ) {
    const { returns, task } = problem;
    this.point = problem.start(dice);
    const { factor } = this;
    const rough = roughPath(returns, { theta: task.size.theta, sigma: 0.05 }).map(Math.exp);
    this.guide = new Guide(returns);
    this.guide.reference.set([...rough, rough[rough.length - 1]].map((variance) => factor.guess(variance)));
    this.states = this.guide.reference.slice();
    [this.spare, this.noises] = [this.states.slice(), this.states.slice()];
    this.walker = new ChartedWalker(stableChart(problem), this.point.length, dice);
    this.refitGuide(8);
    // A path that is smoother than its noise allows would pull `sigma` down.
    for (let sweep = 0; sweep < 5; sweep++) this.drawPath(factor, 0);
  }

  private get factor(): Factor {
    return this.factorOf(this.problem.space.at(this.point));
  }

  step(burnt: number): void {
    const { guide, noises, walker } = this;
    const isPriming = this.primings.isDue(burnt);
    if (this.refits.isDue(burnt) || isPriming) this.refitGuide(3);
    const { factor } = this;
    this.drawPath(factor, burnt);

    guide.backward(factor, guide.whole, this.states);
    const weight = guide.forward(factor, guide.whole, this.states, noises, true);
    const target = this.problem.posterior((parameters) => {
      const own = this.factorOf(parameters);
      guide.backward(own, guide.whole, this.spare);
      return guide.forward(own, guide.whole, this.spare, noises, false);
    });
    let place = { point: this.point, height: weight + this.problem.logPrior(this.point) };
    const adopt = (next: typeof place) => {
      if (next !== place) [place, this.states, this.spare] = [next, this.spare, this.states];
    };
    if (isPriming) {
      const point = walker.prime(target, this.point, 2);
      adopt({ point, height: target(point) });
    }
    for (let move = 0; move < MOVES; move++) adopt(walker.move(target, place, burnt));
    this.point = place.point;
  }

  path(): Path {
    const { factor, states, problem } = this;
    const volatility = problem.returns.map((_, t) => factor.volatility(states[t]));
    if (!factor.jumpChance) return { volatility };
    return {
      volatility,
      jumps: problem.returns.map((value, t) => factor.jumpChance?.(value, states[t], states[t + 1]) ?? 0),
    };
  }

  hiddenPath(): HiddenPath {
    const { factor, states } = this;
    const { returns } = this.problem;
    return {
      motion: { kappa: 1 - factor.slope(factor.start.mean), sigma: factor.spread },
      logDensity(falls) {
        let sum = factor.logStart(states[0] - falls[0]);
        for (let t = 0; t < returns.length; t++) {
          sum += factor.joint(returns[t], states[t] - falls[t], states[t + 1] - falls[t + 1]);
        }
        return sum;
      },
      lower: (falls) => falls.forEach((fall, t) => (states[t] -= fall)),
    };
  }

  /** Moves the reference towards the middle of the guide's own paths. */
  private refitGuide(rounds: number): void {
    const { guide, factor, spare } = this;
    for (let round = 0; round < rounds; round++) {
      guide.fit(factor);
      guide.backward(factor, guide.whole, spare);
      guide.forward(factor, guide.whole, spare, this.noises.fill(0), false);
      guide.reference.forEach((state, t) => {
        const longest = 2 * factor.width(state);
        const step = clamp(0.8 * (spare[t] - state) || 0, -longest, longest);
        guide.reference[t] = state + step;
      });
    }
    guide.fit(factor);
  }

  private *blocks(): Generator<Block> {
    const length = Math.max(this.blockLength.size, 1);
    for (let first = 0, end; first < this.states.length; first = end) {
      end = Math.min(first + Math.ceil(2 * length * this.dice.uniform()), this.states.length);
      yield { first, end };
    }
  }

  private drawPath(factor: Factor, burnt: number): void {
    for (const block of this.blocks()) this.blockLength.note(this.redraw(factor, block), burnt);
  }

  private redraw(factor: Factor, block: Block): boolean {
    const { guide, states, spare, noises, dice } = this;
    const { first, end } = block;
    guide.backward(factor, block, states);
    const before = guide.forward(factor, block, states, noises, true);
    for (let i = first; i < end; i++) {
      spare[i] = states[i];
      noises[i] = dice.normal();
    }
    if (-exponential(dice) < guide.forward(factor, block, states, noises, false) - before) return true;
    states.set(spare.subarray(first, end), first);
    return false;
  }
}
