import { type Dice, exponential } from '../../numerics/dice';
import { normalLogDensity } from '../../numerics/normal';
import type { Dynamics } from '../diffusion/dynamics';
import { bandsAround } from './layers';
import { LazyBridge } from './lazy-bridge';
import { checked, poissonCoin, poissonEstimate, poissonTimes } from './poisson';
import { type Bounds, EVERYWHERE, ExactError, type UnitForm, within } from './unit-form';

/** The two ends of a period, in the variable of a unit form. */
export type Ends = readonly [from: number, to: number];

/** A Brownian path between two ends, of which just so much is known that the cost is bounded along it. */
export class Piece {
  /** False if it leaves the domain, so that it has no weight. */
  readonly isInside: boolean = true;
  private readonly bridge: LazyBridge;

  /** @param isLoose Whether other ends may be given later. It is then kept as its distance from the line between them. */
  constructor(
    unit: UnitForm,
    [from, to]: Ends,
    readonly length: number,
    dice: Dice,
    private readonly isLoose = false,
  ) {
    const [start, end] = isLoose ? [0, 0] : [from, to];
    const domain = unit.domain ?? EVERYWHERE;
    this.bridge = new LazyBridge(start, end, length, dice);
    const [below, above] = [unit.bounds(domain[0], from), unit.bounds(from, domain[1])].map(
      (bounds) => !unit.domain && bounds.every(Number.isFinite),
    );
    // A layer's bounds are tighter, and a skeleton under a loose bound holds the parameters still.
    if (below !== above && !isLoose) this.bridge.drawExtreme(above ? 1 : -1);
    else if (!(below && above))
      this.isInside = this.bridge.drawLayer(bandsAround(start, end, length, isLoose ? EVERYWHERE : domain));
  }

  at(time: number, [from, to]: Ends): number {
    return this.bridge.at(time) + (this.isLoose ? from + ((to - from) * time) / this.length : 0);
  }

  range([from, to]: Ends): Bounds {
    const [low, high] = this.bridge.range;
    return this.isLoose ? [low + Math.min(from, to), high + Math.max(from, to)] : [low, high];
  }

  /** Of the cost along it. Near an end of the domain there may be none. */
  bounds(unit: UnitForm, ends: Ends): Bounds {
    const [[low, high], { domain }] = [this.range(ends), unit];
    return domain && !(low > domain[0] && high < domain[1]) ? EVERYWHERE : unit.bounds(low, high);
  }
}

export function floorOf(unit: UnitForm): number {
  const [floor] = unit.bounds(...(unit.domain ?? EVERYWHERE));
  if (floor > -Infinity) return floor;
  throw new ExactError('with these parameters the level comes too near its boundary for exact paths');
}

/** A piece that is a path of the diffusion, and the times at which its coin looked. Undefined if it was rejected. */
export function tryPiece(unit: UnitForm, ends: Ends, length: number, dice: Dice, isLoose = false) {
  const piece = new Piece(unit, ends, length, dice, isLoose);
  const bounds = piece.bounds(unit, ends);
  if (!piece.isInside || exponential(dice) < (bounds[0] - floorOf(unit)) * length) return undefined;
  const times = poissonCoin((time) => unit.cost(piece.at(time, ends)), bounds, length, dice);
  return times && { piece, times };
}

const MOST_TRIES = 200_000;

/** The diffusion's bridge, exactly (Beskos and others 2006). */
export function exactPiece(...given: Parameters<typeof tryPiece>) {
  return within(MOST_TRIES, 'a path between two levels', () => tryPiece(...given));
}

/** The log of the transition density to a level, but for the mean of exp(-integral of the cost) over Brownian bridges. */
export function logKnownPart(
  dynamics: Dynamics,
  unit: UnitForm,
  [from, to]: Ends,
  level: number,
  length: number,
): number {
  const stretch = -Math.log(dynamics.volatility(level, 0));
  return normalLogDensity(to, from, Math.sqrt(length)) + unit.potential(to) - unit.potential(from) + stretch;
}

/** Beyond this a coin serves, which can stop early. */
const MANY_POINTS = 30;

/** The log of an estimate of the transition density that has no bias and is not negative (Olsson and Strojby 2011). */
export function logRandomDensity(
  dynamics: Dynamics,
  unit: UnitForm,
  from: number,
  to: number,
  length: number,
  dice: Dice,
) {
  const ends = [unit.to(from), unit.to(to)] as const;
  const piece = new Piece(unit, ends, length, dice);
  if (!piece.isInside) return -Infinity;
  const bounds = piece.bounds(unit, ends);
  const [rate, costAt] = [bounds[1] - bounds[0], (time: number) => unit.cost(piece.at(time, ends))];
  const excesses = () =>
    Array.from(poissonTimes(rate, length, dice), (time) => checked(costAt(time), bounds) - bounds[0]);
  const share =
    rate * length > MANY_POINTS
      ? Number(!!poissonCoin(costAt, bounds, length, dice))
      : poissonEstimate(excesses(), rate, rate, length);
  return logKnownPart(dynamics, unit, ends, to, length) - bounds[0] * length + Math.log(Math.max(share, 0));
}
