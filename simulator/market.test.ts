import { DAY_MS, isoTime } from '../ingest/time';
import { mean, relativeError } from '../test/support/series';
import { simulateMarket, timeOfStep } from './market';

const MODEL = {
  mu: 0.001,
  kappa: 0.1,
  theta: -9,
  sigma: 0.3,
  rho: -0.6,
  jumpRate: 0.05,
  jumpMean: -0.02,
  jumpSd: 0.04,
};

function ticksOf(symbols, steps, truth = true) {
  const instruments = new Map(symbols.map((symbol) => [symbol, MODEL]));
  return [...simulateMarket({ instruments, steps, startMs: 0, intervalMs: 1000, seed: 1, truth })].flat();
}

test("the hidden state and the returns follow the model's equations", () => {
  const ticks = ticksOf(['A'], 60_000);
  const h = ticks.map((tick) => 2 * Math.log(tick.trueVolatility));
  const shocks = ticks.map((tick) => (tick.return - MODEL.mu - tick.trueJumpSize) / tick.trueVolatility);
  const innovations = h.slice(1).map((next, t) => (next - h[t] - MODEL.kappa * (MODEL.theta - h[t])) / MODEL.sigma);
  const jumps = ticks.filter((tick) => tick.trueJump).map((tick) => tick.trueJumpSize);

  for (const standard of [shocks, innovations, jumps.map((size) => (size - MODEL.jumpMean) / MODEL.jumpSd)]) {
    expect(Math.abs(mean(standard))).toBeLessThan(4 / Math.sqrt(standard.length));
    expect(Math.abs(mean(standard.map((z) => z * z)) - 1)).toBeLessThan(4 * Math.sqrt(2 / standard.length));
  }
  // A return moves the next period's volatility, not its own.
  expect(Math.abs(mean(innovations.map((u, t) => u * shocks[t])) - MODEL.rho)).toBeLessThan(0.02);
  expect(Math.abs(mean(innovations.map((u, t) => u * shocks[t + 1])))).toBeLessThan(0.02);
  expect(relativeError(jumps.length / ticks.length, MODEL.jumpRate)).toBeLessThan(0.08);
});

test('a path is the same whatever else is simulated, and hides its state unless asked', () => {
  const alone = ticksOf(['B'], 400, false);
  expect(ticksOf(['A', 'B'], 400, false).filter(({ symbol }) => symbol === 'B')).toEqual(alone);
  expect(Object.keys(alone[0])).toEqual(['type', 'symbol', 'time', 'return']);
});

test.each([
  ['2024-01-04', ['04', '05', '08', '09']],
  ['2024-01-06', ['08', '09', '10', '11']],
  ['2024-01-07', ['08', '09', '10', '11']],
])('daily steps from %s skip weekends', (start, days) => {
  const clock = { startMs: Date.parse(start), intervalMs: DAY_MS };
  expect(days.map((_, step) => isoTime(timeOfStep(clock, step)).slice(8, 10))).toEqual(days);
});
