import { stableDraw } from '../test/support/reference-models';
import { generator } from '../test/support/reference-filters';
import { mixtureOf } from '../test/support/series';
import { drawStable, STABLE_PARTS, stableWeights } from './stable';

const lawOf = (alpha, beta) =>
  mixtureOf(stableWeights(alpha, beta).map((weight, k) => ({ weight, ...STABLE_PARTS[k] })));

/** Gil-Pelaez's inversion of the characteristic function exp(-t^alpha e^(i eta)), t > 0. */
function exactCdf(alpha, beta, x) {
  const eta = (beta * (2 - alpha) * Math.PI) / 2;
  let sum = 0;
  for (let t = 1e-4; t < 16; t += 2e-4) {
    sum += (2e-4 * Math.exp(-(t ** alpha) * Math.cos(eta)) * Math.sin(t * x - t ** alpha * Math.sin(eta))) / t;
  }
  return 0.5 + sum / Math.PI;
}

describe.each([
  [1.62, 0.83],
  [1.85, -0.49],
  [1.3, 0],
])('alpha %d and beta %d', (alpha, beta) => {
  test('the mixture has the tails of the law, to 2%, and to 6% where the thin one falls away', () => {
    const law = lawOf(alpha, beta);
    for (const x of [-40, -8, -3, -1, 0]) expect(law.cdf(x) / exactCdf(alpha, beta, x)).toBeCloseTo(1, 1.4);
    for (const x of [1, 3, 8])
      expect((1 - law.cdf(x)) / (1 - exactCdf(alpha, beta, x))).toBeCloseTo(1, x === 3 ? 0.92 : 1.4);
  });

  test("its own draws and Chambers, Mallows and Stuck's have that law", () => {
    for (const draw of [drawStable, stableDraw]) {
      const random = generator(3);
      const draws = Array.from({ length: 40_000 }, () => draw(alpha, beta, random));
      for (const x of [-3, 0, 2]) {
        expect(draws.filter((each) => each < x).length / draws.length).toBeCloseTo(exactCdf(alpha, beta, x), 1.8);
      }
    }
  });

  test("far out, its shortfall is that of Pareto's law", () => {
    const { quantile, mean } = lawOf(alpha, beta).lowerTail(1e-4);
    expect(mean / quantile / (alpha / (alpha - 1))).toBeCloseTo(1, 1.6);
  });
});
