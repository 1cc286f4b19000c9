import fc from 'fast-check';
import { SILENT } from '../../filter/backends';
import { NormalMixture } from '../../numerics/normal-mixture';
import { MarkList } from '../../risk/portfolio/mark-list';
import { exchange } from '../../test/support/intraday';
import { observe, pipelineOf, wait } from '../../test/support/pipeline';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../../test/support/series';
import { MemoryStore, replay } from '../../test/support/state';
import { ServiceError } from '../sinks/retry';
import { decode, encode } from '../symbols/encoding';

/** Prices of three symbols in order of time, with holidays, a late start, a peg, ranges and a crash. */
function market(length) {
  const series = ['A', 'B', 'C'].map((symbol, seed) => {
    const returns = simulatedReturns(INDEX, length, seed).map((value, t) => (t % 120 < 6 * seed ? 0 : value));
    returns[length - 40] = -0.2;
    let price = 100;
    return messagesOf(symbol, returns)
      .map(({ time }, t) => ({ symbol, time, price: (price *= Math.exp(returns[t])), range: seed ? 0.015 : undefined }))
      .filter((_, t) => t % 37 !== 5 * seed + 20 && t >= 3 * seed);
  });
  return series.flat().sort((a, b) => a.time.localeCompare(b.time));
}

/** The same three symbols in half-hour bars, with nights. */
const sessions = (days) =>
  ['A', 'B', 'C']
    .flatMap((symbol, seed) => exchange({ days, barMinutes: 30, seed, symbol }))
    .sort((a, b) => a.time.localeCompare(b.time));

const BOOK = { positions: { A: 1e6, B: { amount: -5e5, limit: 9000 }, C: 2e5 }, limit: 2e4 };
/** A portfolio's records may come a little later after a stop, so each subject is compared by itself. */
const bySubject = (records) => records.toSorted((a, b) => Number(Boolean(a.portfolio)) - Number(Boolean(b.portfolio)));

test.each(
  [
    ['the defaults and a portfolio', { portfolios: { book: BOOK }, alerts: { volatility: { above: 0.2 } } }],
    ['two lags, the scalar back end and horizons', { lag: 7, backend: 'scalar', horizon: [3], horizonEvery: 150 }],
    ['given parameters', { parameters: { model: 'svj', ...INDEX }, lag: 0 }],
    ['fixed parameters and no lag', { parameters: { model: 'svj', ...INDEX }, learn: 'none', lag: 0 }],
    ['garch', { model: 'garch' }],
    ['ewma', { model: 'ewma' }],
    ['historical', { model: 'historical' }],
    ['intraday data', { portfolios: { book: BOOK } }, sessions(22)],
  ].map(([name, options, messages = market(330)]) => [name, options, messages]),
)('with %s, a run stopped anywhere and resumed gives the same records', async (_, options, messages) => {
  const whole = await replay(new MemoryStore(), messages, options);
  expect(ofType('alert', whole).length).toBeGreaterThan(3);
  const stop = fc.oneof(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 1, max: messages.length }));
  const property = fc.asyncProperty(
    fc.array(stop, { minLength: 8, maxLength: 8 }),
    fc.boolean(),
    async (stops, overlap) => {
      const [store, records] = [new MemoryStore(), []];
      let from = 0;
      for (const to of [...stops.sort((a, b) => a - b), messages.length]) {
        records.push(...(await replay(store, messages.slice(overlap ? 0 : from, to), options)));
        from = to;
      }
      expect(JSON.stringify(bySubject(records))).toBe(JSON.stringify(bySubject(whole)));
      expect(store.files.size).toBe(2);
    },
  );
  await fc.assert(property, { numRuns: 3, endOnFailure: true });
});

test.each([
  ['daily data', market(300), {}],
  ['bars', sessions(20), { bar: '1h' }],
  ['days of bars', sessions(20), { daily: true, calendar: 'XNYS', horizon: [2], horizonEvery: 100 }],
])('no field is left out for %s: the restored objects are the saved ones', async (_, messages, options) => {
  /** Working space, or what is kept in another form. */
  const SCRATCH = ['clocks', 'gain', 'contributions', 'front', 'items', 'resumed', 'offsetsMs', 'holders'];
  /** Ways back to what is listed elsewhere, and what is worked out when it is asked for. */
  const DERIVED = [
    'market',
    'followers',
    'places',
    'terms',
    'running',
    'roster',
    'latestBuilder',
    'ahead',
    'tail',
    'built',
    'factorCache',
    'closing',
    'warned',
    'leastShare',
  ];
  const lanesOf = ({ symbols: { shard } }) => [shard.periods, ...(shard.days ? [shard.days.lane] : [])];
  const dump = ({ symbols: { series, shard }, portfolios }, lanes) =>
    JSON.stringify([series, lanes, portfolios, shard.alerts, shard.days?.symbols, portfolios.market], (key, value) => {
      if (SCRATCH.includes(key) || DERIVED.includes(key)) return undefined;
      if (value instanceof MarkList) return value.slice(0);
      if (key === 'rows') return value.map((each) => each.copy(0, each.length, 0));
      if (value instanceof NormalMixture) return value.values.slice(0, value.length);
      if (value instanceof Map || value instanceof Set) return [...value];
      if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
      return value;
    });
  const [original, copy] = [0, 1].map(() => pipelineOf({ particles: 32, portfolios: { book: BOOK }, ...options }));
  await observe(original, messages);
  wait(original, 6 * 86_400_000);
  for (const symbol of await original.symbols.save([...original.symbols.series.latest.keys()]))
    await copy.symbols.restore(symbol, false);
  copy.portfolios.start(decode(encode(original.portfolios.save())));
  const [before, after] = await Promise.all(
    [original, copy].map(async (each) => {
      const lanes = lanesOf(each).map(async ({ symbols, opened }) => [symbols, (await opened).filters.filters]);
      return JSON.parse(dump(each, await Promise.all(lanes)));
    }),
  );
  // It is for a warning, which a new run should give again.
  before[2].waitedMs = 0;
  expect(after).toEqual(before);
});

describe('after a first run', () => {
  const messages = market(300);
  const cut = messages.findIndex(({ time }) => time === messages.at(-30).time);
  const [early, late] = [messages.slice(0, cut), messages.slice(cut)];
  const options = { portfolios: { book: { ...BOOK, limit: 1 } } };
  let saved, undisturbed;
  beforeAll(async () => {
    await replay((saved = new MemoryStore()), early, options);
    undisturbed = await replay(saved.copy(), late, options);
  });

  test.each([
    [{ particles: 64 }, '--particles 32, not 64'],
    [{ lag: 5, seed: 2 }, '--lag 20, not 5; --seed 1, not 2'],
    [{ model: 'svj' }, '--model auto, not svj'],
    [{ levels: [0.99] }, '--levels 0.99,0.975,0.95, not 0.99'],
    [{ parameters: { model: 'svj', ...INDEX } }, '--params unset, not (svj mu='],
    [{ portfolios: { book: { ...BOOK, period: '1d' } } }, 'portfolio book was saved with another "period"'],
  ])('%j is refused, and the state is left as it was', async (changed, reason) => {
    const store = saved.copy();
    await expect(replay(store, late, { ...options, ...changed })).rejects.toThrow(reason);
    expect(store.files).toEqual(saved.files);
  });

  test('changes of levels cannot follow returns', async () => {
    await expect(replay(saved.copy(), late, { ...options, values: 'levels' })).rejects.toThrow(
      '--values prices or returns',
    );
  });

  test.each([
    [14_400_000, [expect.stringMatching(/^A now comes every 4 h, but what it starts from was learned at about \d+ h/)]],
    [86_400_000, []],
  ])('a feed with a return every %d ms gets the warnings %j', async (gapMs, wanted) => {
    const warnings = [];
    const feed = [...Array(12).keys()].map((i) => ({
      symbol: 'AB'[i % 2],
      time: 1.7e12 + gapMs * (i >> 1),
      return: 0.01,
    }));
    await replay(saved.copy(), feed, options, { log: { ...SILENT, warn: (message) => warnings.push(message) } });
    expect(warnings.filter((message) => message.includes('comes every'))).toEqual(wanted);
  });

  test('another back end goes on from it, within rounding', async () => {
    const [first] = ofType('risk', await replay(saved.copy(), late, { ...options, backend: 'scalar' }));
    expect(first.tested).toEqual(undisturbed[0].tested);
    expect(first.volatility / undisturbed[0].volatility).toBeCloseTo(1, 5);
  });

  test('new amounts keep the history, and the period that was forecast for the old ones is tested on those', async () => {
    const positions = { A: -1e6, B: -5e5, NEW: 1 };
    const changed = { portfolios: { book: { positions } } };
    const got = ofType('portfolio', await replay(saved.copy(), late, changed));
    const want = ofType('portfolio', await replay(new MemoryStore(), messages, changed)).slice(-got.length);
    const [{ tested, pnl }] = ofType('portfolio', await replay(saved.copy(), late, options));
    expect(got[0]).toMatchObject({ tested, pnl, excluded: ['NEW'] });
    expect(got[0].positions.flatMap((each) => (each.amount === 0 ? [] : [each.var]))).toEqual(
      want[0].positions.map((each) => each.var),
    );
    expect(Math.abs(got.at(-1).next[0.95].es / want.at(-1).next[0.95].es - 1)).toBeLessThan(0.1);
    expect(got[1].tested[0.95].var).toBe(got[0].next[0.95].var);
  });

  test.each([
    ['its limit', { portfolios: { book: { positions: BOOK.positions } } }],
    ['its portfolio', {}],
    ['its rule', { ...options, alerts: { limit: false } }],
  ])('a firing alert is resolved, once, when %s is taken away', async (_, changed) => {
    const store = saved.copy();
    const endings = async () =>
      ofType('alert', await replay(store, [], changed)).filter(({ id }) => id.startsWith('limit/book//'));
    expect(await endings()).toMatchObject([
      { status: 'resolved', message: expect.stringMatching(/^No longer watched/) },
    ]);
    expect(await endings()).toEqual([]);
  });
});

test('an alert that outlasts its level and its severity is resolved with a finite threshold, as it was raised', async () => {
  const [store, first] = [new MemoryStore(), { alerts: { volatility: { above: 0.01, severity: 'critical' } } }];
  const levels = messagesOf('A', simulatedReturns(INDEX, 130)).map(({ time }, t) => ({
    symbol: 'A',
    time,
    price: 5 + Math.sin(t * t),
  }));
  const ofVolatility = async (messages, options) =>
    (await replay(store, messages, { ...options, values: 'levels' })).filter(({ rule }) => rule === 'volatility');
  const [{ id }] = await ofVolatility(levels.slice(0, 120), first);
  const [ending] = await ofVolatility(levels, {});
  expect(ending).toMatchObject({ id, status: 'resolved', severity: 'critical', threshold: ending.value });
});

test('alerts that a dead channel has not taken are sent by a later run, to that channel alone', async () => {
  const sent = { dead: [], well: [] };
  const channel = (name, isDown) => ({
    name,
    severity: 'info',
    batchSize: 2,
    send: async (alerts) => (isDown ? Promise.reject(new ServiceError('down', true)) : void sent[name].push(...alerts)),
  });
  const store = new MemoryStore();
  const raised = ofType(
    'alert',
    await replay(store, market(150), {}, { channels: [channel('dead', true), channel('well')] }),
  );
  expect([raised.length > 2, sent]).toEqual([true, { dead: [], well: raised }]);
  await replay(store, []);
  for (let run = 0; run < 2; run++) await replay(store, [], {}, { channels: [channel('dead'), channel('well')] });
  expect(sent).toEqual({ dead: raised, well: raised });
});
