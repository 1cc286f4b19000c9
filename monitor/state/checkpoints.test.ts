import fc from 'fast-check';
import { MemoryStore } from '../../test/support/state';
import { Checkpoints } from './checkpoints';
import { decode, encode } from '../symbols/encoding';
import { framed } from './frames';
import { FORMAT_VERSION } from './migrations/chain';

const at = (offset, era = 0) => ({ era, offset });

function open(store, unit = 'partition-0') {
  const warnings = [];
  const checkpoints = new Checkpoints(store, unit, { '--lag': '20' }, { warn: (message) => warnings.push(message) });
  return {
    warnings,
    save: (cursor, ...parts) =>
      checkpoints.save(
        cursor,
        parts.map((each) => ({ type: 'portfolios', state: encode(each) })),
      ),
    async load() {
      let parts = [];
      const head = await checkpoints.load({
        take: (part) => void parts.push(decode(part.state)),
        undo: () => void (parts = []),
      });
      return head && { offset: head.cursor.offset, parts };
    },
  };
}

const newestIn = (store) => [...store.files.keys()].at(-1);

test('every number, and undefined, comes back as it was', () => {
  const doubles = fc.array(fc.double().filter((value) => !Object.is(value, -0)));
  const property = fc.property(doubles, (values) => {
    const value = { values, gap: [undefined], view: Float32Array.from([0, ...values]).subarray(1) };
    const back = decode(encode({ odd: 'x', ...value }));
    expect([back.values, back.gap, [...back.view]]).toEqual([values, [undefined], [...value.view]]);
  });
  fc.assert(property);
});

test('whatever bit is flipped and wherever it is cut, the checkpoint before is loaded, with a warning', async () => {
  const store = new MemoryStore();
  const writer = open(store);
  await writer.save(at(1), 'older');
  await writer.save(at(2), 'newer', new Float64Array(20), 'parts');
  const [name, bytes] = [...store.files].at(-1);
  const damage = fc.tuple(fc.nat(bytes.length - 1), fc.nat(7), fc.boolean());
  const property = fc.asyncProperty(damage, async ([place, bit, cut]) => {
    const copy = store.copy();
    copy.files.set(name, cut ? bytes.subarray(0, place) : bytes.map((byte, i) => byte ^ (Number(i === place) << bit)));
    const reader = open(copy);
    expect(await reader.load()).toEqual({ offset: 1, parts: ['older'] });
    expect(reader.warnings).toEqual([expect.stringContaining(`${name} in memory is damaged`)]);
  });
  await fc.assert(property, { numRuns: 500 });
});

test('a damaged checkpoint is not the one that is kept to fall back on', async () => {
  const store = new MemoryStore();
  const writer = open(store);
  for (const offset of [1, 2]) await writer.save(at(offset), offset);
  store.files.set(newestIn(store), Buffer.alloc(0));
  const successor = open(store);
  await successor.load();
  await successor.save(at(2), 'again');
  expect(await open(store).load()).toEqual({ offset: 2, parts: ['again'] });
  store.files.set(newestIn(store), Buffer.alloc(0));
  expect(await open(store).load()).toEqual({ offset: 1, parts: [1] });
});

test('with none sound, or one from a later version, it refuses and does not start afresh', async () => {
  const store = new MemoryStore();
  expect(await open(store).load()).toBeUndefined();
  const writer = open(store);
  await writer.save(at(1), 'sound');
  await writer.save(at(2), 'sound');
  await store.write(newestIn(store), framed(['a new kind of head'], FORMAT_VERSION + 1));
  await expect(open(store).load()).rejects.toThrow(
    `has format version ${FORMAT_VERSION + 1}, and this Tailwatch reads up to`,
  );
  for (const name of store.files.keys()) store.files.set(name, Buffer.from('rubbish'.repeat(9)));
  await expect(open(store).load()).rejects.toThrow(/does not begin as a checkpoint does, and there is no sound one/);
});

test('however three monitors take turns to write, the checkpoint furthest on is the one that is loaded', async () => {
  const turns = fc.array(fc.record({ who: fc.nat(2), step: fc.nat(5), reloads: fc.boolean() }), { minLength: 1 });
  const property = fc.asyncProperty(turns, async (all) => {
    const store = new MemoryStore();
    await open(store, 'partition-1').save(at(0), 'another unit');
    const monitors = [0, 1, 2].map(() => ({ ...open(store), offset: 0 }));
    let furthest = 0;
    for (const { who, step, reloads } of all) {
      const monitor = monitors[who];
      if (reloads) monitor.offset = (await monitor.load())?.offset ?? 0;
      furthest = Math.max(furthest, (monitor.offset += step));
      await monitor.save(at(monitor.offset), monitor.offset);
      expect(await open(store).load()).toEqual({ offset: furthest, parts: [furthest] });
    }
    await monitors[0].save(at(0, 1), 'a new log');
    expect(await open(store).load()).toEqual({ offset: 0, parts: ['a new log'] });
    expect(store.files.size).toBeLessThanOrEqual(3);
    expect((await open(store, 'partition-1').load()).parts).toEqual(['another unit']);
  });
  await fc.assert(property);
});
