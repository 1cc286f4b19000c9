import fc from 'fast-check';
import { summaryLines } from '../../cli/summary-text';
import { alertOf, child, dayOf, period, position, revaluation } from '../../test/support/made-records';
import { revisedRuns } from '../../test/support/revised-runs';
import { issuesOf, revise } from '../revision';
import { Summary } from './summary';

const risk = (day, value, jumpProbability, breach, warmingUp = false) => ({
  type: 'risk',
  symbol: 'A',
  time: dayOf(day),
  return: value,
  jumpProbability,
  warmingUp,
  tested: { 0.99: { breach } },
});

async function summaryOf(records) {
  const summary = new Summary();
  await summary.write(records);
  return summary;
}
const textOf = async (records) => summaryLines(await summaryOf(records), { levels: [0.99] });

test('counts breaches after the warm-up, and keeps the five largest likely jumps of either sign', async () => {
  const summary = await summaryOf([risk(0, -0.01, 0, true, true), risk(1, -0.5, 0.4, true), risk(2, 0.3, 0.9, false)]);
  await summary.write([0.1, 0.4, 0.05, 0.2, 0.25].map((size, i) => risk(3 + i, -size, 1, true)));
  const { returns, tallies, jumps } = summary.symbols.get('A');
  expect({ returns, ...tallies.get('0.99') }).toEqual({ returns: 8, scored: 7, breaches: 6 });
  expect(jumps.map((jump) => jump.return)).toEqual([-0.4, 0.3, -0.25, -0.2, -0.1]);
});

test('the largest jumps outlast the reach of revisions, and smaller ones are let go', async () => {
  const summary = await summaryOf(Array.from({ length: 1200 }, (_, day) => risk(day, 2000 - day, 1, false)));
  const { jumps, candidates } = summary.symbols.get('A');
  expect([jumps.map((jump) => jump.return), candidates.length]).toEqual([[2000, 1999, 1998, 1997, 1996], 5]);
});

test('after any revisions it reads as that of a clean run', async () => {
  // The order of the rules is that in which they were first raised.
  const unordered = (lines) => lines.map((line) => line.split(/[:,] /).sort().join()).sort();
  await fc.assert(
    fc.asyncProperty(revisedRuns(), async ({ batches, clean }) => {
      expect(unordered(await textOf(batches.flat()))).toEqual(unordered(await textOf(clean)));
    }),
  );
});

test('figures that are withdrawn are never shown, even if those before them are no longer kept', async () => {
  const periods = [0, 1, 2, 3, 4].map((day) => period('P', day, { value: 1000 + day }));
  const without = (count) => textOf([...periods, ...revise(periods.slice(-count).flatMap(issuesOf), [])]);
  expect((await without(2))[1]).toMatch('Value 1,002');
  expect(await without(4)).toEqual(['Portfolio P: 1 period, to 1969-12-30', expect.stringMatching('withdrawn')]);
});

test('an alert of an earlier run is firing once its resolution is withdrawn', async () => {
  const resolved = alertOf('limit', 'resolved', 3, { portfolio: 'P', since: 1 });
  expect(await textOf(revise([resolved], []))).toEqual(['Alerts: none new', expect.stringMatching('Still firing')]);
});

test('a portfolio is shown as its last trade left it, with what its VaR lacks', async () => {
  const traded = revaluation('fund', 2, {
    limitUsed: 1.25,
    excluded: ['B'],
    standIns: ['C'],
    positions: [position('B', { quantity: 1500, risk: null }), position('C', { quantity: null })],
    children: [child('desk')],
  });
  expect((await textOf([period('fund', 1), traded])).map((line) => line.trim().replace(/ +/g, ' '))).toEqual([
    'Portfolio fund: 1 period, to 1969-12-31, revalued at 1970-01-01',
    'These figures leave out B: too little history, or none.',
    'These figures have a cautious stand-in for C: too little history.',
    'Value 100.00, gross 300.00, net 100.00, in USD; 125.0% of the limit in use',
    'Level Next VaR Next ES Breaches Expected',
    '99% 5.00 6.00 0 0.0',
    'Position Quantity Amount 99% VaR alone Part of ES',
    'B (left out) 1,500 100.00 - -',
    'C (stand-in) - 100.00 5.00 5.00',
    'Child Value Gross Net Part of ES',
    'desk 1.00 3.00 1.00 5.00',
  ]);
});
