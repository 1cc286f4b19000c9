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

  test.each([400, 900, 1500, 1900])('runs on for at most 1.2 s without a monitor, with reports of %i ms', (ms) => {
    const clock = new SharedClock();
    passed(clock, turns(100, [0, 1]));
    expect(turns(10, [2]).reduce((sum, own) => sum + clock.credit(own, 3, ms), 0)).toBeLessThanOrEqual(1200);
  });
});
