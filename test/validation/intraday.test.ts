import { createMonitor } from '../../index';
import { exchange } from '../support/intraday';
import { mean, ofType } from '../support/series';

const SEED = Number(process.env.VALIDATION_SEED ?? 1);

test.each([
  { barMinutes: 1, days: 70, symbols: 3 },
  { barMinutes: 5, days: 150, symbols: 6 },
  { barMinutes: 60, days: 250, symbols: 10 },
])('with $barMinutes-minute bars, VaR holds at every time of day', async ({ symbols, ...market }) => {
  let tested = [];
  for (let i = 0; i < symbols; i++) {
    const bars = exchange({ ...market, seed: 100 * SEED + i });
    const risk = ofType('risk', await createMonitor({ particles: 128, lag: 0 }).observe(bars));
    tested = tested.concat(
      risk.flatMap((record, t) => (record.warmingUp ? [] : { ...record, minute: bars[t].minute })),
    );
  }
  const parts = { night: [0, 1], morning: [1, 61], noon: [150, 250], close: [360, 390] };
  const rows = Object.entries(parts).map(([part, [from, to]]) => {
    const own = tested.filter(({ minute }) => minute >= from && minute < to);
    // The returns are symmetric, so the upper tail doubles the evidence.
    const beyond = (tail) => mean(own.map(({ pit }) => Number(pit < tail || pit > 1 - tail))) / 2;
    const jumps = mean(own.map(({ jumpProbability }) => Number(jumpProbability > 0.9)));
    return { part, periods: own.length, at99: beyond(0.01), at95: beyond(0.05), jumps };
  });
  console.table(rows);
  for (const { periods, at99, at95, jumps } of rows) {
    expect(at99).toBeLessThan(0.014 + 3 * Math.sqrt(0.005 / periods));
    expect(Math.abs(at95 - 0.05)).toBeLessThan(0.015 + 3 * Math.sqrt(0.025 / periods));
    expect(jumps).toBeLessThan(0.01);
  }
});
