import { appendFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFiles } from '../../test/support/cli';
import { FileJournal } from './file-journal';
import { FileStore } from './file-store';
import { START } from './store';

const file = scratchFiles();
let [store, folders] = [undefined, 0];
beforeEach(() => (store = new FileStore(join(dirname(file('plain', '')), `new/${folders++}`))).lock());
afterEach(() => store.close());

test("a checkpoint that fails half way leaves nothing, and the next run clears a dead one's remains alone", async () => {
  async function* failing() {
    yield Buffer.from('half');
    throw new Error('abandoned');
  }
  await expect(store.write('replay.0.0.1.ab.checkpoint', failing())).rejects.toThrow('abandoned');
  expect(readdirSync(store.title)).toEqual(['lock']);
  for (const name of ['replay.0.0.2.ab.checkpoint.partial', 'thesis.partial'])
    writeFileSync(join(store.title, name), '');
  await store.close();
  await store.lock();
  expect(readdirSync(store.title)).toEqual(['lock', 'thesis.partial']);
});

test('a file is no folder', async () => {
  await expect(new FileStore(file('plain', '')).lock()).rejects.toThrow(/cannot keep state in .*plain: it is a file/);
});

async function linesFrom(journal, start) {
  const lines = [];
  const { high } = await journal.bounds();
  for (let page = { cursor: start }; page.cursor.offset !== high;)
    lines.push(...(page = await journal.read(page.cursor)).lines);
  return lines;
}

test('the journal keeps its lines across segments, a torn write and trimming', async () => {
  const lines = Array.from({ length: 40 }, (_, i) => `${i} ${'é'.repeat(150_000)}`);
  const warnings = [];
  const open = () => FileJournal.open(store, (message) => warnings.push(message));
  const segments = () => readdirSync(store.title).filter((name) => name.endsWith('.journal'));
  let journal = await open();
  await journal.append(lines.slice(0, 20));
  const middle = { era: 0, offset: (await journal.bounds()).high };
  await journal.close();
  appendFileSync(join(store.title, segments().at(-1)), 'cut sh');

  journal = await open();
  await journal.append(lines.slice(20));
  expect((await linesFrom(journal, START)).join() === lines.join()).toBe(true);
  await journal.trim(middle.offset);
  expect([segments().length, (await linesFrom(journal, middle)).length, warnings]).toEqual([2, 20, []]);
  await journal.close();

  rmSync(join(store.title, segments()[0]));
  journal = await open();
  expect((await linesFrom(journal, middle)).length).toBe(12);
  expect(warnings).toEqual([expect.stringContaining('has lost a part')]);
  await journal.close();
});
