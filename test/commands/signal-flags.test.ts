// The flags and config keys that name a signal's source, in the built commands.
import { join } from 'node:path';
import { recordsOf, scratchFiles, tailwatch } from '../support/cli';

const file = scratchFiles();
const rows = Array.from({ length: 200 }, (_, t) => {
  const date = new Date(Date.UTC(2020, 0, 1 + t)).toISOString().slice(0, 10);
  return `${date},${100 + Math.sin(t * t)},${t % 50 === 0 ? '' : 20 + Math.cos(t * t * t)}`;
});
const table = (name, part) => file(name, ['date,A,VIX', ...part].join('\n'));

test("a config's sources are files beside it, or symbols", async () => {
  file('vol.csv', 'date,close\n2020-01-02,7');
  const config = file('book.json', JSON.stringify({ implied: 'VIX', instruments: { VIX: { implied: 'vol.csv' } } }));
  const records = await recordsOf([
    'inspect',
    table('two.csv', rows.slice(1, 3)),
    '--config',
    config,
    '--format',
    'jsonl',
  ]);
  expect(records).toMatchObject([
    { symbol: 'A', implied: 20 + Math.cos(8) },
    { symbol: 'VIX', implied: 7 },
  ]);
});

test('a replay that goes on from saved state, on a day without its source, gives what one run gives', async () => {
  const flags = ['--implied', 'VIX', '--particles', 64, '--format', 'jsonl'];
  const state = ['--state', join(file('here', ''), '../state')];
  const risks = async (path, ...more) =>
    (await recordsOf(['replay', path, ...flags, ...more])).filter(({ type }) => type === 'risk');
  const parts = [
    await risks(table('first.csv', rows.slice(0, 150)), ...state),
    await risks(table('rest.csv', rows.slice(150)), ...state),
  ];
  expect(parts.flat()).toEqual(await risks(table('all.csv', rows)));
});

test('monitor refuses a source, and says how to send the field', async () => {
  const { status, stderr } = await tailwatch(['monitor', '--implied', 'VIX']);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/only to files.*--fields implied=PATH/)]);
});
