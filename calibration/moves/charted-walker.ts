import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Target } from '../problem';
import { type Place, Walker } from './walker';

/** Other coordinates for the same parameters, in which their posterior is nearer to normal. */
export interface Chart {
  coordinatesOf(point: Point): Point;
  pointAt(coordinates: Point): Point;
  /** What turns a log density of points into one of coordinates. */
  logStretch(coordinates: Point): number;
}

/** A `Walker` on every parameter, which takes and gives points but walks on a chart. */
export class ChartedWalker {
  private readonly walker: Walker;

  constructor(
    private readonly chart: Chart,
    dimensions: number,
    dice: Dice,
  ) {
    this.walker = new Walker([...Array(dimensions).keys()], dice);
  }

  prime(target: Target, point: Point, rounds: number, width?: number): Point {
    const { chart } = this;
    return chart.pointAt(this.walker.prime(this.charted(target), chart.coordinatesOf(point), rounds, width));
  }

  move(target: Target, from: Place, burnt: number): Place {
    const { chart } = this;
    const coordinates = chart.coordinatesOf(from.point);
    const before = { point: coordinates, height: from.height + chart.logStretch(coordinates) };
    const after = this.walker.move(this.charted(target), before, burnt);
    if (after === before) return from;
    return { point: chart.pointAt(after.point), height: after.height - chart.logStretch(after.point) };
  }

  private charted(target: Target): Target {
    return (coordinates) => {
      const stretch = this.chart.logStretch(coordinates);
      return Number.isFinite(stretch) ? target(this.chart.pointAt(coordinates)) + stretch : -Infinity;
    };
  }
}
