import type { Point } from '../filter/bayes/draws';
import { fixed, type Prior, Space } from '../filter/learning/space';
import type { Range, Values } from '../filter/ranges';
import type { Dice } from '../numerics/dice';
import type { PriorName } from './names';
import { logPriorOf } from './priors';

/** The log density of a point, up to a constant. It is minus infinity, never NaN, where there is none. */
export type Target = (point: Point) => number;

/** What a model says of its parameters. */
export interface Declared<P extends Values> {
  readonly prior: Prior<P>;
  readonly ranges: Readonly<Partial<Record<string, Range>>>;
  /** Why they may not go together, if they may not. */
  readonly problemWith: (parameters: P) => string | undefined;
}

/** The parameters that a fit learns, with their prior, whatever the data are. */
export class Unknowns<P extends Values = Values> {
  readonly beliefs: Prior<P>;
  readonly ranges: Declared<P>['ranges'];
  readonly space: Space<P>;
  readonly logPrior: Target;

  /** @param held Parameters that stay at these values. */
  constructor({ prior, ranges, problemWith }: Declared<P>, held: Values, priorName: PriorName) {
    this.beliefs = {
      ...prior,
      ...Object.fromEntries(Object.entries(held).map(([name, value]) => [name, fixed(value)])),
    };
    this.ranges = ranges;
    this.space = new Space<P>(this.beliefs, problemWith);
    this.logPrior = logPriorOf(priorName, this.space);
  }

  posterior(logLikelihood: (parameters: P) => number): Target {
    return (point) => {
      const parameters = this.space.at(point);
      if (!this.space.allows(parameters)) return -Infinity;
      const density = this.logPrior(point) + logLikelihood(parameters);
      return Number.isNaN(density) ? -Infinity : density;
    };
  }

  /** Far apart for different chains, beside the width of a posterior, so that they must find each other. */
  start(dice: Dice): Point {
    const [{ space }, possible] = [this, this.posterior(() => 0)];
    for (let tries = 0; tries < 1000; tries++) {
      const nearer = space.draw(dice).map((each) => each / 2);
      if (possible(nearer) > -Infinity) return nearer;
    }
    return space.draw(dice);
  }

  /** Where those of these parameters that are learned stand in a point. */
  indexesOf(names: readonly string[]): number[] {
    return names.map((name) => this.space.names.indexOf(name)).filter((index) => index >= 0);
  }
}
