/** A function's value and first two derivatives at a point. */
export interface Expansion {
  readonly value: number;
  readonly slope: number;
  readonly curvature: number;
}

export interface RootSearch {
  readonly lowest: number;
  readonly highest: number;
  readonly guess: number;
  /** Stop once a step is this small. Convergence is cubic, so the remaining error is far smaller. */
  readonly tolerance: number;
}

const HALLEY_ATTEMPTS = 20;
const BISECTIONS = 100;

/** The root of an increasing function within a bracket: Halley's method, bisecting wherever that strays. */
export function findRoot(expand: (x: number) => Expansion, search: RootSearch): number {
  let { lowest, highest, guess: x } = search;
  for (let attempt = 0; attempt < HALLEY_ATTEMPTS + BISECTIONS; attempt++) {
    const { value, slope, curvature } = expand(x);
    if (value === 0) return x;
    if (value > 0) highest = x;
    else lowest = x;
    const newtonStep = value / slope;
    const next = x - newtonStep / Math.max(0.5, 1 - (0.5 * newtonStep * curvature) / slope);
    if (Math.abs(newtonStep) <= search.tolerance) return next;
    x = attempt < HALLEY_ATTEMPTS && next > lowest && next < highest ? next : 0.5 * (lowest + highest);
  }
  return x;
}
