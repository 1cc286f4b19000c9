// Worker threads load compiled files, so these tests use the built package.
import { cpSync, mkdtempSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { SILENT } from '../../filter/backends';
import { recordsOf, ROOT, scratchFiles } from '../support/cli';
import { correctionProperty, dayMs, pricesOf, settled } from '../support/corrections';
import { ofType } from '../support/series';

const file = scratchFiles();
const folder = () => mkdtempSync(join(dirname(file('x', '')), 'state'));
const linesOf = (items) => items.map((each) => JSON.stringify(each)).join('\n');

test.each([
  [{}, 20],
  [{ workers: 2 }, 2],
  [{ model: 'heston', horizon: [1, 2] }, 4],
  [{ model: 'gbm:premium' }, 2],
  [{ model: 'heston:vix' }, 2],
  [{ model: 'garch' }, 10],
])(
  'with %j, events told early or late leave what the right prices give',
  async (own, numRuns) => {
    const { SymbolStage } = jest.requireActual(join(ROOT, 'dist/monitor/symbols/symbol-stage.js'));
    const { resolveSettings } = jest.requireActual(join(ROOT, 'dist/monitor/settings/settings.js'));
    const property = correctionProperty((options) => new SymbolStage(resolveSettings({ ...options, ...own }), SILENT));
    await fc.assert(property, { numRuns, endOnFailure: true });
  },
  240_000,
);

test('worker threads take other rules, those that are running and those that start later', async () => {
  const source = `
    import { SymbolStage } from ${JSON.stringify(join(ROOT, 'dist/monitor/symbols/symbol-stage.js'))};
    import { resolveSettings } from ${JSON.stringify(join(ROOT, 'dist/monitor/settings/settings.js'))};
    const options = { model: 'ewma', workers: 3 };
    const stage = new SymbolStage(resolveSettings(options), { inform() {}, warn() {} });
    const give = (symbols, timeMs) =>
      stage.assess(stage.returnsOf(symbols.map((symbol) => ({ symbol, timeMs, kind: 'prices', value: timeMs, origin: {} }))));
    const stops = resolveSettings({ ...options, stopBelow: { A: 9, B: 9, C: 9 } });
    const calls = [give(['A', 'B'], 1), give(['A', 'B'], 2), stage.reconfigure(stops), give(['C'], 2), give(['A', 'B', 'C'], 3)];
    for (const each of (await Promise.all(calls)).flat()) if (each?.type === 'alert') console.log(JSON.stringify(each));
    await stage.close();`;
  const alerts = await recordsOf([], { script: file('program.mjs', source) });
  expect(alerts).toMatchObject(
    [...'ABC'].map((symbol) => ({ symbol, rule: 'stopBelow', time: new Date(3).toISOString() })),
  );
});

test('a replay follows a correction of its saved state, saves that, and reads it again in silence', async () => {
  const right = pricesOf(160).map((price, day) => ({ symbol: 'A', time: dayMs(day), price }));
  const wrong = right.with(140, { ...right[140], price: right[140].price / 10 });
  const replay = (rows, ...flags) => recordsOf(['replay', '-', '--particles', 64, ...flags], { input: linesOf(rows) });
  const events = [right[140].price * 2, right[140].price].map((price) => ({
    event: 'correction',
    ...right[140],
    price,
  }));
  const [state, told] = [
    ['--state', folder()],
    ['--events', file('events.jsonl', linesOf(events))],
  ];
  const records = await replay(wrong.slice(0, 150), ...state);
  const revised = await replay(wrong.slice(0, 150), ...state, ...told);
  expect(revised).toContainEqual(expect.objectContaining({ rule: 'breach', withdrawn: 'event' }));
  expect(await replay(wrong.slice(0, 150), ...state, ...told)).toEqual([]);
  records.push(...revised, ...(await replay(wrong, ...state, ...told)));
  expect(settled(records)).toEqual(settled(await replay(right)));
});

test('state of version 1 takes a new level, and the old ones go on as they would have', async () => {
  const fixture = join(ROOT, 'test/fixtures/release-1/portfolio');
  const config = JSON.parse(readFileSync(join(fixture, 'config.json'), 'utf8'));
  const levels = config.levels ?? [0.99, 0.975, 0.95];
  const [old, wider] = await Promise.all(
    [levels, [0.9, ...levels.toReversed()]].map(async (own) => {
      const state = folder();
      cpSync(join(fixture, 'state'), state, { recursive: true });
      const flags = ['--config', join(fixture, 'config.json'), '--state', state, '--levels', own.join()];
      return recordsOf(['replay', join(fixture, 'input.jsonl'), ...flags]);
    }),
  );
  expect(ofType('risk', wider)).toMatchObject(ofType('risk', old));
  expect(ofType('risk', wider)[0]).toMatchObject({ tested: { 0.9: {} }, coverage: { 0.9: { observations: 1 } } });
  expect(ofType('risk', old)[0].coverage[levels[0]].observations).toBeGreaterThan(1);
});
