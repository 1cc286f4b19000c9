import { scratchFiles } from '../../test/support/cli';
import { collect } from '../../test/support/series';
import { Files } from './read-files';

const file = scratchFiles();
const prices = (name, ...rows) =>
  file(name, ['date,close', ...rows.map(([day, price]) => `2024-01-${day},${price}`)].join('\n'));

async function read(paths, reading = {}, barMs = undefined) {
  const log = { warn: jest.fn(), inform: jest.fn() };
  const files = new Files(paths, reading, log, barMs);
  const inputs = await collect(files.inputs());
  return { inputs, values: inputs.map(({ value, reason }) => value ?? reason), share: files.share(), ...log };
}

test('files merge by time under their own names', async () => {
  const paths = [prices('b.csv', [12, 3], [10, 1]), prices('BRK.B.csv.gz', [10, 2], [13, 4])];
  const { inputs, share, inform } = await read([...paths, paths[0]]);
  expect(inputs.map(({ symbol, value }) => `${symbol} ${value}`)).toEqual(['b 1', 'BRK.B 2', 'b 3', 'BRK.B 4']);
  expect(share).toBe(1);
  expect(inform).toHaveBeenCalledWith(`${paths[0]} is newest first, and was sorted oldest first`);
});

test('where downloads overlap, a duplicate is left out and a conflict is rejected', async () => {
  const paths = [prices('late.csv', [11, 2], [12, 3], [13, 4]), prices('early.csv', [10, 1], [11, 2], [12, 3.5])];
  const { values, warn, inform } = await read(paths, { symbol: 'A' });
  expect(values).toEqual([1, 2, 3, `value 3.5 conflicts with 3 for the same time in ${paths[0]} row 3`, 4]);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('give A different values'));
  expect(inform).toHaveBeenCalledWith('the files overlap: left out 1 duplicate');
});

test('trades of one time may go on in the next file', async () => {
  const paths = [prices('t1.csv', [10, 1], [10, 2]), prices('t2.csv', [10, 2], [10, 3], [11, 4])];
  expect((await read(paths, { symbol: 'A' }, 1000)).values).toEqual([1, 2, 3, 4]);
});

test('standard input is refused twice', () => {
  expect(() => new Files(['-', '-'], {}, {})).toThrow(/only once/);
});
