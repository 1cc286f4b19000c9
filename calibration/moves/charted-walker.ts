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

export const NO_CHART: Chart = {
  coordinatesOf: (point) => point,
  pointAt: (coordinates) => coordinates,
  logStretch: () => 0,
};

/** The same law, as a density of the chart's coordinates. */
export function onChart(chart: Chart, target: Target): Target {
  return (coordinates) => {
    const stretch = chart.logStretch(coordinates);
    return Number.isFinite(stretch) ? target(chart.pointAt(coordinates)) + stretch : -Infinity;
  };
}

/** A `Walker` which takes and gives points but walks on a chart. */
export class ChartedWalker {
  private readonly walker: Walker;

  /** @param moved The coordinates that it moves, or their number if that is all of them. */
  constructor(
    private readonly chart: Chart,
    moved: number | readonly number[],
    dice: Dice,
  ) {
    this.walker = new Walker(typeof moved === 'number' ? [...Array(moved).keys()] : moved, dice);
  }

  prime(target: Target, point: Point, rounds: number, width?: number): Point {
    const { chart } = this;
    return chart.pointAt(this.walker.prime(onChart(chart, target), chart.coordinatesOf(point), rounds, width));
  }

  move(target: Target, from: Place, burnt: number): Place {
    const { chart } = this;
    const coordinates = chart.coordinatesOf(from.point);
    const before = { point: coordinates, height: from.height + chart.logStretch(coordinates) };
    const after = this.walker.move(onChart(chart, target), before, burnt);
    if (after === before) return from;
    return { point: chart.pointAt(after.point), height: after.height - chart.logStretch(after.point) };
  }
}
