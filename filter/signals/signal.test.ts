import fc from 'fast-check';
import { COVARIATE_KINDS } from './covariates';
import { Signal } from './signal';

const covariatesOf = (signal) => COVARIATE_KINDS.map((kind) => signal[kind]);
const fed = (name, readings, size = 1) => {
  const signal = new Signal(name);
  for (const reading of readings) signal.observe(reading, size);
  return signal;
};
const wavy = (count) => Array.from({ length: count }, (_, t) => 0.2 * Math.exp(0.3 * Math.sin(t / 7)));
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

test('the covariates are differences of averages of the log volatility', () => {
  // In logs the readings are 0, 0.1 and 0.4. The short average goes 0, 0.05, 0.225, and the others are the plain mean.
  const volatilities = [0, 0.1, 0.4].map(Math.exp);
  expect(covariatesOf(fed('implied', volatilities))).toEqual(near([0.175, 0.225 - 0.5 / 3, 0.225 - 0.5 / 3], 12));
  const variances = volatilities.map((each) => each ** 2);
  expect(covariatesOf(fed('realised', variances))).toEqual(near([0.4 - 0.5 / 3, 0, 0], 12));
});

test('no constant unit changes them, and no readings make them other than finite', () => {
  const readings = fc.array(fc.option(fc.double({ min: 1e-12, max: 1e12, noNaN: true }), { nil: undefined }));
  fc.assert(
    fc.property(
      fc.constantFrom('realised', 'implied'),
      readings,
      fc.integer({ min: -40, max: 40 }),
      (name, all, power) => {
        const scaled = all.map((each) => each && each * 2 ** power);
        expect(covariatesOf(fed(name, scaled))).toEqual(near(covariatesOf(fed(name, all)), 8));
      },
    ),
  );
});

test.each([100, 1 / 100])('one reading that is %d times too large counts as missing', (factor) => {
  const readings = wavy(60);
  const [wrong, missing] = [factor * readings[55], undefined].map((each) => fed('implied', readings.with(55, each)));
  expect(covariatesOf(wrong)).toEqual(covariatesOf(missing));
});

test('a lasting change of unit is followed from its third reading', () => {
  const readings = wavy(100);
  const changed = readings.map((each, t) => (t < 60 ? each : 100 * each));
  expect([61, 62, 63].map((count) => fed('implied', changed.slice(0, count)).isCurrent)).toEqual([false, false, true]);
  expect(covariatesOf(fed('implied', changed))).toEqual(near(covariatesOf(fed('implied', readings)), 0.7));
});

test('a doubling is believed beside a crash, and not beside a calm day', () => {
  const after = (size) => {
    const signal = fed('implied', wavy(60));
    signal.observe(2.2 * wavy(60)[59], size);
    return signal.isCurrent;
  };
  expect([after(8), after(1)]).toEqual([true, false]);
});

test('a reading that is repeated goes stale, and its news fades as if it had stopped', () => {
  const readings = wavy(45);
  const stuck = fed('implied', [...readings, ...Array(20).fill(readings[44])]);
  expect([stuck.isCurrent, stuck.freshness, Math.abs(stuck.change)]).toEqual([false, 0, 0]);
  expect(stuck.level).toBe(fed('implied', [...readings, readings[44]]).level);
});

test('a feed that returns after a long hole goes on from the level at which it stopped', () => {
  const stopped = fed('realised', [...wavy(60), ...Array(30).fill(undefined)]);
  const before = stopped.level;
  stopped.observe(0.9, 1);
  expect([stopped.isNew, stopped.level]).toEqual([true, expect.closeTo(before, 2)]);
});
