import fc from 'fast-check';
import { generator } from '../test/support/reference-filters';
import { diagnose } from './diagnostics';

function chainsOf(kept, change = (value) => value) {
  const dice = generator(1);
  return [0, 1, 2, 3].map((chain) => {
    let value = dice.normal();
    const next = () => (value = kept * value + Math.sqrt(1 - kept * kept) * dice.normal());
    return Array.from({ length: 5000 }, (_, t) => change(next(), chain, t));
  });
}

test.each([0, 0.5, 0.9, -0.3])('an AR(1) of %d is worth (1 - r) / (1 + r) of its draws', (kept) => {
  const { ess, rhat } = diagnose(chainsOf(kept));
  expect(ess / ((20_000 * (1 - kept)) / (1 + kept))).toBeCloseTo(1, 0.5);
  expect(rhat).toBeLessThan(1.01);
});

test.each([
  ['one chain lies elsewhere', (value, chain) => value + Number(chain === 0)],
  ['one is wider', (value, chain) => value * (chain === 0 ? 3 : 1)],
  ['all drift alike', (value, _, t) => value + t / 2500],
  ['none moves', () => 1],
])('R-hat shows that %s', (_, change) => {
  expect(diagnose(chainsOf(0, change)).rhat).toBeGreaterThan(1.05);
});

test('any draws give finite figures', () => {
  const chain = fc.array(fc.integer({ min: -2, max: 2 }), { minLength: 20, maxLength: 20 });
  fc.assert(
    fc.property(fc.array(chain, { minLength: 1, maxLength: 3 }), (chains) =>
      Object.values(diagnose(chains)).every((figure) => figure > 0 && figure < Infinity),
    ),
  );
});
