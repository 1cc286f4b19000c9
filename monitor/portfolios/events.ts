import type { Trade } from '../../ingest/events';
import type { Origin } from '../../ingest/input';
import { is, type Shape } from '../../numerics/saved';
import { type RaisedEvent, SAVED_RAISED } from '../../risk/alerts/holder-screen';
import { SAVED_MARK, type SymbolNews } from '../../risk/portfolio/mark';

export interface TradeEvent {
  readonly type: 'trade';
  readonly trade: Trade;
  /** Where a log had it. Any number of monitors may forward a log, so each must do so in order and leave nothing out. */
  readonly place: { readonly log: string; readonly offset: number } | null;
}

/** No earlier price is known to be on its way, so the trades up to this time are revalued now, ahead of their period. */
export interface PresentEvent {
  readonly type: 'present';
  readonly timeMs: number;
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
export type PortfolioEvent = SymbolNews | RaisedEvent | TradeEvent | PresentEvent | WaitedEvent | EndedEvent;

const DATED = { symbol: is.text, timeMs: is.number };
const TRADED = is.fields({
  ...DATED,
  event: is.oneOf(['position', 'fill']),
  portfolio: is.text,
  quantity: is.number,
  currency: is.nullable(is.text),
  origin: is.nested as Shape<Origin>,
});
const SIZES = { position: is.fields({ amount: is.number }), fill: is.fields({ id: is.text, price: is.number }) };

export const SAVED_TRADE: Shape<Trade> = (value) => SIZES[TRADED(value).event](value) as Trade;

const SHAPES = {
  mark: SAVED_MARK,
  forgotten: is.fields({ symbol: is.text, timeMs: is.number, latestMs: is.number }),
  action: is.fields({ ...DATED, ratio: is.number, dividend: is.number, isBeforePrices: is.boolean }),
  revision: is.fields({ symbol: is.text, fromMs: is.number, toMs: is.number, marks: is.list(SAVED_MARK) }),
  retired: is.fields(DATED),
  raised: SAVED_RAISED,
  trade: is.fields({ trade: SAVED_TRADE, place: is.nullable(is.fields({ log: is.text, offset: is.number })) }),
  present: is.fields({ timeMs: is.number }),
  waited: is.fields({ partitions: is.numbers, count: is.number, waitedMs: is.number, clockMs: is.number }),
  ended: is.fields({ isFinal: is.boolean }),
};

export const SAVED_EVENT: Shape<PortfolioEvent> = is.tagged(SHAPES);

export function isEvent(item: { readonly type: string }): item is PortfolioEvent {
  return Object.hasOwn(SHAPES, item.type);
}
