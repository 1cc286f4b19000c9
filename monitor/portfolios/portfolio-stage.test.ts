import fc from 'fast-check';
import { riskOf } from '../../risk/portfolio/risk-of';
import { exchange } from '../../test/support/intraday';
import { observe, pipelineOf } from '../../test/support/pipeline';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../../test/support/series';
import { decode, encode } from '../symbols/encoding';

const LEVELS = [0.99, 0.95];
const inOrder = (series) => series.flat().sort((a, b) => a.time.localeCompare(b.time));
const days = inOrder(['A', 'B', 'C'].map((symbol, seed) => messagesOf(symbol, simulatedReturns(INDEX, 300, seed))));
const [early, late] = [days.slice(0, 3 * 280), days.slice(3 * 280)];

const optionsOf = (book) => ({ particles: 16, lag: 0, levels: LEVELS, portfolios: { book } });
const holding = (amounts) => ({
  type: 'positions',
  portfolio: 'book',
  positions: Object.entries(amounts).map(([symbol, amount]) => ({ symbol, amount })),
});
const periodsOf = async (pipeline, messages) => ofType('portfolio', await observe(pipeline, messages));

test('an event flips a position from long to short in mid-stream, and the risk is that of one short all along', async () => {
  const [flipped, long, short] = [1e6, 1e6, -1e6].map((A) => pipelineOf(optionsOf({ positions: { A, B: 5e5 } })));
  for (const each of [flipped, long, short]) await observe(each, early);
  await flipped.push(holding({ A: -1e6, B: 5e5 }));
  const [got, ifLong, ifShort] = await Promise.all([flipped, long, short].map((each) => periodsOf(each, late)));

  const forecasts = (records) => records.map(({ time, next, positions }) => ({ time, next, positions }));
  const tests = (records) => records.slice(1).map(({ pnl, tested }) => ({ pnl, tested }));
  expect(got).toHaveLength(20);
  expect(forecasts(got)).toEqual(forecasts(ifShort));
  expect(tests(got)).toEqual(tests(ifShort));
  expect(got[0].positions[0].var[0.99]).toBeGreaterThan(0);
  expect(got[0].positions[0].var[0.99]).not.toBe(ifLong[0].positions[0].var[0.99]);
  // The standing forecast was for the long position.
  expect(got[0]).toMatchObject({ pnl: null, tested: null });
  expect(got[1].pnl).toBeCloseTo(-1e6 * Math.expm1(late[3].return) + 5e5 * Math.expm1(late[4].return), 6);
});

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

test("a restart keeps an event's positions, unless the configured ones have changed since", async () => {
  const first = pipelineOf(optionsOf({ positions: { A: 1 } }));
  await first.push(holding({ A: -1, C: 2 }));
  const heldAfter = (positions) => {
    const { portfolios } = pipelineOf(optionsOf({ positions }));
    portfolios.start(decode(encode(first.portfolios.save())));
    return portfolios.snapshot('book').positions;
  };
  expect(heldAfter({ A: 1 })).toEqual(holding({ A: -1, C: 2 }).positions);
  expect(heldAfter({ A: 3 })).toEqual(holding({ A: 3 }).positions);
});

test('a position that an event closes is no longer waited for, and its limit alert resolves', async () => {
  const pipeline = pipelineOf(optionsOf({ positions: { A: 1e6, B: { amount: 1e6, limit: 1 } } }));
  const limits = (records) => records.filter(({ rule }) => rule === 'limit');
  const [{ id }] = limits(await observe(pipeline, early));
  await pipeline.push(holding({ A: 1e6 }));
  const records = await observe(pipeline, late.slice(0, 1));
  expect(ofType('portfolio', records)).toMatchObject([{ excluded: [], positions: [{ symbol: 'A' }] }]);
  expect(limits(records)).toMatchObject([{ id, status: 'resolved', value: 0 }]);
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
          scenarios: record.scenarios,
          risks: LEVELS.map((level) => record.next[level]),
          contributions: record.positions.map(({ contribution }) => LEVELS.map((level) => contribution[level])),
        });
      }
    },
  );
  await fc.assert(property, { numRuns: 3 });
});
