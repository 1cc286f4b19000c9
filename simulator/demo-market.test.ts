import { demoMarket } from './demo-market';

test.each([1, 2, 3])('with seed %d the index crashes 30 steps after the history, and every 600 either side', (seed) => {
  const ticks = [...demoMarket({ steps: 1400, startMs: 0, intervalMs: 1000, seed }, 700)].flat();
  const index = ticks.filter(({ symbol }) => symbol === 'DEMO-INDEX');
  for (const step of [130, 730, 1330]) expect(index[step].return).toBeLessThan(-0.08);
});
