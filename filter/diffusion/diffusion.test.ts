import fc from 'fast-check';
import { cirRisk, diceOf, errorsFrom, logNormal, ouStep } from '../../test/support/diffusions';
import { mean } from '../../test/support/series';
import { MODELS } from '../catalogue';
import { Bridge, brownianBridge } from './bridge';
import { AT_REST, changeLaw } from './forecast';

const lawOf = (model, parameters, level, dt) => changeLaw(MODELS[model].dynamicsOf(parameters), level, dt, AT_REST);
const normals = (count, dice) => Array.from({ length: count }, () => dice.normal());
const Z_99 = 2.3263478740408;

describe('the law of a change', () => {
  test.each([
    ['a day', { kappa: 0.5, theta: 4, sigma: 0.5 }, 4, 1 / 252, 0.0001],
    ['a month', { kappa: 0.5, theta: 4, sigma: 0.5 }, 2, 1 / 12, 0.005],
    ['a day near zero', { kappa: 0.1, theta: 4, sigma: 0.6 }, 0.03, 1 / 252, 0.003],
    ['half a year of fast reversion', { kappa: 1, theta: 1, sigma: 1 }, 1, 0.5, 0.01],
    ['a month in which zero is reached', { kappa: 0.1, theta: 1, sigma: 0.8 }, 0.1, 1 / 12, 0.012],
  ])("has cir's exact VaR and ES over %s", (_, parameters, level, dt, tolerance) => {
    for (const tail of [0.001, 0.01, 0.05]) {
      const [own, exact] = [lawOf('cir', parameters, level, dt).lowerTail(tail), cirRisk(parameters, level, dt, tail)];
      expect(Math.abs(own.quantile / exact.var + 1)).toBeLessThan(tolerance);
      expect(Math.abs(own.mean / exact.es + 1)).toBeLessThan(tolerance);
    }
  });

  test('is lognormal for gbm:level in both tails, and normal for ou', () => {
    const between = (min, max) => fc.double({ min, max, noNaN: true });
    const property = fc.property(between(-0.3, 0.3), between(0.01, 0.5), between(1e-4, 1), (mu, sigma, dt) => {
      const [law, sd] = [lawOf('gbm:level', { mu, sigma }, 50, dt), sigma * Math.sqrt(dt)];
      for (const side of [-1, 1]) {
        const own = Math.log1p(law.lowerTail(0.5 + 0.49 * side).quantile / 50);
        expect(Math.abs((own - mu * dt + (sd * sd) / 2) / (side * Z_99 * sd) - 1)).toBeLessThan(0.006);
      }
      const { kept, variance } = ouStep(30 * sigma, sigma, dt);
      const { quantile } = lawOf('ou', { kappa: 30 * sigma, theta: mu, sigma }, -1, dt).lowerTail(0.01);
      expect(quantile).toBeCloseTo((1 - kept) * (mu + 1) - Z_99 * Math.sqrt(variance), 9);
    });
    fc.assert(property, { numRuns: 40 });
  });

  test('never has a VaR or an ES beyond a positive level', () => {
    const power = (min, max) => fc.double({ min, max, noNaN: true }).map((each) => 10 ** each);
    const cases = fc.record({ kappa: power(-2, 2), theta: power(-2, 1), sigma: power(-2, 0.5), beta: power(-1, 0.3) });
    const property = fc.property(cases, power(-4, 2), power(-3, 0), (parameters, level, dt) => {
      const { quantile, mean: tail } = lawOf('cev', parameters, level, dt).lowerTail(0.001);
      expect(Math.max(-quantile, -tail / 1.01)).toBeLessThan(level * (1 + 1e-9));
    });
    fc.assert(property, { numRuns: 60 });
  });

  test('is smooth in the level where the volatility outgrows it', () => {
    const parameters = { kappa: 5, theta: 18, sigma: 0.2, beta: 1.7 };
    const shares = Array.from({ length: 60 }, (_, i) => 35 + i / 5).map((level) => {
      const { quantile, mean: tail } = lawOf('cev', parameters, level, 1 / 12).lowerTail(0.01);
      return [-quantile / level, -tail / level];
    });
    expect(
      shares.filter(([risk, es], i) => !(es < 0.85 && Math.abs(risk - shares[Math.max(i - 1, 0)][0]) < 0.01)),
    ).toEqual([]);
  });

  test.each([
    ['cev-sv', { kappa: 2, theta: 4, sigma: 0.4, beta: 0.8, factorKappa: 4, factorSigma: 3 }],
    ['ou:drift', { mu: 1, sigma: 1, factorKappa: 6, factorSigma: 20 }],
  ])('is that of very fine Euler paths for %s', (model, parameters) => {
    const [dice, dt, steps, factor] = [diceOf(1), 1 / 12, 64, 0.7];
    const { factorKappa, factorSigma, sigma, kappa, theta, beta, mu } = parameters;
    const changes = Array.from({ length: 60_000 }, () => {
      let [level, z] = [3, factor];
      for (let j = 0, h = dt / steps; j < steps; j++) {
        const [drift, sd] = beta ? [kappa * (theta - level), sigma * level ** beta * Math.exp(z / 2)] : [mu + z, sigma];
        level += drift * h + sd * Math.sqrt(h) * dice.normal();
        z += factorSigma * Math.sqrt(h) * dice.normal() - factorKappa * z * h;
      }
      return level - 3;
    });
    const cloud = { states: Float64Array.of(factor, 0), weights: Float64Array.of(1) };
    const law = changeLaw(MODELS[model].dynamicsOf(parameters), 3, dt, cloud);
    for (const tail of [0.01, 0.1, 0.5, 0.99]) {
      const { quantile } = law.lowerTail(tail);
      const below = changes.map((change) => Number(change < quantile));
      expect(Math.abs(errorsFrom(below, tail))).toBeLessThan(3.5);
    }
  });
});

describe('the bridge', () => {
  test('is the same Brownian one on every grid', () => {
    const [dice, fine, coarse] = [diceOf(1), new Float64Array(17), new Float64Array(5)];
    const products = Array.from({ length: 4000 }, () => {
      const noises = normals(15, dice);
      for (const path of [fine, coarse]) brownianBridge(path, noises, 0, 1);
      return { isSame: coarse.every((each, j) => each === fine[4 * j]), product: fine[3] * fine[9] };
    });
    expect(products.every(({ isSame }) => isSame)).toBe(true);
    const covariance = (3 / 16) * (1 - 9 / 16);
    expect(
      Math.abs(
        errorsFrom(
          products.map(({ product }) => product),
          covariance,
        ),
      ),
    ).toBeLessThan(3.5);
  });

  test.each([1, 2, 16])('has the density of %d Euler steps as its mean weight', (substeps) => {
    const [dice, parameters] = [diceOf(2), { kappa: 1.5, theta: 1, sigma: 0.7 }];
    const bridge = new Bridge(MODELS.ou.dynamicsOf(parameters), 0.5, substeps);
    const weights = Array.from({ length: 5000 }, () => Math.exp(bridge.logWeight(2, 1.1, 0, 0, normals(15, dice), 0)));
    const { kept, variance } = ouStep(1.5, 0.7, 0.5, substeps);
    expect(mean(weights) / Math.exp(logNormal(1.1, 1 + kept, variance))).toBeCloseTo(1, substeps === 1 ? 10 : 1.7);
  });

  test('loses no mass where the level is reflected', () => {
    const [dice, step] = [diceOf(3), 0.002];
    const bridge = new Bridge({ ...MODELS.ou.dynamicsOf({ kappa: 1, theta: 0.1, sigma: 0.5 }), positive: true }, 1, 2);
    const density = (to) => Math.exp(bridge.logWeight(0.2, to, 0, 0, [dice.normal()], 0));
    const densities = Array.from({ length: 100_000 }, (_, i) => density(step * ((i % 1000) + 0.5)));
    expect(mean(densities) * 1000 * step).toBeCloseTo(1, 1.3);
  });
});
