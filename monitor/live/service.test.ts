// The service's own logic, on logs in memory. test/recovery has it on a real broker.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { until } from '../../test/support/cli';
import { MemoryGroup, replayed } from '../../test/support/memory-group';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../../test/support/series';
import { eventsIn, linesOf } from '../state/journal-lines';

const OPTIONS = { particles: 16, lag: 0, portfolios: { book: { positions: { A: 1e6, B: -5e5 }, limit: 1 } } };
const DAYS = 240;
/** By partition. */
const series = ['A', 'B'].map((symbol, seed) => messagesOf(symbol, simulatedReturns(INDEX, DAYS, seed)));

class Group extends MemoryGroup {
  constructor() {
    super(OPTIONS, 2);
  }

  sendUpTo(day) {
    series.forEach((own, partition) => {
      for (const message of own.slice(this.logs[partition].length, day)) this.send(partition, message);
    });
  }

  reach(periods) {
    return until(() => ofType('portfolio', [...this.stored.values()]).length >= periods, 10);
  }
}

const assign = ({ membership }, partitions) => (membership.assignment = { ...membership.assignment, partitions });

let undisturbed;
beforeAll(async () => {
  undisturbed = await replayed(OPTIONS, series.flat());
});

test('two monitors give the records of a replay, and a stop and a start repeat none', async () => {
  const group = new Group();
  group.sendUpTo(230);
  const monitors = [group.join([0]), group.join([1])];
  await group.reach(230);
  await Promise.all(monitors.map((each) => each.stop()));
  expect([...group.commits.values()].map(({ offset }) => offset)).toEqual([230, 230]);
  group.sendUpTo(DAYS);
  monitors.push(group.join([0, 1], { idleMs: 0 }));
  await monitors[2].done;
  expect(group.stored).toEqual(undisturbed);
  expect(monitors.flatMap(({ written }) => written)).toHaveLength(undisturbed.size);
  expect(ofType('portfolio', monitors[2].written).at(-1).next).not.toBeNull();
});

test('wherever a monitor crashes and partitions move, the stored records are those of a replay', async () => {
  const property = fc.asyncProperty(
    fc.uniqueArray(fc.integer({ min: 1, max: DAYS - 2 }), { minLength: 3, maxLength: 3 }),
    fc.boolean(),
    async (days, isSaving) => {
      const [crash, split, swap] = days.sort((a, b) => a - b);
      const [group, own] = [new Group(), { saveEveryMs: isSaving ? 0 : Infinity }];
      group.sendUpTo(crash);
      const doomed = group.join([0, 1], own);
      await group.reach(crash);
      doomed.isDead = true;
      group.sendUpTo(split);
      await expect(doomed.done).rejects.toThrow('killed');

      const [first, second] = [group.join([0], own), group.join([1], own)];
      await group.reach(split);
      group.sendUpTo(swap);
      assign(first, [1]);
      assign(second, [0]);
      group.sendUpTo(DAYS);
      await group.reach(DAYS);
      await until(() => group.stored.size >= undisturbed.size, 10);
      await Promise.all([first.stop(), second.stop()]);
      expect(group.stored).toEqual(undisturbed);
    },
  );
  await fc.assert(property, { numRuns: 5, endOnFailure: true });
});

test('a monitor that has lost touch with its group reads nothing until it is back', async () => {
  const group = new Group();
  const monitor = group.join([0, 1]);
  await until(() => monitor.service.status.hindrance === undefined);
  monitor.membership.isCurrent = false;
  group.sendUpTo(5);
  await sleep(150);
  expect([monitor.written, monitor.service.status.hindrance]).toEqual([[], 'it is not in its group']);
  monitor.membership.isCurrent = true;
  await group.reach(5);
  await monitor.stop();
});

test('a bad message becomes a dead letter, and a group whose state is lost is refused', async () => {
  const group = new Group();
  group.send(1, '{"oops');
  await group.join([0, 1], { idleMs: 0 }).done;
  expect(group.letters.map(({ value }) => JSON.parse(value))).toMatchObject([{ partition: 1, value: '{"oops' }]);
  group.store.files.clear();
  await expect(group.join([0, 1]).done).rejects.toThrow('has no checkpoint for partition-0');
});

test("latency runs from a message's timestamp, if it has one, and is never negative", async () => {
  const [group, latenciesMs] = [new Group(), []];
  [Date.now() - 60_000, -1, Date.now() + 60_000].forEach((ms, i) => group.send(0, series[0][i], { timestamp: ms }));
  await group.join([0, 1], { idleMs: 0, onWritten: (own) => latenciesMs.push(...own) }).done;
  expect(latenciesMs.map((ms) => Math.floor(ms / 20_000))).toEqual([3, 0]);
});

test("a slow sink does not hold the journal's reader to a page for each write, but does bound it", async () => {
  const [earlier, group] = [new Group(), new Group()];
  earlier.sendUpTo(100);
  await earlier.join([0, 1], { idleMs: 0 }).done;
  // As from other monitors, a mark to a line.
  const marks = earlier.journal.lines.flatMap(eventsIn).filter(({ type }) => type === 'mark');
  const lines = marks.sort((a, b) => a.timeMs - b.timeMs).flatMap((mark) => linesOf([mark]));
  Object.assign(group.journal, { lines, pageLines: 1 });
  let end;
  const monitor = group.join([0, 1]);
  monitor.outage = new Promise((resolve) => (end = resolve));
  await until(() => group.journal.reached > 20, 10);
  await sleep(50);
  expect(group.journal.reached).toBeLessThan(50);
  end();
  await monitor.stop();
  expect(ofType('portfolio', monitor.written)).toHaveLength(100);
});

test('behind a slow sink, each wait keeps its place among the marks, so a busy feed never looks silent', async () => {
  const group = new Group();
  const { read } = group.reader;
  let [rounds, end] = [0, undefined];
  // Every fetch takes a while, and brings a new return.
  group.reader.read = async (cursors) => {
    await sleep(210);
    group.sendUpTo(++rounds);
    return (await read(cursors)).map((each) => ({ ...each, atEndMs: performance.now() }));
  };
  const monitor = group.join([0, 1]);
  await group.reach(1);
  monitor.outage = new Promise((resolve) => (end = resolve));
  await until(() => rounds >= 8);
  end();
  await monitor.stop();
  const types = group.journal.lines.flatMap(eventsIn).map(({ type }) => type);
  expect(types.filter((type) => type === 'waited').length).toBeGreaterThan(1);
  expect(types.join()).not.toContain('waited,waited');
});
