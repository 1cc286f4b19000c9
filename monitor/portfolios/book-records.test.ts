import { createMonitor } from '../../index';
import { marketOf, marksOf } from '../../test/support/books';

test('portfolio, day and revaluation records have a PIT just where they are tested, and an sd just where they have a forecast', async () => {
  const messages = marksOf(marketOf(['A', 'B'], 330)).map(({ symbol, timeMs, price }) => ({
    symbol,
    time: new Date(timeMs),
    price,
  }));
  const kinds = new Set();
  for (const daily of [false, true]) {
    const monitor = createMonitor({ model: 'ewma', daily, portfolios: { book: { positions: { A: 1e6, B: -2e5 } } } });
    const trade = { event: 'position', portfolio: 'book', symbol: 'B', time: messages.at(-1).time, amount: 0 };
    const records = [...(await monitor.observe(messages)), ...(await monitor.apply(trade))];
    await monitor.close();
    for (const { type, portfolio, pit, tested, next, nextSd } of records) {
      if (!portfolio || next === undefined) continue;
      expect(nextSd === null).toBe(next === null);
      // The returns are normal.
      if (next) expect(Math.abs(next[0.95].var / nextSd - 1.645)).toBeLessThan(0.35);
      if (type !== 'revaluation') expect(pit === null).toBe(tested === null);
      if (tested) expect(pit < 1 - 0.95).toBe(tested[0.95].breach);
      if (tested?.[0.95].breach || (next && type === 'revaluation')) kinds.add(type);
    }
  }
  expect([...kinds].sort()).toEqual(['day', 'portfolio', 'revaluation']);
});
