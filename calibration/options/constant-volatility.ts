import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Chain, Path } from '../chain';
import { mean } from '../diagnostics';
import { type Place, Walker } from '../moves/walker';
import type { Problem, Target } from '../problem';
import { type OptionPrices, quotesOf } from './quotes';

const [CLIMBS, MOVES] = [60, 3];

/** Of normal draws, as a function of their mean and standard deviation. */
function logLikelihoodOf(draws: readonly number[]): (centre: number, sd: number) => number {
  const own = mean(draws);
  const spread = mean(draws.map((each) => (each - own) ** 2));
  return (centre, sd) => -draws.length * (Math.log(sd) + (spread + (own - centre) ** 2) / (2 * sd * sd));
}

/** `gbm` with option prices, whose one volatility is that of both (Johannes and Polson 2006, section 5.1.2). */
export class ConstantVolatility implements Chain {
  private place: Place;
  private readonly target: Target;
  private readonly walker: Walker;

  constructor(
    private readonly problem: Problem,
    { days, periodsPerYear }: OptionPrices,
    dice: Dice,
  ) {
    const implied = quotesOf(days).map((quote) => quote.implied);
    const [ofReturns, ofOptions] = [[...problem.returns], implied].map(logLikelihoodOf);
    this.target = problem.posterior(
      ({ mu, volatility, pricingError }) =>
        ofReturns(mu, volatility) + ofOptions(volatility * Math.sqrt(periodsPerYear), pricingError),
    );
    this.walker = new Walker(problem.indexesOf(problem.space.names), dice);
    const point = this.walker.prime(this.target, problem.start(dice), CLIMBS);
    this.place = { point, height: this.target(point) };
  }

  get point(): Point {
    return this.place.point;
  }

  step(burnt: number): void {
    for (let move = 0; move < MOVES; move++) this.place = this.walker.move(this.target, this.place, burnt);
  }

  path(): Path {
    const { returns, space } = this.problem;
    return { volatility: new Float64Array(returns.length + 1).fill(space.at(this.point).volatility) };
  }
}
