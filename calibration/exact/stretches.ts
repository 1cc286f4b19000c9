// A period's Brownian path as equal stretches, whose bounds are far tighter than one piece's.
import { LazyBridge } from '../../filter/exact/lazy-bridge';
import { type Ends, Piece } from '../../filter/exact/piece';
import { EVERYWHERE, type UnitForm } from '../../filter/exact/unit-form';
import type { Dice } from '../../numerics/dice';

/** A point of the path: the share of the period that is gone, and its distance from the line between the period's ends. */
export interface Knot {
  readonly share: number;
  readonly offset: number;
}

export interface Stretch {
  readonly piece: Piece;
  readonly knots: readonly [Knot, Knot];
}

export const WHOLE_PERIOD: Stretch['knots'] = [
  { share: 0, offset: 0 },
  { share: 1, offset: 0 },
];

const placeOf = ({ share, offset }: Knot, [from, to]: Ends) => from + share * (to - from) + offset;

export function endsWithin({ knots }: Pick<Stretch, 'knots'>, period: Ends): Ends {
  return [placeOf(knots[0], period), placeOf(knots[1], period)];
}

/** Between two knots of a period of length `dt`. Undefined if the path leaves the domain. */
export function drawStretches(
  { unit, dt }: { readonly unit: UnitForm; readonly dt: number },
  period: Ends,
  [first, last]: Stretch['knots'],
  count: number,
  dice: Dice,
): Stretch[] | undefined {
  const [step, [lowest, highest]] = [(last.share - first.share) / count, unit.domain ?? EVERYWHERE];
  const bridge = new LazyBridge(first.offset, last.offset, count * step * dt, dice);
  const stretches: Stretch[] = [];
  for (let j = 1, start = first; j <= count; j++) {
    const end = j === count ? last : { share: first.share + j * step, offset: bridge.at(j * step * dt) };
    const knots = [start, end] as const;
    const ends = endsWithin({ knots }, period);
    if (!(ends[1] > lowest && ends[1] < highest)) return undefined;
    const piece = new Piece(unit, ends, step * dt, dice, !unit.isFixed);
    if (!piece.isInside) return undefined;
    stretches.push({ piece, knots });
    start = end;
  }
  return stretches;
}
