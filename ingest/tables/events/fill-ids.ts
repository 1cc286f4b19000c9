import { createHash } from 'node:crypto';
import type { FillEvent } from '../../events';
import { quoted, type Rejection } from '../../input';

/** Sees to it that a table's fills each count once, however often the table is read and in whichever order. */
export class FillIds {
  /** How many rows have had each content. */
  private readonly occurrences = new Map<string, number>();
  private readonly given = new Map<string, FillEvent>();

  /** For a row with no id of its own. Two that are alike are two fills, and so are the parts of an order. */
  derive(fill: FillEvent, order: string): FillEvent {
    const { portfolio, symbol, timeMs, quantity, price } = fill;
    const content = JSON.stringify([portfolio, symbol, timeMs, quantity, price, order]);
    const digest = createHash('sha256').update(content).digest().toString('base64url', 0, 12);
    const occurrence = (this.occurrences.get(digest) ?? 0) + 1;
    this.occurrences.set(digest, occurrence);
    return { ...fill, id: `${digest}#${occurrence}` };
  }

  /** A different fill under an earlier one's id would be dropped as a duplicate, with no one told. */
  check(fill: FillEvent): FillEvent | Rejection {
    const { portfolio, id, symbol, timeMs, quantity, price, origin } = fill;
    const key = `${portfolio}\n${id}`;
    const first = this.given.get(key) ?? fill;
    this.given.set(key, first);
    if (first.symbol === symbol && first.timeMs === timeMs && first.quantity === quantity && first.price === price)
      return fill;
    const advice = 'if the column numbers orders, name it "order"';
    const reason = `fill: id ${quoted(id)} is that of another fill, in row ${first.origin.row ?? '?'}; ${advice}`;
    return { reason, symbol, timeMs, origin };
  }
}
