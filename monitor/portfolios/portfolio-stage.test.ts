import fc from 'fast-check';
import { riskOf } from '../../risk/portfolio/risk-of';
import { exchange } from '../../test/support/intraday';
import { observe, pipelineOf } from '../../test/support/pipeline';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../../test/support/series';

const LEVELS = [0.99, 0.95];
const inOrder = (series) => series.flat().sort((a, b) => a.time.localeCompare(b.time));
const days = inOrder(['A', 'B', 'C'].map((symbol, seed) => messagesOf(symbol, simulatedReturns(INDEX, 300, seed))));

const optionsOf = (book) => ({ particles: 16, lag: 0, levels: LEVELS, portfolios: { book } });
const periodsOf = async (pipeline, messages) => ofType('portfolio', await observe(pipeline, messages));

test('a mark has the price and both tails, whoever holds the symbol', async () => {
  const { symbols } = pipelineOf({
    parameters: { model: 'sv', mu: 0.001, kappa: 1, theta: Math.log(1e-4), sigma: 0 },
    learn: 'none',
    levels: LEVELS,
  });
  const quotes = [100, 101].map((value, timeMs) => ({ symbol: 'A', timeMs, kind: 'prices', value, origin: {} }));
  const quantiles = (side) => [2.326348, 1.644854].map((z) => expect.closeTo(0.001 + side * 0.01 * z, 6));
  expect((await symbols.assess(symbols.returnsOf(quotes))).at(-1)).toMatchObject({
    ...{ type: 'mark', symbol: 'A', timeMs: 1, value: Math.log(1.01), price: 101 },
    next: { falls: quantiles(-1), rises: quantiles(1) },
  });
});

const bars = inOrder(['A', 'B', 'C'].map((symbol, seed) => exchange({ days: 38, barMinutes: 30, seed, symbol })));

test.each([
  ['daily returns, with holidays', days.filter((_, i) => i % 41 !== 7), {}],
  ['bars, with nights', bars, {}],
  ['periods of several bars', bars, { period: '1h' }],
])('with %s, riskOf on a snapshot taken at any moment equals the latest record', async (_, messages, timing) => {
  const property = fc.asyncProperty(
    fc.array(fc.integer({ min: 1, max: 7 }), { minLength: 8, maxLength: 8 }),
    async (steps) => {
      const pipeline = pipelineOf(optionsOf({ positions: { A: 1e6, B: -4e5, C: 2e5 }, ...timing }));
      let at = messages.length - 60;
      let latest = (await periodsOf(pipeline, messages.slice(0, at))).at(-1);
      const taken = [];
      for (const step of steps) {
        latest = (await periodsOf(pipeline, messages.slice(at, (at += step)))).at(-1) ?? latest;
        taken.push([pipeline.portfolios.snapshot('book'), latest]);
      }
      for (const [{ scenarios, positions }, record] of taken) {
        expect(riskOf(scenarios, positions, LEVELS)).toEqual({
          quantiles: expect.any(Array),
          sd: record.nextSd,
          scenarios: record.scenarios,
          risks: LEVELS.map((level) => record.next[level]),
          contributions: record.positions.map(({ contribution }) => LEVELS.map((level) => contribution[level])),
        });
      }
    },
  );
  await fc.assert(property, { numRuns: 3 });
});
