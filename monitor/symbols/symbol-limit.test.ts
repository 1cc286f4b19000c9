import { dirname } from 'node:path';
import fc from 'fast-check';
import { SILENT } from '../../filter/backends';
import { createMonitor } from '../../index';
import { scratchFiles } from '../../test/support/cli';
import { observe, pipelineOf, wait } from '../../test/support/pipeline';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../../test/support/series';
import { MemoryStore, replay } from '../../test/support/state';
import { Partitions } from '../live/partitions';
import { FileStore } from '../state/file-store';
import { identityOf } from '../state/identity';
import { WarmStart } from '../state/warm-start';

const file = scratchFiles();
const DAY = 86_400_000;
const at = (symbol, day, price = 100 + Math.sin(day)) => ({ symbol, time: Date.UTC(2020, 0) + day * DAY, price });

function limited(options) {
  const warnings = [];
  const log = { inform: () => undefined, warn: (message) => warnings.push(message) };
  const pipeline = pipelineOf({ model: 'ewma', ...options }, [], log);
  return { pipeline, warnings, held: () => [...pipeline.symbols.series.latest.keys()].sort() };
}

test('symbols that came once give way to real ones, whose records are those of a run without them', async () => {
  const real = ['A', 'B'].flatMap((symbol) => [11, 12, 13].map((day) => at(symbol, day)));
  const { pipeline, warnings, held } = limited({ maxSymbols: 3 });
  const records = await observe(pipeline, [at('X', 0.5), at('Z', 0), at('Y', 0), ...real]);
  expect(records).toEqual(await createMonitor({ model: 'ewma' }).observe(real));
  expect(held()).toEqual(['A', 'B', 'X']);
  expect(warnings).toEqual([expect.stringMatching(/limit of 3 symbols .* forgetting "Y" .* idle for over 10 d/)]);
});

test('until one has been idle for long enough, a new one is rejected with a warning, and a bad one takes no place', async () => {
  const { pipeline, warnings, held } = limited({ maxSymbols: 1, forgetAfter: '2d' });
  const records = await observe(pipeline, [at('BAD', 0, -1), at('A', 0), at('B', 1), at('B', 2), at('BAD', 9, -1)]);
  expect(records.map(({ reason }) => /limit of 1 symbols/.test(reason))).toEqual([false, true, true, false]);
  expect([held(), warnings]).toEqual([['A'], [expect.stringMatching(/rejecting "B".* 2 d; see --max-symbols/)]]);
  await observe(pipeline, [at('B', 2.001)]);
  expect(held()).toEqual(['B']);
});

test('one that a portfolio holds, or that has a stop, is never forgotten', async () => {
  const options = { maxSymbols: 3, portfolios: { book: { positions: { HELD: 1 } } }, stopBelow: { STOP: 1 } };
  const { pipeline, held } = limited(options);
  await observe(pipeline, [at('HELD', 0), at('STOP', 0), at('X', 1), at('A', 50), at('B', 50)]);
  expect(held()).toEqual(['A', 'HELD', 'STOP']);
});

test('nor is one that a fill has named, so the loss over its halt is booked, after a restart too', async () => {
  const options = { model: 'ewma', maxSymbols: 2, portfolios: { book: { positions: { A: { quantity: 0 } } } } };
  const fill = { event: 'fill', portfolio: 'book', id: '1', symbol: 'B', quantity: 10, price: 100 };
  const days = (from, to, own) =>
    Array.from({ length: to - from }, (_, i) => [at('A', from + i), ...own(from + i)]).flat();
  const runs = [
    // The fill is told in a run that has no price for its symbol.
    [{ ...fill, time: at('B', 8).time }, ...days(0, 5, () => [])],
    days(5, 30, (day) => [at('B', day)]),
    days(30, 60, (day) => [at('C', day)]),
    days(60, 63, (day) => [at('B', day, day - 10)]),
  ];
  for (const parts of [runs, [runs.flat()]]) {
    const [store, records] = [new MemoryStore(), []];
    for (const messages of parts) records.push(...(await replay(store, messages, options)));
    const profit = ofType('portfolio', records).reduce((sum, { actualPnl }) => sum + actualPnl, 0);
    expect(profit).toBeCloseTo(10 * (52 - 100), 9);
    expect(ofType('rejected', records).map(({ symbol }) => symbol)).toEqual(Array(30).fill('C'));
  }
});

test('a warm start tells every monitor which symbols were traded', async () => {
  const options = { model: 'ewma', maxSymbols: 2, portfolios: { book: {} } };
  const folder = dirname(file('empty', ''));
  const told = { event: 'position', portfolio: 'book', symbol: 'B', time: at('B', 0).time, amount: 1 };
  await replay(new FileStore(folder), [told, at('A', 0)], options);
  const { pipeline, held } = limited({ ...options, particles: 32 });
  const warmStart = await WarmStart.open(folder, true, identityOf(pipeline.symbols.settings), SILENT);
  new Partitions({ pipeline }, warmStart);
  await warmStart.close();
  await observe(pipeline, [at('B', 1), at('X', 2), at('Y', 50)]);
  expect(held()).toEqual(['B', 'Y']);
});

test('its open bar is closed, and its alerts are resolved, its silence too', async () => {
  const alerts = { volatility: { above: 0.001 }, silence: { after: '1s' } };
  const { pipeline } = limited({ maxSymbols: 2, bar: '1d', lateness: '0s', alerts });
  const [idle, busy] = ['IDLE', 'BUSY'].map((symbol) => messagesOf(symbol, simulatedReturns(INDEX, 140)));
  const early = await observe(pipeline, [...idle.slice(0, 120), ...busy.slice(0, 120)]);
  for (const message of busy.slice(120)) early.push(...wait(pipeline, 500), ...(await observe(pipeline, [message])));
  const ofIdle = (records) => records.filter(({ symbol }) => symbol === 'IDLE');
  const open = new Map(ofType('alert', ofIdle(early)).map((alert) => [alert.id, alert]));
  const firing = [...open.values()].filter(({ status }) => status === 'firing');
  expect(firing.map(({ rule }) => rule)).toEqual(expect.arrayContaining(['volatility', 'silence']));

  const last = ofIdle(await observe(pipeline, [{ ...busy.at(-1), symbol: 'NEW' }]));
  expect(ofType('risk', last)).toMatchObject([{ return: idle[119].return }]);
  const resolved = ofType('alert', last).filter(({ status }) => status === 'resolved');
  expect(resolved.map(({ id }) => id).sort()).toEqual(firing.map(({ id }) => id).sort());
  expect(pipeline.portfolios.save().silence.symbols.map(({ symbol }) => symbol)).toEqual(['BUSY']);
});

test('the records do not depend on batches or on a restart, and the limit always holds', async () => {
  const options = { model: 'ewma', maxSymbols: 3, forgetAfter: '3d' };
  const steps = fc.array(fc.tuple(fc.constantFrom(...'ABCDEF'), fc.constantFrom(0.01, 0.5, 2)), {
    minLength: 30,
    maxLength: 60,
  });
  const property = fc.asyncProperty(steps, fc.nat(30), async (all, cut) => {
    let day = 0;
    const messages = all.map(([symbol, gap]) => at(symbol, (day += gap)));
    const { pipeline, held } = limited(options);
    const singly = [];
    for (const message of messages) {
      singly.push(...(await observe(pipeline, [message])));
      expect(held().length).toBeLessThanOrEqual(3);
    }
    const store = new MemoryStore();
    const resumed = [
      ...(await replay(store, messages.slice(0, cut), options)),
      ...(await replay(store, messages.slice(cut), options)),
    ];
    expect(resumed).toEqual(singly);
  });
  await fc.assert(property, { numRuns: 40 });
});
