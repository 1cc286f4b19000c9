// What a checkpoint holds: a head, and then parts in any order.
import type { SavedRetired } from '../../ingest/event-series';
import { SAVED_RECENT } from '../../ingest/recent-prices';
import { SAVED_LATEST } from '../../ingest/return-series';
import { SAVED_TIMELINE } from '../../ingest/timeline';
import { is, named, type Saved, type Shape, stored } from '../../numerics/saved';
import { SAVED_ALERT } from '../../risk/alerts/alarm';
import type { SavedAlerts } from '../sinks/alerts/alert-tracker';
import { decode } from '../symbols/encoding';
import type { SavedSymbol } from '../symbols/symbol-stage';
import { levelsIn } from './identity';
import { upgraded } from './migrations/chain';
import { type Positions, SAVED_POSITIONS } from './positions';
import { SAVED_CURSOR } from './store';

export type Part =
  /** Its positions may be past the checkpoint's own cursor. */
  | ({ readonly type: 'symbol'; readonly positions: Positions } & SavedSymbol)
  /** `levels` are the head's, and are not stored here. */
  | { readonly type: 'portfolios'; readonly state: Uint8Array; readonly levels?: readonly number[] | undefined }
  /** There is one only once a symbol has been retired. */
  | { readonly type: 'retired'; readonly symbols: SavedRetired }
  /** The symbols that trades have named, if any have. */
  | { readonly type: 'traded'; readonly symbols: readonly string[] }
  /** How far a partition has come with the topic of events. Older checkpoints have none. */
  | { readonly type: 'events'; readonly state: Uint8Array }
  | ({ readonly type: 'alerts' } & SavedAlerts);

const HEAD = stored('head', {
  identity: is.byName(is.text),
  unit: is.text,
  cursor: SAVED_CURSOR,
  /** For other monitors to read. Version 1 has none. */
  roster: is.optional(is.list(is.fields({ symbol: is.text, positions: SAVED_POSITIONS }))),
});
export type Head = Saved<typeof HEAD>;

const ALERTS = is.list(SAVED_ALERT);
const BYTES = is.typedArray(Uint8Array);
const PART: Shape<Part> = named(
  'part',
  is.tagged({
    symbol: is.fields({
      symbol: is.text,
      positions: SAVED_POSITIONS,
      latest: SAVED_LATEST,
      timeline: is.optional(SAVED_TIMELINE),
      recent: is.optional(SAVED_RECENT),
      state: is.optional(BYTES),
    }),
    portfolios: is.fields({ state: BYTES }),
    retired: is.fields({ symbols: is.list(is.fields({ symbol: is.text, timeline: SAVED_TIMELINE })) }),
    traded: is.fields({ symbols: is.list(is.text) }),
    events: is.fields({ state: BYTES }),
    alerts: is.both(
      is.fields({ firing: ALERTS, unsent: is.list(is.fields({ channel: is.text, alerts: ALERTS })) }),
      is.some({ routes: is.list(is.fields({ destination: is.text, passedOver: is.list(is.text) })) }),
    ),
  }),
);

export function headOf(bytes: Uint8Array, version: number): Head {
  return HEAD(upgraded('head', decode(bytes), version));
}

/** A part's `state` is checked by the stage that takes it. */
export function partOf(bytes: Uint8Array, version: number, { identity }: Pick<Head, 'identity'>): Part {
  const levels = levelsIn(identity);
  const part = PART(upgraded('part', decode(bytes), version, levels));
  return part.type === 'portfolios' ? { ...part, levels } : part;
}
