import { Summary } from './summary';

const risk = (value, jumpProbability, breach, warmingUp = false) => ({
  type: 'risk',
  symbol: 'A',
  return: value,
  jumpProbability,
  warmingUp,
  tested: { 0.99: { breach } },
});

test('counts breaches after the warm-up, and keeps the five largest likely jumps of either sign', async () => {
  const summary = new Summary();
  await summary.write([risk(-0.01, 0, true, true), risk(-0.5, 0.4, true), risk(0.3, 0.9, false)]);
  await summary.write([0.1, 0.4, 0.05, 0.2, 0.25].map((size) => risk(-size, 1, true)));
  const { returns, tallies, jumps } = summary.symbols.get('A');
  expect({ returns, ...tallies.get('0.99') }).toEqual({ returns: 8, scored: 7, breaches: 6 });
  expect(jumps.map((jump) => jump.return)).toEqual([-0.4, 0.3, -0.25, -0.2, -0.1]);
});
