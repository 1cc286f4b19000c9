import fc from 'fast-check';
import { exponential } from '../numerics/dice';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import reference from '../test/reference/heston.json';
import { blackPrice } from './black';
import { hestonTimeValues } from './heston';
import { HestonTransform } from './heston-transform';

const NO_RISE = { varianceJump: 0, jumpSlope: 0 };
const DOUBLE = {
  ...{ kappa: 3, longVariance: 0.03, sigma: 0.3, rho: -0.6 },
  ...{ jumpRate: 2, jumpMean: -0.02, jumpSd: 0.04, varianceJump: 0.08, jumpSlope: -0.7 },
};

describe.each(Object.entries(reference.cases))('%s', (_, { model, rows }) => {
  const { spot, rate, dividendYield, step } = reference;

  test("has QuantLib's prices to six digits, and its sensitivities to five", () => {
    for (const [days, strike, ...expected] of rows) {
      const years = days / 365;
      const priceAt = (price, variance) => {
        const forward = price * Math.exp((rate - dividendYield) * years);
        const [value] = hestonTimeValues({ ...model, ...NO_RISE }, years, [variance], [Math.log(strike / forward)]);
        return Math.exp(-rate * years) * (forward * value + blackPrice(strike >= spot ? 1 : -1, forward, strike, 0));
      };
      const { variance } = model;
      const [ds, dv] = [step * Math.sqrt(variance * years) * spot, step * variance];
      const [down, mid, up] = [-1, 0, 1].map((side) => priceAt(spot + side * ds, variance));
      const slope = (priceAt(spot, variance + dv) - priceAt(spot, variance - dv)) / (2 * dv);
      [mid, (up - down) / (2 * ds), (up - 2 * mid + down) / ds ** 2, slope].forEach((own, i) =>
        expect(Math.abs(own / expected[i] - 1)).toBeLessThan(i === 0 ? 1e-6 : 1e-5),
      );
    }
  });
});

test('with jumps of the variance, the values are those of a simulation', () => {
  const { kappa, longVariance, sigma, rho, jumpRate, jumpMean, jumpSd, varianceJump, jumpSlope } = DOUBLE;
  const [paths, steps, years, logStrikes] = [20_000, 50, 0.5, [-0.4, -0.15, 0.02, 0.2]];
  const [dt, dice] = [years / steps, new QuickRandom(new RandomStream(1, 'double jumps'), 0)];
  const meanJump = Math.exp(jumpMean + jumpSd ** 2 / 2) / (1 - jumpSlope * varianceJump) - 1;
  const sums = logStrikes.map(() => 0);
  for (let path = 0; path < paths; path++) {
    // Given the variance's path, the price is lognormal.
    let [variance, logForward, rest, due] = [0.02, -jumpRate * meanJump * years, 0, exponential(dice) / jumpRate];
    for (let t = 0; t < steps; t++) {
      for (; due < (t + 0.5) * dt; due += exponential(dice) / jumpRate) {
        const rise = varianceJump * exponential(dice);
        variance += rise;
        logForward += jumpMean + jumpSlope * rise + jumpSd ** 2 / 2;
        rest += jumpSd ** 2;
      }
      const move = Math.sqrt(variance * dt) * dice.normal();
      logForward += rho * move - (rho * rho * variance * dt) / 2;
      rest += (1 - rho * rho) * variance * dt;
      variance = Math.abs(variance + kappa * (longVariance - variance) * dt + sigma * move);
    }
    logStrikes.forEach((k, j) => (sums[j] += blackPrice(Math.sign(k), Math.exp(logForward), Math.exp(k), rest ** 0.5)));
  }
  const values = hestonTimeValues(DOUBLE, years, [0.02], logStrikes);
  sums.forEach((sum, j) => expect(Math.abs(sum / paths / values[j] - 1)).toBeLessThan(0.04));
});

const between = (min, max) => fc.integer({ min: 0, max: 1000 }).map((i) => min + ((max - min) * i) / 1000);
const models = fc.record({
  ...{ kappa: between(0.05, 10), longVariance: between(0.01, 0.3), sigma: between(0, 1.5), rho: between(-0.95, 0.95) },
  ...{ jumpRate: between(0, 5), jumpMean: between(-0.2, 0.1), jumpSd: between(0, 0.2) },
  ...{ varianceJump: between(0, 0.3), jumpSlope: between(-3, 1) },
});
const expiries = between(-6, 2.5).map(Math.exp);

test("the transform solves Riccati's equations", () => {
  const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
  const mix = (...terms) => [0, 1].map((part) => terms.reduce((sum, [by, z]) => sum + by * z[part], 0));
  fc.assert(
    fc.property(models, expiries, between(0, 15), (model, years, u) => {
      const { kappa, longVariance, sigma, rho, jumpRate, jumpMean, jumpSd, varianceJump: m, jumpSlope } = model;
      const [z, one, steps] = [[0.5, u], [1, 0], 40 + Math.ceil(150 * years)];
      const [size, angle] = mix([jumpMean, z], [jumpSd ** 2 / 2, times(z, z)]);
      const normal = [Math.exp(size) * Math.cos(angle), Math.exp(size) * Math.sin(angle)];
      const meanJump = Math.exp(jumpMean + jumpSd ** 2 / 2) / (1 - jumpSlope * m) - 1;
      const ofB = (b) =>
        mix([-(u * u + 0.25) / 2, one], [-kappa, b], [rho * sigma, times(z, b)], [sigma ** 2 / 2, times(b, b)]);
      const ofA = (b) => {
        const [re, im] = mix([1, one], [-m * jumpSlope, z], [-m, b]);
        const jump = [jumpRate / (re * re + im * im), times(normal, [re, -im])];
        return mix([kappa * longVariance, b], jump, [-jumpRate, one], [-jumpRate * meanJump, z]);
      };
      let [a, b] = [mix(), mix()];
      for (let t = 0, h = years / steps; t < steps; t++) {
        const stages = [b];
        for (const share of [0.5, 0.5, 1]) stages.push(mix([1, b], [share * h, ofB(stages.at(-1))]));
        const moved = (from, of) => mix([1, from], ...stages.map((each, i) => [([1, 2, 2, 1][i] * h) / 6, of(each)]));
        [a, b] = [moved(a, ofA), moved(b, ofB)];
      }
      const own = new HestonTransform(model, years);
      own.at(0.5, u);
      [own.aRe, own.aIm, own.bRe, own.bIm].forEach((each, i) => expect(each).toBeCloseTo([...a, ...b][i], 3));
    }),
    { numRuns: 40 },
  );
});

test('a value does not depend on the others that are asked for, however far their strikes', () => {
  fc.assert(
    fc.property(models, expiries, between(0.005, 0.5), between(-3, 3), (model, years, variance, distance) => {
      const logStrike = distance * Math.sqrt(variance * years);
      const [alone] = hestonTimeValues(model, years, [variance], [logStrike], { tolerance: 1e-8, mostNodes: 1e6 });
      const among = hestonTimeValues(model, years, [1, variance], [-80, -2, logStrike, 1, 80]);
      expect(Math.abs(among[7] - alone)).toBeLessThan(3e-8 * Math.exp(Math.abs(logStrike) / 2));
      expect(among[5]).toBe(0);
    }),
    { numRuns: 30 },
  );
});

test("with a variance that stands still, they are Black's", () => {
  const [value] = hestonTimeValues({ ...DOUBLE, sigma: 0, jumpRate: 0 }, 2, [0.03], [0.3]);
  expect(value).toBeCloseTo(blackPrice(1, 1, Math.exp(0.3), Math.sqrt(0.06)), 11);
});

test('they are NaN where the jumps have no mean, or the nodes do not suffice', () => {
  expect(hestonTimeValues({ ...DOUBLE, jumpSlope: 20 }, 1, [0.02], [0])[0]).toBeNaN();
  expect(hestonTimeValues(DOUBLE, 1, [0.02], [0], { tolerance: 1e-9, mostNodes: 5 })[0]).toBeNaN();
});
