import fc from 'fast-check';
import { SILENT } from '../../filter/backends';
import { createMonitor } from '../../index';
import { Pipeline } from '../../monitor/pipeline';
import { resolveSettings } from '../../monitor/settings/settings';
import { withRouting } from '../../monitor/settings/webhooks';
import { eventsIn, linesOf } from '../../monitor/state/journal-lines';
import { SymbolStage } from '../../monitor/symbols/symbol-stage';
import { position, settled } from '../../test/support/books';
import { MemoryGroup } from '../../test/support/memory-group';
import { observe, pipelineOf, wait } from '../../test/support/pipeline';
import { messagesOf, ofType } from '../../test/support/series';
import { MemoryStore, replay } from '../../test/support/state';

/** Known to be normal with a standard deviation of 1%, so 99% VaR is 2.33%, and there is no warm-up. */
const FLAT = {
  parameters: { model: 'sv', mu: 0, kappa: 1, theta: Math.log(1e-4), sigma: 0 },
  learn: 'none',
  particles: 16,
};
const [DAY, START] = [86_400_000, Date.UTC(2020, 0, 1)];
const timeOf = (day) => new Date(START + day * DAY).toISOString();
/** An x is a breach. Two in three days are a cluster. */
const series = (symbol, days) =>
  messagesOf(
    symbol,
    [...days].map((each) => (each === 'x' ? -0.03 : 0.01)),
  );
const byTime = (...all) => all.flat().sort((a, b) => a.time.localeCompare(b.time));
const hold = (day, amount, own = {}) => ({
  event: 'position',
  portfolio: 'book',
  symbol: 'A',
  time: timeOf(day),
  amount,
  ...own,
});
const optionsOf = (alerts = {}, own = {}) => ({
  ...FLAT,
  portfolios: { book: {} },
  alerts: { only: 'held', cluster: { breaches: 2, within: 3 }, trafficLight: false, ...alerts },
  ...own,
});
const ofSymbols = (records) => ofType('alert', records).filter(({ portfolio }) => portfolio === null);
const story = (records) =>
  ofSymbols(records).map(({ symbol, rule, status, withdrawn, time }) =>
    [symbol, rule, withdrawn ? `not ${withdrawn}` : status, (Date.parse(time) - START) / DAY].join(' '),
  );

/** Each step is messages, or events. */
async function run(options, ...steps) {
  const [monitor, records] = [createMonitor(options), []];
  for (const step of steps) records.push(...(await (step[0]?.event ? monitor.apply(step) : monitor.observe(step))));
  await monitor.close();
  return records;
}

describe('a list of symbols', () => {
  test('limits all the rules or one, and leaves levels by symbol as they are', async () => {
    const alerts = {
      only: ['A'],
      cluster: { breaches: 2, only: ['B'] },
      volatility: { only: 'all', symbols: { C: 0.01 } },
    };
    const records = await run({ ...FLAT, alerts }, byTime(['A', 'B', 'C'].flatMap((each) => series(each, 'xx'))));
    expect(story(records).sort()).toEqual([
      'A breach event 0',
      'A breach event 1',
      'B cluster firing 1',
      expect.stringMatching(/^C volatility firing/),
    ]);
  });

  test.each([['all'], ['held']])('resolves once what was firing for %s and is now left out', async (only) => {
    const [store, messages] = [new MemoryStore(), series('A', 'xxxx...')];
    const before = await replay(store, [hold(-1, 1), ...messages.slice(0, 2)], optionsOf({ only, breach: false }));
    const after = await replay(store, messages, optionsOf({ only: ['B'], breach: false }));
    expect(ofSymbols(after)).toMatchObject([{ id: ofSymbols(before)[0].id, status: 'resolved' }]);
  });
});

test.each([
  [{ only: 'hold' }, 'alerts.only must be "all", "held" or a list'],
  [{ jump: { only: [] } }, 'alerts.jump.only must be "all", "held" or a list of one or more'],
  [{ only: ['A', ''] }, 'alerts.only[1] must be a symbol'],
  [{ limit: { only: ['A'] } }, 'there is no setting alerts.limit.only'],
  [{ only: 'held' }, 'alerts.only is "held", but nothing can be held'],
  [{ silence: { only: 'held' } }, 'alerts.silence.only is "held"'],
])('the rules %j are refused', (alerts, complaint) => {
  expect(() => resolveSettings({ alerts })).toThrow(complaint);
});

describe('held symbols', () => {
  test('are watched from a purchase to a sale, and a condition fires and resolves with those', async () => {
    const records = await run(
      optionsOf(),
      [hold(2.5, 1), hold(4, 0)],
      byTime(series('A', 'xxxxxxx...'), series('B', 'xx')),
    );
    expect(story(records)).toEqual([
      'A breach event 3',
      'A cluster firing 3',
      'A breach event 4',
      'A cluster resolved 5',
    ]);
    const [, firing, , resolved] = ofSymbols(records);
    expect(resolved).toMatchObject({
      id: firing.id,
      heldBy: ['book'],
      message: expect.stringMatching(/^No longer held/),
    });
  });

  test('follow fills through a split, and count a fill that is sent twice once', async () => {
    const priceOn = (day) => (day < 2 ? 100 : 50) * 0.9 ** day;
    const fill = (id, day, quantity) => ({ ...hold(day, undefined), event: 'fill', id, quantity, price: priceOn(day) });
    const prices = Array.from({ length: 8 }, (_, day) => ({ symbol: 'A', time: timeOf(day), price: priceOn(day) }));
    const split = { event: 'split', symbol: 'A', time: timeOf(2), ratio: 2 };
    const events = [fill('a', 0, 10), split, fill('b', 3, -10), fill('b', 3, -10), fill('c', 5, -10)];
    const records = await run(optionsOf({ cluster: false }), events, prices);
    expect(story(records)).toEqual([1, 2, 3, 4, 5].map((day) => `A breach event ${day}`));
  });

  test('include the exchange rates that a position depends on', async () => {
    const instruments = { A: { currency: 'EUR' }, FX: { pair: 'EUR/USD' }, OTHER: { pair: 'GBP/USD' } };
    const portfolios = { book: { currency: 'USD', positions: { A: { quantity: 1 } } } };
    const records = await run(optionsOf({}, { instruments, portfolios }), [
      ...series('FX', 'x'),
      ...series('OTHER', 'x'),
    ]);
    expect(story(records)).toEqual(['FX breach event 0']);
  });

  test('start no cool-down before they are held', async () => {
    const options = optionsOf({ breach: { coolDown: '3d' }, cluster: false });
    expect(story(await run(options, [hold(0.5, 1)], series('A', 'xxxxx')))).toEqual([
      'A breach event 1',
      'A breach event 4',
    ]);
  });

  test('get their alerts when a trade comes late', async () => {
    const records = await run(optionsOf(), series('A', 'x..xx'), [hold(1, 1)]);
    expect(story(records)).toEqual(['A breach event 3', 'A breach event 4', 'A cluster firing 4']);
  });

  test('name each portfolio that has come to hold them', async () => {
    const portfolios = { fund: { children: ['book'] }, book: { positions: { A: 1 } }, other: {} };
    const options = optionsOf({ breach: false }, { portfolios });
    const records = await run(options, [hold(1.5, 1, { portfolio: 'other' })], series('A', 'xx..'));
    expect(ofSymbols(records).map(({ status, revised, heldBy }) => [status, revised, heldBy.join()])).toEqual([
      ['firing', undefined, 'fund,book'],
      ['firing', true, 'fund,book,other'],
      ['resolved', undefined, 'fund,book,other'],
    ]);
  });

  test('have only the alerts that were given withdrawn', async () => {
    const prices = (symbol) => [100, 90, 80].map((price, day) => ({ symbol, time: timeOf(day), price }));
    const mend = (symbol) => ({ event: 'correction', symbol, time: timeOf(2), price: 90.5 });
    const records = await run(optionsOf(), [hold(-1, 1)], byTime(prices('A'), prices('B')), [mend('A'), mend('B')]);
    expect(story(records).slice(3)).toEqual(['A cluster not firing 2', 'A breach not event 2']);
  });

  test('are the only ones whose silence is told, for as long as they are held', async () => {
    const pipeline = pipelineOf(optionsOf({ silence: { after: '5s', coolDown: '0s' } }));
    let day = 0;
    async function goOn(days, symbols) {
      const records = [];
      for (const end = day + days; day < end; day++) {
        const messages = symbols.map((symbol) => ({ symbol, time: timeOf(day), return: 0.01 }));
        records.push(...(await observe(pipeline, messages)), ...wait(pipeline, 1000));
      }
      return story(records);
    }
    const trade = (amount) => pipeline.push(position('A', START / DAY + day, { amount }));
    expect([...(await goOn(2, ['A', 'B', 'C'])), ...(await goOn(10, ['C']))]).toEqual([]);
    await trade(1);
    expect(await goOn(2, ['C'])).toEqual(['A silence firing 12']);
    await trade(0);
    expect(await goOn(2, ['C'])).toEqual(['A silence resolved 14']);
    expect(await goOn(2, ['A', 'B', 'C'])).toEqual([]);
    expect(ofSymbols(wait(pipeline, 9000))).toMatchObject([{ rule: 'silence', symbol: null }]);
  });

  test('are watched again once a reload has lifted the limit', async () => {
    const [pipeline, messages] = [pipelineOf(optionsOf({ breach: false })), series('A', 'xxx...')];
    expect(story(await observe(pipeline, messages.slice(0, 2)))).toEqual([]);
    await pipeline.reconfigure(resolveSettings(optionsOf({ only: 'all', breach: false })), () => []);
    expect(story(await observe(pipeline, messages.slice(2)))).toEqual(['A cluster firing 2', 'A cluster resolved 4']);
  });
});

describe('for any returns and trades', () => {
  const DAYS = 16;
  const days = fc.string({ unit: fc.constantFrom('x', '.'), minLength: DAYS, maxLength: DAYS });
  const trades = fc
    .uniqueArray(fc.tuple(fc.nat(DAYS), fc.nat(1)), { selector: ([day]) => day, maxLength: 5 })
    .map((all) => all.sort(([a], [b]) => a - b).map(([day, amount]) => hold(day - 0.5, amount)));
  const check = (property) => fc.assert(property, { numRuns: 30 });

  test('the breaches are those of the returns in which the symbol was held, and a restart changes nothing', () =>
    check(
      fc.asyncProperty(days, trades, fc.nat(DAYS), async (own, events, cut) => {
        const [messages, store] = [series('A', own), new MemoryStore()];
        const whole = await run(optionsOf(), events, messages);
        const isHeldAt = (day) => events.findLast(({ time }) => time <= timeOf(day))?.amount === 1;
        const due = [...own].flatMap((each, day) => (each === 'x' && (isHeldAt(day - 1) || isHeldAt(day)) ? day : []));
        expect(story(whole).filter((each) => each.includes('breach'))).toEqual(
          due.map((day) => `A breach event ${day}`),
        );
        const first = await replay(store, [...events, ...messages.slice(0, cut)], optionsOf());
        const second = await replay(store, [...events, ...messages], optionsOf());
        expect(ofSymbols([...first, ...second])).toEqual(ofSymbols(whole));
      }),
    ));

  test('a correction takes back only what was given, and leaves the alerts of the right prices if the symbol is held', () =>
    check(
      fc.asyncProperty(
        days,
        trades,
        fc.integer({ min: 1, max: DAYS - 1 }),
        fc.boolean(),
        async (own, events, day, isUp) => {
          let price = 100;
          const right = series('A', own).map(({ symbol, time, return: value }) => ({
            symbol,
            time,
            price: (price *= Math.exp(value)),
          }));
          const wrong = right.with(day, { ...right[day], price: right[day].price * (isUp ? 1.04 : 0.96) });
          const left = async (...steps) => settled(ofSymbols(await run(optionsOf(), ...steps)));
          const correction = [{ event: 'correction', ...right[day] }];
          expect(await left([hold(-1, 1)], wrong, correction)).toEqual(await left([hold(-1, 1)], right));
          const alerts = await left(events, wrong, correction);
          const begun = alerts.filter(({ status }) => status === 'firing').map(({ id }) => id);
          expect(alerts.filter(({ id, status }) => status === 'resolved' && !begun.includes(id))).toEqual([]);
        },
      ),
    ));

  test('a webhook for some portfolios changes no alert but for its holders', () =>
    check(
      fc.asyncProperty(days, async (own) => {
        const options = optionsOf({ only: 'all', breach: { coolDown: '2d' }, cluster: { within: 2, coolDown: '4d' } });
        const settings = withRouting(resolveSettings(options), [{ portfolios: ['book'] }]);
        const records = await observe(new Pipeline(new SymbolStage(settings, SILENT)), series('A', own));
        expect(story(records).sort()).toEqual(story(await run(options, series('A', own))).sort());
        expect(ofSymbols(records).filter(({ heldBy }) => !heldBy)).toEqual([]);
      }),
    ));
});

test('two monitors with a topic of events, of which one is killed, give the alerts of the library once each', async () => {
  const [a, b] = [series('A', 'xxxx..xxxx'), series('B', 'xxxxxxxx..')];
  const events = [hold(1.5, 1), hold(6.5, 0), hold(2.5, 1, { symbol: 'B' })];
  const group = Object.assign(new MemoryGroup(optionsOf(), 2), { events: new MemoryGroup({}, 1) });
  for (const event of events) group.events.send(0, event);
  const send = (from, to) => [a, b].forEach((own, i) => own.slice(from, to).forEach((each) => group.send(i, each)));
  send(0, 5);
  const [first, second] = [group.join([0]), group.join([1])];
  await group.caughtUp();
  await second.kill();
  send(5);
  const third = group.join([1]);
  await group.caughtUp();
  await third.stop();
  await first.stop();
  const want = story(await run(optionsOf(), events, byTime(a, b))).sort();
  expect(want).toContain('B cluster firing 3');
  expect(story(group.written).sort()).toEqual(want);
});

test('the journal carries an alert whose value is no number', async () => {
  const [alert] = ofSymbols(await run(optionsOf(), [hold(-1, 1)], series('A', 'x')));
  const event = { type: 'raised', alert: { ...alert, value: NaN } };
  expect(eventsIn(linesOf([event])[0])).toEqual([event]);
});
