/** A run of tested periods, as a chart shows it. */
export interface SketchPoint {
  /** These five are of the period that went furthest beyond its VaR, or came nearest to it. */
  readonly time: string;
  readonly result: number;
  readonly var: number;
  readonly es: number;
  readonly breach: boolean;
  /** The run's highest result, and its highest count of breaches in 250 periods. */
  readonly best: number;
  readonly rollingBreaches: number;
  /** By baseline: its quantile loss less the model's, summed up to the end of the run. */
  readonly lead: readonly number[];
}

/** A history of any length in a bounded number of points. When there are too many, neighbours merge. */
export class Sketch {
  /** How many periods each point stands for. The last may have fewer. */
  stride = 1;
  points: SketchPoint[] = [];
  private periods = 0;

  add(period: SketchPoint, mostPoints: number): void {
    const last = this.periods++ % this.stride === 0 ? undefined : this.points.pop();
    this.points.push(last ? merged(last, period) : period);
    this.shrinkTo(mostPoints);
  }

  shrinkTo(mostPoints: number): void {
    while (this.points.length > mostPoints) {
      this.points = this.points.flatMap((point, i, all) =>
        i % 2 ? [] : i + 1 < all.length ? merged(point, all[i + 1]) : point,
      );
      this.stride *= 2;
    }
  }
}

function merged(earlier: SketchPoint, later: SketchPoint): SketchPoint {
  return {
    ...(later.result + later.var < earlier.result + earlier.var ? later : earlier),
    best: Math.max(earlier.best, later.best),
    rollingBreaches: Math.max(earlier.rollingBreaches, later.rollingBreaches),
    lead: later.lead,
  };
}
