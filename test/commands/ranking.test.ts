import { parse } from 'csv-parse/sync';
import { createMonitor } from '../../index';
import { recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';

const file = scratchFiles();
const LIVELY = { ...INDEX, kappa: 0.05, sigma: 0.4 };
const series = {
  A: messagesOf('A', simulatedReturns(LIVELY, 700).with(400, 0)),
  B: messagesOf('B', simulatedReturns({ ...LIVELY, theta: -6 }, 700, 2)),
};
const lines = series.A.flatMap((each, t) => [each, series.B[t]]).map((each) => JSON.stringify(each));
const history = file('history.jsonl', lines.join('\n'));
const MODELS = ['gbm', 'svl', 'garch'];
const backtest = ['backtest', history, '--model', MODELS.join(), '--skip', 200, '--levels', '0.99,0.95'];
const sum = (values) => values.reduce((total, value) => total + value);

async function totalsOf(model, symbol) {
  const risks = ofType('risk', await createMonitor({ model }).observe(series[symbol])).slice(200);
  const losses = [0.99, 0.95].flatMap((level) =>
    risks
      .map((risk) => risk.return + risk.tested[level].var)
      .map((miss) => Math.max((1 - level) * miss, -level * miss)),
  );
  return { loss: sum(losses), logLikelihood: sum(risks.map((risk) => (risk.return === 0 ? 0 : risk.logLikelihood))) };
}

test("factors and losses are those of each model's own run, by symbol and over all", async () => {
  const rankings = ofType('ranking', await recordsOf([...backtest, '--format', 'jsonl']));
  const [a, b] = await Promise.all(
    ['A', 'B'].map((symbol) => Promise.all(MODELS.map((model) => totalsOf(model, symbol)))),
  );
  const all = a.map((own, i) => ({
    loss: Math.sqrt(own.loss * b[i].loss),
    logLikelihood: own.logLikelihood + b[i].logLikelihood,
  }));
  for (const [symbol, totals, observations] of [
    ['A', a, 500],
    ['B', b, 500],
    [null, all, 1000],
  ]) {
    const expected = totals.map(({ loss, logLikelihood }, i) => ({
      ...{ model: MODELS[i], observations },
      rank: totals.filter((other) => other.logLikelihood >= logLikelihood).length,
      logBayesFactor: expect.closeTo(logLikelihood - Math.max(...totals.map((each) => each.logLikelihood)), 8),
      lossRank: totals.filter((other) => other.loss <= loss).length,
      lossRatio: expect.closeTo(loss / Math.min(...totals.map((each) => each.loss)), 10),
    }));
    expect(rankings.filter((each) => each.symbol === symbol)).toMatchObject(expected.sort((x, y) => x.rank - y.rank));
  }
  const constant = rankings.find(({ symbol, model }) => symbol === 'B' && model === 'gbm');
  expect(constant.rank).toBe(3);
  expect(constant.logBayesFactorP).toBeLessThan(0.05);
});

test('the table ends with the winners, and --strict exits 3 for a rejected model', async () => {
  const { status, stdout } = await tailwatch([...backtest, '--skip', 100, '--levels', '0.999,0.99', '--strict']);
  expect(status).toBe(3);
  expect(stdout).toMatch(/^A: 600 periods in common\n[^]*gbm +3 .* rejected\n[^]*\nAll symbols: 1,200 periods/);
  expect(stdout).toMatch(/\nBest: svl by predictive likelihood, and (svl|garch) by quantile loss\.\n$/);
});

test('a portfolio is ranked by loss alone, and CSV has a row for each series, model and level', async () => {
  const config = file('book.json', JSON.stringify({ portfolios: { book: { positions: { A: 1, B: -1 } } } }));
  const rows = parse((await tailwatch([...backtest, '--config', config, '--format', 'csv'])).stdout, { columns: true });
  expect(rows).toHaveLength(3 * 3 * 2);
  const own = rows.filter(({ portfolio, level }) => portfolio === 'book' && level === '0.99');
  expect(own.map(({ rank, lossRank }) => `${rank}/${lossRank}`)).toEqual(['/1', '/2', '/3']);
});

test.each([
  [['--model', 'sv,garhc'], /garhc/],
  [['--model', 'sv,garch', '--report', file('report.html', '')], /--report takes one model/],
  [['--model', 'sv,heston', '--learn', 'em'], /heston cannot learn with em/],
  [
    ['--model', 'sv,gbm', '--params', file('svj.json', JSON.stringify({ model: 'svj', ...INDEX }))],
    /not among sv, gbm/,
  ],
  [['--model', 'ewma,garch', '--skip', 700], /no return is left/],
])('%j is refused', async (flags, message) => {
  const { status, stdout, stderr } = await tailwatch(['backtest', history, ...flags]);
  expect({ failed: status > 0, stdout, stderr }).toEqual({
    failed: true,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
