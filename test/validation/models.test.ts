// The models at given parameters: against reference filters, and against the papers' tables.
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { MODELS } from '../../filter/catalogue';
import { createMonitor } from '../../index';
import { recordsOf } from '../support/cli';
import { print, withShared } from '../support/figures';
import { beyond, differences, heldAt, recordsFrom } from '../support/models';
import { livelyOf, simulated } from '../support/simulated';
import { SZERSZEN, tableThree, WITZANY } from '../support/papers';
import { accuracyRatio, mean, ofType } from '../support/series';

test.each([
  ['svt', 0.002],
  ['svt:level', 0.002],
  ['svjj', 0.002],
  ['svcj', 0.015, 60_000],
  ['svj:pjsv', 0.025, 30_000],
  ['svj:diffpjsv', 0.025, 30_000],
  // Its reference draws each jump's size blindly, so needs many particles.
  ['svj:two-sided', 0.015, 400_000],
  ['stable', 0.025, 30_000],
  ['stable:sj', 0.025, 30_000],
  ['stable:sjsv', 0.025, 30_000],
  ['heston', 0.025, 30_000],
  ['heston:jumps', 0.025, 30_000],
  ['ticks', 0.025, 30_000],
  ['ticks:ou', 0.05, 10_000],
])('%s is within %d of its reference filter', async (...[model, limit, count]) => {
  const parameters = livelyOf(model);
  const messages = simulated(model, parameters, 120);
  const records = await recordsFrom(messages, { ...heldAt(model, parameters), particles: 8192, lag: 5 });
  const found = differences(model, parameters, messages, records, count);
  print(model, found);
  expect(beyond(found, limit)).toEqual([]);
});

const [index, withIndex] = withShared('reference/sp500_1981_2007.csv');
withIndex.each(Object.keys(SZERSZEN))("%s has the breach rates of Szerszen's Table VI", async (model) => {
  const [parameters, published] = SZERSZEN[model];
  const prices = parse(readFileSync(index), { columns: true });
  const messages = prices.map(({ date, close }) => ({ symbol: 'SPX', time: date, price: Number(close) }));
  const levels = [0.99, 0.95, 0.9];
  const risk = ofType('risk', await createMonitor({ ...heldAt(model, parameters), levels, lag: 0 }).observe(messages));
  const obtained = levels.map((level) => 100 * mean(risk.map(({ tested }) => Number(tested[level].breach))));
  print(`Table VI, ${model}`, { published, obtained: obtained.map((rate) => rate.toFixed(2)) });
  expect(Math.max(...obtained.map((rate, i) => Math.abs(rate - published[i])))).toBeLessThanOrEqual(0.25);
});

test("svjj reaches Witzany and Ficura's Table 3, on average over ten of their simulations", async () => {
  const runs = [];
  for (let seed = 1; seed <= 10; seed++) {
    const messages = simulated('svjj', WITZANY, 4000, seed);
    runs.push(tableThree(messages, await recordsFrom(messages, { ...heldAt('svjj', WITZANY), lag: 15 })));
  }
  const over = (summary) =>
    Object.fromEntries(Object.keys(runs[0]).map((name) => [name, summary(runs.map((run) => run[name]))]));
  print(
    'Table 3 at the true parameters, least/mean/most',
    over((all) => [Math.min(...all), mean(all), Math.max(...all)]),
  );
  const { logVariance, jumps, volatilityJumps } = over(mean);
  expect(logVariance).toBeGreaterThan(0.76);
  expect(jumps).toBeGreaterThan(0.6);
  expect(volatilityJumps).toBeGreaterThan(0.198);
});

test('trend finds planted jumps while it learns', async () => {
  const messages = simulated('trend', MODELS.trend.typical, 5000);
  const smoothed = ofType('smoothed', await recordsFrom(messages, { model: 'trend', particles: 256, lag: 5 }));
  const truths = new Map(messages.map((message) => [message.time, message]));
  const trials = smoothed.slice(500).map(({ time, jumpProbability }) => ({ ...truths.get(time), jumpProbability }));
  const flagged = (all) => all.filter(({ jumpProbability }) => jumpProbability > 0.5).length;
  const large = trials.filter(({ trueJumpSize }) => Math.abs(trueJumpSize) > 1e-3);
  const none = trials.filter(({ trueJump }) => !trueJump);
  const ratio = accuracyRatio(...['jumpProbability', 'trueJump'].map((name) => trials.map((trial) => trial[name])));
  print('trend', { large: [flagged(large), large.length], false: [flagged(none), String(none.length)], ratio });
  expect(flagged(large)).toBeGreaterThan(0.9 * large.length);
  expect(flagged(none)).toBeLessThan(0.002 * none.length);
});

const [trades, withTrades] = withShared('data/series/btcusdt_tick_trades_2020_02_22.csv');
withTrades.each(['ticks', 'trend'])('%s runs on real trades', async (model) => {
  const risk = ofType('risk', await recordsOf(['replay', trades, '--bar', '1ms', '--model', model]));
  const tested = risk.filter(({ warmingUp }) => !warmingUp);
  const rates = [0.99, 0.95].map((level) => 100 * mean(tested.map((record) => Number(record.tested[level].breach))));
  print(`${model} on trades`, { returns: String(risk.length), 'breached at 99/95': rates });
  expect(Math.abs(Math.log(rates[0]))).toBeLessThan(Math.LN2);
  expect(Math.abs(Math.log(rates[1] / 5))).toBeLessThan(Math.LN2);
});
