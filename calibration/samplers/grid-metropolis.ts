import type { Point } from '../../filter/bayes/draws';
import type { Values } from '../../filter/model';
import type { Dice } from '../../numerics/dice';
import { type Chain, Milestones, type Path } from '../chain';
import { type Place, Walker } from '../moves/walker';
import type { Problem, Target } from '../problem';
import type { Factor } from './factor';
import { FactorGrid } from './factor-grid';
import type { Weigher } from './jump-weights';

const MOVES = 2;
/** With more of a period's law than this at its ends, the grid cuts off paths that matter. */
const MOST_CROWDING = 0.005;

/**
 * Metropolis-Hastings with the factor integrated out on a grid. A factor that drives only the jumps is so loosely tied
 * to the returns that no guide is close to its posterior.
 */
export class GridMetropolis implements Chain {
  private place: Place;
  private readonly target: Target;
  private readonly walker: Walker;
  private readonly primings = new Milestones([0, 0.05, 0.12]);

  constructor(
    private readonly problem: Problem,
    private readonly weigher: Weigher,
    private readonly factorOf: (parameters: Values) => Factor,
    private readonly dice: Dice,
  ) {
    this.target = problem.posterior((parameters) => {
      const grid = new FactorGrid(parameters);
      return grid.logLikelihood(problem.rescaling.returnsAt(parameters), weigher(parameters, grid.nodes));
    });
    this.place = this.placeAt(problem.start(dice));
    this.walker = new Walker([...this.point.keys()], dice);
  }

  get point(): Point {
    return this.place.point;
  }

  get doubt(): string | undefined {
    const parameters = this.problem.space.at(this.point);
    const returns = this.problem.rescaling.returnsAt(parameters);
    const grid = new FactorGrid(parameters);
    if (grid.crowding(returns, this.weigher(parameters, grid.nodes)) <= MOST_CROWDING) return undefined;
    return 'the returns push the factor to the end of its grid; leave kappa and sigma free, or use --method pmmh';
  }

  step(burnt: number): void {
    const { walker, target } = this;
    if (this.primings.isDue(burnt)) this.place = this.placeAt(walker.prime(target, this.point, 3));
    for (let move = 0; move < MOVES; move++) this.place = walker.move(target, this.place, burnt);
  }

  path(): Path {
    const parameters = this.problem.space.at(this.point);
    const returns = this.problem.rescaling.returnsAt(parameters);
    const factor = this.factorOf(parameters);
    const volatility = returns.map(() => factor.volatility(factor.start.mean));
    if (!factor.jumpChance) return { volatility };
    const grid = new FactorGrid(parameters);
    const states = grid
      .draw(returns, this.weigher(parameters, grid.nodes), this.dice)
      .map((each) => each + factor.start.mean);
    return { volatility, jumps: returns.map((value, t) => factor.jumpChance?.(value, states[t], states[t]) ?? 0) };
  }

  private placeAt(point: Point): Place {
    return { point, height: this.target(point) };
  }
}
