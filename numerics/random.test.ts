import { mean } from '../test/support/series';
import { latticeStart, normalLattice } from './lattice';
import { RandomStream, threefry } from './random';

test('threefry gives the known answers published with Random123', () => {
  expect(threefry([0, 0], [0, 0])).toEqual([0x6b200159, 0x99ba4efe]);
  expect(threefry([0xffffffff, 0xffffffff], [0xffffffff, 0xffffffff])).toEqual([0x1cb996fc, 0xbb002be7]);
  expect(threefry([0x13198a2e, 0x03707344], [0x243f6a88, 0x85a308d3])).toEqual([0xc4923a9c, 0x483df7a0]);
});

test('a draw depends on the seed, the label, the step and the lane, and on nothing else', () => {
  const used = new RandomStream(1, 'AB');
  const draws = [
    used.uniform(6, 0),
    used.uniform(5, 1),
    used.uniform(5 + 2 ** 32, 0),
    used.uniform(5, 0),
    ...[
      [2, 'AB'],
      [1 + 2 ** 32, 'AB'],
      [1, 'BA'],
    ].map(([seed, label]) => new RandomStream(seed, label).uniform(5, 0)),
  ];
  expect(new Set(draws).size).toBe(draws.length);
  expect(new RandomStream(1, 'AB').uniform(5, 0)).toBe(draws[3]);
});

test('normal draws have the moments of independent standard normals', () => {
  const random = new RandomStream(3, 'moments');
  const draws = Array.from({ length: 40_000 }, (_, step) => random.normal(step, 0));
  // Four standard errors.
  expect(Math.abs(mean(draws))).toBeLessThan(0.02);
  expect(Math.abs(mean(draws.map((z) => z ** 2)) - 1)).toBeLessThan(0.028);
  expect(Math.abs(mean(draws.map((z) => z ** 4)) - 3)).toBeLessThan(0.2);
  expect(Math.abs(mean(draws.slice(1).map((z, i) => z * draws[i])))).toBeLessThan(0.02);
});

test('every run of the lattice has the moments of a standard normal, far closer than independent draws would', () => {
  const lattice = [...normalLattice(1024)];
  expect(mean(lattice.slice(0, -1024).map((z) => z * z))).toBeCloseTo(1, 4);
  for (let uniform = 1 - 1e-9; uniform > 0; uniform -= 0.013) {
    const run = lattice.slice(latticeStart(uniform), latticeStart(uniform) + 1024);
    expect([run.length, mean(run)]).toEqual([1024, 0]);
    // Independent draws would have a standard deviation of 0.044.
    expect(Math.abs(mean(run.map((z) => z * z)) - 1)).toBeLessThan(0.03);
  }
});
