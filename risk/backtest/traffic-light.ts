import { binomialProbability } from '../../numerics/gamma';
import { is, type Saved, stored } from '../../numerics/saved';
import { clusteredProbability, NO_OVERLAP, type Overlap, USUAL_JUMP_SHARE, varianceInflation } from './overlap';

export const BASEL_WINDOW = 250;
export const TRAFFIC_LIGHTS = ['green', 'yellow', 'red'] as const;
export type TrafficLight = (typeof TRAFFIC_LIGHTS)[number];

/**
 * The fewest breaches in `trials` that a correct VaR exceeds with a probability of at most `chance`.
 * @param inflation The variance of their number over that of independent trials.
 */
export function breachQuantile(level: number, trials: number, chance: number, inflation = 1): number {
  const probabilityOf = (count: number) =>
    inflation > 1
      ? clusteredProbability(count, trials, 1 - level, inflation)
      : binomialProbability(count, trials, 1 - level);
  let breaches = 0;
  for (let below = probabilityOf(0); below < 1 - chance && breaches < trials;) below += probabilityOf(++breaches);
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

/** The breaches at which a light turns. */
export interface Zones {
  readonly yellow: number;
  readonly red: number;
}

/** Those for overlapping windows are slow to find, and every symbol asks for the same few. */
const ZONES = new Map<string, Zones>();

/**
 * The Basel Committee's zones: yellow begins where the distribution function of the breaches in 250 periods reaches 95%,
 * and red where it reaches 99.99%. At 99% and with no overlap, that is 5 and 10 breaches.
 */
export function zonesOf(level: number, overlap = NO_OVERLAP): Zones {
  const key = [level, overlap.periods, overlap.every].join();
  let zones = ZONES.get(key);
  if (zones) return zones;
  const inflation = varianceInflation(level, overlap, BASEL_WINDOW, USUAL_JUMP_SHARE);
  // At an extreme level the rule would make a clean record yellow, or one breach red with no yellow before it.
  const yellow = Math.max(breachQuantile(level, BASEL_WINDOW, 0.05, inflation), 1);
  const red = Math.max(breachQuantile(level, BASEL_WINDOW, 0.0001, inflation), yellow + 1);
  ZONES.set(key, (zones = { yellow, red }));
  return zones;
}

/** A history that is shorter than 250 is held to the same counts. */
export function coverageOf(observations: number, breaches: number, { yellow, red }: Zones): Coverage {
  return { observations, breaches, trafficLight: breaches >= red ? 'red' : breaches >= yellow ? 'yellow' : 'green' };
}

export class RollingCoverage implements Zones {
  readonly window = new BreachWindow(BASEL_WINDOW);
  readonly yellow: number;
  readonly red: number;

  constructor(level: number, overlap?: Overlap) {
    ({ yellow: this.yellow, red: this.red } = zonesOf(level, overlap));
  }

  add(breach: boolean): Coverage {
    this.window.add(breach);
    return coverageOf(this.window.observations, this.window.breaches, this);
  }
}
