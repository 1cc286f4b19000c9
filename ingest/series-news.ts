// What `EventSeries` gives beside returns and rejections.
import type { Anchor, SavedRecent } from './recent-prices';
import type { Latest, Observation, Outcome } from './return-series';
import type { Adjustment, SavedTimeline } from './timeline';

/** All that a series has of one symbol. The state of version 1 has `latest` alone. */
export interface SavedSeries {
  readonly latest: Latest;
  readonly timeline: SavedTimeline | undefined;
  readonly recent: SavedRecent | undefined;
}

/** The splits and dividends of one time, as they now stand. */
export interface ActionNews extends Adjustment {
  readonly type: 'action';
  readonly symbol: string;
  readonly timeMs: number;
  readonly isBeforePrices: boolean;
}

/** A price has been withdrawn before it came, but another run may have had it. */
export interface Omission {
  readonly type: 'omission';
  readonly symbol: string;
  readonly timeMs: number;
}

/** A symbol has left the series. Its filter and its alerts have yet to follow. */
export interface Departure {
  readonly type: 'departure';
  readonly symbol: string;
  readonly why: 'idle' | 'retired';
  readonly timeMs: number;
  /** None of its returns is later than this. */
  readonly latestMs: number;
  /** As it was just before. */
  readonly save: () => Promise<SavedSeries>;
}

/** A late event has changed a symbol's periods from `fromMs` to `toMs`. */
export interface Rerun {
  readonly type: 'rerun';
  readonly symbol: string;
  readonly fromMs: number;
  readonly toMs: number;
  readonly anchor: Anchor;
  /** The returns since the anchor that stand, and those that do not. */
  readonly kept: readonly Observation[];
  readonly undone: readonly Observation[];
  /** What comes in the place of the latter. */
  readonly redone: readonly SeriesItem[];
}

export type SeriesNews = ActionNews | Omission | Departure | Anchor | Rerun;
export type SeriesItem = Outcome | SeriesNews;
