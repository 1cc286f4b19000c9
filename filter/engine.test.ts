import { RandomStream } from '../numerics/random';
import { CPU_BACKENDS, mean, simulatedReturns } from '../test/support/series';
import { openEngine, SILENT } from './backends';
import { observedPeriod, openingPeriod } from './coefficients';
import { drawsAt } from './engine';
import { cloudOfPaths, pathsOfCloud } from './saved-cloud';
import { SimdEngine } from './simd/simd-engine';

const TRUTH = { mu: 0, kappa: 0.2, theta: -9, sigma: 0.4, rho: -0.6, jumpRate: 0.1, jumpMean: -0.01, jumpSd: 0.03 };
const LAG = 5;

async function smoothedMoments(backend, returns, particles) {
  const engine = await openEngine({ backend, shape: { particles, lags: [LAG] }, symbols: 1 }, SILENT);
  const cloud = engine.addCloud();
  const random = new RandomStream(1, 'engine');
  const periods = [openingPeriod(TRUTH), ...returns.map((value) => observedPeriod(TRUTH, TRUTH.theta, value))];
  const moments = [];
  for (const [step, period] of periods.entries()) {
    const lagged = [step > LAG ? periods[step - LAG] : undefined];
    const [{ smoothed }] = await engine.step([{ cloud, step, period, draws: drawsAt(random, step), lagged }]);
    if (smoothed[0]) moments.push(smoothed[0]);
  }
  return moments;
}

// Averaged over data from the model, a conditional expectation is the unconditional one, which has a closed form.
test.each(CPU_BACKENDS)('on %s, the smoothed moments average to those of the model', async (backend) => {
  const { kappa, sigma, rho, jumpRate } = TRUTH;
  const [jumpMean, jumpSd] = [TRUTH.jumpMean, TRUTH.jumpSd].map((size) => size / Math.exp(TRUTH.theta / 2));
  const variance = sigma ** 2 / (1 - (1 - kappa) ** 2);
  const expected = {
    volatility: Math.exp(variance / 8),
    jump: jumpRate,
    jumpSize: jumpRate * jumpMean,
    jumpSizeSquared: jumpRate * (jumpMean ** 2 + jumpSd ** 2),
    level: 0,
    levelSquared: variance,
    innovation: 0,
    innovationSquared: sigma ** 2,
    innovationByLevel: 0,
    shock: 0,
    shockSquared: 1,
    shockByLevel: 0,
    shockByInnovation: sigma * rho,
    precision: Math.exp(variance / 2),
    shockOverVolatility: 0,
    innovationOverVolatility: 0,
  };
  const moments = await smoothedMoments(backend, simulatedReturns(TRUTH, 10_000 + LAG), 256);
  expect(Object.keys(moments[0])).toEqual(Object.keys(expected));
  const outliers = Object.keys(expected).filter((name) => {
    const blocks = Array.from({ length: 50 }, (_, i) =>
      mean(moments.slice(200 * i, 200 * i + 200).map((m) => m[name])),
    );
    const standardError = Math.sqrt(mean(blocks.map((block) => (block - mean(blocks)) ** 2)) / 49);
    return !(Math.abs(mean(blocks) - expected[name]) < 4 * standardError);
  });
  expect(outliers).toEqual([]);
});

test('the back ends agree on every moment until rounding first selects another particle', async () => {
  const returns = [0.01, -0.06, 0.002, -0.015, 0.03, 0, -0.004, 0.008];
  const [simd, scalar] = await Promise.all(['simd', 'scalar'].map((backend) => smoothedMoments(backend, returns, 64)));
  expect(simd).toHaveLength(3);
  simd.forEach((moments, t) => {
    for (const name in moments) expect(Math.abs(moments[name] - scalar[t][name])).toBeLessThan(1e-4);
  });
});

test.each([12, 13, 15, 19])('a cloud restored at step %d smooths along the saved paths', async (step) => {
  const shape = { particles: 16, lags: [2, LAG] };
  const engine = new SimdEngine(shape);
  // Every particle's ancestor k periods back has the log variance k / 10.
  const paths = Float32Array.from({ length: 16 * (LAG + 2) }, (_, i) => Math.floor(i / 16) / 10).fill(1 / 16, -16);
  engine.restore(engine.addCloud(), cloudOfPaths(shape, paths, step));
  const period = observedPeriod(TRUTH, TRUTH.theta, 0.01);
  const levels = [];
  for (let k = 0; k <= 2; k++) {
    const request = {
      cloud: 0,
      step: step + k,
      period,
      draws: drawsAt(new RandomStream(1, ''), k),
      lagged: [period, period],
    };
    levels.push((await engine.step([request]))[0].smoothed.map(({ level }) => Math.round(10 * level)));
  }
  expect(levels).toEqual([
    [2, 5],
    [1, 4],
    [0, 3],
  ]);
});

test.each([3, 10, 11, 14])('a cloud turned into paths and back at step %d smooths as before', async (steps) => {
  const shape = { particles: 64, lags: [2, LAG] };
  const engine = new SimdEngine(shape);
  const period = observedPeriod(TRUTH, TRUTH.theta, 0.01);
  const advance = async (cloud, step) => {
    const draws = drawsAt(new RandomStream(1, ''), step);
    const lagged = shape.lags.map((lag) => (step > lag ? period : undefined));
    return (await engine.step([{ cloud, step, period: step ? period : openingPeriod(TRUTH), draws, lagged }]))[0];
  };
  const [original, copy] = [engine.addCloud(), engine.addCloud()];
  for (let step = 0; step < steps; step++) await advance(original, step);
  engine.restore(copy, cloudOfPaths(shape, pathsOfCloud(shape, await engine.save(original), steps), steps));
  const sums = ({ smoothed }) => smoothed.flatMap((moments) => Object.values(moments ?? {}));
  const [want, got] = [sums(await advance(original, steps)), sums(await advance(copy, steps))];
  expect(got).toEqual(want.map((value) => expect.closeTo(value, 5)));
  expect(want.length).toBeGreaterThan(0);
});
