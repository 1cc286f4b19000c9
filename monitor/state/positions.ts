import { is, type Shape } from '../../numerics/saved';

/** How far a symbol's state has had its messages in one partition. */
export interface Position {
  readonly partition: number;
  /** These two are those of its latest message there, as in `Cursor`. */
  readonly era: number;
  readonly epoch: number;
  /** The offset after that message. */
  readonly next: number;
}

/** A symbol's position in each partition that it has come on. The last is its home: that of its latest message. */
export type Positions = readonly Position[];

/** The symbols of a partition's checkpoint. */
export type Roster = readonly { readonly symbol: string; readonly positions: Positions }[];

export const SAVED_POSITIONS: Shape<Positions> = is.list(is.each(['partition', 'era', 'epoch', 'next'], is.number));

/** Version 1 stored only an offset. This stands for the partition and the era of the checkpoint itself. */
export const OWN = -1;

export function homeOf(positions: Positions | undefined): number | undefined {
  return positions?.at(-1)?.partition;
}

/** Whether a state has had the message that leads to a position. After a cut, an old offset has a new message and epoch. */
export function includes(positions: Positions | undefined, { partition, era, epoch, next }: Position): boolean {
  const own = positions?.find((each) => each.partition === partition);
  return own !== undefined && (own.era > era || (own.era === era && own.next >= next && own.epoch >= epoch));
}

/** Whether one state has had all that another has, or will have once it has caught up at its home. */
export function leads(positions: Positions, other: Positions): boolean {
  return other.every((each) => each.partition === homeOf(positions) || includes(positions, each));
}

/** The furthest of two states' positions, with the home of the later state. */
export function joined(later: Positions, earlier: Positions): Positions {
  const further = (own: Position) =>
    earlier.find((each) => each.partition === own.partition && !includes([own], each)) ?? own;
  return [
    ...earlier.filter((each) => !later.some(({ partition }) => partition === each.partition)),
    ...later.map(further),
  ];
}
