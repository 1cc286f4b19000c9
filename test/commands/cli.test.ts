import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { createMonitor } from '../../index';
import { closedPort, launch, parseLines, recordsOf, ROOT, scratchFiles, tailwatch, until } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';

const file = scratchFiles();
const returns = simulatedReturns(INDEX, 300).with(250, Math.log(0.8));
let price = 100;
const quotes = messagesOf('acme', [0, ...returns]).map((each) => ({
  symbol: 'acme',
  time: each.time,
  price: (price *= Math.exp(each.return)),
}));
const rows = quotes.map((quote) => `${quote.time.slice(0, 10)},${quote.price}`);
const prices = file('acme.csv', ['date,close', ...rows].join('\n'));

describe('replay', () => {
  test("prints the library's records as JSON Lines, in any time zone", async () => {
    const records = await recordsOf(['replay', prices], { env: { TZ: 'Pacific/Auckland' } });
    expect(records).toEqual(await createMonitor().observe(quotes));
  });

  test('summarises volatility, VaR, breaches and jumps', async () => {
    const risk = ofType('risk', await createMonitor().observe(quotes));
    const { volatilityAnnual, next } = risk.at(-1);
    const breaches = risk.slice(100).filter(({ tested }) => tested[0.95].breach).length;
    const percent = (value) => `${(100 * value).toFixed(2)}%`;
    const { stdout } = await tailwatch(['replay', prices, '--format', 'table']);
    expect(stdout).toContain('acme: 300 returns, 2020-01-02 to 2020-10-27');
    expect(stdout).toContain(`${percent(volatilityAnnual)} a year`);
    expect(stdout).toMatch(
      new RegExp(`95% +${percent(next[0.95].var)}? +${percent(next[0.95].es)} +${breaches} +10.0\n`),
    );
    expect(stdout).toMatch(/Largest jumps.*\n +2020-09-08 +-22.31% +1.00\n/);
  });

  test('writes CSV that keeps a symbol from being a formula', async () => {
    const { stdout } = await tailwatch([
      'replay',
      prices,
      '--format',
      'csv',
      '--levels',
      '0.975',
      '--symbol',
      '=SUM(1,"2")',
    ]);
    const table = parse(stdout, { columns: true });
    expect(table).toHaveLength(300);
    expect(table[0]).toMatchObject({ symbol: '\'=SUM(1,"2")', testedVar97_5: '', warmingUp: 'true' });
    expect(table[250]).toMatchObject({ breach97_5: '1', testedVar97_5: table[249].nextVar97_5 });
    expect(Number(table[250].return)).toBeCloseTo(Math.log(0.8), 12);
  });

  test('reports bad rows, and gives the same forecasts as without them', async () => {
    const bad = ['2020-04-10,-36.98', '2019-01-01,50', 'oops'];
    const dirty = file('dirty.csv', ['date,close', ...rows.toSpliced(100, 0, ...bad)].join('\n'));
    const { status, stdout, stderr } = await tailwatch(['replay', dirty, '--symbol', 'acme']);
    const records = parseLines(stdout);
    expect(status).toBe(0);
    expect(records.filter(({ type }) => type !== 'rejected')).toEqual(await createMonitor().observe(quotes));
    expect(ofType('rejected', records)).toMatchObject([
      {
        file: dirty,
        row: 102,
        symbol: 'acme',
        time: '2020-04-10T00:00:00.000Z',
        reason: expect.stringMatching(/no log return/),
      },
      { row: 103, reason: expect.stringMatching(/backwards/) },
      { row: 104, time: null },
    ]);
    expect(stderr).toMatch(/3 rows rejected, starting with .* row 102/);
  });

  test('keeps files of one name apart', async () => {
    const namesake = file('acme.txt', 'date,close\n2030-01-01,5\n2030-01-02,6');
    const records = await recordsOf(['replay', prices, namesake]);
    expect([...new Set(records.map(({ symbol }) => symbol))]).toEqual([prices, namesake]);
  });

  test('warns when a stream of returns looks like percentages', async () => {
    const input = messagesOf(
      'A',
      returns.map((value) => 100 * value),
    )
      .map((each) => JSON.stringify(each))
      .join('\n');
    expect((await tailwatch(['replay', '-'], { input })).stderr.match(/--values percent-returns/g)).toHaveLength(1);
    expect((await tailwatch(['replay', prices])).stderr).toBe(
      `tailwatch: ${prices}: reading column "close" as prices\ntailwatch: back end simd\n`,
    );
  });

  test('answers a live pipe line by line', async () => {
    const { child, printed, done } = launch(['replay', '-'], { input: null });
    child.stdin.write('{"symbol":"A","time":1700000000,"return":0.01}\n');
    await until(() => printed.stdout.endsWith('\n'));
    child.stdin.end();
    expect(parseLines((await done).stdout)).toMatchObject([{ type: 'risk', time: '2023-11-14T22:13:20.000Z' }]);
  });

  const sp500 = join(ROOT, '../shared/data/panel/sp500.csv');
  if (!existsSync(sp500)) console.warn('Skipping the S&P 500 test: ../shared is absent.');
  (existsSync(sp500) ? test : test.skip)('names 19 October 1987 as the largest jump in the S&P 500', async () => {
    const { stdout } = await tailwatch(['replay', sp500, '--format', 'table']);
    expect(stdout).toMatch(/Largest jumps.*\n +1987-10-19 +-22.90% +1.00\n/);
  });
});

describe('simulate', () => {
  test.each(['jsonl', 'csv'])('writes %s that replay reads', async (format) => {
    const { stdout } = await tailwatch(['simulate', '--symbols', 2, '--steps', 30, '--truth', '--format', format]);
    const ticks = await recordsOf(['simulate', '--symbols', 2, '--steps', 30]);
    const risk = ofType('risk', await recordsOf(['replay', '-'], { input: stdout }));
    expect(ticks).toHaveLength(60);
    expect(risk).toMatchObject(ticks.map((tick) => ({ ...tick, type: 'risk' })));
  });

  test('draws symbols with common factors and signals, in columns that replay reads', async () => {
    const flags = ['simulate', '--symbols', 2, '--steps', 400, '--factors', 2, '--with-signals'];
    const [ticks, { stdout }] = [await recordsOf(flags), await tailwatch([...flags, '--format', 'csv'])];
    expect(stdout).toMatch(/^symbol,time,return,realised,implied\n/);
    const agreeing = ticks.filter((tick, i) => i % 2 === 1 && tick.return * ticks[i - 1].return > 0);
    expect(agreeing.length).toBeGreaterThan(230);
    const replayed = (input) => recordsOf(['replay', '-'], { input });
    const risk = ofType('risk', await replayed(stdout));
    expect(risk).toHaveLength(800);
    expect(risk).toEqual(ofType('risk', await replayed(ticks.map((tick) => JSON.stringify(tick)).join('\n'))));
  });

  test('follows the model, the parameters and the clock it is given', async () => {
    const params = file('flat.json', JSON.stringify({ model: 'sv', mu: 0, kappa: 1, theta: Math.log(0.04), sigma: 0 }));
    const ticks = await recordsOf([
      'simulate',
      '--params',
      params,
      '--steps',
      2,
      '--truth',
      '--start',
      '2024-01-06',
      '--interval',
      '5m',
    ]);
    expect(ticks[1]).toMatchObject({
      time: '2024-01-06T00:05:00.000Z',
      trueVolatility: expect.closeTo(0.2, 12),
      trueJump: false,
    });
    const jumps = async (model) =>
      (await recordsOf(['simulate', '--model', model, '--truth'])).some((tick) => tick.trueJump);
    expect([await jumps('svl'), await jumps('svj')]).toEqual([false, true]);
  });

  test('sends history as the returns that replay finds', async () => {
    const ticks = await recordsOf(['simulate', '--from', prices, '--speed', 'max']);
    expect(await createMonitor().observe(ticks)).toEqual(await createMonitor().observe(quotes));
  });

  test("prints when asked for a format, even with the monitor's topic in the config", async () => {
    const env = { TAILWATCH_BROKERS: `127.0.0.1:${await closedPort()}`, TAILWATCH_TOPIC: 'live' };
    expect(await recordsOf(['simulate', '--steps', 2, '--format', 'jsonl'], { env })).toHaveLength(2);
  });

  test('ends quietly when its reader goes away', async () => {
    const { child, printed, done } = launch(['simulate', '--steps', 1e7]);
    await until(() => printed.stdout !== '');
    child.stdout.destroy();
    expect(await done).toMatchObject({ status: 0, stderr: '' });
  });
});

test('the demo summarises its instruments when given a number of steps', async () => {
  const { status, stdout } = await tailwatch(['demo', '--steps', 300]);
  expect(status).toBe(0);
  expect(stdout.match(/^DEMO-\w+: 300 returns/gm)).toHaveLength(10);
});

test.each([[[]], [['demo']], [['replay']], [['backtest']], [['monitor']], [['simulate']]])(
  '%j has help with examples',
  async (command) => {
    expect(await tailwatch([...command, '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/\nExamples:\n {2}tailwatch /),
    });
  },
);

test('a flag overrides a variable, which overrides the config file', async () => {
  file('index.json', `\ufeff${JSON.stringify({ model: 'svj', ...INDEX })}`);
  const config = file(
    'config.json',
    JSON.stringify({ levels: [0.9], params: 'index.json', 'periods-per-year': 1, topic: 'unused' }),
  );
  const first = async (flags, env) => (await recordsOf(['replay', prices, ...flags], { env }))[0];
  const fromConfig = await first([], { TAILWATCH_CONFIG: config, TAILWATCH_LEVELS: '' });
  expect(fromConfig).toMatchObject({ warmingUp: false, volatilityAnnual: fromConfig.volatility });
  expect(Object.keys(fromConfig.next)).toEqual(['0.9']);
  expect(Object.keys((await first(['--config', config], { TAILWATCH_LEVELS: '0.8' })).next)).toEqual(['0.8']);
  expect(Object.keys((await first(['--config', config, '--levels', '0.7'], { TAILWATCH_LEVELS: '0.8' })).next)).toEqual(
    ['0.7'],
  );
});

test.each(
  [
    [/unknown command 'reply'/, ['reply']],
    [/unknown option '--partcles'/, ['replay', prices, '--partcles', 5]],
    [/cannot read nowhere.csv: no such file/, ['replay', prices, 'nowhere.csv']],
    [/a return needs two prices/, ['replay', file('one.csv', 'date,close\n2020-01-01,1')]],
    [/bad.json: parameter "mu" must be a number/, ['replay', prices, '--params', file('bad.json', '{"model":"sv"}')]],
    [/there is no setting "influxToken"/, ['demo', '--config', file('secret.json', '{"influxToken":"x"}')]],
    [
      /has the key "A" twice/,
      ['demo', '--config', file('twice.json', '{"portfolios":{"A":{"positions":{"A":1,"A":2}}}}')],
    ],
    [
      /webhooks\[0\].format must be one of/,
      ['demo', '--config', file('hook.json', '{"webhooks":[{"format":"teams"}]}')],
    ],
    [
      /^(?!.*hunter2).*webhooks\[0\].url must be an address/,
      ['demo', '--config', file('url.json', '{"webhooks":[{"url":"hunter2"}]}')],
    ],
    [
      /urlVariable names a variable that is not set/,
      ['demo', '--notify', '--config', file('unset.json', '{"webhooks":[{"urlVariable":"NO_SUCH"}]}')],
    ],
    [/--alert-topic needs --brokers/, ['demo', '--notify', '--alert-topic', 'alerts']],
    [/argument 'garch' is invalid/, ['simulate', '--model', 'garch']],
    [/no return is left to test/, ['backtest', prices, '--skip', 300, '--model', 'ewma']],
    [/TAILWATCH_LAG is invalid: "soon"/, ['demo'], { TAILWATCH_LAG: 'soon' }],
    [/^(?!.*hunter2).*--influx takes no login/, ['demo', '--influx', `http://me:hunter2@127.0.0.1:0`]],
    [/name the InfluxDB server too/, ['demo', '--influx-bucket', 'risk']],
    [/monitor needs --brokers/, ['monitor', '--topic', 'returns']],
    [/needs both --brokers and --topic/, ['simulate', '--topic', 'returns']],
    [/--steps does not apply/, ['simulate', '--from', prices, '--steps', 5]],
    [/--with-signals does not apply to --demo/, ['simulate', '--demo', '--with-signals']],
    [/--factors needs a model of returns/, ['simulate', '--model', 'ou', '--factors', 1]],
    [/past the year 2261/, ['simulate', '--steps', 1e6, '--interval', '1d']],
  ].map(([message, args, env]) => ({ message, args, env })),
)('exits 2 with one line: $message', async ({ message, args, env }) => {
  const { status, stdout, stderr } = await tailwatch(args, { env });
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr.replace(/^.*: reading column .*\n/, '')).toMatch(/^tailwatch: .*\n$/);
  expect(stderr).toMatch(message);
});

test.each([
  ['monitor', 'Kafka at ', (address) => ['--brokers', address, '--topic', 't']],
  ['simulate', 'Kafka at ', (address) => ['--brokers', address, '--topic', 't']],
  ['replay', 'InfluxDB at http://', (address) => [prices, '--influx', `http://${address}`]],
])('%s exits 1 with one line that names a service it cannot reach', async (command, service, flags) => {
  const address = `127.0.0.1:${await closedPort()}`;
  expect(await tailwatch([command, ...flags(address)])).toEqual({
    status: 1,
    stdout: '',
    stderr: `tailwatch: cannot reach ${service}${address}: connect ECONNREFUSED ${address}\n`,
  });
});
