import { type Input, InputError, isRejection, type Quote } from '../input';

/** A file that runs newest first is turned round in memory. */
const MOST_REVERSED_ROWS = 1_000_000;

export async function* oldestFirst(batches: AsyncGenerator<Input[]>, file: string): AsyncGenerator<Input[]> {
  const first = await batches.next();
  if (first.done) return;
  async function* all(head: Input[]) {
    yield head;
    yield* batches;
  }
  const quotes = first.value.filter((input): input is Quote => !isRejection(input));
  yield* runsNewestFirst(quotes) ? reversed(all(first.value), file) : all(first.value);
}

function runsNewestFirst(quotes: readonly Quote[]): boolean {
  const latest = new Map<string, number>();
  let rises = 0;
  let falls = 0;
  for (const { symbol, timeMs } of quotes) {
    const previous = latest.get(symbol) ?? timeMs;
    if (timeMs > previous) rises++;
    if (timeMs < previous) falls++;
    latest.set(symbol, timeMs);
  }
  return falls > 4 * rises;
}

async function* reversed(batches: AsyncIterable<Input[]>, file: string): AsyncGenerator<Input[]> {
  const held: Input[][] = [];
  let rows = 0;
  for await (const batch of batches) {
    rows += batch.length;
    if (rows > MOST_REVERSED_ROWS) {
      throw new InputError(`${file} runs newest first and has over ${MOST_REVERSED_ROWS} values; sort it oldest first`);
    }
    held.push(batch.reverse());
  }
  yield* held.reverse();
}
