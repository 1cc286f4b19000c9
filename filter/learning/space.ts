import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import type { Values } from '../ranges';

/** One parameter's prior: a normal law on the value itself, on its log, or on its log odds between two bounds. */
export interface Belief {
  readonly centre: number;
  /** 0 holds the parameter at its centre. */
  readonly sd: number;
  readonly lowest: number;
  readonly highest: number;
  /** In its standard deviations: the longest step that one return may move it by, if there is a limit. */
  readonly pace?: number;
  /** The parameter is what is believed times this function of the others. */
  readonly times?: (others: Values) => number;
}

export type Prior<P = Values> = { readonly [Name in keyof P]: Belief };

export function linear(centre: number, sd: number): Belief {
  return { centre, sd, lowest: -Infinity, highest: Infinity };
}

export function positive(centre: number, sd: number): Belief {
  return { centre, sd, lowest: 0, highest: Infinity };
}

export function bounded(centre: number, sd: number, lowest: number, highest: number): Belief {
  return { centre, sd, lowest, highest };
}

export function fixed(centre: number): Belief {
  return linear(centre, 0);
}

export function centreOf<P extends Values>(prior: Prior<P>): P {
  const beliefs = Object.entries<Belief>(prior);
  const centres = Object.fromEntries(beliefs.map(([name, { centre }]) => [name, centre]));
  for (const [name, { times }] of beliefs) if (times) centres[name] *= times(centres);
  return centres as P;
}

/** Given parameters are trusted this many times as much as the default centre, in standard deviations. */
const GIVEN_FIRMNESS = 3;

/** What an offline fit says of given parameters: how many returns it rests on, and their 95% intervals. */
export interface Fitted {
  readonly observations: number;
  readonly parameters: Readonly<Partial<Record<string, { readonly low: number; readonly high: number }>>>;
}

/** The prior, moved to given values. One that is at or beyond a bound, such as a rate of zero, stays there. */
export function centredOn<P extends Values>(prior: Prior<P>, given: P, fit?: Fitted): Prior<P> {
  const moved = Object.entries<Belief>(prior).map(([name, belief]) => {
    const [centre, interval] = [given[name] / (belief.times?.(given) ?? 1), fit?.parameters[name]];
    if (!(centre > belief.lowest && centre < belief.highest && belief.sd > 0)) return [name, fixed(given[name])];
    let width = interval ? (scaled(belief, interval.high) - scaled(belief, interval.low)) / (2 * 1.96) : NaN;
    // Its interval is mostly that of what it is multiplied by.
    if (fit && belief.times) width = Math.min(width, 1 / Math.sqrt(fit.observations));
    return [name, { ...belief, centre, sd: width > 0 ? Math.min(width, belief.sd) : belief.sd / GIVEN_FIRMNESS }];
  });
  return Object.fromEntries(moved) as Prior<P>;
}

/** On the scale where the belief is normal. */
function scaled({ lowest, highest }: Belief, value: number): number {
  if (lowest === -Infinity) return value;
  return Math.log(value - lowest) - (highest === Infinity ? 0 : Math.log(highest - value));
}

/** In the prior's standard deviations. No value beyond is ever tried, so every one is finite. */
export const FARTHEST = 30;

/** A point gives each learned parameter's distance from its centre, so that the prior of points is standard normal. */
export class Space<P extends Values = Values> {
  readonly names: readonly string[];
  readonly paces: readonly number[];
  private readonly centre: P;
  /** The parameters that are learned as a multiple of some function of the others. */
  readonly multiples: readonly (readonly [string, (others: Values) => number])[];
  private readonly maps: readonly ((coordinate: number) => number)[];

  /** @param problemWith As the model's. */
  constructor(
    prior: Prior<P>,
    private readonly problemWith: (parameters: P) => string | undefined,
  ) {
    const learned = Object.entries<Belief>(prior).filter(([, { sd }]) => sd > 0);
    this.names = learned.map(([name]) => name);
    this.paces = learned.map(([, { pace = Infinity }]) => pace);
    this.centre = centreOf(prior);
    this.multiples = learned.flatMap(([name, { times }]) => (times ? [[name, times] as const] : []));
    this.maps = learned.map(([, belief]) => mapOf(belief));
  }

  /** For one of `multiples`, this is before it is multiplied. */
  valueAt(index: number, coordinate: number): number {
    return this.maps[index](clamp(coordinate, -FARTHEST, FARTHEST));
  }

  at(point: readonly number[]): P {
    const parameters: Record<string, number> = { ...this.centre };
    for (let i = 0; i < point.length; i++) parameters[this.names[i]] = this.valueAt(i, point[i]);
    for (const [name, times] of this.multiples) parameters[name] *= times(parameters);
    return parameters as P;
  }

  /** From the prior. Should that all but rule out what is allowed, the draws close in on its centre. */
  draw(dice: Dice): number[] {
    for (let width = 1; ; width *= 0.99) {
      const point = this.names.map(() => width * dice.normal());
      if (width < 1e-6 || this.allows(this.at(point))) return point;
    }
  }

  /** Whether they would pass as a parameter file. Others have no prior probability. */
  allows(parameters: P): boolean {
    return this.problemWith(parameters) === undefined;
  }
}

function mapOf({ centre, sd, lowest, highest }: Belief): (coordinate: number) => number {
  if (lowest === -Infinity) return (coordinate) => centre + sd * coordinate;
  if (highest === Infinity) return (coordinate) => centre * Math.exp(sd * coordinate);
  const odds = (highest - centre) / (centre - lowest);
  return (coordinate) => lowest + (highest - lowest) / (1 + odds * Math.exp(-sd * coordinate));
}
