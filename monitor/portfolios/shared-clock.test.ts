import { SharedClock } from './shared-clock';

describe("the portfolio stage's time", () => {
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
