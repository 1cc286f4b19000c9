import fc from 'fast-check';
import { RandomStream } from '../../numerics/random';
import { bell, DAY, exchange, FIRST_DAY, MINUTE } from '../../test/support/intraday';
import { mean, rms } from '../../test/support/series';
import { ClosureLaw } from './closure-law';
import { TradingClock } from './trading-clock';
import { TradingDay } from './trading-day';

const range = (count) => [...Array(count).keys()];
const closuresOf = (times, hasMoved = () => true) => {
  const clock = new TradingClock();
  return times.map((timeMs, i) => clock.take(timeMs, hasMoved(i)));
};

describe('closures', () => {
  test.each([1, 30, 195])('with %d-minute bars, are the nights and weekends', (barMinutes) => {
    const bars = exchange({ days: 12, barMinutes });
    const closures = closuresOf(bars.map(({ time }) => Date.parse(time)));
    expect(closures.map(Boolean).slice(6)).toEqual(bars.map(({ minute }) => minute === 0).slice(6));
  });

  test('a few missing bars are none, and a longer hole is one', () => {
    const minutes = [...range(30), 33, 34, 35, 45, 46];
    expect(closuresOf(minutes.map((each) => each * MINUTE)).filter(Boolean)).toEqual([10 * MINUTE]);
  });

  test('daily data have none, whatever is missing', () => {
    expect(closuresOf([...range(30), 200, 201].map((day) => day * DAY)).some(Boolean)).toBe(false);
  });

  test('irregular quotes seldom have one', () => {
    const random = new RandomStream(1, 'gaps');
    let timeMs = 0;
    const times = range(5000).map((i) => (timeMs -= 30_000 * Math.log(random.uniform(i, 0))));
    expect(mean(closuresOf(times).map((each) => Number(each > 0)))).toBeLessThan(0.02);
  });

  test('a night that is filled with the last price is one from its second time', () => {
    const isOpen = (i) => i % 288 >= 174 && i % 288 < 252;
    const closures = closuresOf(
      range(4 * 288).map((i) => FIRST_DAY + 5 * i * MINUTE),
      isOpen,
    );
    expect(closures.flatMap((each, i) => (each ? i : []))).toEqual([2 * 288 + 174, 3 * 288 + 174]);
  });
});

test('the time of day is learned, and follows the opening when the clocks change', () => {
  const [bars, day] = [exchange({ days: 41 }), new TradingDay(true)];
  const scales = bars.map(({ time, return: value }) => day.take(Date.parse(time), value, 5e-4).scale);
  const size = rms(range(389).map((i) => bell(i + 1)));
  expect(bars.at(-390).time).toBe('2024-03-11T13:31:00.000Z');
  const errors = scales.slice(-389).map((scale, i) => Math.log(scale / (bell(i + 1) / size)));
  expect(rms(errors)).toBeLessThan(0.08);
  // The first minutes have one return a day each, and so a standard error of about 12%.
  expect(rms(errors.slice(0, 30))).toBeLessThan(0.15);
});

test('no pattern is found where there is none', () => {
  const day = new TradingDay(true);
  const bars = exchange({ days: 30, shape: () => 1 });
  const scales = bars.map(({ time, return: value }) => day.take(Date.parse(time), value, 5e-4).scale);
  expect(rms(scales.slice(-389).map(Math.log))).toBeLessThan(0.07);
});

test.each([0.05, 0.5, 2])('a closure of %d times the suggested size is learned, in spite of a bad print', (size) => {
  const law = new ClosureLaw();
  const student = (p) => {
    const root = Math.sqrt(4 * p * (1 - p));
    return 2 * Math.sign(p - 0.5) * Math.sqrt(Math.cos(Math.acos(root) / 3) / root - 1);
  };
  // Evenly spread quantiles stand in for a sample, without its luck.
  for (const i of range(200)) law.learn(i === 190 ? 1e4 : size * student(((i + 1) * 0.618034) % 1));
  // Student's t with 4 degrees of freedom has its 5% quantile at -2.132.
  expect(Math.abs(Math.log(law.forecast(1).lowerTail(0.05).quantile / (-2.132 * size)))).toBeLessThan(0.2);
});

test('any times and returns give positive, finite scales and forecasts', () => {
  const gapMs = fc.oneof(
    { arbitrary: fc.constant(MINUTE), weight: 8 },
    fc.constantFrom(1, 999, 9e5, 5 * 36e5, DAY, 400 * DAY),
  );
  const value = fc.oneof(fc.constant(0), fc.double({ min: -1e12, max: 1e12, noNaN: true }), fc.constant(1e-3));
  const property = fc.property(fc.array(fc.tuple(gapMs, value), { maxLength: 200, size: 'max' }), (steps) => {
    const day = new TradingDay(true);
    let timeMs = -50 * DAY;
    for (const [gap, each] of steps) {
      const { scale, closure } = day.take((timeMs += gap), each, 1e-3);
      const figures = [scale, day.scaleOver(10), ...(closure ? [-closure.lowerTail(0.01).mean] : [])];
      if (!figures.every((figure) => figure > 0 && figure < Infinity)) return false;
    }
    return true;
  });
  fc.assert(property);
});
