// Events through the live service, on logs in memory. test/recovery has them on a real broker.
import fc from 'fast-check';
import { createMonitor } from '../../index';
import { until } from '../../test/support/cli';
import { MemoryGroup } from '../../test/support/memory-group';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../../test/support/series';
import { standing, standingText } from '../../test/support/standing';
import { HeldEvents, MOST_HELD } from './held-events';

const OPTIONS = { particles: 16, lag: 0, portfolios: { book: { positions: { A: { quantity: 10 }, B: -500 } } } };
const DAYS = 135;
const [A, B, C] = ['A', 'B', 'C'].map((symbol, seed) => {
  let price = 100;
  const returns = messagesOf(symbol, simulatedReturns(INDEX, DAYS, seed));
  return returns.map(({ time, return: value }) => ({ symbol, time, price: (price *= Math.exp(value)) }));
});
const split = (own, day) => (day < 115 ? own : { ...own, price: own.price / 4 });
const PRICES = A.map((a, day) => [day === 105 ? { ...a, price: a.price / 10 } : a, split(B[day], day), C[day]]);
const fill = { event: 'fill', id: 1, portfolio: 'book', ...A[107], quantity: 5 };
/** By the day after whose prices they are sent. */
const EVENTS = {
  107: [fill],
  109: [{ event: 'correction', ...A[105] }, fill],
  118: [{ event: 'split', symbol: 'B', time: B[115].time, ratio: 4 }],
  120: [{ event: 'dividend', symbol: 'A', time: A[130].time, amount: 2 }],
  125: [{ event: 'retire', symbol: 'C', time: C[125].time }],
};

class Group extends MemoryGroup {
  day = 0;
  partitionOfA = 0;
  events = new MemoryGroup({}, 2);

  constructor() {
    super(OPTIONS, 2);
  }

  sendUpTo(end, eventsByDay = EVENTS) {
    for (; this.day < end; this.day++) {
      const timestamp = Date.UTC(2100, 0) + 10 * this.day;
      for (const own of PRICES[this.day].slice(0, this.day > 125 ? 2 : 3))
        this.send(own.symbol === 'A' ? this.partitionOfA : 1, own, { timestamp });
      for (const own of eventsByDay[this.day] ?? [])
        this.events.send(this.day % this.events.logs.length, own, { timestamp: timestamp + 1 });
    }
  }

  async finish() {
    const last = this.join([0, 1], { idleMs: 0 });
    await last.done;
    return last;
  }
}

let want;
beforeAll(async () => {
  const [monitor, records] = [createMonitor(OPTIONS), []];
  for (const event of Object.values(EVENTS).flat()) records.push(...(await monitor.apply(event)));
  const prices = PRICES.flatMap((own, day) => own.slice(0, day > 125 ? 2 : 3));
  want = standingText([...records, ...(await monitor.observe(prices)), ...(await monitor.flush())]);
});

test('topics that were filled beforehand end as a replay does, although every event was sent long after its time', async () => {
  const group = new Group();
  group.sendUpTo(DAYS, { [DAYS - 1]: Object.values(EVENTS).flat() });
  await group.finish();
  expect(standingText(group.written)).toEqual(want);
});

test('whenever monitors are killed, and whatever they have saved, what stands in the end is that of a replay', async () => {
  const run = fc.record({ days: fc.integer({ min: 1, max: 8 }), isPair: fc.boolean(), saves: fc.boolean() });
  await fc.assert(
    fc.asyncProperty(fc.array(run, { minLength: 2, maxLength: 4 }), async (runs) => {
      const group = new Group();
      group.sendUpTo(99);
      for (const { days, isPair, saves } of runs) {
        const shares = isPair ? [[0], [1]] : [[0, 1]];
        const monitors = shares.map((own, i) => group.join(own, { saveEveryMs: saves && i === 0 ? 0 : Infinity }));
        await until(() => monitors.every(({ service }) => service.status.rebalances > 0));
        group.sendUpTo(group.day + days);
        await group.caughtUp();
        await Promise.all(monitors.map((each) => each.kill()));
      }
      group.sendUpTo(DAYS);
      expect((await group.finish()).service.status.symbols).toBe(2);
      expect(standingText(group.written)).toEqual(want);
    }),
    { numRuns: 3 },
  );
}, 60_000);

test('a recovery takes back the alerts of a wrong print whose correction came while no monitor ran', async () => {
  const group = new Group();
  const killed = group.join([0, 1]);
  group.sendUpTo(109);
  await group.caughtUp();
  await killed.kill();
  group.sendUpTo(DAYS);
  await group.finish();
  expect(ofType('alert', group.written).some(({ withdrawn }) => withdrawn)).toBe(true);
  expect(standingText(group.written)).toEqual(want);
});

test('so it does if the symbol had just come to another partition, and its old one is read to the end first', async () => {
  const group = new Group();
  const killed = group.join([0, 1]);
  group.sendUpTo(104);
  group.partitionOfA = 1;
  group.sendUpTo(109);
  await group.caughtUp();
  await killed.kill();
  group.sendUpTo(110);
  await group.finish();
  const alerts = ofType('alert', group.written).filter(
    ({ symbol, time }) => symbol === 'A' && time.startsWith('2020-04-15'),
  );
  expect(alerts.length).toBeGreaterThan(0);
  expect(standing(alerts)).toEqual([]);
});

test('one monitor reports a bad event, and a restart does not; a topic that is made again is read from its start', async () => {
  const group = new Group();
  group.sendUpTo(110, {
    1: ['{', { ...EVENTS[118][0], symbol: 'BB' }],
    107: [fill, { event: 'dividend', ...A[108], amount: 1 }],
  });
  const pair = [group.join([0]), group.join([1])];
  await group.caughtUp();
  await Promise.all(pair.map((each) => each.stop()));
  group.events.remake(1);
  group.sendUpTo(120, {
    111: [
      { event: 'dividend', ...A[115], amount: 3 },
      { ...fill, ...A[111], id: 2 },
    ],
  });
  expect((await group.finish()).said).toEqual(
    expect.arrayContaining(['made again', 'there are events for "BB", but no prices yet to apply them to']),
  );
  expect(ofType('rejected', group.written)).toMatchObject([{ topic: 'events', partition: 1, offset: '0' }]);
  const paid = ofType('risk', group.written).findLast(
    ({ symbol, time }) => symbol === 'A' && Date.parse(time) === Date.parse(A[115].time),
  );
  expect(paid.return).toBeCloseTo(Math.log((A[115].price + 3) / A[114].price), 12);
  expect(ofType('portfolio', group.written).at(-1).positions[0]).toMatchObject({ symbol: 'A', quantity: 20 });
});

test('a retired symbol stays so after a restart', async () => {
  const group = new Group();
  group.sendUpTo(3, { 1: [{ event: 'retire', symbol: 'C', time: C[2].time }] });
  await group.finish();
  group.send(1, C[1]);
  expect((await group.finish()).service.status.symbols).toBe(2);
  expect(group.written.at(-1)).toMatchObject({ type: 'rejected', reason: expect.stringContaining('it was retired') });
});

test('a symbol that moves to another monitor gets its late event there, although that one has read past it', async () => {
  const group = new Group();
  group.sendUpTo(8, {});
  const [old, next] = [group.join([0], { saveEveryMs: 0 }), group.join([1], { saveEveryMs: 0 })];
  await group.caughtUp();
  await until(() => [...group.store.files.keys()].some((name) => name.startsWith('partition-0.0.8.')));
  await old.kill();
  group.events.send(0, { event: 'dividend', ...A[7], amount: 3 });
  // With so many, it lets go of those that are for the other monitor.
  for (const { time } of messagesOf('X', Array(1000).fill(0)))
    group.events.send(0, { event: 'retire', symbol: 'X', time });
  await until(() => next.service.partitions.held.count === 1000 && !next.service.partitions.held.has('A'));
  group.send(1, A[8]);
  const returns = () => ofType('risk', standing(group.written)).filter(({ symbol }) => symbol === 'A');
  await until(() => returns().length === 8 && group.written.some(({ revised }) => revised));
  expect(returns()[6].return).toBeCloseTo(Math.log((A[7].price + 3) / A[6].price), 12);
});

test('a symbol that leaves a monitor and comes back, all before its first checkpoint, has its events again', async () => {
  const group = new Group();
  group.sendUpTo(8, { 7: [{ event: 'dividend', ...A[3], amount: 3 }] });
  const monitor = group.join([0, 1]);
  await group.caughtUp();
  monitor.membership.assignment = { ...monitor.membership.assignment, partitions: [1] };
  await until(() => monitor.service.status.rebalances === 2);
  group.send(1, A[8]);
  const returns = () => ofType('risk', standing(group.written)).filter(({ symbol }) => symbol === 'A');
  await until(() => returns().length === 8);
  expect(returns()[2].return).toBeCloseTo(Math.log((A[3].price + 3) / A[2].price), 12);
});

test('a monitor whose writes land after its successor has revised them puts them right before it lets go', async () => {
  const group = new Group();
  group.sendUpTo(104);
  const [slow, next] = [group.join([0, 1], { saveEveryMs: 0 }), group.join([])];
  const has = (day) =>
    group.written.some(({ type, time }) => type === 'portfolio' && Date.parse(time) === Date.parse(A[day].time));
  await until(() => has(103));
  let release;
  slow.outage = new Promise((resolve) => (release = resolve));
  group.sendUpTo(108);
  await until(() => slow.service.partitions.latestMsOf('A') === Date.parse(A[107].time));
  for (const [{ membership }, partitions] of [
    [slow, []],
    [next, [0, 1]],
  ])
    membership.assignment = { ...membership.assignment, partitions };
  group.sendUpTo(DAYS);
  await until(() => has(DAYS - 1));
  release();
  await until(() => slow.service.status.rebalances === 2);
  expect(standingText(group.written)).toEqual(want);
});

test('held events keep the order of their log, once each, up to a limit', () => {
  const dropped = [];
  const held = new HeldEvents((own) => dropped.push(...own));
  const add = (symbol, offset) => held.add({ event: { symbol }, place: { log: 'log', offset }, sentMs: 10 * offset });
  for (const offset of [5, 6, 2, 3, 5, 7]) add('A', offset);
  expect(held.takeBefore('A', 60).map(({ place }) => place.offset)).toEqual([2, 3, 5]);
  for (let i = 1; i < MOST_HELD; i++) add(`S${i}`, i);
  expect([dropped.map(({ place }) => place.offset), held.count]).toEqual([[6, 7], MOST_HELD - 1]);
});
