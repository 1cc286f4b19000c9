import { relativeError } from '../test/support/series';
import { binomialProbability, gammaSurvival, logGamma } from './gamma';

// Every expected value is SciPy's.
test.each([
  [0.01, 4.599479878042022],
  [0.5, 0.5723649429247],
  [7.3, 7.147892523022249],
  [1e6, 12815504.569147611],
])('log gamma of %d', (x, expected) => {
  expect(relativeError(logGamma(x), expected)).toBeLessThan(1e-13);
});

test.each([
  [0.5, 0.0001, 0.9887165844441503],
  [0.5, 1.9205, 0.050013683763956804],
  [0.5, 300, 1.674167984691805e-132],
  [1.5, 2.4, 0.1870417489049077],
  [1.5, 2.6, 0.15772445039666255],
  [5, 40, 5.020464318829132e-13],
  [20_000, 20_300, 0.017293551277903448],
  [20_000, 19_900, 0.759884392814569],
])('the upper tail of a gamma of shape %d at %d', (shape, x, expected) => {
  expect(relativeError(gammaSurvival(shape, x), expected)).toBeLessThan(1e-9);
});

test('a binomial probability', () => {
  expect(relativeError(binomialProbability(10, 250, 0.01), 0.0001962914396934675)).toBeLessThan(1e-11);
});
