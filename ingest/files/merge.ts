import { type Input, isRejection } from '../input';

interface Head {
  readonly stream: AsyncIterator<readonly Input[]>;
  inputs: readonly Input[];
  at: number;
}

/** Merges a few streams that are each oldest first. At equal times the earlier stream leads. */
export async function* mergeByTime(streams: readonly AsyncIterator<readonly Input[]>[]): AsyncGenerator<Input[]> {
  let heads: Head[] = streams.map((stream) => ({ stream, inputs: [], at: 0 }));
  for (;;) {
    for (const head of heads) {
      while (head.at === head.inputs.length) {
        const next = await head.stream.next();
        if (next.done) break;
        [head.inputs, head.at] = [next.value, 0];
      }
    }
    heads = heads.filter(({ inputs, at }) => at < inputs.length);
    if (heads.length === 0) return;
    const merged: Input[] = [];
    let first;
    do {
      first = heads.reduce((best, head) => (timeOf(head) < timeOf(best) ? head : best));
      merged.push(first.inputs[first.at++]);
    } while (first.at < first.inputs.length);
    yield merged;
  }
}

/** A rejection's own time may be what is wrong with it, so it follows the input before it at once. */
function timeOf({ inputs, at }: Head): number {
  const input = inputs[at];
  return isRejection(input) ? -Infinity : input.timeMs;
}
