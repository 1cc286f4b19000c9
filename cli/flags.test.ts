// All that follows from a setting's one declaration.
import { Command } from 'commander';
import { flagNameOf, OPTION_LIST } from '../monitor/settings/options';
import { resolveSettings } from '../monitor/settings/settings';
import { differences, identityOf } from '../monitor/state/identity';
import { scratchFiles } from '../test/support/cli';
import { INDEX } from '../test/support/series';
import { addReplay } from './commands/replay';
import { settingsOf } from './flags';
import { applyLayers } from './layers';

const file = scratchFiles();
const PARAMETERS = { model: 'svj', ...INDEX };

/** For each option: a value that is not its default, that as it is typed, and what else it needs to have an effect. */
const SAMPLES = {
  model: ['sv'],
  parameters: [PARAMETERS, file('params.json', JSON.stringify(PARAMETERS))],
  dt: [0.25, '1/4', { model: 'ou' }],
  learn: ['gradient'],
  draws: [20, '20', { learn: 'smc2' }],
  drawParticles: [20, '20', { learn: 'smc2' }],
  window: [200, '200', { learn: 'smc2' }],
  particles: [64],
  lag: [3],
  seed: [2],
  levels: [[0.9, 0.99]],
  backend: ['scalar'],
  workers: [2],
  periodsPerYear: [365],
  maxSymbols: [5],
  forgetAfter: ['2h'],
  maxAhead: ['2d'],
  horizon: [[1, 5]],
  horizonEvery: [4],
  intraperiod: [true],
  lossLimit: [0.03],
  stopBelow: [{ A: 5 }, 'A=5'],
  stopAbove: [{ A: 5 }, 'A=5'],
  short: [['A', 'B']],
  long: [['A']],
  values: ['levels'],
  timezone: ['Asia/Tokyo'],
  bar: ['5m', '5m', { bar: '1m' }],
  lateness: ['9s'],
  daily: [true],
  calendar: ['XNYS'],
  correctionWindow: [5],
  calendars: [{ XNYS: { holidays: ['2027-03-01'] } }],
  instruments: [{ A: { multiplier: 5 } }],
  curves: [{ UST: { kind: 'par', tenors: { '2y': 'A' } } }],
  portfolios: [{ book: { positions: { A: 1 } } }],
  alerts: [false],
};
const BINDING = [
  'model',
  'parameters',
  'dt',
  'learn',
  'draws',
  'drawParticles',
  'window',
  'particles',
  'lag',
  'seed',
  'levels',
  'values',
  'bar',
];

function settingsFrom(args, config, variables = {}) {
  const program = new Command().exitOverride().hook('preAction', applyLayers);
  let settings;
  addReplay(program);
  program.commands[0].action((_, flags) => void (settings = settingsOf(flags)));
  const environment = jest.replaceProperty(process, 'env', variables);
  program.parse(['replay', '-', '--config', file('config.json', JSON.stringify(config)), ...args], { from: 'user' });
  environment.restore();
  return settings;
}

const comparable = (settings) => ({ ...settings, provenance: { ...settings.provenance } });

test.each(OPTION_LIST)('%s is the same as an option, a config key, a flag and a variable', (name, option) => {
  const [value, typed = String(value), context = {}] = SAMPLES[name];
  const [usual, wanted] = [context, { ...context, [name]: value }].map((options) => resolveSettings(options));
  const flag = flagNameOf(name, option);
  const ways = [settingsFrom([], { ...context, ...(name === 'parameters' ? { params: typed } : { [name]: value }) })];
  if (option.flag) {
    ways.push(settingsFrom(value === true ? [flag] : [flag, typed], context));
    ways.push(settingsFrom([], context, { [`TAILWATCH${flag.slice(1).toUpperCase().replaceAll('-', '_')}`]: typed }));
  }
  expect(wanted).not.toEqual(usual);
  for (const settings of ways) expect(comparable(settings)).toEqual(comparable(wanted));

  const refusals = differences(identityOf(usual), identityOf(wanted));
  expect(refusals.some((each) => each.startsWith(`${flag} `))).toBe(BINDING.includes(name));
  expect(() => resolveSettings({ ...context, [name]: () => value })).toThrow(
    expect.objectContaining({ name: expect.stringMatching(/^(Settings|Parameter)Error$/) }),
  );
});
