// Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman 2018). Parameters are drawn from the
// prior and a series from them. If the sampler is right, the truth's rank among its draws is uniform.
import { Problem } from '../../calibration/problem';
import { runChain } from '../../calibration/run-chain';
import { normalQuantile } from '../../numerics/normal';
import { jobOf, simulatedPeriods } from '../support/calibration';
import { print } from '../support/figures';
import { generator } from '../support/reference-filters';
import { mean } from '../support/series';

const size = { theta: -9, seconds: 1, level: 5 };
const EFFORT = { chains: 1, burnIn: 150, iterations: 350 };

const scoresOf = (truth, points) =>
  truth.map((value, i) =>
    normalQuantile((points.filter((point) => point[i] < value).length + 0.5) / (points.length + 1)),
  );

/** The normal scores of the ranks must have a mean of 0 and a variance of 1, within 3.5 standard errors. */
function expectUniform(title, runs) {
  const columns = runs[0].map((_, i) => runs.map((scores) => scores[i]));
  const shifts = columns.map((scores) => mean(scores) * Math.sqrt(runs.length));
  const spreads = columns.map((scores) => Math.log(mean(scores.map((z) => z * z))) * Math.sqrt(runs.length / 2));
  const inside = mean(runs.flat().map((z) => Number(Math.abs(z) < 1.96)));
  const [shift, spread] = [shifts, spreads].map((all) => Math.max(...all.map(Math.abs)));
  print(`Ranks of ${title}`, { series: runs.length, inside, 'worst shift': shift, 'worst spread': spread });
  expect(Math.max(shift, spread)).toBeLessThan(3.5);
}

function expectCalibrated(method, model, count, longer = 1) {
  const effort = { chains: 1, burnIn: longer * EFFORT.burnIn, iterations: longer * EFFORT.iterations };
  const { space } = new Problem(jobOf(method, model, [], { size }).subject.task);
  const dice = generator(1);
  const runs = Array.from({ length: count }, (_, seed) => {
    const truth = space.draw(dice);
    const periods = simulatedPeriods(model, space.at(truth), 200, seed);
    return scoresOf(truth, runChain(jobOf(method, model, periods, { size, seed, ...effort }), 0).points);
  });
  expectUniform(`${method} on ${model}`, runs);
}

// A chain that is short for its mixing has too narrow a spread, so the slowest runs longer.
test.each([
  ['mixture', 'sv', 100],
  ['mixture', 'svt:level', 100],
  ['mixture', 'svjj', 100],
  ['gibbs', 'svj', 100],
  ['gibbs', 'svj:diffpjsv', 60],
  ['gibbs', 'svj:pjsv', 100],
  ['gibbs', 'svj:two-sided', 40],
  ['gibbs', 'stable', 30],
  ['gibbs', 'heston', 100],
  ['gibbs', 'heston:jumps', 100],
  ['gibbs', 'merton', 100],
  ['gibbs', 'regime', 100],
  ['pmmh', 'svl', 60],
  ['hmc', 'svj', 60, 5],
  ['reversible-jump', 'trend', 100],
])('%s on %s', (...row) => expectCalibrated(...row));

test('gibbs on two series of merton together', () => {
  const dice = generator(2);
  const chiSquared = (degrees) => Array.from({ length: degrees }, () => dice.normal() ** 2).reduce((a, b) => a + b);
  /** The inverse of a sum of four outer products is inverse Wishart. */
  function lawOf(variance, firmness) {
    const pairs = [1, 2, 3, 4].map(() => [dice.normal(), dice.normal()]);
    const [a, b, c] = [(x) => x * x, (x, y) => x * y, (_, y) => y * y].map(
      (of) => 4 * mean(pairs.map((pair) => of(...pair))),
    );
    const [first, second] = [c, a].map((each) => Math.sqrt((variance * each) / (a * c - b * b)));
    const rho = -b / Math.sqrt(a * c);
    const noise = (z = dice.normal()) => [first * z, second * (rho * z + Math.sqrt(1 - rho * rho) * dice.normal())];
    const centre = noise().map((each) => each / Math.sqrt(firmness));
    return { point: [...centre, first, rho, rho, second], draw: () => noise().map((each, i) => centre[i] + each) };
  }
  const runs = Array.from({ length: 100 }, (_, seed) => {
    const [share, diffusion, jump] = [chiSquared(3), lawOf(1, 100), lawOf(9, 1)];
    const rate = share / (share + chiSquared(40));
    const rows = Array.from({ length: 200 }, () => {
      const sizes = dice.uniform() < rate ? jump.draw() : [0, 0];
      return diffusion.draw().map((each, i) => each + sizes[i]);
    });
    const { points } = runChain({ subject: { kind: 'joint', rows, scales: [1, 1] }, seed, ...EFFORT }, 0);
    return scoresOf([rate, ...diffusion.point, ...jump.point], points);
  });
  expectUniform('joint merton', runs);
});
