import { INDEX } from '../test/support/series';
import { MODEL_NAMES, MODELS } from './catalogue';
import { readParameters, toParameterFile } from './parameter-file';

const svj = { model: 'svj', ...INDEX };
const typical = (model, changed) => ({ model, ...MODELS[model].typical, ...changed });

test.each(MODEL_NAMES)('a %s parameters record reads back as a parameter file', (model) => {
  const parameters = MODELS[model].typical;
  const record = { type: 'parameters', symbol: 'A', time: '2020-01-01', ...toParameterFile(model, parameters) };
  expect(readParameters(JSON.parse(JSON.stringify(record)))).toEqual({ model, parameters });
});

test("signals' effects and their intervals read back, apart from the model's parameters", () => {
  const effects = { realisedLevel: -3, impliedChange: 0.8 };
  const fit = { observations: 900, parameters: { impliedChange: { low: 0.5, high: 1.1 } } };
  const file = toParameterFile('svj', INDEX, undefined, effects);
  expect(file).toEqual({ ...svj, ...effects });
  expect(readParameters({ ...file, fit })).toEqual({ model: 'svj', parameters: INDEX, effects, fit });
  expect(readParameters(svj)).not.toHaveProperty('effects');
});

test('the model may be named by the caller instead', () => {
  expect(readParameters(INDEX, 'svj').parameters).toEqual(INDEX);
});

test('what has a default may be left out', () => {
  expect(readParameters(typical('svcj', { substeps: undefined })).parameters.substeps).toBe(4);
  expect(readParameters(typical('svt', { lagMean: undefined })).parameters.lagMean).toBe(0);
});

test.each([
  [[], undefined, /must be a JSON object/],
  [INDEX, undefined, /"model" must be one of sv, svl, svj, .*, not missing/],
  [svj, 'sv', /for model svj, but model sv was asked for/],
  [{ ...svj, model: 'sv' }, undefined, /model sv has no parameter "rho"/],
  [{ ...svj, lambda: 0 }, undefined, /no parameter "lambda"/],
  [{ ...svj, jumpSd: undefined }, undefined, /"jumpSd" must be a number .* not missing/],
  [{ ...svj, kappa: 0 }, undefined, /"kappa" must be a number above 0/],
  [{ ...svj, rho: -1 }, undefined, /"rho" must be a number above -1/],
  [{ ...svj, mu: NaN }, undefined, /"mu" .* not NaN/],
  [{ ...svj, sigma: 13.3 }, undefined, /standard deviation of 78.9; the limit is 5/],
  [{ ...svj, impliedLevel: 3.5 }, undefined, /"impliedLevel" must be a number between -3 and 3, not 3.5/],
  [{ ...svj, realisedTrend: null }, undefined, /"realisedTrend" must be a number .* not null/],
  [typical('ou', { impliedLevel: 0.5 }), undefined, /model ou takes no signals, so it can have no "impliedLevel"/],
  [typical('svt', { nu: 2 }), undefined, /"nu" must be a number between 2.1 and 1000, not 2/],
  [typical('svcj', { substeps: 2.5 }), undefined, /"substeps" must be a number that is whole, from 1 to 32/],
  [typical('svjj', { rho: -0.5 }), undefined, /model svjj has no parameter "rho"/],
  [typical('svjj', { volatilityJumpRate: 0.3 }), undefined, /hold the log variance 15.0 from "theta"/],
  [typical('heston', { jumpRate: 0.1 }), undefined, /model heston has no parameter "jumpRate"/],
  [typical('regime', { calmVolatility: 1 }), undefined, /"calmVolatility" must be at most/],
  [typical('stable', { alpha: 1 }), undefined, /"alpha" must be a number between 1.2 and 2/],
])('refuses %j', (file, requested, message) => {
  expect(() => readParameters(file, requested)).toThrow(message);
});

test.each([
  [{ observations: 0.5 }, /"observations" in "fit" must be a whole number from 1, not 0.5/],
  [{ observations: 9, parameters: { mu: { low: 1, high: 1 } } }, /"mu" in "fit" must have a "low" and a "high" above/],
])('the fit %j is refused', (fit, message) => {
  expect(() => readParameters({ model: 'gbm', mu: 0, volatility: 1, fit })).toThrow(message);
});
