import type { Point } from '../../filter/bayes/draws';
import { observed, openingState, predicted, transitionOf, type Trend } from '../../filter/general/trend-motion';
import { type Dice, exponential } from '../../numerics/dice';
import { type Chain, Milestones, type Path } from '../chain';
import { Walker } from '../moves/walker';
import type { Problem } from '../problem';
import { carriedBack, logMean, type Message, type Motion, SILENCE } from './trend-messages';

const MOVES = 5;
/** In typical returns. A larger one starts with a jump. */
const LIKELY_JUMP = 4;

/**
 * Murphy's (2010) reversible-jump sampler. Given the times of the jumps the model is linear, so its states are
 * integrated out. Each sweep offers every gap a birth, a death or a move, and then moves the parameters.
 */
export class ReversibleJump implements Chain {
  point: Point;
  /** By gap: how long before its end each of its jumps came. */
  private readonly jumps: (readonly number[])[];
  private readonly walker: Walker;
  private readonly primings = new Milestones([0, 0.03, 0.08, 0.15, 0.3]);

  constructor(
    private readonly problem: Problem<Trend>,
    private readonly dice: Dice,
  ) {
    const { periods, size } = problem.task;
    this.point = problem.start(dice);
    const large = problem.space.at(this.point).jumpRate > 0 ? LIKELY_JUMP * Math.exp(size.theta / 2) : Infinity;
    this.jumps = periods.map(({ value, seconds }) => (Math.abs(value) > large ? [seconds * dice.uniform()] : []));
    this.walker = new Walker([...this.point.keys()], dice);
  }

  step(burnt: number): void {
    const target = this.problem.posterior((parameters) => this.logLikelihood(parameters));
    if (this.primings.isDue(burnt)) this.point = this.walker.prime(target, this.point, 3);
    this.drawJumps(this.problem.space.at(this.point));
    let place = { point: this.point, height: target(this.point) };
    for (let move = 0; move < MOVES; move++) place = this.walker.move(target, place, burnt);
    this.point = place.point;
  }

  path(): Path {
    const { space, task } = this.problem;
    const volatility = space.at(this.point).sigma * Math.sqrt(task.size.seconds);
    return { volatility: this.jumps.map(() => volatility), jumps: this.jumps.map(({ length }) => Math.min(length, 1)) };
  }

  /** Of the prices and the jumps' times, up to a constant. */
  private logLikelihood(parameters: Trend): number {
    const { noiseSd, jumpRate } = parameters;
    let [state, sum] = [openingState(parameters), 0];
    this.problem.task.periods.forEach(({ value, seconds }, t) => {
      const jumps = this.jumps[t];
      const prior = predicted(state, withJumps(transitionOf(parameters, seconds), parameters, jumps));
      const variance = prior.valueVariance + noiseSd * noiseSd;
      sum -= 0.5 * (Math.log(variance) + (value - prior.value) ** 2 / variance) + jumpRate * seconds;
      if (jumps.length > 0) sum += jumps.length * Math.log(jumpRate);
      state = observed(prior, value, noiseSd);
    });
    return sum;
  }

  private drawJumps(parameters: Trend): void {
    const { jumps, dice } = this;
    const { periods } = this.problem.task;
    const motions = periods.map(({ seconds }) => transitionOf(parameters, seconds));
    const messages = new Array<Message>(periods.length);
    for (let t = periods.length - 1, message = SILENCE; t >= 0; t--) {
      messages[t] = { ...message, xx: message.xx + parameters.noiseSd ** -2 };
      message = carriedBack(messages[t], withJumps(motions[t], parameters, jumps[t]), periods[t].value);
    }
    let state = openingState(parameters);
    periods.forEach(({ value, seconds }, t) => {
      let prior = predicted(state, withJumps(motions[t], parameters, jumps[t]));
      const offer = offered(jumps[t], seconds, parameters.jumpRate, dice);
      if (offer) {
        const other = predicted(state, withJumps(motions[t], parameters, offer.jumps));
        const gain = logMean(messages[t], other, value) - logMean(messages[t], prior, value);
        if (-exponential(dice) < gain + Math.log(offer.odds)) [jumps[t], prior] = [offer.jumps, other];
      }
      state = observed(prior, value, parameters.noiseSd);
    });
  }
}

/** Of a birth, and of a death. The rest are moves. */
const CHANCE = 0.4;

/** `odds` is the ratio of the priors and of the chances of the two proposals. */
function offered(jumps: readonly number[], seconds: number, rate: number, dice: Dice) {
  const choice = dice.uniform();
  const born = () => seconds * dice.uniform();
  if (choice < CHANCE) return { jumps: [...jumps, born()], odds: (rate * seconds) / (jumps.length + 1) };
  if (jumps.length === 0) return undefined;
  const rest = jumps.toSpliced(Math.floor(jumps.length * dice.uniform()), 1);
  return choice < 2 * CHANCE
    ? { jumps: rest, odds: jumps.length / (rate * seconds) }
    : { jumps: [...rest, born()], odds: 1 };
}

function withJumps(motion: Motion, parameters: Trend, jumps: readonly number[]): Motion {
  if (jumps.length === 0) return motion;
  const [own, push] = [{ ...motion }, parameters.trendJumpSd ** 2];
  for (const left of jumps) {
    const { kept, carries } = transitionOf(parameters, left);
    own.valueVariance += parameters.jumpSd ** 2 + push * carries * carries;
    own.covariance += push * carries * kept;
    own.trendVariance += push * kept * kept;
  }
  return own;
}
