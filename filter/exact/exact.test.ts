import fc from 'fast-check';
import { cirDensity, diceOf, errorsFrom, logNormal, ouStep } from '../../test/support/diffusions';
import { mean } from '../../test/support/series';
import { MODEL_NAMES, MODELS } from '../catalogue';
import { bandsAround } from './layers';
import { LazyBridge } from './lazy-bridge';
import { exactPiece, logRandomDensity } from './piece';
import { poissonCoin } from './poisson';

const repeated = (length, of) => Array.from({ length }, (_, i) => of(i));
const isNear = (values, value) => expect(Math.abs(errorsFrom(values, value))).toBeLessThan(3.5);
const EXACT = MODEL_NAMES.filter((model) => MODELS[model].dynamicsOf?.(MODELS[model].typical).unit);

test.each([
  ['nothing', () => undefined],
  ['its minimum', (bridge) => bridge.drawExtreme(1)],
  ['its maximum', (bridge) => bridge.drawExtreme(-1)],
  ['its layer', (bridge) => bridge.drawLayer(bandsAround(0.3, 1, 2, [-Infinity, Infinity]))],
])('a bridge that first draws %s is Brownian, and keeps to its range', (_, draw) => {
  const dice = diceOf(1);
  const paths = repeated(8000, () => {
    const bridge = new LazyBridge(0.3, 1, 2, dice);
    draw(bridge);
    const values = [1.5, 0.5, 1, 0.5].map((time) => bridge.at(time));
    const isKept =
      values[1] === values[3] && values.every((value) => value > bridge.range[0] && value < bridge.range[1]);
    return { isKept, offsets: [1.5, 0.5, 1].map((time, i) => values[i] - 0.3 - 0.35 * time) };
  });
  expect(paths.every(({ isKept }) => isKept)).toBe(true);
  const moments = [
    [(x) => x[0], 0],
    [(x) => x[1] ** 2, 0.375],
    [(x) => x[0] * x[1], 0.125],
    [(x) => x[2] ** 4, 0.75],
  ];
  for (const [of, value] of moments)
    isNear(
      paths.map(({ offsets }) => of(offsets)),
      value,
    );
});

test('a layer that one bridge in a billion has is revealed at once, and near its edge', () => {
  const dice = diceOf(2);
  const middles = repeated(500, () => {
    let isFirst = true;
    const rigged = {
      normal: () => dice.normal(),
      uniform: () => (isFirst ? ((isFirst = false), 1e-9) : dice.uniform()),
    };
    const bridge = new LazyBridge(0, 0, 1, rigged);
    bridge.drawLayer((layer) => [-3 * layer, 3 * layer]);
    return Math.abs(bridge.at(0.5));
  });
  // By reflection it is a bridge to 6, which is at 3 half way, folded there.
  isNear(middles, 3 - 0.5 * Math.sqrt(2 / Math.PI));
});

test.each(EXACT)("%s's unit form follows from its coefficients, and its bounds hold", (model) => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  const slopeOf = (of, x) => (of(x + 1e-5) - of(x - 1e-5)) / 2e-5;
  const property = fc.property(between(0.6, 1.4), between(0.05, 0.95), between(0.05, 0.95), (factor, one, other) => {
    const parameters = Object.fromEntries(
      Object.entries(MODELS[model].typical).map(([name, value]) => [name, factor * value]),
    );
    const dynamics = MODELS[model].dynamicsOf(parameters);
    const [unit, scale] = [dynamics.unit(), dynamics.ceiling ?? 2 * (parameters.capacity ?? 2)];
    const [level, x] = [scale * one, unit.to(scale * one)];
    const volatility = dynamics.volatility(level, 0);
    const pairs = [
      [unit.from(x), level],
      [slopeOf(unit.from, x), volatility],
      [unit.pull(x), dynamics.drift(level, 0) / volatility - dynamics.volatilitySlope(level, 0) / 2],
      [slopeOf(unit.potential, x), unit.pull(x)],
      [unit.cost(x), (unit.pull(x) ** 2 + slopeOf(unit.pull, x)) / 2],
    ];
    for (const [own, wanted] of pairs) expect(Math.abs(own - wanted)).toBeLessThan(1e-6 * (1 + Math.abs(wanted)));
    expect(slopeOf(unit.pull, x)).toBeLessThan(unit.steepest + 1e-6);
    const ends = [x, unit.to(scale * other)].sort((a, b) => a - b);
    const [[lowest, highest], costs] = [
      unit.bounds(...ends),
      repeated(9, (i) => unit.cost(ends[0] + (i * (ends[1] - ends[0])) / 8)),
    ];
    expect(costs.filter((cost) => !(cost >= lowest - 1e-9 && cost <= highest + 1e-9))).toEqual([]);
  });
  fc.assert(property, { numRuns: 30 });
});

describe('random densities', () => {
  const dice = diceOf(3);
  const densityOf = (model, parameters, from, to, dt) => {
    const dynamics = MODELS[model].dynamicsOf(parameters);
    return Math.exp(logRandomDensity(dynamics, dynamics.unit(), from, to, dt, dice));
  };

  test('have the means of ou and cir', () => {
    const [parameters, { kept, variance }] = [{ kappa: 1, theta: 1, sigma: 0.7 }, ouStep(1, 0.7, 0.5)];
    isNear(
      repeated(4000, () => densityOf('ou', parameters, 2, 1.2, 0.5)),
      Math.exp(logNormal(1.2, 1 + kept, variance)),
    );
    isNear(
      repeated(4000, () => densityOf('cir', parameters, 0.4, 1.2, 0.5)),
      cirDensity(parameters, 0.4, 1.2, 0.5),
    );
  });

  test.each([
    ['sine', 0.5, -6, 7],
    ['logistic', 700, 350, 1300],
    ['wright-fisher', 0.3, 0, 1],
  ])('of %s integrate to one', (model, from, low, high) => {
    const dt = model === 'wright-fisher' ? 0.2 : 1;
    const values = repeated(20_000, (i) =>
      densityOf(model, MODELS[model].typical, from, low + ((high - low) * (i + 0.5)) / 20_000, dt),
    );
    expect(mean(values) * (high - low)).toBeCloseTo(1, 1.4);
  });
});

test.each([
  // Each long-run law's mean and variance.
  ['ou', { kappa: 2, theta: 1, sigma: 1 }, 1, 0.25],
  ['cir', { kappa: 2, theta: 1, sigma: 1 }, 1, 0.25],
  ['logistic', { rate: 2, capacity: 1, sigma: 1 }, 0.75, 0.1875],
  ['wright-fisher', { kappa: 4, theta: 0.4 }, 0.4, 0.24 / 9],
  ['hyperbolic', { theta: 1, noiseSd: 1e-9 }, 0, 0.9072],
])('exact paths of %s have its long-run law', (model, parameters, centre, variance) => {
  const walk = MODELS[model].simulate(parameters, diceOf(4), { dt: model === 'hyperbolic' ? 8 : 2, isExact: true });
  const levels = repeated(2000, () => walk(0).level);
  isNear(levels, centre);
  isNear(
    levels.map((level) => (level - centre) ** 2),
    variance,
  );
});

test('a wrong bound, and a bridge that is hopeless, fail clearly', () => {
  expect(() => poissonCoin(() => 50, [0, 40], 1, diceOf(1))).toThrow(/bounds of 0 and 40 do not hold/);
  const unit = { ...MODELS.sine.dynamicsOf({ theta: 0 }).unit(), bounds: () => [0, 60], cost: () => 60 };
  expect(() => exactPiece(unit, [0, 0], 1, diceOf(1))).toThrow(/rejected 200,000 times.*try --method imputation/);
});
