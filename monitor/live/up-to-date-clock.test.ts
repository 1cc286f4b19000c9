import { UpToDateClock } from './up-to-date-clock';

test('only time in which the monitor kept up is counted', () => {
  const clock = new UpToDateClock();
  const horizons = [-Infinity, 1000, 1250, 1500, 1500, 60_000, 60_250, 60_600];
  expect(horizons.map((horizonMs) => clock.reach(horizonMs) ?? 0)).toEqual([0, 0, 0, 500, 0, 0, 0, 600]);
});
