import { collect } from '../../test/support/series';
import { DAY_MS } from '../time';
import { withoutLeaps } from './leaps';
import { mergeByTime } from './merge';
import { Pipe } from './pipe';
import { needsSorting } from './pipe-order';

const quotes = (days, symbol = 'A') =>
  days.map((day) => ({ symbol, timeMs: day * DAY_MS, kind: 'prices', value: day, origin: {} }));
const upTo = (count) => Array.from({ length: count }, (_, day) => day);
const brief = (inputs) => inputs.map(({ value }) => value ?? 'rejected');

async function* ending(...batches) {
  yield* batches;
}
async function* live(...batches) {
  yield* batches;
  await new Promise(() => undefined);
}

const grouped = [...quotes(upTo(20)), ...quotes(upTo(20), 'B')];
const wide = [9, 8, 7].flatMap((day) => upTo(1200).flatMap((symbol) => quotes([day], `S${symbol}`)));
test.each([
  ['one message', [quotes([1])], true, false],
  ['a late message', [quotes([2, 1])], true, false],
  ['slightly disordered trades', [quotes(upTo(200).map((day) => day ^ 1))], true, false],
  ["a feed's history by symbol", [grouped], true, false],
  ['a table grouped by symbol', [grouped], false, true],
  ['newest first, a row at a time', upTo(20).map((day) => quotes([-day])), true, true],
  ['a very wide table, newest first', [wide], false, true],
])('an open pipe with %s', async (_name, batches, isFeed, isSorted) => {
  expect(await needsSorting(new Pipe(live(...batches)), () => isFeed)).toBe(isSorted);
});

test.each([1, 3, 100])('a leap is rejected and a halt is not, in batches of %d', async (size) => {
  const inputs = quotes([1, 2, 3, 400, 5, 6, 7, 8, 9, 900, 901, 902]);
  const batches = upTo(Math.ceil(inputs.length / size)).map((i) => inputs.slice(i * size, (i + 1) * size));
  const given = await collect(withoutLeaps(new Pipe(ending(...batches)), () => undefined));
  expect(brief(given)).toEqual([1, 2, 3, 'rejected', 5, 6, 7, 8, 9, 900, 901, 902]);
});

test('a leap on a live pipe is given out though nothing follows it', async () => {
  const stream = withoutLeaps(new Pipe(live(quotes([1, 2, 400]))), () => undefined);
  expect([brief((await stream.next()).value), brief((await stream.next()).value)]).toEqual([[1, 2], [400]]);
});

test('a pipe that starts over is passed on whole, with one complaint', async () => {
  const onDisorder = jest.fn();
  const pipe = new Pipe(ending(quotes(upTo(1200)), quotes(upTo(1200), 'B')));
  expect(brief(await collect(withoutLeaps(pipe, onDisorder)))).toEqual([...upTo(1200), ...upTo(1200)]);
  expect(onDisorder).toHaveBeenCalledTimes(1);
});

test('streams merge by time, and the earlier one leads a tie', async () => {
  const streams = [ending(quotes([1, 3]), [], quotes([4])), ending(), ending(quotes([2], 'B'), quotes([3, 5], 'B'))];
  const merged = await collect(mergeByTime(streams));
  expect(merged.map(({ symbol, value }) => symbol + value)).toEqual(['A1', 'B2', 'A3', 'B3', 'A4', 'B5']);
});
