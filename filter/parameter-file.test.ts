import { INDEX } from '../test/support/series';
import { MODEL_NAMES, restrictTo } from './models';
import { readParameters, toParameterFile } from './parameter-file';

const svj = { model: 'svj', ...INDEX };

test.each(MODEL_NAMES)('a %s parameters record reads back as a parameter file', (model) => {
  const parameters = restrictTo(model, INDEX);
  const record = { type: 'parameters', symbol: 'A', time: '2020-01-01', ...toParameterFile(model, parameters) };
  expect(readParameters(JSON.parse(JSON.stringify(record)))).toEqual({ model, parameters });
});

test('the model may be named by the caller instead', () => {
  expect(readParameters(INDEX, 'svj').parameters).toEqual(INDEX);
});

test.each([
  [[], undefined, /must be a JSON object/],
  [INDEX, undefined, /"model" must be one of sv, svl, svj, not missing/],
  [svj, 'sv', /for model svj, but model sv was asked for/],
  [{ ...svj, model: 'sv' }, undefined, /model sv has no parameter "rho"/],
  [{ ...svj, lambda: 0 }, undefined, /no parameter "lambda"/],
  [{ ...svj, jumpSd: undefined }, undefined, /"jumpSd" must be a number .* not missing/],
  [{ ...svj, kappa: 0 }, undefined, /"kappa" must be a number above 0/],
  [{ ...svj, rho: -1 }, undefined, /"rho" must be a number above -1/],
  [{ ...svj, mu: NaN }, undefined, /"mu" .* not NaN/],
  [{ ...svj, sigma: 13.3 }, undefined, /standard deviation of 78.9; the limit is 5/],
])('refuses %j', (file, requested, message) => {
  expect(() => readParameters(file, requested)).toThrow(message);
});
