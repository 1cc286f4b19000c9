export interface Bracket {
  readonly lowest: number;
  readonly highest: number;
  readonly guess: number;
  /** Stop once a step is this small. Convergence is cubic, so the remaining error is far smaller. */
  readonly tolerance: number;
}

const HALLEY_ATTEMPTS = 20;
const BISECTIONS = 100;

/**
 * The root of an increasing function within a bracket: Halley's method, bisecting wherever that strays. The caller keeps
 * the loop, so that the compiler inlines the function's own parts first, and boxes none of its numbers.
 */
export class RootSearch {
  /** Where the function is wanted next, and in the end the root. */
  x = NaN;
  private lowest = NaN;
  private highest = NaN;
  private readonly tolerance: number;
  private attempts = 0;

  constructor({ lowest, highest, guess, tolerance }: Bracket) {
    this.x = guess;
    this.lowest = lowest;
    this.highest = highest;
    this.tolerance = tolerance;
  }

  /** Takes the function's value and first two derivatives at `x`. Returns whether the search is over. */
  step(value: number, slope: number, curvature: number): boolean {
    const { x } = this;
    if (value === 0) return true;
    if (value > 0) this.highest = x;
    else this.lowest = x;
    const { lowest, highest } = this;
    const newtonStep = value / slope;
    const next = x - newtonStep / Math.max(0.5, 1 - (0.5 * newtonStep * curvature) / slope);
    const isClose = Math.abs(newtonStep) <= this.tolerance;
    const isSafe = this.attempts++ < HALLEY_ATTEMPTS && next > lowest && next < highest;
    this.x = isClose || isSafe ? next : 0.5 * (lowest + highest);
    return isClose || this.attempts === HALLEY_ATTEMPTS + BISECTIONS;
  }
}
