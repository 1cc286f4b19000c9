import fc from 'fast-check';
import { correctionProperty, dayMs, event, give, pricesOf, quote, restarted } from '../../test/support/corrections';
import { settled } from '../../test/support/corrections';
import { ofType } from '../../test/support/series';
import { resolveSettings } from '../settings/settings';
import { SymbolStage } from './symbol-stage';

let warnings;
beforeEach(() => (warnings = []));
const notices = { inform: () => undefined, warn: (message) => warnings.push(message) };
const settingsOf = (options) => resolveSettings({ model: 'ewma', ...options });
const stageOf = (options = {}) => new SymbolStage(settingsOf(options), notices);
const run = (inputs, options = {}) => give(stageOf(options), inputs);
const series = (symbol, prices, from = 0) => prices.map((price, i) => quote(symbol, from + i, price));
const returnsIn = (outputs) => ofType('risk', settled(outputs)).map((record) => record.return);
const reasonsIn = (outputs) => ofType('rejected', outputs).map(({ reason }) => reason);
const logs = (...ratios) => ratios.map((ratio) => expect.closeTo(Math.log(ratio), 12));
const split = (day, ratio, more = {}) => event('split', 'A', day, { ratio, ...more });
const dividend = (day, amount, more = {}) => event('dividend', 'A', day, { amount, ...more });
const correction = (day, price, more = {}) => event('correction', 'A', day, { price, ...more });

test('events told early or late, in any batches and across restarts, leave what the right prices give', async () => {
  const property = correctionProperty((options) => stageOf({ model: 'auto', ...options }));
  await fc.assert(property, { numRuns: 3, endOnFailure: true });
}, 60_000);

describe('splits and dividends', () => {
  test('between two prices each count for the shares of their time', async () => {
    const events = [dividend(1, 3), split(2, 2), dividend(2, 1), split(3, 5), dividend(4, 0.1)];
    const outputs = await run([...events.reverse(), quote('A', 0, 100), quote('A', 4, 9)]);
    expect(returnsIn(outputs)).toEqual(logs((3 + 2 * 1 + 10 * 0.1 + 10 * 9) / 100));
    expect(outputs.at(-1)).toMatchObject({ type: 'revision', fromMs: dayMs(4), toMs: dayMs(4), marks: [{ price: 9 }] });
  });

  test.each([
    [4, 100, /split of 4, but the price does not move by it; that counts as a gain of 300%, so undo it/],
    [0.1, 100, /split of 0.1, but the price does not move by it; that counts as a loss of 90%/],
    [0.25, 25, /split of 0.25, but the price moves the other way; .* new shares for each old one/],
    [4, 25, undefined],
    [1.05, 100, undefined],
  ])('a split of %d with a price of 100 and then %d is doubted only if it does not fit', async (ratio, price, text) => {
    const prices = series('A', [...pricesOf(20), 100, price, price]);
    for (const inputs of [
      [split(21, ratio), ...prices],
      [...prices, split(21, ratio)],
    ]) {
      warnings = [];
      await run(inputs);
      const doubts = warnings.filter((each) => /there is a split|reverse split/.test(each));
      expect(doubts).toEqual(text ? [expect.stringMatching(text)] : []);
    }
  });

  test('are announced once the symbol has a price, and a column before its mark', async () => {
    const stage = stageOf();
    expect(await give(stage, [split(0, 7), dividend(5, 1)])).toEqual([]);
    expect(await give(stage, [quote('A', 0, 100)])).toMatchObject([
      { type: 'action', timeMs: dayMs(0), ratio: 7, dividend: 0, isBeforePrices: true },
      { type: 'action', timeMs: dayMs(5), ratio: 1, dividend: 1, isBeforePrices: false },
    ]);
    expect(await give(stage, [split(5, 2), split(-9, 3)])).toMatchObject([
      { type: 'action', ratio: 2, dividend: 1 },
      { type: 'action', ratio: 3, isBeforePrices: true },
    ]);
    expect((await give(stage, [quote('A', 1, 25, { split: 4 })])).map(({ type }) => type)).toEqual([
      'action',
      'risk',
      'mark',
    ]);
  });

  test.each([
    ['twice', 2, [4, 4], 4],
    ['at midnight, for a price later that day', 1.5, [4], 4],
    ['later on its day', 2.6, [4], 4],
    ['later on its day, with another ratio', 2.6, [4, 2], 2],
    ['with another ratio', 1.5, [4, 2], 2],
    ['and taken back', 2, [1], 1],
  ])('told by a column and by events %s count once, early or late', async (_, day, ratios, ratio) => {
    const prices = [quote('A', 1, 100), quote('A', 2, 26, { split: 4 }), quote('A', 3, 27)];
    const events = ratios.map((each) => split(day, each));
    for (const inputs of [events.concat(prices), prices.concat(events)]) {
      const outputs = await run(inputs);
      expect(returnsIn(outputs)).toEqual(logs(0.26 * ratio, 27 / 26));
      expect(ofType('action', settled(outputs))).toMatchObject(ratio === 1 ? [] : [{ ratio, timeMs: dayMs(2) }]);
    }
  });

  test.each([
    ['at the close', [1.875, 2.875], 2],
    ['at midnight in Europe', [2 - 1 / 24, 3 - 1 / 24], 3 - 1 / 24],
    ['within a session', [2.5, 2.75], 2.5 + 1 / 86_400_000],
  ])(
    'in the column of a price %s take effect when its day begins, but after the price before',
    async (_, days, day) => {
      const at = (each) => ({ timeMs: Math.round(dayMs(each)) });
      const outputs = await run([quote('A', 0, 100, at(days[0])), quote('A', 0, 26, { split: 4, ...at(days[1]) })]);
      expect([ofType('action', outputs), returnsIn(outputs)]).toMatchObject([[{ ratio: 4, ...at(day) }], logs(1.04)]);
    },
  );

  test('an event is the same action as one column alone', async () => {
    const prices = [100, 99, 98].map((price, day) => quote('A', day, price, day > 0 ? { dividend: 1 } : {}));
    for (const inputs of [
      [dividend(1.5, 2), ...prices],
      [...prices, dividend(1.5, 2)],
    ])
      expect(returnsIn(await run(inputs))).toEqual(logs(1.01, 1));
  });

  test.each([
    ['rejected', [], 0],
    ['withdrawn', [correction(1, null)], 7],
  ])('in the column of a price that is %s still count', async (_, events, price) => {
    const prices = [quote('A', 0, 100), quote('A', 1, price, { dividend: 1 }), quote('A', 2, 99, { dividend: 2 })];
    expect(returnsIn(await run([...events, ...prices]))).toEqual(logs(1.02));
  });

  test('leave given returns alone, and move the price that those carry', async () => {
    const moves = [1, 2].map((day) => quote('A', day, 0.1, { kind: 'simple-returns' }));
    const outputs = await run([quote('A', 0, 100), split(1, 2), dividend(2, 0.5), ...moves, quote('A', 3, 66)]);
    expect(returnsIn(outputs)).toEqual(logs(1.1, 1.1, 66 / (55 * 1.1 - 0.5)));
    expect(await run([...moves, split(2, 2)])).toContainEqual(expect.objectContaining({ type: 'action', ratio: 2 }));
  });

  test('of a level: a payment adds to the change, and a split is refused', async () => {
    const levels = [4, 3].map((value, day) => quote('A', day, value, { kind: 'levels' }));
    const outputs = await run([split(1, 2), dividend(1, 0.25), ...levels], {
      instruments: { A: { values: 'levels' } },
    });
    expect([returnsIn(outputs), reasonsIn(outputs)]).toEqual([[-0.75], [expect.stringContaining('only a price')]]);
  });

  test.each([
    ['between two bars', 2],
    ['within a bar', 2.3],
    ["after a bar's last trade", 2.7],
  ])('%s leave no jump in price or range, and no old price after their time', async (_, at) => {
    const days = [0.1, 1.1, 1.5, 2.1, 2.5, 3.1, 3.5, 4.1];
    const trades = days.map((day) => quote('A', day, (100 + day) / (day >= at ? 4 : 1)));
    const stage = stageOf({ bar: '1d' });
    const items = stage.returnsOf([split(at, 4), ...trades]);
    expect(Math.max(...items.map(({ range }) => range || 0))).toBeCloseTo(Math.log(101.5 / 101.1), 12);
    const outputs = settled(await stage.assess(items));
    expect(returnsIn(outputs)).toEqual(logs(101.5 / 100.1, 102.5 / 101.5, 103.5 / 102.5));
    const [{ timeMs }] = ofType('action', outputs);
    for (const mark of ofType('mark', outputs)) expect(mark.price < 50).toBe(mark.timeMs > timeMs);
  });

  test('move stops across restarts, until the user gives a new one', async () => {
    const options = { stopBelow: { A: 80 }, stopAbove: { A: 200 }, correctionWindow: 1 };
    const limits = (outputs) =>
      ofType('risk', outputs).map((record) => [record.limits.stopBelow, record.limits.stopAbove]);
    let stage = stageOf(options);
    const first = await give(stage, [split(0, 7), split(2, 4), ...series('A', [100, 101, 25])]);
    expect([limits(first), ofType('alert', first)]).toEqual([
      [
        [80, 200],
        [20, 50],
      ],
      [],
    ]);
    stage = await restarted(stage, settingsOf({ ...options, stopBelow: { A: 22 } }));
    expect(limits(await give(stage, series('A', [26, 13, 13.1], 3)))).toEqual(Array(3).fill([22, 50]));
    const late = await give(stage, [split(4, 2), split(4, 2), quote('A', 6, 13)]);
    expect(late.slice(0, 2)).toMatchObject([
      { type: 'action', ratio: 2, isBeforePrices: false },
      { reason: expect.stringMatching(/has changed quantities and stops, but .* latest 1 prices/) },
    ]);
    expect([limits(late), reasonsIn(late).length]).toEqual([[[11, 25]], 1]);
  });
});

describe('a correction', () => {
  const prices = pricesOf(240);

  test('reaches back the whole window and no further, wherever the anchors are', async () => {
    const stage = stageOf({ correctionWindow: 5 });
    await give(stage, series('A', prices.slice(0, 190)));
    for (let day = 190; day < 220; day++) {
      const outputs = await give(stage, [
        quote('A', day, prices[day]),
        correction(day - 5, 99),
        correction(day - 4, 98),
      ]);
      expect(reasonsIn(outputs)).toEqual([expect.stringContaining("beyond the symbol's latest 5 prices")]);
      expect(outputs.at(-1)).toMatchObject({ fromMs: dayMs(day - 4), toMs: dayMs(day), marks: { length: 5 } });
      expect((await stage.save(['A']))[0].recent.anchors.length).toBeLessThanOrEqual(2);
    }
  });

  test('among many symbols is followed for an extreme return, a held or traded symbol, or one that was announced', async () => {
    const symbols = Array.from({ length: 101 }, (_, i) => `S${i}`);
    const stage = stageOf({ correctionWindow: 5, portfolios: { book: { positions: { S2: 1 } } } });
    const day = (t) => symbols.map((symbol, i) => quote(symbol, t, t === 20 && i === 1 ? 10 : 100 + (t % 2)));
    for (let t = 0; t < 20; t++) await give(stage, day(t));
    stage.cover('S3');
    stage.limit.noteTraded(['S4']);
    await give(stage, [...day(20), ...day(21)]);
    const anchored = (await stage.save(symbols)).filter(({ recent }) => recent.anchors.length > 0);
    expect(anchored.map(({ symbol }) => symbol)).toEqual(['S1', 'S2', 'S3', 'S4']);
    const outputs = await give(
      stage,
      symbols.slice(0, 5).map((symbol) => correction(20, 100.5, { symbol })),
    );
    expect(ofType('rejected', outputs)).toMatchObject([
      { symbol: 'S0', reason: expect.stringContaining('no state was kept') },
    ]);
    expect(ofType('revision', outputs).map(({ symbol }) => symbol)).toEqual(['S1', 'S2', 'S3', 'S4']);
  });

  test('withdraws the alerts that were given, although the rules have changed since', async () => {
    const stage = stageOf({ alerts: { volatility: { above: 2 } } });
    const given = await give(stage, series('A', prices.slice(0, 150).with(147, 10)));
    expect(ofType('alert', given)).toContainEqual(expect.objectContaining({ rule: 'volatility', status: 'firing' }));
    await stage.reconfigure(settingsOf({ alerts: { volatility: { above: 1000 } } }));
    const outputs = [...given, ...(await give(stage, [correction(147, prices[147])]))];
    expect(ofType('alert', settled(outputs)).filter(({ rule }) => rule === 'volatility')).toEqual([]);
  });

  test('replaces a price that would be rejected, and frees a series from a misdated one', async () => {
    const inputs = [
      correction(1, 101),
      ...series('A', [100, 0]),
      quote('A', 9, 500),
      correction(9, null),
      quote('A', 2, 102),
    ];
    const outputs = await run(inputs);
    expect([returnsIn(outputs), reasonsIn(outputs)]).toEqual([logs(1.01, 102 / 101), []]);
  });

  test.each([
    ['before the first price', [correction(-5, 90)], {}, 'nothing to correct before'],
    ['to no price', [correction(1, -1)], {}, 'price -1 has no log return'],
    ['between the ends of bars', [correction(1.5, 90)], { bar: '1d' }, 'such as 2020-01-03T00:00:00'],
    ['of a return', [correction(1, 90)], { kind: 'log-returns' }, 'has returns'],
  ])(
    '%s is rejected, early or late, and changes nothing',
    async (_, events, { kind = 'prices', ...options }, reason) => {
      const own = series('A', [0.1, 0.2, 0.3, 0.4]).map((each) => ({ ...each, kind }));
      for (const inputs of [events.concat(own), own.concat(events)]) {
        const outputs = await run(inputs, options);
        expect(reasonsIn(outputs)).toEqual([expect.stringContaining(reason)]);
        expect(outputs.filter(({ type }) => type !== 'rejected')).toEqual(await run(own, options));
      }
    },
  );

  test('that no state is kept for changes no record when it is early', async () => {
    const [inputs, stage] = [[correction(5, 90), ...series('A', prices)], stageOf()];
    stage.expectNoLateEvents();
    expect(await give(stage, inputs)).toEqual(await run(inputs));
    expect((await stage.save(['A']))[0].recent.anchors).toEqual([]);
  });
});

describe('events that are read again', () => {
  const told = [
    correction(3, 90),
    correction(3, 95),
    split(4, 2),
    split(4, 3),
    event('retire', 'A', 6),
    dividend(9, 1),
  ];
  const prices = series('A', pricesOf(40));

  test.each([
    ['a file', (row) => ({ file: 'events.jsonl', row }), 40],
    ['a file, with the symbol retired', (row) => ({ file: 'events.jsonl', row }), 7],
    ['a topic', (offset) => ({ topic: 'events', partition: 0, offset: String(offset) }), 40],
  ])('from %s do nothing', async (_, originOf, days) => {
    const inputs = [...told.map((each, i) => ({ ...each, origin: originOf(i) })), ...prices.slice(0, days)];
    const stage = stageOf();
    await give(stage, inputs);
    expect(await give(await restarted(stage, undefined, true), inputs)).toEqual([]);
  });

  test('are not confused with a return to an earlier value', async () => {
    const origin = (offset) => ({ topic: 'events', partition: 2, offset: String(offset) });
    const stage = stageOf();
    const events = [90, 95, 90].map((price, i) => correction(1, price, { origin: origin(i) }));
    expect(returnsIn(await give(stage, [...series('A', [100, 1]), ...events]))).toEqual(logs(0.9));
    expect([...stage.heard('A')]).toEqual([['events/2', 2]]);
  });
});

test('an early event from a topic has the marks that it changes replace those of a monitor that crashed', async () => {
  const origin = { topic: 'events', partition: 0, offset: '0' };
  const outputs = await run([correction(2, null, { origin }), ...series('A', pricesOf(8))], { correctionWindow: 2 });
  const news = outputs.filter(({ type }) => type !== 'risk').map(({ marks }) => marks?.length ?? 'mark');
  expect(news).toEqual(['mark', 0, 1, 'mark', 'mark', 'mark', 'mark']);
});

describe('retire', () => {
  test('frees a symbol once another has passed its time, resolves its alerts, and lets it start anew', async () => {
    const stage = stageOf({ alerts: { volatility: { above: 0.001 } } });
    const forgotten = [];
    stage.onForget = (symbol) => forgotten.push(symbol);
    await give(stage, [event('retire', 'A', 130), ...series('A', pricesOf(120)), quote('B', 130, 1)]);
    expect(forgotten).toEqual([]);
    expect((await give(stage, [quote('B', 131, 2)])).slice(-2)).toMatchObject([
      { rule: 'volatility', status: 'resolved', message: 'A is retired, and is no longer watched' },
      { type: 'retired', symbol: 'A', timeMs: dayMs(130) },
    ]);
    expect([forgotten, [...stage.series.latest.keys()], await stage.shard.save(['A'])]).toEqual([
      ['A'],
      ['B'],
      [undefined],
    ]);
    expect(reasonsIn(await give(stage, [quote('A', 125, 1), correction(119, 5)]))).toEqual(
      Array(2).fill(expect.stringContaining('was retired at 2020-05-10')),
    );
    const again = series('A', [5, 6, 7], 140);
    expect(await give(stage, again)).toEqual(await run(again));
  });

  test('does not go by the time of another partition', async () => {
    const on = (symbol, day, partition) => quote(symbol, day, 100 + day, { origin: { partition } });
    const outputs = await run([on('A', 0, 0), event('retire', 'A', 2), on('B', 5, 1), on('A', 1, 0), on('C', 3, 0)]);
    expect(outputs.map(({ type }) => type)).toEqual(['risk', 'mark', 'retired']);
  });
});

test('at the end of the input a missing last price is inserted, and events for unknown symbols get a warning', async () => {
  const stage = stageOf();
  await give(stage, [
    correction(1, 110),
    correction(2, 120),
    split(1, 2, { symbol: 'TYPO' }),
    quote('A', 0, 100),
    quote('B', 1, 1),
  ]);
  expect(returnsIn(await stage.assess(stage.lastReturns(true)))).toEqual(logs(1.1));
  expect(warnings).toEqual([expect.stringContaining('events for "TYPO", but no prices')]);
});

describe('other settings', () => {
  const prices = series('A', pricesOf(160));

  test('take effect in order, as they would after a restart', async () => {
    const [before, after] = [{ alerts: { volatility: { above: 0.001 } } }, { stopBelow: { A: 1000 } }];
    const [running, stopped] = [stageOf(before), stageOf(before)];
    const calls = [
      give(running, prices.slice(0, 130)),
      running.reconfigure(settingsOf(after)),
      give(running, prices.slice(130)),
    ];
    const [first, , second] = await Promise.all(calls);
    expect(first).toEqual(await give(stopped, prices.slice(0, 130)));
    expect(second).toEqual(await give(await restarted(stopped, settingsOf(after)), prices.slice(130)));
    expect(ofType('alert', second).slice(0, 2)).toMatchObject([
      { rule: 'volatility', status: 'resolved' },
      { rule: 'stopBelow' },
    ]);
  });

  test('start a symbol anew whose prices have become levels', async () => {
    const levels = prices.slice(130).map((each) => ({ ...each, kind: 'levels' }));
    const stage = stageOf();
    await give(stage, prices.slice(0, 130));
    const outputs = await give(await restarted(stage), levels);
    expect(ofType('risk', outputs)).toEqual(ofType('risk', await run(levels)));
    await give(stageOf(), [prices[0], ...levels]);
    expect(warnings).toContainEqual('"A" has had prices, and now has levels, so it starts anew');
  });

  test('may add a level, also for going back to an anchor that lacks it', async () => {
    const options = { model: 'auto', particles: 16, alerts: false };
    const [old, wider] = [
      { ...options, levels: [0.99, 0.95] },
      { ...options, levels: [0.95, 0.9, 0.99] },
    ];
    const rest = [...prices.slice(130), correction(150, 90)];
    const [kept, changed] = [stageOf(old), stageOf(old)];
    for (const stage of [kept, changed]) await give(stage, prices.slice(0, 130));
    const want = ofType('risk', await give(kept, rest));
    const got = ofType('risk', await give(await restarted(changed, settingsOf(wider)), rest));
    expect(got).toMatchObject(want);
    expect(got[0]).toMatchObject({ tested: { 0.9: {} }, coverage: { 0.9: { observations: 1 } } });
  });
});
