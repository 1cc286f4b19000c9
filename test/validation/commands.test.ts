// What the commands come to over long histories.
import { MODELS } from '../../filter/catalogue';
import { createMonitor } from '../../index';
import { recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { withShared } from '../support/figures';
import { simulated } from '../support/simulated';
import { mean, messagesOf, ofType } from '../support/series';

const file = scratchFiles();
const linesOf = (messages) => messages.map((message) => JSON.stringify(message)).join('\n');

test('monitors that start from their fits beat cold ones over the next 250 returns', async () => {
  const returnsOf = (seed) => simulated('svj', MODELS.svj.typical, 1250, seed).map((each) => each.return);
  const series = [1, 2, 3, 4].map((seed) => messagesOf(`S${seed}`, returnsOf(seed)));
  const input = linesOf(series.flatMap((messages) => messages.slice(0, 1000)));
  const effort = ['--burn-in', 200, '--iterations', 500, '--chains', 2];
  const { stdout } = await tailwatch(['calibrate', '-', '--model', 'svj', ...effort], { input });
  const gains = [];
  for (const [i, line] of stdout.trim().split('\n').entries()) {
    const rest = series[i].slice(1000);
    const warm = await recordsOf(['replay', '-', '--params', file('params.json', line)], { input: linesOf(rest) });
    const [own, cold] = [warm, await createMonitor().observe(rest)].map((records) => ofType('risk', records).slice(1));
    gains.push(mean(own.map(({ logLikelihood }, t) => logLikelihood - cold[t].logLikelihood)));
  }
  expect(gains).toHaveLength(4);
  expect(mean(gains)).toBeGreaterThan(0);
});

const [stocks, testStocks] = withShared('data/series/stocks10_ragged_daily.csv');

testStocks('portfolios of ten real shares breach 99% VaR on 0.7% to 1.4% of days', async () => {
  const symbols = ['GOOG', 'AAPL', 'FB', 'BABA', 'AMZN', 'XOM', 'JPM', 'SBUX', 'T', 'MA'];
  const book = (sign) => ({ positions: Object.fromEntries(symbols.map((symbol, i) => [symbol, 1e5 * sign(i)])) });
  const portfolios = { equal: book(() => 1), longShort: book((i) => (i < 5 ? 1 : -1)) };
  const config = file('shares.json', JSON.stringify({ portfolios }));
  const records = await recordsOf(['backtest', stocks, '--config', config, '--levels', 0.99, '--format', 'jsonl']);
  const own = ofType('backtest', records).filter(({ portfolio }) => portfolio);
  expect(own).toHaveLength(2);
  for (const { observations, breachRate } of own) {
    expect(observations).toBeGreaterThan(6800);
    expect(Math.abs(breachRate - 0.0105)).toBeLessThanOrEqual(0.0035);
  }
});

testStocks('a share that has just been listed breaches the 99% VaR of its stand-in on under 1% of days', async () => {
  const listings = ['GOOG', 'FB', 'BABA', 'AMZN', 'SBUX', 'MA'];
  const books = listings.flatMap((symbol) =>
    [1, -1].map((side) => [`${symbol}${side}`, { positions: { XOM: 1, [symbol]: side * 1e6 } }]),
  );
  const config = file('listings.json', JSON.stringify({ portfolios: Object.fromEntries(books) }));
  const records = ofType(
    'portfolio',
    await recordsOf(['replay', stocks, '--config', config, '--levels', 0.99, '--format', 'jsonl']),
  );
  const breaches = books.flatMap(([name]) => {
    const own = records.filter(({ portfolio }) => portfolio === name);
    return own.slice(1).flatMap(({ tested }, i) => (own[i].standIns.length > 0 ? tested[0.99].breach : []));
  });
  const count = breaches.filter(Boolean).length;
  console.log(`${count} breaches in ${breaches.length} days with a stand-in`);
  expect(breaches.length).toBeGreaterThan(2500);
  expect(count / breaches.length).toBeLessThan(0.01);
});
