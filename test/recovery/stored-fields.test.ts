// No field of stored state may go missing unnoticed, whichever class it belongs to.
import { dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { readMessage } from '../../ingest/message';
import { scratchFiles } from '../support/cli';
import { exchange } from '../support/intraday';
import { livelyOf, simulated } from '../support/simulated';
import { pipelineOf } from '../support/pipeline';
import { collect, INDEX, messagesOf, simulatedReturns } from '../support/series';
import { signalled } from '../support/signals';
import { MemoryStore, replay } from '../support/state';
import { curveOptions, simulatedPanel, TRUTHS, yieldMessages } from '../support/yields';
import { decode, encode } from '../../monitor/symbols/encoding';
import { framed, unframed } from '../../monitor/state/frames';
import { eventsIn, linesOf } from '../../monitor/state/journal-lines';
import { FORMAT_VERSION } from '../../monitor/state/migrations/chain';
import { WarmStart } from '../../monitor/state/warm-start';

/** Maps whose keys are data: a name that one of them lacks is no missing field. */
const MAPS = ['identity', 'origin', 'members', 'held'];
const isPlain = (value) => typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);

/** One path to each field that there is, whichever item of a list has it. */
function fieldsOf(value, path = [], found = new Map()) {
  for (const [key, each] of isPlain(value) ? Object.entries(value) : []) {
    const own = [...path, key];
    const name = own.join('.').replace(/\.\d+/g, '[]');
    if (!Array.isArray(value) && !MAPS.includes(path.at(-1)) && !found.has(name)) found.set(name, own);
    fieldsOf(each, own, found);
  }
  return found;
}

function without(value, [key, ...rest]) {
  const copy = Array.isArray(value) ? [...value] : { ...value };
  if (rest.length > 0) copy[key] = without(value[key], rest);
  else delete copy[key];
  return copy;
}

/** The head and the parts of a store's one checkpoint, with each `state` decoded. */
async function valuesIn(store) {
  const frames = await collect(
    (async function* () {
      for await (const { part } of unframed(store.read([...store.files.keys()][0]))) yield [decode(part)];
    })(),
  );
  return frames.map((part) => (part.state ? { ...part, state: decode(part.state) } : part));
}

async function storeOf(values, version = FORMAT_VERSION) {
  const store = new MemoryStore();
  const parts = values.map((part) => (part.state ? { ...part, state: encode(part.state) } : part));
  await store.write('replay.0.0.1.test.checkpoint', framed(parts, version));
  return store;
}

const SMALL = { particles: 16, lag: 2, draws: 16, drawParticles: 16, window: 100, alerts: false };
const BOOK = { positions: { A: 1, B: { amount: -1, limit: 1e-9 } }, limit: 1e-9 };
const sessions = ['A', 'B']
  .flatMap((symbol, seed) => exchange({ days: 20, barMinutes: 30, seed, symbol }))
  .sort((a, b) => a.time.localeCompare(b.time));
const tried = new Set();
const ofModel = (model, learn) => {
  const messages = simulated(model, livelyOf(model), 45);
  return [`${model} and ${learn}`, { model, learn, values: 'price' in messages[0] ? 'levels' : undefined }, messages];
};

test.each([
  [
    'a portfolio of bars, with limits',
    { alerts: true, bar: '30m', lossLimit: 0.01, horizonEvery: 1000, portfolios: { book: BOOK } },
    sessions.slice(0, -1),
  ],
  [
    'days of bars',
    { alerts: true, daily: true, calendar: 'XNYS', portfolios: { book: BOOK } },
    sessions.slice(0, 13 * 2 * 3 + 3),
  ],
  [
    'a curve with a model',
    curveOptions('vasicek'),
    yieldMessages(simulatedPanel('vasicek', TRUTHS.vasicek, 9, 1)).slice(0, -1),
  ],
  [
    'an option and a bond',
    {
      horizon: [2],
      curves: { C: { kind: 'zero', tenors: { '5y': 'B' } } },
      instruments: {
        P: { option: { underlying: 'A', right: 'put', strike: 100, expiry: '2090-01-01' } },
        GONE: { option: { underlying: 'A', right: 'put', strike: 100, expiry: '1970-01-05' } },
        BLIND: { option: { underlying: 'NONE', right: 'put', strike: 100, expiry: '2090-01-01' } },
        N: { bond: { curve: 'C', maturity: '2000-01-01' } },
      },
      portfolios: {
        book: { positions: { P: { quantity: 1 }, GONE: { quantity: 1 }, BLIND: { quantity: 1 }, N: { quantity: 1 } } },
      },
    },
    [0, 1, 2, 3, 4, 5, 6, 7].flatMap((day) =>
      ['A', 'B'].map((symbol) => ({ symbol, time: new Date(day * 864e5), price: 9 + (day % 3) })),
    ),
  ],
  ['signals and ranges', {}, signalled(25).both.map((each) => ({ ...each, range: 0.02 }))],
  ...['ewma', 'historical'].map((model) => [model, { model }, messagesOf('A', simulatedReturns(INDEX, 9))]),
  ...['svt:level', 'svjj', 'svcj'].map((model) => ofModel(model, 'em')),
  ...['heston', 'heston:vix', 'gbm:premium', 'merton', 'trend', 'cir'].map((model) => ofModel(model, 'gradient')),
  ...['smc2', 'practical'].map((learn) => ofModel('sv', learn)),
])('with %s, a checkpoint that lacks any one field is refused, by its name', async (_, own, messages) => {
  const [options, store] = [{ ...SMALL, ...own }, new MemoryStore()];
  await replay(store, messages, options);
  const values = await valuesIn(store);
  await replay(await storeOf(values), [], options);
  const fields = new Map(
    values.flatMap((value, i) =>
      [...fieldsOf(value, [i])].map(([name, path]) => [name.replace(/^\d+/, value.type), path]),
    ),
  );
  expect(fields.size).toBeGreaterThan(50);
  const unnoticed = [];
  for (const [name, path] of fields) {
    // Only the filter and the forecaster differ with the model.
    if (tried.has(name) && !/\.(filter|forecaster)\./.test(name)) continue;
    tried.add(name);
    const error = await replay(await storeOf(without(values, path)), [], options).catch((thrown) => thrown);
    const wanted = new RegExp(`^checkpoint replay\\S+ in memory cannot be opened: .*\\.${path.at(-1)} is missing`);
    if (error.name !== 'SettingsError' || !wanted.test(error.message)) unnoticed.push(`${name}: ${error.message}`);
  }
  expect(unnoticed).toEqual([]);
});

describe('a checkpoint is refused', () => {
  const file = scratchFiles();
  let values;
  const options = { ...SMALL, portfolios: { book: BOOK } };
  beforeAll(async () => {
    const store = new MemoryStore();
    await replay(store, sessions.slice(0, 20), options);
    values = await valuesIn(store);
  });

  test.each(['portfolios', 'alerts'])('without its part for %s', async (type) => {
    const store = await storeOf(values.filter((each) => each.type !== type));
    const refusal = { name: 'SettingsError', message: expect.stringContaining(`it has no part for ${type}`) };
    await expect(replay(store, [], options)).rejects.toMatchObject(refusal);
    const [name] = store.files.keys();
    const folder = dirname(file(name, await buffer(store.read(name))));
    await expect(WarmStart.open(folder, true, {}, {})).rejects.toMatchObject(refusal);
  });

  test('with text in the place of a number', async () => {
    const store = await storeOf(values.with(1, { ...values[1], latest: { ...values[1].latest, timeMs: '0' } }));
    await expect(replay(store, [], options)).rejects.toThrow('part.latest.timeMs is not a number');
  });

  test('if it cannot be migrated', async () => {
    const store = await storeOf([values[0], { desk: { latestMs: [] } }], 1);
    await expect(replay(store, [], options)).rejects.toThrow(
      'cannot be opened: a part lacks something that format version 1 has',
    );
  });
});

describe('the journal', () => {
  const others = [
    {
      type: 'trade',
      trade: {
        event: 'fill',
        portfolio: 'book',
        id: '1',
        symbol: 'A',
        timeMs: 1,
        quantity: -1,
        price: 2,
        currency: null,
        origin: {},
      },
      place: { log: 'events', offset: 3 },
    },
    { type: 'waited', partitions: [0, 2], count: 3, waitedMs: 500, clockMs: 1e12 },
    { type: 'ended', isFinal: true },
    { type: 'forgotten', symbol: 'A', timeMs: 2, latestMs: 1 },
  ];
  let events;
  beforeAll(async () => {
    const { symbols } = pipelineOf(SMALL);
    const outputs = await symbols.assess(symbols.returnsOf(sessions.map((each) => readMessage(each, {}, {}))));
    events = [...outputs.filter(({ type }) => type === 'mark'), ...others];
  });

  test('gives back the events that went in, over several lines', () => {
    const lines = linesOf(events);
    expect(lines.length).toBeGreaterThan(1);
    expect(lines.flatMap((line) => eventsIn(line))).toEqual(events);
  });

  test('refuses a line that lacks any one field, and one from a later version', () => {
    for (const event of events.slice(-5)) {
      const line = JSON.parse(linesOf([event])[0]);
      for (const path of [...fieldsOf(line).values()].filter(([key]) => key !== 'version'))
        expect(() => eventsIn(JSON.stringify(without(line, path)))).toThrow(`.${path.at(-1)} is missing`);
    }
    expect(() => eventsIn(`{"version":${FORMAT_VERSION + 1}}`)).toThrow('upgrade it');
    expect(['', 'null', '{"heard":[]}'].map(eventsIn)).toEqual([undefined, undefined, undefined]);
  });

  test('has lines that fit a Kafka message, with the longest names and the most levels', () => {
    const figures = Array(10).fill(-1.2345678901234567e-100);
    const next = { scale: figures[0], falls: figures, rises: figures };
    const largest = { ...events.at(-5), symbol: '\u20ac'.repeat(1024), next };
    expect(Buffer.byteLength(linesOf(Array(500).fill(largest))[0])).toBeLessThan(1e6);
  });

  test('sends a revision that would not fit in parts, which cover its times without a gap', () => {
    const marks = Array.from({ length: 250 }, (_, t) => ({
      ...events.at(-5),
      symbol: '\u20ac'.repeat(2000),
      timeMs: 10 * t,
    }));
    const lines = linesOf([{ type: 'revision', symbol: 'A', fromMs: -5, toMs: 9999, marks }]);
    const parts = lines.flatMap((line) => eventsIn(line));
    expect(Math.max(...lines.map((line) => Buffer.byteLength(line)))).toBeLessThan(1e6);
    expect(parts.flatMap((part) => part.marks)).toEqual(marks);
    expect([...parts.map(({ fromMs }) => fromMs - 1), 9999]).toEqual([-6, ...parts.map(({ toMs }) => toMs)]);
  });

  test('opens each kind of line of version 1', () => {
    const eventsOf = (line) => eventsIn(JSON.stringify({ version: 1, ...line }));
    const next = { scale: 2, falls: [-3], rises: [] };
    const mark = { type: 'mark', timeMs: 5, warmingUp: false, isChange: false, price: NaN, scales: null };
    const heard = [
      ['A', 5, false, { value: 1, isChange: false, next }],
      ['B', 5, false],
    ];
    expect(eventsOf({ partition: -1, heard })).toMatchObject([
      { ...mark, symbol: 'A', value: 1, next },
      { ...mark, symbol: 'B', value: NaN, next: null },
    ]);
    expect(eventsOf({ partitions: [0, 2], count: 3, waitedMs: 500, clockMs: 1e12 })).toMatchObject([others[1]]);
    expect(eventsOf({ ended: true })).toEqual([others[2]]);
  });
});
