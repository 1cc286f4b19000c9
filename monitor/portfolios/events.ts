import { is, type Shape } from '../../numerics/saved';
import { type Forgotten, type Mark, SAVED_MARK } from '../../risk/portfolio/mark';
import { type Position, SAVED_POSITIONS } from '../../risk/portfolio/valuation';

/** From here on a portfolio holds these positions, and no others. */
export interface PositionsEvent {
  readonly type: 'positions';
  readonly portfolio: string;
  readonly positions: readonly Position[];
}

/** Some of a live topic's `count` partitions have been up to date for this long. Waits and silences count only this. */
export interface WaitedEvent {
  readonly type: 'waited';
  readonly partitions: readonly number[];
  readonly count: number;
  readonly waitedMs: number;
  readonly clockMs: number;
}

/** The input has ended. Unless that is final, the newest period waits for a later run to complete it. */
export interface EndedEvent {
  readonly type: 'ended';
  readonly isFinal: boolean;
}

/** The portfolio stage's records are a function of these alone, so a recovery repeats them exactly. */
export type PortfolioEvent = Mark | Forgotten | PositionsEvent | WaitedEvent | EndedEvent;

const SHAPES = {
  mark: SAVED_MARK,
  forgotten: is.fields({ symbol: is.text, timeMs: is.number, latestMs: is.number }),
  positions: is.fields({ portfolio: is.text, positions: SAVED_POSITIONS }),
  waited: is.fields({ partitions: is.numbers, count: is.number, waitedMs: is.number, clockMs: is.number }),
  ended: is.fields({ isFinal: is.boolean }),
};

export const SAVED_EVENT: Shape<PortfolioEvent> = is.tagged(SHAPES);

export function isEvent(item: { readonly type: string }): item is PortfolioEvent {
  return Object.hasOwn(SHAPES, item.type);
}
