import { launch, parseLines, scratchFiles, tailwatch, until } from './support/cli';

const file = scratchFiles();
const CLOSES = [100, 101, 100, 102, 101, 100, 101, 50, 51];
const rows = CLOSES.map((close, i) => `2024-01-${10 + i},${close}`);
const TEXT = ['date,close', ...rows.toSpliced(3, 0, '2004-01-13,7', '2024-01-12,oops').reverse()].join('\n');
const prices = file('acme.csv', TEXT);

test('reports how a file is read, safely for a terminal', async () => {
  const { status, stdout, stderr } = await tailwatch(['inspect', prices, '--symbol', 'A\u202eB']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/ {2}order +newest first\n/);
  expect(stdout).toContain('A?B: 8 returns, 2024-01-11 to 2024-01-18\n  Frequency: 1 day, 365 periods a year');
  expect(stdout).toMatch(/Largest moves.*\n +2024-01-17 +-70.31% +3\n/);
  expect(stdout).toMatch(/2 rows rejected\n[^]*row 9: time goes backwards/);
  for (const text of [stdout, stderr]) expect(text).toMatch(/A\?B at 2024-01-17 .*2:1 split/);
});

test('prints the returns of a pipe oldest first, and its rejections', async () => {
  const records = parseLines((await tailwatch(['inspect', '-', '--format', 'jsonl'], { input: TEXT })).stdout);
  expect(records.filter(({ type }) => type === 'observation')).toEqual(
    CLOSES.slice(1).map((close, i) => ({
      type: 'observation',
      symbol: 'stdin',
      time: `2024-01-${11 + i}T00:00:00.000Z`,
      return: Math.log(close / CLOSES[i]),
    })),
  );
  expect(records.filter(({ type }) => type === 'rejected')).toMatchObject([
    { symbol: 'stdin', time: '2004-01-13T00:00:00.000Z', file: 'standard input', row: 9 },
    { row: 8 },
  ]);
});

test('writes CSV that keeps a symbol from being a formula', async () => {
  const { stdout, stderr } = await tailwatch(['inspect', prices, '--format', 'csv', '--symbol', '=A']);
  expect(stdout.split('\n').slice(0, 2)).toEqual([
    'symbol,time,return',
    `'=A,2024-01-11T00:00:00.000Z,${Math.log(1.01)}`,
  ]);
  expect(stderr).toContain('row 9: time goes backwards');
});

test('answers a live pipe after the history that it is merged with', async () => {
  const { child, printed, done } = launch(['inspect', prices, '-', '--symbol', 'A', '--format', 'jsonl'], {
    input: null,
  });
  child.stdin.write('{"time":"2024-01-19","price":102}\n');
  await until(() => printed.stdout.includes('2024-01-19'));
  child.stdin.end();
  expect(parseLines((await done).stdout).at(-1).return).toBe(Math.LN2);
});

test('a file with no returns exits 2 with the cause, after the report', async () => {
  const negative = file('oil.csv', 'date,close\n2024-01-10,3\n2024-01-11,-1');
  const { status, stdout, stderr } = await tailwatch(['inspect', prices, negative]);
  expect(status).toBe(2);
  expect(stdout).toContain('acme: 8 returns');
  expect(stderr).toMatch(/found no returns in .*oil.csv; .*row 3: price -1 has no log return/);
});
