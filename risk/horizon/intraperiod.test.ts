import fc from 'fast-check';
import { familyWalk } from '../../filter/family-walk';
import { walkedPaths } from '../../filter/paths';
import { NormalMixture } from '../../numerics/normal-mixture';
import { diceOf } from '../../test/support/diffusions';
import { generator, normalCdf } from '../../test/support/reference-filters';
import { forecastOf } from '../forecast';
import { intraperiodOf, roomOf } from './intraperiod';
import { worstLaw } from './worst-point';

const NONE = { lossLimit: NaN, stopBelow: NaN, stopAbove: NaN };
const OPEN = roomOf(undefined, NaN);

function normal(mean, sd) {
  const law = new NormalMixture();
  law.add(1, mean, sd);
  return law;
}

test("a short's worst point is no better than its close, which for a normal law is in the tables", () => {
  const property = fc.property(fc.integer({ min: -50, max: 50 }), fc.integer({ min: 100, max: 900 }), (mean, sd) => {
    const atEnd = forecastOf(normal(mean, sd), [0.975, 0.99]);
    const { worstShort, touch } = intraperiodOf(
      () => normal(0, 1e-3),
      [0.975, 0.99],
      atEnd,
      { ...NONE, lossLimit: sd },
      OPEN,
    );
    const standard = worstShort.flatMap((risk) => [risk.var, risk.es].map((each) => (each - mean) / sd));
    expect(standard).toEqual([1.96, 2.3378, 2.3263, 2.6652].map((each) => expect.closeTo(each, 3)));
    expect(touch.lossLimitShort).toBeCloseTo(normalCdf(mean / sd - 1), 5);
  });
  fc.assert(property, { numRuns: 30 });
});

test('a share cannot rise past 1, and a positive level can rise without end', () => {
  const atEnd = forecastOf(normal(0, 0.1), [0.99]);
  const near = (needs) =>
    intraperiodOf(() => normal(-0.1, 0.1), [0.99], atEnd, { ...NONE, lossLimit: 0.2 }, roomOf(needs, 0.875));
  expect(near('share')).toMatchObject({ worstShort: [{ var: 0.125, es: 0.125 }], touch: { lossLimitShort: 0 } });
  expect(near('share').touch.lossLimit).toBeCloseTo(normalCdf(-1), 5);
  expect(near('positive').touch.lossLimitShort).toBeCloseTo(normalCdf(-1), 5);
});

describe('with leverage', () => {
  const [PERIODS, SD, LIMIT] = [10, 0.01, 0.07];
  const values = { mu: 0, kappa: 0.05, theta: 2 * Math.log(SD), sigma: 0.35, jumpRate: 0, jumpMean: 0, jumpSd: 0 };
  const own = (rho) => {
    const model = walkedPaths((dice) => familyWalk({ ...values, rho }, values.theta, {}, dice));
    const lawOf = (side) => worstLaw([{ weight: 1, model }], PERIODS, side, diceOf(2 + side));
    return intraperiodOf(lawOf, [0.95], forecastOf(normal(0, 1e-6), [0.95]), { ...NONE, lossLimit: LIMIT }, OPEN);
  };

  /** Each path's lowest and highest point. The correction is for the swings between steps (Broadie, Glasserman and Kou, 1997). */
  function watched(rho, steps = 8, length = 12_000) {
    const dice = generator(1);
    const { kappa, theta, sigma } = values;
    return Array.from({ length }, () => {
      let [x, logVariance, fall, rise] = [0, theta, 0, 0];
      for (let t = 0; t < PERIODS; t++) {
        const [start, sd] = [x, Math.exp(logVariance / 2) / Math.sqrt(steps)];
        for (let j = 0; j < steps; j++) {
          x += sd * dice.normal();
          fall = Math.max(fall, 0.5826 * sd - x);
          rise = Math.max(rise, 0.5826 * sd + x);
        }
        const shock = (rho * (x - start)) / (sd * Math.sqrt(steps)) + Math.sqrt(1 - rho * rho) * dice.normal();
        logVariance += kappa * (theta - logVariance) + sigma * shock;
      }
      return { fall, rise };
    });
  }

  test('both sides agree with paths that are watched finely, and swap with its sign', () => {
    const [{ worst, worstShort, touch }, paths] = [own(-0.8), watched(-0.8)];
    const sorted = (side) => Float64Array.from(paths, (path) => path[side]).sort();
    const [falls, rises] = [sorted('fall'), sorted('rise')];
    const tail = rises.subarray(0.95 * rises.length);
    expect(worstShort[0].var / tail[0]).toBeCloseTo(1, 1);
    expect(worstShort[0].es / (tail.reduce((sum, each) => sum + each) / tail.length)).toBeCloseTo(1, 1);
    expect(worst[0].var / falls[0.95 * falls.length]).toBeCloseTo(1, 1);
    expect(touch.lossLimitShort / (rises.filter((each) => each >= LIMIT).length / rises.length)).toBeCloseTo(1, 0.3);
    expect(touch.lossLimitShort).toBeLessThan(touch.lossLimit / 2);
    expect(own(0.8).worstShort[0].es / worst[0].es).toBeCloseTo(1, 1);
  });
});
