import { type Input, isRejection, type Quote } from '../input';
import { DAY_MS } from '../time';

/**
 * Leaves out the rows of daily history whose dates have bars in another file. Such a row is stamped at the start of its
 * day and holds the close, so among the bars it would be a price from the future.
 * @param hasBars Whether a symbol has any time within a day.
 */
export async function* withoutCoveredRows(
  batches: AsyncIterable<Input[]>,
  hasBars: (symbol: string) => boolean,
  inform: (message: string) => void,
): AsyncGenerator<Input[]> {
  /** By symbol, a row that waits for the next quote to show whether its date has bars. */
  const held = new Map<string, Quote>();
  let count = 0;
  for await (const inputs of batches) {
    const kept: Input[] = [];
    for (let input of inputs) {
      if (!isRejection(input) && hasBars(input.symbol)) {
        const row = held.get(input.symbol);
        held.delete(input.symbol);
        if (row && row.origin.file !== input.origin.file && input.timeMs < row.timeMs + DAY_MS) {
          const { split, dividend } = row;
          input = { ...(split !== undefined && { split }), ...(dividend !== undefined && { dividend }), ...input };
          count++;
        } else if (row) {
          kept.push(row);
        }
        if (input.timeMs % DAY_MS === 0) held.set(input.symbol, input);
        if (input.timeMs % DAY_MS === 0) continue;
      }
      kept.push(input);
    }
    if (kept.length > 0) yield kept;
  }
  if (held.size > 0) yield [...held.values()];
  if (count > 0) inform(`left out ${count.toLocaleString('en-US')} daily rows whose dates have bars`);
}
