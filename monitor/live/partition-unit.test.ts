import { SILENT } from '../../filter/backends';
import { readMessage } from '../../ingest/message';
import { event, pricesOf, quote } from '../../test/support/corrections';
import { pipelineOf } from '../../test/support/pipeline';
import { INDEX, messagesOf, simulatedReturns } from '../../test/support/series';
import { MemoryStore } from '../../test/support/state';
import { AlertTracker } from '../sinks/alerts/alert-tracker';
import { Checkpoints } from '../state/checkpoints';
import { PartitionUnit } from './partition-unit';
import { Partitions } from './partitions';

const SYMBOLS = 70;
const series = Array.from({ length: SYMBOLS + 1 }, (_, i) => messagesOf(`S${i}`, simulatedReturns(INDEX, 12, i)));
/** The last symbol begins late. */
const inputs = series[0]
  .flatMap((_, t) => series.slice(0, t < 5 ? SYMBOLS : undefined).map((own) => own[t]))
  .map((message, offset) => readMessage(message, {}, { offset: String(offset) }));

function monitor(store, options = {}, channels = []) {
  const pipeline = pipelineOf({ particles: 16, ...options });
  const alerts = new AlertTracker(channels, true, SILENT.warn);
  const context = { pipeline, alerts, log: SILENT };
  const partitions = new Partitions(context);
  const unitOf = (partition) => {
    const checkpoints = new Checkpoints(store, `partition-${partition}`, {}, SILENT);
    const unit = new PartitionUnit(partition, checkpoints, context, partitions);
    partitions.add(unit);
    /** Pushes the inputs that follow its cursor. */
    const take = (own, epoch = 0) => {
      const { era, offset } = unit.cursor;
      const entries = own.map((input, i) => ({ input, position: { partition, era, epoch, next: offset + i + 1 } }));
      unit.cursor = { era, offset: offset + own.length };
      return partitions.push(entries, partitions.ownHolder);
    };
    return Object.assign(unit, { take });
  };
  return {
    assess: (own) => pipeline.push({ type: 'inputs', inputs: own }),
    series: pipeline.symbols.series,
    alerts,
    unitOf,
  };
}

const advance = (unit, count, settled = Promise.resolve()) => {
  const { offset } = unit.cursor;
  unit.settled = settled;
  return unit.take(inputs.slice(offset, offset + count));
};

test('checkpoints written while messages come, even during the catching up from one, repeat and skip nothing', async () => {
  const whole = await advance(monitor(new MemoryStore()).unitOf(0), inputs.length);
  const store = new MemoryStore();
  const keyOf = ({ symbol, time }) => symbol + time;
  const written = new Map();
  for (const [before, eachPart] of [
    [200, 4],
    [10, 1],
    [inputs.length, 0],
  ]) {
    const unit = monitor(store).unitOf(0);
    await unit.load();
    const during = [advance(unit, before)];
    await unit.save(() => void during.push(advance(unit, eachPart)));
    const records = (await Promise.all(during)).flat();
    expect(records.filter(({ type }) => type !== 'risk')).toEqual([]);
    if (eachPart === 0) expect(records.length).toBeLessThan(inputs.length - 210);
    for (const record of records) written.set(keyOf(record), record);
  }
  expect(written).toEqual(new Map(whole.map((record) => [keyOf(record), record])));
});

test('a checkpoint does not count until the records before it are out', async () => {
  const store = new MemoryStore();
  const unit = monitor(store).unitOf(0);
  await advance(unit, 10, { then: (_, fail) => fail(new Error('not written')) });
  await expect(unit.save(() => undefined)).rejects.toThrow('not written');
  expect(store.files.size).toBe(0);
});

test('a symbol that has moved to a new partition goes on from its later state, and stays while either is held', async () => {
  const store = new MemoryStore();
  const own = inputs.filter(({ symbol }) => symbol === 'S0');
  const first = monitor(store);
  for (const partition of [0, 1]) {
    const unit = first.unitOf(partition);
    await unit.take(own.slice(4 * partition, 4 * partition + 4));
    await first.alerts.write([
      {
        type: 'alert',
        ...{ id: 'x', severity: 'critical', time: '', value: 3, threshold: 3, message: '' },
        rule: 'cluster',
        symbol: 'S0',
        portfolio: null,
        status: ['firing', 'resolved'][partition],
      },
    ]);
    await unit.save(() => undefined);
  }
  const want = await first.assess(own.slice(8));
  for (const order of [
    [0, 1],
    [1, 0],
  ]) {
    const { assess, series, alerts, unitOf } = monitor(store);
    const units = order.map(unitOf);
    for (const unit of units) await unit.load();
    expect(alerts.firing.size).toBe(0);
    await units[0].drop();
    expect(await assess(own.slice(8))).toEqual(want);
    await units[1].drop();
    expect(series.latest.size).toBe(0);
  }
});

describe('a symbol is saved with two partitions, and the earlier checkpoint has alerts unsent', () => {
  const options = { particles: 64, alerts: {} };
  const prices = pricesOf(420);
  const days = (from, to) =>
    prices.slice(from, to).map((price, i) => {
      const day = from + i;
      // Two real jumps, the second so late that the state forgets the alerts of the first.
      return quote('A', day, day === 150 ? price / 10 : day >= 145 && day < 400 ? price : price * 1.3);
    });
  const place = { log: 'events', offset: 0 };
  const correction = event('correction', 'A', 150, { price: prices[150], place });
  const dividend = event('dividend', 'A', 156, { amount: 0.01, place });
  const channelOf = (send) => ({ name: 'hook', severity: 'info', batchSize: 100, send });

  /** The alerts that a reader is left with. It may be told of each several times. */
  function standing(alerts) {
    const all = new Set();
    for (const { id, status, time, withdrawn } of alerts)
      if (withdrawn) all.delete([id, withdrawn, time].join());
      else all.add([id, status, time].join());
    return [...all].sort();
  }

  /** A first run, whose channel takes nothing until `comeBack`. */
  function withChannelAway() {
    const [store, sent] = [new MemoryStore(), []];
    let comeBack;
    const away = new Promise((resolve) => (comeBack = resolve));
    const first = monitor(store, options, [channelOf((alerts) => away.then(() => void sent.push(...alerts)))]);
    return { store, first, sent, comeBack, write: async (records) => first.alerts.write(await records) };
  }

  /** Loads the partitions in this order. `again` is what that sends. */
  async function recover(store, partitions) {
    const again = [];
    const next = monitor(store, options, [channelOf(async (alerts) => void again.push(...alerts))]);
    const units = partitions.map(next.unitOf);
    for (const unit of units) await unit.load();
    for (const unit of units) await unit.withdrawAgain();
    await next.alerts.close('patiently');
    return { next, again };
  }

  /** What a first run sends, and then what a recovery from its two checkpoints does. */
  async function crash({ savedAt, told, lastDay, order }) {
    const { store, first, sent, comeBack, write } = withChannelAway();
    const [old, home] = [0, 1].map(first.unitOf);
    await write(old.take(days(0, savedAt)));
    // The rest comes between the symbol's part of the checkpoint and the alerts' part.
    let rest;
    await old.save(() => (rest ??= write(home.take(days(savedAt, 153)))));
    comeBack();
    await write(first.assess([told]));
    await write(home.take(days(153, lastDay)));
    await first.alerts.close('patiently');
    await home.save();

    const { again } = await recover(store, order);
    expect(again.filter(({ time, status }) => time.startsWith('2020-05-30') && status === 'event')).not.toEqual([]);
    return { sent, again };
  }

  const cases = [148, 152].flatMap((savedAt) => [
    { savedAt, order: [0, 1] },
    { savedAt, order: [1, 0] },
  ]);

  test.each(cases)('those that a correction has withdrawn stay withdrawn: %j', async (own) => {
    const { sent, again } = await crash({ ...own, told: correction, lastDay: 160 });
    expect(sent.filter(({ withdrawn }) => withdrawn)).not.toEqual([]);
    expect(standing(sent)).not.toEqual([]);
    expect(standing([...sent, ...again])).toEqual(standing(sent));
  });

  test('one that a correction has raised is not withdrawn for a state from before the correction', async () => {
    const { store, first, write } = withChannelAway();
    const units = [0, 1, 2].map(first.unitOf);
    await write(units[0].take(days(0, 130)));
    await write(first.assess([event('dividend', 'A', 129, { amount: 0.01, place })]));
    async function meanwhile() {
      await write(units[1].take(days(130, 136)));
      await units[1].save();
      const jump = { price: prices[135] * 2, place: { ...place, offset: 1 } };
      await write(first.assess([event('correction', 'A', 135, jump)]));
    }
    let rest;
    await units[0].save(() => (rest ??= meanwhile()));
    await write(units[2].take(days(136, 137)));
    await units[2].save();

    const { again } = await recover(store, [0, 1, 2]);
    expect(standing(again)).toContainEqual(expect.stringMatching(/^jump.*2020-05-15/));
    expect(again.filter(({ withdrawn }) => withdrawn)).toEqual([]);
  });

  test('a checkpoint has no alerts of a symbol that came while it was written, since it has no state to judge them by', async () => {
    const { store, first, sent, comeBack, write } = withChannelAway();
    const [old, home] = [0, 1].map(first.unitOf);
    await write(old.take(days(0, 148)));
    await write(home.take([quote('B', 0, 1)]));
    let rest;
    await home.save(() => (rest ??= write(home.take(days(148, 153)))));
    comeBack();
    await write(first.assess([correction]));
    await first.alerts.close('patiently');
    await old.save();

    const { next, again } = await recover(store, [0, 1]);
    expect(sent.filter(({ withdrawn }) => withdrawn)).not.toEqual([]);
    expect(standing([...sent, ...again])).toEqual(standing(sent));
    expect(next.alerts.firing).toEqual(first.alerts.firing);
  });

  test.each([160, 420])('none that holds is withdrawn, with the later state at day %i', async (lastDay) => {
    const { again } = await crash({ savedAt: 148, order: [0, 1], told: dividend, lastDay });
    expect(again.filter(({ withdrawn }) => withdrawn)).toEqual([]);
  });
});

test('a symbol that takes the place of a dropped one starts from nothing', async () => {
  const used = monitor(new MemoryStore());
  const unit = used.unitOf(0);
  await advance(unit, inputs.length);
  await unit.drop();
  const fresh = messagesOf('NEW', simulatedReturns(INDEX, 60)).map((message) => readMessage(message, {}, {}));
  expect(await used.assess(fresh)).toEqual(await monitor(new MemoryStore()).assess(fresh));
});

test('after a cut, new messages at offsets that a checkpoint has passed are not taken for repeats', async () => {
  const store = new MemoryStore();
  const unit = monitor(store).unitOf(0);
  await advance(unit, SYMBOLS);
  await unit.save(() => void advance(unit, 2));
  const recovered = monitor(store).unitOf(0);
  await recovered.load();
  const later = inputs.slice(-SYMBOLS);
  expect((await recovered.take(later, 1)).map(({ symbol }) => symbol)).toEqual(later.map(({ symbol }) => symbol));
});

test('a symbol that is forgotten while a checkpoint is written is in that one, so a recovery does not start it cold', async () => {
  const options = { maxSymbols: SYMBOLS };
  const own = inputs.filter(({ symbol }) => symbol !== `S${SYMBOLS}`);
  const later = (symbol, days) => ({ ...own.at(-1), symbol, timeMs: own.at(-1).timeMs + days * 86_400_000 });
  const last = `S${SYMBOLS - 1}`;
  const rest = [later(last, 1), ...own.slice(-SYMBOLS, -1).map(({ symbol }) => later(symbol, 20)), later('NEW', 20)];
  const store = new MemoryStore();
  const first = monitor(store, options);
  const unit = first.unitOf(0);
  await unit.take(own);
  let during;
  await unit.save(() => void (during ??= unit.take(rest)));
  expect([first.series.latest.has(last), first.series.latest.has('NEW')]).toEqual([false, true]);

  const second = monitor(store, options);
  const recovered = second.unitOf(0);
  await recovered.load();
  expect(await during).toEqual(expect.arrayContaining(await recovered.take(rest)));
  expect([...second.series.latest.keys()].sort()).toEqual([...first.series.latest.keys()].sort());
  await recovered.save();
  const third = monitor(store, options);
  await third.unitOf(0).load();
  expect(third.series.latest.has(last)).toBe(false);
});
