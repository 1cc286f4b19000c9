import reference from '../test/reference/affine.json';
import { gaussianLoadings, squareRootLoadings } from './affine';

const { tenors, gaussian, squareRoot } = reference;

function expectRates({ intercepts, slopes }, { factors, rates }) {
  const own = intercepts.map((intercept, i) => factors.reduce((sum, each, k) => sum + each * slopes[k][i], intercept));
  expect(own).toEqual(rates.map((rate) => expect.closeTo(rate, 10)));
}

test.each(Object.entries(gaussian))('Gaussian zero rates: %s', (_, each) => {
  expectRates(gaussianLoadings(each.law, tenors), each);
});

test.each(Object.entries(squareRoot))('square-root zero rates: %s', (_, each) => {
  expectRates(squareRootLoadings(each.law, tenors), each);
});
