import fc from 'fast-check';
import { exchange } from '../../test/support/intraday';
import { generator } from '../../test/support/reference-filters';
import { mean, rms } from '../../test/support/series';
import { sampleOf } from './input';

const observed = (timeMs, value, signals) => ({
  symbol: 'A',
  timeMs,
  value,
  isChange: false,
  level: NaN,
  range: NaN,
  noise: 0,
  ...signals,
});
const dice = generator(1);
const days = Array.from({ length: 120 }, (_, t) =>
  observed(t * 86_400_000, 0.01 * dice.normal(), {
    realised: 1e-4 * Math.exp(0.4 * dice.normal()),
    implied: 0.2 * Math.exp(0.05 * dice.normal()),
  }),
);
const covariatesOf = (observations) => sampleOf(observations, 'svj', undefined, false).covariates;
const whole = covariatesOf(days);

test("a period's covariates rest on the periods before it alone", () => {
  const property = fc.property(fc.integer({ min: 5, max: 118 }), (first) => {
    const changed = covariatesOf(
      days.map((day, t) =>
        t < first ? day : { ...day, value: 2 * day.value, realised: 1.1 * day.realised, implied: 1.1 * day.implied },
      ),
    );
    for (const [name, column] of Object.entries(whole)) {
      expect(changed[name].slice(0, first + 1)).toEqual(column.slice(0, first + 1));
      expect(changed[name][first + 1]).not.toBe(column[first + 1]);
    }
  });
  expect(Object.keys(whole)).toHaveLength(6);
  fc.assert(property, { numRuns: 8 });
});

test('a signal in another unit has the same covariates', () => {
  const other = covariatesOf(
    days.map((day) => ({ ...day, realised: 2.52e6 * day.realised, implied: 100 * day.implied })),
  );
  for (const [name, column] of Object.entries(whole))
    expect(other[name]).toEqual(column.map((each) => expect.closeTo(each, 10)));
});

test('a signal that never changes gives no covariates, and is counted as unusable', () => {
  const sample = sampleOf(
    days.map((day) => ({ ...day, implied: 0.2 })),
    'svj',
    undefined,
    false,
  );
  expect(Object.keys(sample.covariates)).toEqual(['realisedChange', 'realisedTrend', 'realisedLevel']);
  expect(sample.readings).toEqual({ realised: 120, implied: 2 });
});

test('the time of day is taken out of a realised variance, and a bar after a night gives no reading', () => {
  const shape = (minute) => (minute < 195 ? 2 : 1);
  const bars = exchange({ days: 60, barMinutes: 15, shape });
  const sample = sampleOf(
    bars.map(({ time, minute, return: value }) =>
      observed(Date.parse(time), value, { realised: shape(minute) ** 2 * Math.exp(0.02 * dice.normal()) }),
    ),
    'svj',
    undefined,
    false,
  );
  const late = (from, to) =>
    sample.covariates.realisedLevel.filter((_, t) => t > 1000 && bars[t].minute >= from && bars[t].minute < to);
  // Left in, the pattern would set the morning's level apart from the afternoon's by log 2.
  expect(Math.abs(mean(late(90, 165)) - mean(late(300, 390)))).toBeLessThan(0.25);
  expect(rms(late(0, 390))).toBeGreaterThan(0);
  expect(sample.readings.realised).toBeLessThan(bars.length - 50);
});
