import type { Point } from '../../filter/bayes/draws';
import { centreOf, sdOf, type State } from '../../filter/general/markov-filter';
import type { Values } from '../../filter/model';
import { type Dice, pick } from '../../numerics/dice';
import type { Path } from '../chain';
import { Stepper } from '../moves/stepper';
import type { Problem } from '../problem';
import type { HiddenPath, PathChain } from '../signals/effect-chain';

/** The parameters' steps cost nothing beside a draw of the states. */
const ROUNDS = 4;

/** Gibbs for gbm, merton and regime (Johannes and Polson 2006): all the states at once, then the parameters. */
export class MarkovGibbs implements PathChain {
  point: Point;
  private readonly visits: Uint8Array;
  private readonly chances: Float64Array;
  private readonly stepper: Stepper;

  constructor(
    private readonly problem: Problem,
    private readonly statesOf: (parameters: Values) => readonly State[],
    private readonly dice: Dice,
  ) {
    this.point = problem.start(dice);
    this.visits = new Uint8Array(problem.returns.length);
    this.chances = new Float64Array(this.visits.length * this.states.length);
    this.stepper = new Stepper([...this.point.keys()], dice);
  }

  private get states(): readonly State[] {
    return this.statesOf(this.problem.space.at(this.point));
  }

  step(burnt: number): void {
    const { states, visits } = this;
    if (states.length > 1) this.drawStates(states);
    const tallies = states.map(() => ({ count: 0, sum: 0, squares: 0, onwards: states.map(() => 0) }));
    this.problem.returns.forEach((value, t) => {
      const tally = tallies[visits[t]];
      tally.count++;
      tally.sum += value;
      tally.squares += value * value;
      if (t > 0) tallies[visits[t - 1]].onwards[visits[t]]++;
    });
    const target = this.problem.posterior((parameters) =>
      this.statesOf(parameters).reduce((total, state, i) => {
        const [{ count, sum, squares, onwards }, mean, sd] = [tallies[i], centreOf(state), sdOf(state)];
        const moves = onwards.reduce((all, times, j) => all + (times && times * Math.log(state.onwards[j])), 0);
        const fit = -count * Math.log(sd) - (squares - 2 * mean * sum + count * mean * mean) / (2 * sd * sd);
        return total + moves + fit + (visits[0] === i ? Math.log(state.chance) : 0);
      }, 0),
    );
    this.point = this.stepper.sweep(target, this.point, burnt, ROUNDS);
  }

  path(): Path {
    const { states, visits } = this;
    return {
      volatility: Float64Array.from(visits, (i) => states[i].volatility),
      jumps: this.problem.model.jumps ? visits.map((i) => Number(states[i].jump !== undefined)) : undefined,
    };
  }

  /** The states are drawn anew at the start of each step, so they can be integrated out. */
  hiddenPath(): HiddenPath {
    const { states } = this;
    return { motion: undefined, logDensity: () => this.filter(states), lower: () => undefined };
  }

  /** Sets `chances`, and returns the log likelihood up to a constant. */
  private filter(states: readonly State[]): number {
    const { chances } = this;
    const { returns } = this.problem;
    const count = states.length;
    const [means, sds, weights] = [states.map(centreOf), states.map(sdOf), new Float64Array(count)];
    let sum = 0;
    for (let t = 0; t < returns.length; t++) {
      let [nearest, total] = [Infinity, 0];
      for (let j = 0; j < count; j++)
        nearest = Math.min(nearest, (weights[j] = ((returns[t] - means[j]) / sds[j]) ** 2));
      for (let j = 0; j < count; j++) {
        let prior = t > 0 ? 0 : states[j].chance;
        for (let i = 0; t > 0 && i < count; i++) prior += chances[(t - 1) * count + i] * states[i].onwards[j];
        total += weights[j] = (prior / sds[j]) * Math.exp(Math.max((nearest - weights[j]) / 2, -600));
      }
      for (let j = 0; j < count; j++) chances[t * count + j] = weights[j] / total;
      sum += Math.log(total) - nearest / 2;
    }
    return sum;
  }

  /** Filters forwards, and draws backwards. */
  private drawStates(states: readonly State[]): void {
    const { chances, visits, dice } = this;
    const { returns } = this.problem;
    const [count, weights] = [states.length, new Float64Array(states.length)];
    this.filter(states);
    for (let t = returns.length - 1; t >= 0; t--) {
      const isLast = t === returns.length - 1;
      for (let i = 0; i < count; i++)
        weights[i] = chances[t * count + i] * (isLast ? 1 : states[i].onwards[visits[t + 1]]);
      visits[t] = pick(weights, dice.uniform());
    }
  }
}
