// Signals and ranges on their way from the input to the returns that the forecasts are given.
import { createMonitor } from '../index';
import { EventSeries } from '../ingest/event-series';
import { FieldMap } from '../ingest/field-map';
import { Files } from '../ingest/files/read-files';
import { readMessage } from '../ingest/message';
import { QualityWatch } from '../ingest/quality/quality-watch';
import { ReturnSeries } from '../ingest/return-series';
import { resolveSettings } from '../monitor/settings/settings';
import { decode, encode } from '../monitor/symbols/encoding';
import { SymbolDay } from '../monitor/symbols/symbol-day';
import { historyTicks } from '../simulator/history';
import { scratchFiles } from './support/cli';
import { collect } from './support/series';
import { dated, read } from './support/tables';

const [_, file, MINUTE] = [undefined, scratchFiles(), 60_000];
const LOG = { warn: () => _, inform: () => _ };
const quote = (time, price, more = {}, reading = {}) => readMessage({ symbol: 'A', time, price, ...more }, reading, {});
const seriesOf = (options = {}) => new EventSeries(resolveSettings(options), () => _);
const signalsOf = (items) => items.filter(({ type }) => !type).map(({ realised, implied }) => [realised, implied]);

async function restarted(series, isResumed = false) {
  const [next, saved] = [new EventSeries(series.settings, () => _), decode(encode(await series.save('A')()))];
  next.restore('A', { ...saved, latest: { ...saved.latest, resumed: isResumed } });
  return next;
}

test.each([
  [{ realised: 2, implied: '0.3' }, {}, [2, 0.3]],
  [{ realized: 2, implied: null }, {}, [2, _]],
  [{ realised: -2, implied: [3] }, {}, [_, _]],
  [{ realised: Infinity, implied: true }, {}, [_, _]],
  [{ greeks: { iv: '3' }, realised: 2 }, { fields: new FieldMap('implied=greeks.iv') }, [2, 3]],
  [{ dayVol: 3, realised: 2, implied: 4 }, { realised: 'dayVol', implied: 'none' }, [9, _]],
])('a message with %j, read with %p', (more, reading, expected) => {
  const inputs = [quote(1, 100), quote(2, 101, more, reading)];
  expect(signalsOf(seriesOf().take(inputs))).toEqual([expected]);
});

test('files keep them through sorting and overlaps, and the history sends them on', async () => {
  const paths = [
    file('new.csv', 'date,close,iv,split\n2024-01-05,52,6,\n2024-01-04,51,5,2\n2024-01-03,101,4,'),
    file('old.csv', 'date,close,rv,iv\n2024-01-02,100,1,9\n2024-01-03,101,2,9\n2024-01-04,51,3,9'),
  ];
  const ticks = await collect(historyTicks(new Files(paths, { symbol: 'A' }, LOG).inputs(), LOG.warn));
  expect(signalsOf(ticks.map((tick) => readMessage(tick, {}, {})))).toEqual([
    [2, 4],
    [3, 5],
    [_, 6],
  ]);
  expect(ticks[1].return).toBeCloseTo(Math.log(102 / 101), 12);
});

describe('a built bar', () => {
  const inputs = [
    quote(1, 100),
    quote(61, 101, { realised: 1, implied: 10 }),
    quote(90, 102),
    quote(80, 101, { realised: 2, implied: 30 }),
    quote(70, 101, { realised: 4, implied: 20 }),
    quote(130, 100),
  ];
  const end = { symbol: 'A', reachedMs: Infinity };
  const expected = [
    [7, 30],
    [_, _],
  ];

  test('sums realised variance, and takes the latest implied volatility', () => {
    expect(signalsOf(seriesOf({ bar: '1m' }).take([...inputs, end]))).toEqual(expected);
  });

  test.each([false, true])('counts each quote once across a restart (input read again: %s)', async (isResumed) => {
    const series = seriesOf({ bar: '1m' });
    series.take(inputs.slice(0, 5));
    const next = await restarted(series, isResumed);
    expect(signalsOf(next.take([...inputs.slice(isResumed ? 0 : 5), end]))).toEqual(expected);
  });
});

test('a price that is corrected, or withdrawn and given back, keeps its signals across restarts', async () => {
  const correction = (price) => ({ event: 'correction', symbol: 'A', timeMs: 3000, price, origin: {} });
  let series = seriesOf();
  series.take([1, 2, 3, 4].map((time) => quote(time, 100 + time, { realised: time, implied: 10 * time })));
  const reruns = [];
  for (const price of [90, null, 95]) {
    series = await restarted(series);
    const { kept, undone, redone } = series.take([correction(price)]).find(({ type }) => type === 'rerun');
    reruns.push([kept, undone, redone].map(signalsOf));
  }
  const [two, three, four] = [2, 3, 4].map((time) => [time, 10 * time]);
  expect(reruns).toEqual([
    [[two], [three, four], [three, four]],
    [[two], [three, four], [four]],
    [[two], [four], [three, four]],
  ]);
});

describe('a day', () => {
  const settings = resolveSettings({ daily: true, calendar: 'XNYS' });
  const openMs = Date.parse('2024-01-03T14:30:00Z');

  /** Of bars from the open, the first of which holds a gap of 5%. The others move by 0.1%. */
  function dayOf(count, minutes, more = () => ({})) {
    let day = new SymbolDay(settings, 'A');
    for (let i = 0; i < count; i++) {
      const timeMs = openMs + (i + 1) * minutes * MINUTE;
      const sinceMs = i === 0 ? openMs - 1050 * MINUTE : timeMs - minutes * MINUTE;
      const bar = {
        symbol: 'A',
        timeMs,
        sinceMs,
        value: i === 0 ? 0.05 : 0.001 * (-1) ** i,
        level: 100,
        isChange: false,
        ...more(i),
      };
      day.add(bar, day.placeOf(bar), { spansClosure: i === 0, scales: { own: 1 } }, 0.01);
      const saved = decode(encode(day.save()));
      (day = new SymbolDay(settings, 'A')).restore(saved);
    }
    return day.close(_);
  }

  test('of bars has the sum of their squares without the night, and the latest implied volatility', () => {
    const day = dayOf(39, 10, (i) => (i < 30 ? { implied: 10 + i } : {}));
    expect([day.realised, day.implied]).toEqual([expect.closeTo(38e-6, 12), 39]);
  });

  test("has the sum of the bars' own variances, if all that moved have one", () => {
    expect(dayOf(39, 10, (i) => (i === 7 ? { value: 0 } : { realised: 2 })).realised).toBe(76);
    expect(dayOf(39, 10, (i) => (i === 7 ? {} : { realised: 2 })).realised).toBeCloseTo(38e-6, 12);
  });

  test('has none from half a session, or from a few long bars', () => {
    expect([dayOf(20, 10).realised, dayOf(5, 78).realised]).toEqual([_, _]);
  });

  test('of history has those of its row, and the next day does not', () => {
    const day = new SymbolDay(settings, 'A');
    const days = [{ realised: 2, implied: 3 }, {}].map((more, i) => {
      const row = {
        symbol: 'A',
        timeMs: Date.UTC(2024, 0, 3 + i),
        sinceMs: Date.UTC(2024, 0, 2 + i),
        value: 0.01,
        ...more,
      };
      day.add(row, day.placeOf(row), _, NaN);
      return day.close(row);
    });
    expect(signalsOf(days)).toEqual([
      [2, 3],
      [_, _],
    ]);
  });
});

describe('a high and a low that cannot be believed', () => {
  function returnsOf(inputs, bars = _) {
    const [series, warnings] = [new ReturnSeries({ maxAheadMs: Infinity, bars }), []];
    const watch = new QualityWatch((text) => warnings.push(text));
    const returns = [...series.take(inputs), ...series.take(series.endings())];
    returns.forEach((each) => watch.hear(each));
    return { ranges: returns.map(({ range }) => range), warnings };
  }
  const warnedOnce = [expect.stringMatching(/\blow\b.*no range/)];

  test.each([
    ['a low in another unit', 101, 0.99],
    ['a high in another unit', 10_100, 99],
    ['both in another unit', 10_100, 9900],
    ['both unadjusted', 202, 198],
    ['a close outside them', 104, 101],
    ['a low of 0', 101, 0],
    ['both 0', 0, 0],
    ['the two swapped', 99, 101],
  ])('%s gives no range and one warning, for prices and levels', async (_name, high, low) => {
    const rows = [
      [101, 99],
      [high, low],
      [102, 99],
      [high, low],
    ];
    for (const values of ['prices', 'levels']) {
      const table = await read(
        dated(
          'Date,High,Low,Close',
          rows.map((row) => `${row},100`),
        ),
        { values },
      );
      const messages = rows.map(([barHigh, barLow], i) => quote(i + 1, 100, { barHigh, barLow }, { values }));
      const ranges = [NaN, values === 'levels' ? 3 : Math.log(102 / 99), NaN];
      for (const inputs of [table.inputs, messages])
        expect(returnsOf(inputs)).toEqual({ ranges, warnings: warnedOnce });
    }
  });

  test('so does a range alone, beside a price or a return', async () => {
    const expected = { ranges: [NaN], warnings: warnedOnce };
    expect(returnsOf([quote(1, 100), quote(2, 100, { range: 4.6 })])).toEqual(expected);
    expect(returnsOf((await read(dated('Date,High,Low,Return', ['101,0.99,0.01']))).inputs)).toEqual(expected);
  });

  test('a wrong trade takes the range from its bar, and a wrong low within a bar is warned of', () => {
    const bars = { lengthMs: MINUTE, latenessMs: 0, timezone: 'UTC' };
    const around = (middle) => returnsOf([quote(1, 100), quote(61, 101), middle, quote(63, 100)], bars);
    expect(around(quote(62, 1))).toEqual({ ranges: [NaN], warnings: warnedOnce });
    expect(around(quote(62, 100, { barHigh: 101, barLow: 1 }))).toEqual({
      ranges: [Math.log(1.01)],
      warnings: warnedOnce,
    });
  });

  test('a flat bar, and a level whose low is near zero, are no fault', () => {
    expect(returnsOf([1, 2].map((time) => quote(time, 100, { barHigh: 100, barLow: 100 }))).warnings).toEqual([]);
    const levels = [1, 2].map((time) => quote(time, 0.25, { barHigh: 0.5, barLow: 2 ** -9 }, { values: 'levels' }));
    expect(returnsOf(levels)).toEqual({ ranges: [0.5 - 2 ** -9], warnings: [] });
  });

  test('the library warns, and forecasts as if the bar had none', async () => {
    const emitted = jest.spyOn(process, 'emitWarning').mockImplementation(() => _);
    const run = (odd) =>
      createMonitor({ particles: 32 }).observe(
        Array.from({ length: 150 }, (_each, i) => {
          const price = 100 + Math.sin(i * i);
          return { symbol: 'A', time: i + 1, price, ...(i === 140 ? odd : { barHigh: price + 1, barLow: price - 1 }) };
        }),
      );
    const [wrong, lacking] = [await run({ barHigh: 101, barLow: 0.99 }), await run({})];
    const warnings = emitted.mock.calls.map(([text]) => text);
    emitted.mockRestore();
    expect(wrong).toEqual(lacking);
    expect(warnings).toEqual(warnedOnce);
  });
});
