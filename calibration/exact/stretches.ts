import { LazyBridge } from '../../filter/exact/lazy-bridge';
import { type Ends, Piece } from '../../filter/exact/piece';
import { EVERYWHERE, type UnitForm } from '../../filter/exact/unit-form';
import type { Dice } from '../../numerics/dice';

/** A piece, and where its ends are for given ends of the whole period. */
export interface Stretch {
  readonly piece: Piece;
  endsWithin(period: Ends): Ends;
}

/** A Brownian path as equal stretches, whose bounds are far tighter than one piece's. Undefined if it leaves the domain. */
export function drawStretches(
  unit: UnitForm,
  ends: Ends,
  length: number,
  count: number,
  dice: Dice,
): Stretch[] | undefined {
  const [bridge, [lowest, highest]] = [new LazyBridge(0, 0, length, dice), unit.domain ?? EVERYWHERE];
  const offsets = Array.from({ length: count + 1 }, (_, j) => (j % count === 0 ? 0 : bridge.at((j * length) / count)));
  const knot = ([from, to]: Ends, j: number) => from + ((to - from) * j) / count + offsets[j];
  if (!offsets.every((_, j) => knot(ends, j) > lowest && knot(ends, j) < highest)) return undefined;
  const stretches = Array.from({ length: count }, (_, j) => {
    const endsWithin = (period: Ends): Ends => [knot(period, j), knot(period, j + 1)];
    return { endsWithin, piece: new Piece(unit, endsWithin(ends), length / count, dice, !unit.isFixed) };
  });
  return stretches.every(({ piece }) => piece.isInside) ? stretches : undefined;
}
