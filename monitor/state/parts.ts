// What a checkpoint holds: a head, and then parts in any order.
import { SAVED_LATEST } from '../../ingest/return-series';
import { is, named, type Saved, type Shape, stored } from '../../numerics/saved';
import { SAVED_ALERT } from '../../risk/alerts/alarm';
import type { SavedAlerts } from '../sinks/alerts/alert-tracker';
import { decode } from '../symbols/encoding';
import type { SavedSymbol } from '../symbols/symbol-stage';
import { upgraded } from './migrations/chain';
import { type Positions, SAVED_POSITIONS } from './positions';

export type Part =
  /** Its positions may be past the checkpoint's own cursor. */
  | ({ readonly type: 'symbol'; readonly positions: Positions } & SavedSymbol)
  | { readonly type: 'portfolios'; readonly state: Uint8Array }
  | ({ readonly type: 'alerts' } & SavedAlerts);

const HEAD = stored('head', {
  identity: is.byName(is.text),
  unit: is.text,
  cursor: is.fields({
    era: is.number,
    offset: is.number,
    logId: is.optional(is.text),
    last: is.optional(
      is.fields({ offset: is.number, timestamp: is.text, epoch: is.number, checksum: is.optional(is.number) }),
    ),
  }),
  /** For other monitors to read. Version 1 has none. */
  roster: is.optional(is.list(is.fields({ symbol: is.text, positions: SAVED_POSITIONS }))),
});
export type Head = Saved<typeof HEAD>;

const ALERTS = is.list(SAVED_ALERT);
const BYTES = is.typedArray(Uint8Array);
const PART: Shape<Part> = named(
  'part',
  is.tagged({
    symbol: is.fields({ symbol: is.text, positions: SAVED_POSITIONS, latest: SAVED_LATEST, state: is.optional(BYTES) }),
    portfolios: is.fields({ state: BYTES }),
    alerts: is.fields({ firing: ALERTS, unsent: is.list(is.fields({ channel: is.text, alerts: ALERTS })) }),
  }),
);

export function headOf(bytes: Uint8Array, version: number): Head {
  return HEAD(upgraded('head', decode(bytes), version));
}

/** A part's `state` is checked by the stage that takes it. */
export function partOf(bytes: Uint8Array, version: number): Part {
  return PART(upgraded('part', decode(bytes), version));
}
