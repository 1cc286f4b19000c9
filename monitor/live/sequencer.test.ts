// Symbols that do not keep to one partition, on logs in memory. test/faults has them on a real cluster.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { until } from '../../test/support/cli';
import { keyOf, MemoryGroup, replayed } from '../../test/support/memory-group';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../../test/support/series';
import { Checkpoints } from '../state/checkpoints';

const SYMBOLS = ['A', 'B', 'C', 'D', 'E', 'F'];
const DAYS = 130;
const OPTIONS = {
  ...{ particles: 16, lag: 0, alerts: { level: 0.95, volatility: { above: 0.01 } } },
  portfolios: { book: { positions: { A: 1e6, B: -5e5, F: 1e5 }, wait: '1h' } },
};
const series = SYMBOLS.map((symbol, seed) => {
  let price = 100;
  const returns = messagesOf(symbol, simulatedReturns(INDEX, DAYS, seed));
  return returns.map(({ time, return: value }) => ({ symbol, time, price: (price *= Math.exp(value)) }));
});
const byDay = series[0].flatMap((_, day) => series.map((own) => own[day]));
const days = (from, to) => byDay.slice(from * SYMBOLS.length, to * SYMBOLS.length);

let clockMs = Date.UTC(2024, 0);
/** As a producer does: by a hash of the key, over the partitions that there are. */
function sendKeyed(group, messages) {
  for (const message of messages)
    group.send((7 * SYMBOLS.indexOf(message.symbol) + 4) % group.logs.length, message, { timestamp: clockMs++ });
}

/** Some messages are followed by one that must be rejected: dated in the future, sent again, or long past. */
function withBad(messages, seed) {
  return messages.flatMap((message) => {
    const place = byDay.indexOf(message);
    const bad = [{ ...message, time: '2199-01-01' }, byDay[place - 30], { ...byDay[place % 6], price: -1 }];
    return [message, bad[Math.floor(40 * Math.abs(Math.sin(seed + place * place)) ** 0.5) - 10] ?? []].flat();
  });
}

/** No record was ever written that a replay does not give, and none is missing. */
function expectRecords(group, want) {
  const written = group.written.filter(({ type }) => type !== 'rejected');
  expect(written.find((record) => JSON.stringify(record) !== JSON.stringify(want.get(keyOf(record))))).toBeUndefined();
  const rejected = new Set(
    group.letters.map(({ value }) => JSON.parse(value)).map(({ partition, offset }) => `${partition} ${offset}`),
  );
  expect([new Set(written.map(keyOf)).size, rejected.size]).toEqual([want.size, group.bad ?? 0]);
}

async function finish(group, want) {
  await group.caughtUp();
  await Promise.all(group.members.map((monitor) => monitor.stop()));
  await group.join(undefined, { idleMs: 0 }).done;
  expectRecords(group, want);
}

let undisturbed;
beforeAll(async () => (undisturbed = await replayed(OPTIONS, byDay)));

test('however a topic grows, and monitors come, go and die, the records are those of a replay', async () => {
  const step = fc.record({
    what: fc.constantFrom('grow', 'grow', 'join', 'join', 'kill', 'stop', 'catch up'),
    days: fc.nat(25),
    restMs: fc.nat(30),
    who: fc.nat(),
    saveEveryMs: fc.constantFrom(0, 10, Infinity),
  });
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 4, maxLength: 10 }),
    fc.integer({ min: 1, max: 60 }),
    async (steps, page) => {
      const group = Object.assign(new MemoryGroup(OPTIONS, 2), {
        page: 5 * page,
        bad: withBad(byDay, page).length - byDay.length,
      });
      let day = 0;
      for (const { what, who, restMs, saveEveryMs, ...own } of steps) {
        // A symbol that stays for fewer messages than this is taken to keep to no partition.
        sendKeyed(group, withBad(days(day, (day += own.days + (what === 'grow' ? 4 : 0))), page));
        await sleep(restMs);
        const { members } = group;
        if (what === 'grow') group.grow(group.logs.length + 1);
        else if (what === 'join' || members.length === 0) group.join(undefined, { saveEveryMs });
        else if (what === 'catch up') await group.caughtUp();
        else await members[who % members.length][what]();
      }
      group.join();
      sendKeyed(group, withBad(days(day, DAYS), page));
      await finish(group, undisturbed);
    },
  );
  await fc.assert(property, { numRuns: 10, endOnFailure: true });
});

test('messages with no key come in order of time, whatever their order of sending and however a producer spreads them', async () => {
  const property = fc.asyncProperty(
    fc.boolean(),
    fc.constantFrom(1, 7, 100),
    fc.nat(byDay.length),
    async (isBySymbol, batch, killAt) => {
      const all = withBad(isBySymbol ? series.flat() : byDay, killAt);
      const group = Object.assign(new MemoryGroup(OPTIONS, 4), { bad: all.length - byDay.length });
      const send = (from, to) => {
        const messages = all.slice(from, to);
        // One request's partitions are stamped one after another.
        messages.forEach((each, i) => {
          const partition = Math.floor((from + i) / batch) % 4;
          group.send(partition, each, { key: null, timestamp: clockMs + partition });
        });
        clockMs += 10;
      };
      send(0, killAt);
      const doomed = group.join(undefined, { saveEveryMs: 0 });
      await sleep(killAt % 60);
      await doomed.kill();
      send(killAt, all.length);
      group.join();
      await finish(group, undisturbed);
    },
  );
  await fc.assert(property, { numRuns: 6, endOnFailure: true });
});

describe('beyond the messages in hand', () => {
  const options = { model: 'ewma', alerts: false };
  const minutes = (symbol, from, to) =>
    Array.from({ length: to - from }, (_, i) => ({
      symbol,
      time: 1.6e12 + 60_000 * (from + i),
      return: Math.sin(from + i) / 100,
    }));

  test('a symbol waits for its earlier messages, although they lie behind later ones of another', async () => {
    const group = Object.assign(new MemoryGroup(options, 2), { page: 1000 });
    const [before, moved] = [[...minutes('B', 0, 6000), ...minutes('A', 0, 20)], minutes('A', 20, 40)];
    [before, moved].forEach((own, partition) =>
      own.forEach((each) => group.send(partition, each, { timestamp: clockMs++ })),
    );
    await group.join(undefined, { idleMs: 0 }).done;
    expectRecords(group, await replayed(options, [...before, ...moved]));
  });

  test('partitions that were filled one after another are still merged by time', async () => {
    const group = Object.assign(new MemoryGroup(options, 2), { page: 1000 });
    ['A', 'B'].forEach((symbol, i) =>
      minutes(symbol, 0, 6000).forEach((each) => group.send(i, each, { timestamp: clockMs++ })),
    );
    await group.join(undefined, { idleMs: 0 }).done;
    const times = ofType('risk', group.written).map(({ time }) => time);
    expect(times).toHaveLength(12_000);
    expect(times.findIndex((time, i) => time < times[i - 1])).toBe(-1);
  });
});

test('a message with no key that is dated in the future is rejected alone', async () => {
  const group = new MemoryGroup({ model: 'ewma' }, 3);
  const messages = series[0].toSpliced(
    30,
    0,
    ...[1, 2].map((day) => ({ symbol: 'A', time: `2199-01-0${day}`, price: 1 })),
  );
  messages.forEach((each, i) => group.send(i % 3, each, { key: null, timestamp: clockMs }));
  await group.join(undefined, { idleMs: 0 }).done;
  expect(ofType('risk', group.written)).toEqual(
    ofType('risk', [...(await replayed(group.options, series[0])).values()]),
  );
  expect(group.letters).toHaveLength(2);
});

test.each([1, 2, 3])(
  'a topic that is made again with fewer partitions keeps every symbol warm, under %i monitors',
  async (count) => {
    const group = new MemoryGroup(OPTIONS, 5);
    for (let i = 0; i < count; i++) group.join();
    sendKeyed(group, days(0, 110));
    await group.caughtUp();
    group.remake(2);
    sendKeyed(group, days(110, 112));
    await group.caughtUp();
    await Promise.all(group.members.map((monitor) => monitor.kill()));
    for (let i = 0; i < count; i++) group.join();
    sendKeyed(group, days(112, DAYS));
    await finish(group, undisturbed);
  },
);

test('the monitor that a symbol has left lets go of it, and of its firing alert', async () => {
  const group = new MemoryGroup({ ...OPTIONS, portfolios: {} }, 2);
  const [first, second] = [[0], [1]].map((partitions) => group.join(partitions, { saveEveryMs: 0 }));
  for (const [day, message] of series[0].entries()) {
    group.send(Number(day >= 120), message, { timestamp: clockMs++ });
    if (day === 119 || (day % 3 === 0 && day > 119)) await group.caughtUp();
    if (day === 119) expect(first.alerts.firing.size).toBeGreaterThan(0);
  }
  await until(() => first.service.status.symbols === 0, 10);
  expect([first.alerts.firing.size, second.alerts.firing.size > 0]).toEqual([0, true]);
  await Promise.all([first.stop(), second.stop()]);
  const { roster } = await new Checkpoints(group.store, 'partition-0', {}, {}).load({ take: () => undefined });
  expect(roster).toEqual([]);
  expectRecords(group, await replayed(group.options, series[0]));
});

test('a bar whose trades go to two monitors is whole', async () => {
  const group = new MemoryGroup({ model: 'ewma', bar: '1m' }, 2);
  const trades = Array.from({ length: 50 }, (_, i) => ({
    symbol: 'A',
    time: 1.6e12 + 7000 * i,
    price: 100 + Math.sin(i),
  }));
  trades.forEach((each, i) => group.send(Number(i >= 25), each, { timestamp: clockMs++ }));
  await Promise.all([[0], [1]].map((partitions) => group.join(partitions, { idleMs: 100 }).done));
  expectRecords(group, await replayed(group.options, trades));
});

describe('of several monitors, one stops with the reason before a wrong record, and the other finishes', () => {
  test.each([
    ['have no key', null, 'has messages with no key'],
    ['are dealt to the partitions in turn', undefined, 'keeps changing between'],
  ])('if messages %s', async (_, key, reason) => {
    const group = new MemoryGroup({ model: 'ewma' }, 2);
    const pair = [group.join(), group.join()];
    for (const [day, message] of series[0].slice(0, 30).entries()) {
      group.send(day % 2, message, { key, timestamp: clockMs++ });
      await sleep(10);
    }
    await finish(group, await replayed(group.options, series[0].slice(0, 30)));
    expect(pair.flatMap(({ error }) => error?.message ?? [])).toContainEqual(expect.stringContaining(reason));
  });
});

describe('with two monitors', () => {
  const prices = (symbol, from, to, stepMs = 60_000) =>
    Array.from({ length: to - from }, (_, i) => ({
      symbol,
      time: 1.6e12 + stepMs * (from + i),
      price: 100 + Math.sin(from + i),
    }));

  function begin(options = {}) {
    const [group, all] = [new MemoryGroup({ model: 'ewma', alerts: false, ...options }, 2), []];
    const send = (partition, messages) => {
      for (const message of messages) group.send(partition, all[all.push(message) - 1], { timestamp: clockMs++ });
    };
    return { group, send, verify: async () => expectRecords(group, await replayed(group.options, all)) };
  }

  test('a symbol is still warm when it comes back to one that has let go of it', async () => {
    const { group, send, verify } = begin();
    const [first] = [[0], [1]].map((partitions) => group.join(partitions, { saveEveryMs: 0 }));
    for (let from = 0; from < 60; from += 10) {
      send(Number(from >= 30), prices('A', from, from + 10));
      await group.caughtUp();
    }
    await until(() => first.service.status.symbols === 0, 10);
    send(0, prices('A', 60, 80));
    await group.caughtUp();
    await verify();
  });

  test('one whose lookahead is full when the topic grows goes on, although it gets no new partition', async () => {
    const { group, send, verify } = begin();
    let end;
    const outage = new Promise((resolve) => (end = resolve));
    const pair = [group.join(), group.join()].map((monitor) => Object.assign(monitor, { outage }));
    group.page = 8000;
    ['A', 'B'].forEach((symbol, partition) => send(partition, prices(symbol, 0, 8000)));
    await until(() => pair.every(({ service }) => service.status.symbols > 0));
    group.grow(3);
    group.rebalance();
    end();
    await group.caughtUp();
    await verify();
  });

  test('one that starts with half a bar does not close it, if the other has had the rest', async () => {
    const { group, send, verify } = begin({ bar: '1s', lateness: '0s' });
    send(0, prices('A', 0, 55, 100));
    const earlier = group.join([0, 1]);
    await group.caughtUp().then(earlier.stop);
    send(1, prices('A', 55, 100, 100));
    group.join([1]);
    await group.caughtUp();
    group.join([0]);
    // Past the grace of a quiet bar.
    await sleep(4500);
    await verify();
  });

  test('one that has been idle closes its last bars, however long its look at the other takes', async () => {
    const { group, send, verify } = begin({ bar: '1m' });
    const newReader = group.newReader.bind(group);
    group.newReader = () => {
      const { read } = newReader();
      return { read: (cursors) => sleep(30).then(() => read(cursors)) };
    };
    const pair = [[0], [1]].map((partitions) => group.join(partitions, { idleMs: 1000 }));
    send(0, prices('A', 0, 50, 7000));
    await group.caughtUp();
    send(1, prices('B', 0, 1500, 7000));
    await Promise.all(pair.map(({ done }) => done));
    await verify();
  });

  test('a few messages with no key in a keyed feed are rejected, and stop neither', async () => {
    const { group, send } = begin();
    const pair = [[0], [1]].map((partitions) => group.join(partitions));
    send(1, prices('A', 0, 10));
    for (const message of prices('TYPED', 0, 5)) group.send(1, message, { key: null });
    await group.caughtUp();
    expect([group.letters.length, ...pair.map(({ error }) => error)]).toEqual([5, undefined, undefined]);
  });

  test('a stray message that is found too late is warned of', async () => {
    const { group, send } = begin();
    const [first] = [[0], [1]].map((partitions) => group.join(partitions, { saveEveryMs: 0 }));
    send(0, prices('A', 0, 20));
    await group.caughtUp();
    send(1, prices('A', 20, 21));
    // The first monitor looks at the checkpoints only every two seconds.
    await group.caughtUp();
    send(0, prices('A', 21, 22));
    await group.caughtUp();
    await until(() => first.said.some((line) => line.includes('"A" had a message on partition 1')), 10);
  });
});
