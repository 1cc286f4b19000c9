import { LullClock, SharedClock } from './live-clock';

test('only time in which the monitor kept up is counted', () => {
  const clock = new LullClock();
  const horizons = [-Infinity, 1000, 1250, 1500, 1500, 60_000, 60_250, 60_600];
  expect(horizons.map((horizonMs) => clock.reach(horizonMs) ?? 0)).toEqual([0, 0, 0, 500, 0, 0, 0, 600]);
});

describe("the desk's time", () => {
  const passed = (clock, reports) => reports.reduce((sum, partitions) => sum + clock.credit(partitions, 3, 500), 0);
  const turns = (count, ...monitors) => Array(count).fill(monitors).flat();

  test('is that of one monitor, however many there are', () => {
    expect(passed(new SharedClock(), turns(20, [0, 1, 2]))).toBe(10_000);
    expect(passed(new SharedClock(), turns(20, [0], [1], [2]))).toBe(10_000);
  });

  test('stands still while any partition is not up to date, and does not make that up afterwards', () => {
    const clock = new SharedClock();
    expect(passed(clock, turns(100, [0, 1]))).toBe(0);
    expect(passed(clock, turns(100, [2]))).toBe(1100);
  });
});
