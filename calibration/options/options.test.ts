import fc from 'fast-check';
import { periodsOf } from '../../test/support/calibration';
import { byDay, simulatedChain, TRUTHS } from '../../test/support/option-chains';
import { Problem, sizeOf } from '../problem';
import { jumpChart } from './jump-chart';
import { forwardOf } from './parity';
import { optionPlansOf } from './plan';
import { persistenceOf } from './pricing-errors';
import { quotesOf } from './quotes';
import { neutralModel } from './risk-neutral';
import { selectQuotes } from './selection';
import { bandsOf } from './surface';

const exact = (model, changes = {}) => ({ ...TRUTHS[model], pricingError: 0, ...changes });
const flat = (expiriesOn, count = 1) => simulatedChain('gbm', { truth: exact('gbm'), count, expiriesOn }).rows;
const VOLATILITY = 0.01 * Math.sqrt(365);

test('parity gives the forward and the discount, whatever one pair says', () => {
  const shares = fc.integer({ min: 0, max: 100 }).map((i) => i / 100);
  fc.assert(
    fc.property(shares, shares, fc.integer({ min: 0, max: 8 }), (a, b, bad) => {
      const [forward, discount] = [95 + 10 * a, 1.01 - 0.1 * b];
      const pairs = Array.from({ length: 9 }, (_, i) => {
        const strike = 80 + 5 * i;
        return { strike, put: 30, call: 30 + discount * (forward - strike) + (i === bad ? 7 : 0) };
      });
      expect(forwardOf(pairs, 1)).toEqual({
        forward: expect.closeTo(forward, 9),
        discount: expect.closeTo(discount, 9),
      });
    }),
  );
});

test('prices in another unit than the strikes give no forward', () => {
  const rows = flat(() => [60]).map((row) => ({ ...row, price: row.price / 100 }));
  expect(selectQuotes(...byDay(rows))).toMatchObject({ days: [], omitted: { noForward: 10 } });
});

test('the quotes that are taken have the true implied volatility, though rates and dividends are not given', () => {
  const { days, omitted, presumed } = selectQuotes(...byDay(flat(() => [4, 20, 30, 65, 140, 200, 350])));
  expect(days[0].smiles.map(({ years }) => Math.round(365 * years))).toEqual([19, 64, 139, 349]);
  for (const { implied } of quotesOf(days)) expect(implied).toBeCloseTo(VOLATILITY, 9);
  expect([omitted, presumed]).toEqual([{ expiry: 10, inTheMoney: 30, surplus: 10 }, 0]);
});

test('every quote is taken or has its reason', () => {
  const [sound, later] = [flat(() => [60]), flat((day) => (day === 2 ? [60] : []), 2)];
  const put = sound.find(({ sign, strike }) => sign < 0 && strike > sound[2].strike);
  const near = (by, changes) => ({ ...put, strike: put.strike + by, ...changes });
  const rows = [
    ...[{ ...put, price: 99 }, ...sound, ...later],
    ...[near(0.1, { bid: 0, ask: 1 }), near(0.2, { bid: 2, ask: 1 }), near(0.3, { bid: 1, ask: 3 })],
    ...[near(0.4, { price: 5 * put.price }), near(-40, { price: 1e-6 })],
  ];
  const { days, omitted } = selectQuotes(byDay(rows)[0], new Map([[1, 1]]));
  expect(quotesOf(days).map(({ implied }) => implied)).toEqual(Array(5).fill(expect.closeTo(VOLATILITY, 9)));
  expect(omitted).toEqual({
    ...{ noReturn: 10, repeated: 1, noBid: 1, crossed: 1, wide: 1 },
    ...{ inTheMoney: 5, unsound: 1, far: 1 },
  });
});

test('without pairs the underlying stands for the forward, and that is counted', () => {
  const calls = flat(() => [60]).filter(({ sign }) => sign > 0);
  expect(selectQuotes(...byDay(calls))).toMatchObject({ presumed: 2, omitted: { inTheMoney: 3 } });
  expect(selectQuotes(...byDay(calls.map((row) => ({ ...row, underlying: NaN })))).omitted).toEqual({ noForward: 5 });
});

test.each(['heston', 'heston:jumps'])("%s's grid is within a small part of a point of the prices in full", (model) => {
  const truth = exact(model, { sigma: 0.003, longVariance: 2e-4 });
  const expiriesOn = (day) => (day % 25 ? [] : [1, 2, 5, 11].map((months) => 30 * (Math.floor(day / 30) + months)));
  const { rows, volatilities } = simulatedChain(model, { truth, count: 500, expiriesOn });
  const [bands, errors] = [bandsOf(selectQuotes(...byDay(rows)).days), new Float64Array(20)];
  const all = bands.flatMap((band) => {
    const curves = band.curvesAt(neutralModel(truth, 365));
    return band.days.flatMap(({ state }, day) => [
      ...errors.subarray(0, band.read(curves, day, 365 * volatilities[state] ** 2, errors)),
    ]);
  });
  expect(bands.length).toBeGreaterThan(1);
  expect(all.length).toBeGreaterThan(350);
  expect(Math.hypot(...all) / Math.sqrt(all.length)).toBeLessThan(2e-4);
});

test("the jumps' chart goes both ways, and stretches as its Jacobian does", () => {
  const periods = periodsOf([0.01, -0.02, 0.005]);
  const options = { days: [], periodsPerYear: 252, cautions: [] };
  const problem = new Problem({
    model: 'heston:jumps',
    periods,
    size: sizeOf(periods),
    prior: 'default',
    held: {},
    options,
  });
  const indexes = problem.indexesOf(['neutralJumpMean', 'neutralJumpSlope', 'neutralJumpSd']);
  const pointOf = (...own) => problem.space.names.map((_, i) => own[indexes.indexOf(i)] ?? 0.3);
  const chart = jumpChart(problem, pointOf(-1, 0.2, 0));
  const gaps = [pointOf(-0.5, -0.3, 0.4), pointOf(1.2, -2, -1.5), pointOf(0.1, 0.7, 1)].map((point) => {
    const coordinates = chart.coordinatesOf(point);
    expect(chart.pointAt(coordinates)).toEqual(point.map((each) => expect.closeTo(each, 10)));
    const [a, b, c] = indexes.map((i) => {
      const moved = chart.pointAt(coordinates.with(i, coordinates[i] + 1e-6));
      return indexes.map((j) => (moved[j] - point[j]) / 1e-6);
    });
    const volume = a.reduce(
      (sum, each, i) => sum + each * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]),
      0,
    );
    return Math.log(Math.abs(volume)) - chart.logStretch(coordinates);
  });
  expect(gaps).toEqual(Array(3).fill(expect.closeTo(gaps[0], 4)));
});

test('errors that last from day to day show, and those that alternate do too', () => {
  const errors = (of) => Array.from({ length: 60 }, (_, day) => ({ day, daysLeft: 20, distance: 0, implied: of(day) }));
  expect([() => 0.01, (day) => (-1) ** day].map((of) => persistenceOf(errors(of)))).toEqual([expect.closeTo(1), -1]);
  expect(persistenceOf(errors(() => 1).slice(0, 10))).toBeNull();
});

test('--fix holds the parameters that options add, in those models that have them', () => {
  const plans = optionPlansOf(['gbm', 'heston'], { prior: 'default', fix: { mu: 0, neutralKappa: 0.01 } });
  expect(plans.map(({ held }) => held)).toEqual([{ mu: 0 }, { mu: 0, neutralKappa: 0.01 }]);
  expect(() => optionPlansOf(['gbm'], { prior: 'default', fix: { pricingError: 0 } })).toThrow(
    '"pricingError" must be',
  );
  expect(() => optionPlansOf(['svj'], { prior: 'default' })).toThrow(
    '--options takes --model gbm, heston, heston:jumps',
  );
});
