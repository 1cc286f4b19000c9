import { resolveSettings } from '../monitor/settings/settings';
import { EventSeries } from './event-series';

const take = (inputs, options = {}) => new EventSeries(resolveSettings(options), () => undefined).take(inputs);
const quote = (timeMs, kind = 'prices') => ({ symbol: 'A', timeMs, kind, value: 100 + timeMs, origin: {} });
const event = (name, timeMs, more) => ({ event: name, symbol: 'A', timeMs, origin: {}, ...more });
const spansOf = (items) => items.filter(({ type }) => !type).map(({ sinceMs, timeMs }) => [sinceMs, timeMs].join('-'));

describe('a return knows the time of the period before', () => {
  test('unless it is the first of its symbol, or the first since a retirement', () => {
    const [first, second, third] = [1, 2, 5].map((timeMs) => quote(timeMs, 'log-returns'));
    expect(spansOf(take([first, event('retire', 3), second, third]))).toEqual(['-1', '1-2', '-5']);
  });

  test("which with bars is that bar's end", () => {
    expect(
      spansOf(
        take(
          [10, 3500, 9000].map((timeMs) => quote(timeMs)),
          { bar: '1s' },
        ),
      ),
    ).toEqual(['1000-4000']);
  });

  test('when its symbol goes back too', () => {
    const prices = [1, 2, 4, 7, 11].map((timeMs) => quote(timeMs));
    const items = take([...prices, event('correction', 4, { price: null }), event('correction', 11, { price: 5 })]);
    const reruns = items.filter(({ type }) => type === 'rerun');
    expect(spansOf(items)).toEqual(['1-2', '2-4', '4-7', '7-11']);
    expect(reruns.map(({ kept, undone, redone }) => [kept, undone, redone].map(spansOf))).toEqual([
      [['1-2'], ['2-4', '4-7', '7-11'], ['2-7', '7-11']],
      [['1-2', '2-7'], ['7-11'], ['7-11']],
    ]);
  });
});
