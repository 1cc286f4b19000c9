import fc from 'fast-check';
import { period } from '../../test/support/made-records';
import { revisedRuns, WINDOW } from '../../test/support/revised-runs';
import { Backtester } from './backtester';
import { ModelComparison } from './model-comparison';

const SETTINGS = { levels: [0.99], correctionWindow: WINDOW };

async function reportsOf(records) {
  const backtester = new Backtester(SETTINGS, 0, 0.99);
  await backtester.write(records);
  return backtester.reports();
}

test('after any revisions the tests are those of a clean run, and two such runs rank alike on every period', async () => {
  const property = fc.asyncProperty(revisedRuns(110), async ({ batches, clean }) => {
    const reports = await reportsOf(batches.flat());
    expect(reports).toEqual(await reportsOf(clean));
    const periods = clean.filter(({ type }) => type === 'portfolio').length;
    expect(reports.map(({ levels }) => levels[0].observations)).toEqual([periods - 100, periods]);

    const comparison = new ModelComparison(new Map(Object.entries({ revised: SETTINGS, clean: SETTINGS })), 0);
    for (const [i, batch] of batches.entries()) await comparison.judge([batch, i === 0 ? clean : []]);
    const tables = comparison.tables();
    expect(tables.map(({ observations }) => observations).sort()).toEqual([periods - 100, periods].sort());
    expect(tables.flatMap(({ standings }) => standings.map(({ lossRatio }) => lossRatio))).toEqual([1, 1, 1, 1]);
  });
  await fc.assert(property, { numRuns: 6 });
});

test('the periods in which a book is flat are not tested', async () => {
  const flat = { pnl: 0, tested: null, next: { 0.99: { var: 0, es: 0 } } };
  const days = Array.from({ length: 30 }, (_, day) => day);
  const [report] = await reportsOf(days.map((day) => period('P', day, day % 3 === 0 ? {} : flat)));
  expect(report.levels[0].observations).toBe(10);
  expect((await reportsOf(days.map((day) => period('P', day, flat))))[0].levels).toEqual([]);
});
