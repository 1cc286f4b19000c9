// The one-day forecast, through the whole pipeline.
import fc from 'fast-check';
import { createMonitor } from '../index';
import { readEvent } from '../ingest/event-message';
import { requestsOf } from '../monitor/pipeline';
import { DAY, MINUTE } from './support/intraday';
import { observe, pipelineOf, wait } from './support/pipeline';
import { mean, ofType } from './support/series';
import { calendarNamed, iso, sessionsOf } from './support/sessions';
import { standing, standingText } from './support/standing';
import { MemoryStore, replay } from './support/state';

const SMALL = { particles: 32, lag: 0 };
const DAILY = { ...SMALL, daily: true, calendar: 'XNYS' };
const BOOK = { portfolios: { book: { positions: { A: { quantity: 1000 }, B: -4e4 }, limit: 2500 } } };

// The bars begin on Monday 16 November 2020, and have Thanksgiving and its half day.
const market = sessionsOf({ history: 250, sessions: 12, symbols: ['A', 'B'], from: '2019-11-19', common: 0.4 });
const plain = ({ symbol, time, price }) => ({ symbol, time, price });
const [rows, bars] = [market.rows, market.bars.map(plain)];
const of = (symbol, records) => records.filter((each) => each.symbol === symbol);
const ofBook = (type, records) => ofType(type, records).filter(({ portfolio }) => portfolio === 'book');
const on = (date, records) => records.filter(({ time }) => time.startsWith(date));
const before = (time, messages) => messages.filter((each) => each.time < time);
const from = (time, messages) => messages.filter((each) => each.time >= time);
const varOf = (risks) => risks[0.99].var;
const figures = (risks) => Object.values(risks).map((risk) => [risk.var, risk.es]);
const priceAt = (symbol, date) => on(date, of(symbol, market.closes))[0].price;
const raised = (records) => ofType('alert', records).filter(({ status }) => status !== 'resolved');
/** The symbol's prices from a time on, times a factor. */
const moved = (messages, symbol, time, factor) =>
  messages.map((each) =>
    each.symbol === symbol && each.time >= time ? { ...each, price: factor * each.price } : each,
  );

async function run(messages, options = { ...DAILY, ...BOOK }, events = []) {
  const monitor = createMonitor(options);
  return [...(await monitor.apply(events)), ...(await monitor.observe(messages)), ...(await monitor.flush())];
}

const apply = async (pipeline, events) =>
  (
    await Promise.all(requestsOf(events.map((each) => readEvent(each, {}, {}))).map((each) => pipeline.push(each)))
  ).flat();

let whole;
beforeAll(async () => (whole = await run([...rows, ...bars])));

describe('daily history and then bars', () => {
  test('give a record for each session, at its close, with the return from close to close', () => {
    const [days, closes] = [of('A', ofType('day', whole)), of('A', market.closes)];
    const calendar = calendarNamed('XNYS');
    expect(days.map(({ time }) => time)).toEqual(
      closes.slice(1).map(({ time }) => iso(calendar.sessionOn(Date.parse(time)).closeMs)),
    );
    expect(on('2020-11-27', days)[0].time).toBe('2020-11-27T18:00:00.000Z');
    days.forEach((day, t) => expect(day.return).toBeCloseTo(Math.log(closes[t + 1].price / closes[t].price), 12));
    expect(ofType('risk', whole)).toHaveLength(bars.length);
    expect(ofType('portfolio', whole)).toHaveLength(bars.length / 2);
  });

  test('forecast the rows as a replay of them alone does', async () => {
    const alone = await run(rows, { ...SMALL, ...BOOK });
    const days = ofType('day', before(bars[0].time, whole));
    expect(of('A', days).map(({ next, tested }) => [next, tested])).toEqual(
      of('A', ofType('risk', alone)).map(({ next, tested }) => [next, tested]),
    );
    const [got, want] = [ofBook('day', days).slice(-20), ofBook('portfolio', alone).slice(-20)];
    got.forEach((day, t) => {
      expect(day.pnl).toBeCloseTo(want[t].pnl, 6);
      expect(varOf(day.next) / varOf(want[t].next)).toBeCloseTo(1, 5);
    });
  });

  test.each([
    ['a symbol', (type) => of('A', ofType(type, whole)), 'risk', 'return'],
    ['a book', (type) => ofBook(type, whole), 'portfolio', 'pnl'],
  ])('hold %s all day to the forecast of the close before, and end as its day does', (_, own, type, result) => {
    const days = own('day');
    for (let t = 249; t < days.length; t++) {
      const today = on(days[t].time.slice(0, 10), own(type)).map((record) => record.today);
      for (const { tested } of today) expect(figures(tested)).toEqual(figures(days[t - 1].next));
      expect(new Set(today.map(({ next }) => varOf(next))).size).toBe(today.length);
      expect(today.at(-1)).toMatchObject({ [result]: days[t][result], tested: days[t].tested, next: days[t].next });
    }
  });

  test('forecast the night at the close, and test the opening against just that', () => {
    const own = of('A', ofType('risk', whole));
    const closes = own.flatMap((_, t) => (t > 60 && own[t + 1]?.spansClosure ? t : []));
    expect(closes).toHaveLength(7);
    for (const t of closes) {
      expect(figures(own[t + 1].tested)).toEqual(figures(own[t].next));
      expect(varOf(own[t].next)).toBeGreaterThan(2 * varOf(own[t - 3].next));
    }
  });

  test('find the same days with no calendar', async () => {
    const inferred = await run([...rows, ...bars], { ...SMALL, ...BOOK, daily: true });
    const outline = (records) =>
      from(bars[0].time, ofType('day', standing(records)))
        .map((day) => [day.time, day.symbol ?? 'book', (day.return ?? day.pnl).toPrecision(9)].join())
        .sort();
    expect(outline(inferred)).toEqual(outline(whole));
  });

  test('do without the period of a day that the book had, and refuse one that could hold a close', async () => {
    const withPeriod = (period) => ({ ...DAILY, portfolios: { book: { ...BOOK.portfolios.book, period } } });
    expect(await run([...rows, ...bars], withPeriod('1d'))).toEqual(whole);
    expect(() => createMonitor(withPeriod('1h'))).toThrow('with --daily, portfolios.book.period must divide 30m');
  });

  test('give horizons of days, and test them', async () => {
    const days = ofType('day', await run([...rows, ...bars], { ...DAILY, ...BOOK, horizon: [4], horizonEvery: 50 }));
    for (const [own, result] of [
      [of('A', days), 'return'],
      [ofBook('day', days), 'pnl'],
    ]) {
      const [start, end] = [own.at(-5), own.at(-1)];
      expect(varOf(start.horizons[4]) / varOf(start.next)).toBeGreaterThan(1.5);
      expect(varOf(start.horizons[4]) / varOf(start.next)).toBeLessThan(2.7);
      expect(end.testedHorizons[4].from).toBe(start.time);
      expect(figures(end.testedHorizons[4].tested)).toEqual(figures(start.horizons[4]));
      const [a, b] = ['A', 'B'].map((symbol) => [start, end].map(({ time }) => priceAt(symbol, time.slice(0, 10))));
      const made = { return: Math.log(a[1] / a[0]), pnl: 1000 * (a[1] - a[0]) - 4e4 * (b[1] / b[0] - 1) };
      expect(end.testedHorizons[4][result]).toBeCloseTo(made[result], 6);
    }
  });
});

describe('rows are told from bars', () => {
  const returnsOf = (records) => of('A', ofType('day', standing(records))).map((day) => day.return.toPrecision(9));

  test('if they are stamped at the close, half days and all, with no calendar', async () => {
    const calendar = calendarNamed('XNYS');
    const atClose = rows.map((row) => ({ ...row, time: iso(calendar.sessionOn(Date.parse(row.time)).closeMs) }));
    const records = await run([...atClose, ...bars], { ...SMALL, daily: true });
    expect(returnsOf(records)).toEqual(returnsOf(whole));
    expect(ofType('risk', records)).toHaveLength(bars.length);
  });

  test('if they fill a hole in the bars', async () => {
    const filling = market.closes.filter(({ time }) => time >= '2020-11-18' && time < '2020-11-20');
    const records = await run([...rows, ...before('2020-11-18', bars), ...filling, ...from('2020-11-20', bars)]);
    expect(returnsOf(records)).toEqual(returnsOf(whole));
  });

  test('if the bars begin just after midnight', async () => {
    const tokyo = ['00:30', '01:00'].map((time) => ({ symbol: 'A', time: `2020-11-16T${time}:00Z`, price: 99 }));
    const records = await run([...rows, ...tokyo], { ...SMALL, daily: true });
    expect(['risk', 'day'].map((type) => ofType(type, from('2020-11-16', records)).length)).toEqual([2, 0]);
  });

  test('and a symbol with rows alone is not in the day before its close', async () => {
    const messages = [...rows, ...of('A', bars), ...of('B', from('2020-11-16', market.closes))];
    const records = await run(messages.sort((a, b) => a.time.localeCompare(b.time)));
    const [noon, day] = [
      ofBook('portfolio', on('2020-11-17T17:00', records))[0],
      ofBook('day', on('2020-11-17', records))[0],
    ];
    expect(noon.today.pnl).toBeCloseTo(
      1000 * (on('2020-11-17T17:00', of('A', bars))[0].price - priceAt('A', '2020-11-16')),
      6,
    );
    expect(day.pnl).toBeCloseTo(ofBook('day', on('2020-11-17', whole))[0].pnl, 6);
  });
});

test('with no calendar, a first session that is joined late does not mislead the forecast from now', async () => {
  const late = await run([...rows, ...from('2020-11-16T20:30', bars)], { ...SMALL, daily: true });
  const [got, want] = [late, whole].map((all) => of('A', from('2020-11-18', ofType('risk', all))));
  const stretchOf = (records) => mean(records.map(({ today }) => Math.log(varOf(today.next) / varOf(today.tested))));
  expect(Math.abs(stretchOf(got) - stretchOf(want))).toBeLessThan(0.1);
});

test.each([undefined, 'America/New_York'])(
  "with no calendar, Sunday evening's trading is of Monday in zone %s",
  async (timezone) => {
    const [calendar, messages] = [calendarNamed('FX'), []];
    for (let timeMs = Date.parse('2021-06-07T12:00Z'); timeMs < Date.parse('2021-06-22T12:00Z'); timeMs += 30 * MINUTE)
      if (calendar.openMsBetween(timeMs - 1, timeMs) > 0)
        messages.push({ symbol: 'A', time: timeMs, price: 100 + (messages.length % 7) });
    const records = await run(messages, {
      ...SMALL,
      daily: true,
      timezone,
      portfolios: { book: { positions: { A: 1 } } },
    });
    expect([of('A', ofType('day', records)).length, ofBook('day', records).length]).toEqual([11, 11]);
  },
);

test("a halted symbol's days are in its book's forecast until it opens", async () => {
  const halted = bars.filter(({ symbol, time }) => symbol === 'B' || time < '2020-11-17' || time > '2020-11-20');
  const days = ofBook(
    'day',
    await run([...rows, ...halted], { ...DAILY, portfolios: { book: { positions: { A: 1e6, B: 1 } } } }),
  );
  const [monday, friday] = [on('2020-11-16', days)[0], on('2020-11-20', days)[0]];
  expect(varOf(friday.tested) / varOf(monday.next)).toBeCloseTo(2, 1);
});

test.each(['early', 'late'])(
  'a split by date that is told %s passes over the trading of the evening before',
  async (when) => {
    const price = priceAt('A', '2020-11-17');
    const evening = ['17T23:30', '18T00:00', '18T00:30'].map((time) => ({
      symbol: 'A',
      time: `2020-11-${time}:00.000Z`,
      price,
    }));
    const [first, rest] = [[...rows, ...before('2020-11-18', bars), ...evening], on('2020-11-18', bars)];
    const split = { event: 'split', symbol: 'A', time: '2020-11-18', ratio: 4 };
    const monitor = createMonitor({ ...DAILY, ...BOOK });
    const records = [...(await monitor.apply(when === 'early' ? split : [])), ...(await monitor.observe(first))];
    records.push(
      ...(await monitor.apply(when === 'late' ? split : [])),
      ...(await monitor.observe(moved(rest, 'A', '', 1 / 4))),
    );
    const results = (all) =>
      on('2020-11-18', standing(all)).flatMap(({ today }) => (today ? (today.return ?? today.pnl).toFixed(5) : []));
    expect(results(records).sort()).toEqual(results(await run([...first, ...rest])).sort());
  },
);

describe('the close', () => {
  const untilEvening = [...rows, ...before('2020-11-18', bars)];

  test('is not moved by trades after it, which count towards the next day', async () => {
    const late = ['A', 'B'].map((symbol) => ({ symbol, time: '2020-11-17T22:00:00Z', price: 90 }));
    const records = await run([...untilEvening, ...late, ...on('2020-11-18', bars)]);
    const results = (all) =>
      ofType('day', before('2020-11-19', all)).map((day) => (day.return ?? day.pnl)?.toPrecision(9));
    expect(results(records)).toEqual(results(whole));
    const { today } = of('A', on('2020-11-17T22', ofType('risk', records)))[0];
    expect(today.return).toBeCloseTo(Math.log(90 / priceAt('A', '2020-11-17')), 12);
  });

  test('comes on time with no message, and is revised if the last bars come after all', async () => {
    const pipeline = pipelineOf({ ...DAILY, ...BOOK });
    const lull = (time) => ['A', 'B'].map((symbol) => ({ symbol, reachedMs: Date.parse(time) }));
    const records = await observe(pipeline, before('2020-11-17T20:30', untilEvening));
    expect(await pipeline.push({ type: 'inputs', inputs: lull('2020-11-17T20:59Z') })).toEqual([]);
    expect(ofType('day', wait(pipeline, 59 * MINUTE))).toEqual([]);
    const told = [
      ...(await pipeline.push({ type: 'inputs', inputs: lull('2020-11-17T21:01Z') })),
      ...wait(pipeline, 2 * MINUTE),
    ];
    expect(ofType('day', told).map(({ time }) => time)).toEqual(Array(3).fill('2020-11-17T21:00:00.000Z'));
    expect(told[0].return).toBe(of('A', ofType('risk', records)).at(-1).today.return);
    const rest = await observe(pipeline, from('2020-11-17T20:30', bars));
    const silences = ({ rule }) => rule !== 'silence';
    expect(standingText([...records, ...told, ...rest].filter(silences))).toEqual(standingText(whole));
  });

  test('is told once if no bar is at it', async () => {
    const thin = bars.filter(({ time }) => !time.includes('T21:00'));
    const pipeline = pipelineOf({ ...DAILY, ...BOOK });
    const records = await observe(pipeline, [...rows, ...before('2020-11-18', thin)]);
    const inputs = ['A', 'B'].map((symbol) => ({ symbol, reachedMs: Date.parse('2020-11-17T21:01Z') }));
    records.push(...(await pipeline.push({ type: 'inputs', inputs })), ...wait(pipeline, 31 * MINUTE));
    const rest = await observe(pipeline, from('2020-11-18', thin));
    expect([on('2020-11-17', ofType('day', records)).length, on('2020-11-17', rest).length]).toEqual([3, 0]);
    const unhurried = await observe(pipelineOf({ ...DAILY, ...BOOK }), [...rows, ...thin]);
    expect(standingText([...records, ...rest])).toEqual(standingText(unhurried));
  });

  test('is not made up when the input ends at noon', async () => {
    const records = await run([...rows, ...before('2020-11-17T18', bars)]);
    expect(on('2020-11-17', ofType('day', records))).toEqual([]);
  });

  test('of a row is taken back when bars of its day follow', async () => {
    const soFar = on('2020-11-16T17:00', bars).map((each) => ({ ...each, time: '2020-11-16' }));
    const records = standing(await run([...rows, ...soFar, ...from('2020-11-16T17:30', bars)]));
    const results = (all) =>
      ofType('day', all).map((day) => [day.time, day.symbol, (day.return ?? day.pnl)?.toPrecision(9)].join());
    expect(results(records).sort()).toEqual(results(whole).sort());
    const mornings = [records, whole].map((all) =>
      varOf(ofBook('portfolio', on('2020-11-16', all)).at(-1).today.tested),
    );
    expect(mornings[0]).toBe(mornings[1]);
    const [got, want] = [records, whole].map((all) => of('A', on('2020-11-16T20:30', ofType('risk', all)))[0].today);
    expect(got.tested).toEqual(want.tested);
  });

  test('after a hole in the data is tested against the days that it spans', async () => {
    const records = await run([...rows, ...before('2020-11-17', bars), ...from('2020-11-20', bars)]);
    for (const days of [of('A', ofType('day', records)), ofBook('day', records)]) {
      const [monday, friday] = [on('2020-11-16', days)[0], on('2020-11-20', days)[0]];
      expect(varOf(friday.tested) / varOf(monday.next)).toBeCloseTo(2, 1);
    }
  });
});

test('a book that trades within the day is tested on what it held at the close, and its forecast follows the trade', async () => {
  const sale = {
    event: 'fill',
    id: '1',
    portfolio: 'book',
    symbol: 'A',
    time: '2020-11-17T16:10:00Z',
    quantity: -1000,
    price: 97,
  };
  const records = await run([...rows, ...bars], undefined, [sale]);
  const [day, held] = [records, whole].map((all) => ofBook('day', on('2020-11-17', standing(all)))[0]);
  expect(day.pnl).toBeCloseTo(held.pnl, 6);
  expect(day.tested).toEqual(held.tested);
  expect(day.actualPnl).toBeCloseTo(held.pnl - 1000 * (priceAt('A', '2020-11-17') - 97), -1);
  expect(held.actualPnl).toBe(held.pnl);
  const [{ today, limitUsed }] = ofType('revaluation', standing(records));
  expect(varOf(today.next)).toBeLessThan(0.8 * varOf(day.tested));
  expect(limitUsed).toBe(varOf(today.next) / 2500);
});

describe('the alerts', () => {
  test('tell of a crash with its bar, and of the breach once', async () => {
    const crash = '2020-11-30T17:00:00.000Z';
    const alerts = on('2020-11-30', raised(await run([...rows, ...moved(bars, 'A', crash, 0.9)])));
    const outline = alerts.filter(({ rule }) => ['breach', 'jump'].includes(rule));
    expect(outline.map(({ rule, symbol, portfolio, time }) => [rule, symbol ?? portfolio, time])).toEqual([
      ['breach', 'A', crash],
      ['jump', 'A', crash],
      ['breach', 'book', crash],
    ]);
    expect(outline[0].message).toMatch(/^A has lost [\d.]+% since the last close, beyond its 99% one-day VaR of/);
  });

  test("pass over a bar's breach and a bar's jump that are small beside a day", async () => {
    const minutes = sessionsOf({ history: 150, sessions: 2, barMinutes: 1 });
    const time = minutes.bars[600].time;
    const messages = moved(minutes.bars.map(plain), 'A', time, 0.993);
    const [byBar, byDay] = [await run(messages, SMALL), await run([...minutes.rows, ...messages], DAILY)];
    expect(on(time, raised(byBar)).map(({ rule }) => rule)).toEqual(expect.arrayContaining(['breach', 'jump']));
    expect(raised(from(minutes.bars[0].time, byDay))).toEqual([]);
  });

  test('begin on the second day with no history, at about the right size', async () => {
    const crash = '2020-11-17T17:00:00.000Z';
    const records = await run(moved(bars, 'A', crash, 0.9));
    const [cold, warm] = [records, whole].map((all) => of('B', ofType('risk', all)).at(-2).today);
    expect(cold.warmingUp).toBe(false);
    expect(Math.abs(Math.log(varOf(cold.tested) / varOf(warm.tested)))).toBeLessThan(Math.LN2);
    expect(on(crash, raised(records)).filter(({ rule }) => rule === 'breach')).toHaveLength(2);
    expect(ofBook('portfolio', records).at(-1).today.standIns).toEqual(['A', 'B']);
  });
});

describe('a book that is left with nothing to value', () => {
  const time = '2020-11-17T16:10:00.000Z';
  async function after(event, later) {
    const warnings = [];
    const options = { ...DAILY, portfolios: { book: { positions: { A: 1e6 } } } };
    const pipeline = pipelineOf(options, [], { inform: () => undefined, warn: (each) => warnings.push(each) });
    const records = await observe(pipeline, [...rows, ...before(time, bars)]);
    records.push(...(await apply(pipeline, [{ ...event, symbol: 'A', time }])));
    records.push(...(await observe(pipeline, from(time, later))));
    return { warnings, records: from(time, standing(records)) };
  }

  test('by a sale has a one-day VaR of zero, and is not said to lack history', async () => {
    const { warnings, records } = await after({ event: 'position', portfolio: 'book', amount: 0 }, bars);
    expect(new Set(ofBook('portfolio', records).map(({ today }) => varOf(today.next)))).toEqual(new Set([0]));
    expect(warnings).toEqual([]);
  });

  test('by a retirement raises an alert that day', async () => {
    const { records } = await after({ event: 'retire' }, of('B', bars));
    expect(on('2020-11-17', records).filter(({ rule }) => rule === 'uncovered')).toMatchObject([{ status: 'firing' }]);
  });
});

describe('the same records', () => {
  const thin = bars.filter(({ time, symbol }) => symbol === 'A' || !/T(15|21):00/.test(time));
  const messages = [...rows, ...thin];

  test.each([DAILY, { ...SMALL, daily: true }])('come through restarts, with %j', async (own) => {
    const options = { ...own, ...BOOK };
    const want = standingText(await replay(new MemoryStore(), messages, options));
    const cuts = fc.array(fc.integer({ min: rows.length - 3, max: messages.length }), { minLength: 5, maxLength: 5 });
    const property = fc.asyncProperty(cuts, async (all) => {
      const [store, records] = [new MemoryStore(), []];
      for (const to of [...all.sort((a, b) => a - b), messages.length])
        records.push(...(await replay(store, messages.slice(0, to), options)));
      expect(standingText(records)).toEqual(want);
    });
    await fc.assert(property, { numRuns: 2, endOnFailure: true });
  });

  test.each([DAILY, { ...SMALL, daily: true }])(
    'are left whether events come early or late, and closes with lulls, with %j',
    async (own) => {
      const options = { ...own, ...BOOK };
      const event = fc.record({
        at: fc.nat(thin.length - 30),
        delay: fc.nat(24),
        kind: fc.nat(2),
        size: fc.constantFrom(0.9, 1.02),
      });
      const property = fc.asyncProperty(
        fc.uniqueArray(event, { selector: ({ at }) => at >> 1, maxLength: 4 }),
        fc.boolean(),
        async (drawn, hasLulls) => {
          const events = drawn.map(({ at, kind, size }, id) => {
            const { symbol, time, price } = thin[at];
            if (kind === 0) return { event: 'correction', symbol, time, price: size * price };
            const later = iso(Date.parse(time) + (kind === 1 ? MINUTE : 45 * MINUTE));
            return { event: 'fill', id: String(id), portfolio: 'book', symbol, time: later, quantity: -500, price };
          });
          const [early, late] = [pipelineOf(options), pipelineOf(options)];
          const want = [...(await apply(early, events)), ...(await observe(early, messages))];
          const got = await observe(late, rows);
          for (const [t, message] of thin.entries()) {
            got.push(...(await observe(late, [message])));
            if (hasLulls && Date.parse(thin[t + 1]?.time) - Date.parse(message.time) > DAY / 2)
              got.push(...(await night(late, message)));
            got.push(
              ...(await apply(
                late,
                events.filter((_, i) => drawn[i].at + drawn[i].delay === t),
              )),
            );
          }
          const ending = (pipeline) => pipeline.push({ type: 'ended', isFinal: true });
          const kept = (records) => standingText(records.filter(({ rule }) => rule !== 'silence'));
          expect(kept([...got, ...(await ending(late))])).toEqual(kept([...want, ...(await ending(early))]));
        },
      );
      await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 4), endOnFailure: true });
    },
  );

  const night = async (pipeline, { time }) => [
    ...(await pipeline.push({
      type: 'inputs',
      inputs: ['A', 'B'].map((symbol) => ({ symbol, reachedMs: Date.parse(time) + DAY / 3 })),
    })),
    ...wait(pipeline, 10 * MINUTE),
  ];
});

describe('without --daily', () => {
  const minutes = sessionsOf({ history: 30, sessions: 1, barMinutes: 1 });

  test('bars after daily history stop the run, and the error names the flag', async () => {
    const monitor = createMonitor(SMALL);
    await monitor.observe([...minutes.rows, ...minutes.bars.slice(0, 3).map(plain)]);
    await expect(monitor.observe(plain(minutes.bars[3]))).rejects.toThrow(
      /^"A" came every 24 h, and by \S+ every 60 s.*--daily/,
    );
  });

  test('so do bars that come only now and then', async () => {
    const thin = [0, 20, 140, 170, 300, 305].map((minute) => plain(minutes.bars[minute]));
    await expect(run([...minutes.rows, ...thin], SMALL)).rejects.toThrow('--daily');
  });

  test('so they do after a restart, and state of daily data is not taken for that of bars', async () => {
    const store = new MemoryStore();
    await replay(store, minutes.rows);
    await expect(replay(store, minutes.bars.map(plain))).rejects.toThrow('--daily');
    await expect(replay(store, minutes.bars.map(plain), { daily: true })).rejects.toThrow(
      'replay that history with --daily',
    );
  });

  test('state with a one-day forecast is refused, and state of bars may gain one', async () => {
    const store = new MemoryStore();
    await replay(store, before('2020-11-18', bars), BOOK);
    const records = await replay(store, bars, { ...BOOK, daily: true, calendar: 'XNYS' });
    expect(ofType('day', records)).toHaveLength(3 * 10);
    await expect(replay(store, bars, BOOK)).rejects.toThrow('the saved state has a one-day forecast');
  });

  test('a repeated price, a hole and trades in bursts are no change of pace', async () => {
    const last = Date.parse(minutes.rows.at(-1).time);
    const later = [MINUTE, 2 * MINUTE, DAY, 90 * DAY, 91 * DAY].map((ms, i) => ({
      symbol: 'A',
      time: last + ms,
      price: 100 + i,
    }));
    let timeMs = last;
    const trades = Array.from({ length: 300 }, (_, i) => ({
      symbol: 'T',
      time: (timeMs += i % 30 < 10 ? 1 : 900 + 370 * (i % 7)),
      price: 100 + (i % 3),
    }));
    expect(ofType('risk', await run([...minutes.rows, ...later, ...trades], SMALL))).toHaveLength(34 + 299);
  });
});
