import { binomialProbability } from '../../numerics/gamma';
import { is, type Saved, stored } from '../../numerics/saved';

export const BASEL_WINDOW = 250;
export const TRAFFIC_LIGHTS = ['green', 'yellow', 'red'] as const;
export type TrafficLight = (typeof TRAFFIC_LIGHTS)[number];

/** The fewest breaches in `trials` that a correct VaR exceeds with a probability of at most `chance`. */
export function breachQuantile(level: number, trials: number, chance: number): number {
  let breaches = 0;
  for (let below = binomialProbability(0, trials, 1 - level); below < 1 - chance && breaches < trials;) {
    below += binomialProbability(++breaches, trials, 1 - level);
  }
  return breaches;
}

const SAVED = stored('breachWindow', { periods: is.number, breached: is.numbers });

/** The breaches among the latest `size` periods. */
export class BreachWindow {
  private periods = 0;
  /** Their numbers, oldest first. */
  private readonly breached: number[] = [];

  constructor(private readonly size: number) {}

  get observations(): number {
    return Math.min(this.periods, this.size);
  }

  get breaches(): number {
    return this.breached.length;
  }

  save(): Saved<typeof SAVED> {
    const { periods, breached } = this;
    return { periods, breached };
  }

  /** The size may have shrunk since. */
  restore(saved: unknown): void {
    const { periods, breached } = SAVED(saved);
    this.periods = periods;
    this.breached.push(...breached.filter((period) => period >= periods - this.size));
  }

  add(breach: boolean): void {
    if (this.breached.length > 0 && this.breached[0] <= this.periods - this.size) this.breached.shift();
    if (breach) this.breached.push(this.periods);
    this.periods++;
  }
}

export interface Coverage {
  /** The latest 250 tested periods after the warm-up, or as many as there are. */
  readonly observations: number;
  readonly breaches: number;
  readonly trafficLight: TrafficLight;
}

/**
 * The Basel Committee's zones: yellow begins where the binomial distribution function of 250 periods reaches 95%, and
 * red where it reaches 99.99%. At 99% that is 5 and 10 breaches. A shorter history is held to the same counts.
 */
export class RollingCoverage {
  readonly window = new BreachWindow(BASEL_WINDOW);
  readonly yellow: number;
  readonly red: number;

  constructor(level: number) {
    // At an extreme level the rule would make a clean record yellow, or one breach red with no yellow before it.
    this.yellow = Math.max(breachQuantile(level, BASEL_WINDOW, 0.05), 1);
    this.red = Math.max(breachQuantile(level, BASEL_WINDOW, 0.0001), this.yellow + 1);
  }

  add(breach: boolean): Coverage {
    this.window.add(breach);
    const { observations, breaches } = this.window;
    const trafficLight = breaches >= this.red ? 'red' : breaches >= this.yellow ? 'yellow' : 'green';
    return { observations, breaches, trafficLight };
  }
}
