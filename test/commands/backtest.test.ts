import { parse } from 'csv-parse/sync';
import { createMonitor } from '../../index';
import { recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { INDEX, mean, messagesOf, ofType, simulatedReturns } from '../support/series';

const file = scratchFiles();
const messages = messagesOf('acme', simulatedReturns(INDEX, 1500));
const history = file('acme.jsonl', messages.map((each) => JSON.stringify(each)).join('\n'));

test("its counts and losses are those of replay's forecasts, for the model and for each baseline", async () => {
  const records = await recordsOf(['backtest', history, '--skip', 500, '--format', 'jsonl']);
  const risksOf = async (model) => ofType('risk', await createMonitor({ model }).observe(messages)).slice(500);
  const loss = (risks) => {
    const misses = risks.map((risk) => risk.return + risk.tested[0.975].var);
    return expect.closeTo(mean(misses.map((miss) => Math.max(0.025 * miss, -0.975 * miss))), 14);
  };
  const own = await risksOf('auto');
  expect(records.map(({ type, level }) => level ?? type)).toEqual([0.99, 0.975, 0.95, 'verdict']);
  expect(records[1]).toMatchObject({
    type: 'backtest',
    symbol: 'acme',
    from: messages[500].time,
    observations: 1000,
    breaches: own.filter(({ tested }) => tested[0.975].breach).length,
    rollingBreaches: own.at(-1).coverage[0.975].breaches,
    kupiecP: expect.any(Number),
    quantileLoss: loss(own),
    ewmaLoss: loss(await risksOf('ewma')),
    historicalLoss: loss(await risksOf('historical')),
    garchLoss: loss(await risksOf('garch')),
  });
});

test('it ends with a verdict, and --strict exits 3 only for a rejected model', async () => {
  const good = await tailwatch(['backtest', history, '--strict']);
  expect(good.status).toBe(0);
  expect(good.stdout).toMatch(/^acme: 1,400 periods tested[^]*\nVerdict: the model is accepted for acme\.\n$/);

  const params = file('calm.json', JSON.stringify({ model: 'sv', mu: 0, kappa: 1, theta: -11, sigma: 0 }));
  const bad = ['backtest', history, '--params', params, '--learn', 'none'];
  const [strict, lenient] = [await tailwatch([...bad, '--strict']), await tailwatch(bad)];
  expect([strict.status, lenient.status]).toEqual([3, 0]);
  expect(strict.stdout).toMatch(/- 99% VaR is too low[^]*Verdict: the model is rejected for acme\.\n$/);
});

test('CSV has a row for each level, and no test of a baseline against itself', async () => {
  const { stdout, stderr } = await tailwatch(['backtest', history, '--model', 'garch', '--format', 'csv']);
  const rows = parse(stdout, { columns: true });
  expect(rows).toHaveLength(3);
  expect(rows[0]).toMatchObject({ garchLoss: rows[0].quantileLoss, garchDieboldMarianoP: '' });
  expect(stderr).toMatch(/^tailwatch: Verdict: /);
});

test('a position that never appears is named on standard error, in the summary and in the verdict', async () => {
  const config = file('typo.json', JSON.stringify({ portfolios: { book: { positions: { acme: 1e6, ACNE: 1e6 } } } }));
  const { stdout, stderr } = await tailwatch([
    'replay',
    history,
    '--config',
    config,
    '--model',
    'ewma',
    '--format',
    'table',
  ]);
  expect(stderr).toContain('portfolio book leaves out ACNE');
  expect(stdout).toMatch(/Portfolio book: 1,500 periods.*\n {2}These figures leave out ACNE/);
  const tested = await tailwatch(['backtest', history, '--config', config, '--model', 'garch']);
  expect(tested.stdout).toMatch(/Inconclusive.\n {2}- It was not tested whole: it leaves out ACNE/);
});

test.each([[[]], [['--daily']]])(
  'with %j a book of one rate that trades has its baselines, scaled by its size',
  async (flags) => {
    const amountAt = (t) => (t < 600 ? 1e3 : t < 900 ? 5e4 : t < 950 ? 0 : 200);
    const events = [600, 900, 950].map((t) =>
      JSON.stringify({
        event: 'position',
        portfolio: 'book',
        symbol: 'acme',
        time: messages[t].time,
        amount: amountAt(t),
      }),
    );
    let level = 0;
    const levels = messages.map(({ symbol, time, return: change }) => ({ symbol, time, price: (level += change) }));
    const config = file('rate.json', JSON.stringify({ portfolios: { book: { positions: { acme: 1e3 } } } }));
    const run = [
      ...[file('rate.jsonl', levels.map((each) => JSON.stringify(each)).join('\n')), '--values', 'levels', ...flags],
      ...['--config', config, '--events', file('trades.jsonl', events.join('\n')), '--model', 'ewma', '--levels', 0.99],
    ];
    const [, book] = ofType('backtest', await recordsOf(['backtest', ...run, '--format', 'jsonl']));

    let [variance, seen] = [0, 0];
    const first = messages.findIndex(({ time }) => time === book.from);
    const losses = messages.flatMap(({ return: change }, t) => {
      // The first level has no change, and the first change no record of the positions before it.
      if (t < 2 || amountAt(t - 1) === 0) return [];
      const miss = amountAt(t - 1) * (change + 2.326348 * Math.sqrt(variance));
      variance += (change * change - variance) * Math.max(1 / ++seen, 0.06);
      return t < first ? [] : Math.max(0.01 * miss, -0.99 * miss);
    });
    expect(book).toMatchObject({
      portfolio: 'book',
      observations: losses.length,
      comparedObservations: losses.length,
      comparedLoss: book.quantileLoss,
      ewmaLoss: expect.closeTo(mean(losses), 4),
      garchDieboldMarianoP: expect.any(Number),
      berkowitzP: expect.any(Number),
    });
  },
);

test('--horizon adds rows and a table, whose counts are those of the live tests', async () => {
  const portfolios = { book: { positions: { acme: -1e6 } } };
  const flags = ['--model', 'garch', '--levels', 0.95, '--config', file('book.json', JSON.stringify({ portfolios }))];
  const args = ['backtest', history, ...flags, '--horizon', '1,10', '--horizon-every', 5, '--skip', 500];
  const [rows, plain] = await Promise.all(
    [args, ['backtest', history, ...flags, '--skip', 500]].map(async (own) =>
      parse((await tailwatch([...own, '--format', 'csv'])).stdout, { columns: true }),
    ),
  );
  expect(Object.keys(rows[0])).toEqual(Object.keys(plain[0]).toSpliced(-2, 0, 'horizon', 'effectiveObservations'));
  expect(rows.filter(({ horizon }) => horizon === '1')).toMatchObject(plain);

  const options = { model: 'garch', levels: [0.95], horizon: [10], horizonEvery: 5, portfolios };
  const records = await createMonitor(options).observe(messages);
  const counts = ['risk', 'portfolio'].map((type) => {
    const ended = ofType(type, records)
      .slice(509)
      .flatMap(({ testedHorizons }) => testedHorizons?.[10] ?? []);
    const { breaches, trafficLight } = ended.at(-1).coverage[0.95];
    return {
      observations: String(ended.length),
      breaches: String(ended.filter(({ tested }) => tested[0.95].breach).length),
      ...(ended.length >= 250 && { rollingBreaches: String(breaches), trafficLight }),
    };
  });
  expect(rows.filter(({ horizon }) => horizon === '10')).toMatchObject(counts);
  expect((await tailwatch(args)).stdout).toMatch(
    /portfolio book[^]*Over 10 periods, allowing for overlap\n +Windows +991/,
  );
});
