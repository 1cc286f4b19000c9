// Realised and implied volatility, and skew: on simulations with a known truth, and on real series.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { createMonitor } from '../../index';
import { print, withShared } from '../support/figures';
import { accuracyRatio, INDEX, mean, ofType, rms } from '../support/series';
import { logLoss, shuffled, signalled } from '../support/signals';

const SKIPPED = 1000;
const risks = async (messages) =>
  ofType('risk', await createMonitor({ alerts: false, lag: 0 }).observe(messages)).slice(SKIPPED);
const rowsOf = (path) => parse(readFileSync(path), { columns: true });

test('signals sharpen the filtered volatility and the jump probability', async () => {
  const { truth, plain, withSignal } = signalled(12_000, 1, {
    ...INDEX,
    sigma: 0.25,
    kappa: 0.03,
    jumpRate: 0.02,
    jumpMean: -0.01,
    jumpSd: 0.03,
  });
  const known = truth.slice(SKIPPED);
  const jumped = known.map(({ jumpSize }) => jumpSize !== 0);
  const figuresOf = async (messages) => {
    const own = await risks(messages);
    const jumps = own.map(({ jumpProbability }) => jumpProbability);
    return {
      volatility: rms(own.map(({ volatility }, t) => Math.log(volatility / known[t].volatility))),
      brier: mean(jumps.map((chance, t) => (chance - jumped[t]) ** 2)),
      accuracy: accuracyRatio(jumps, jumped),
    };
  };
  const without = await figuresOf(plain);
  print('no signal', without);
  for (const name of ['realised', 'implied']) {
    const own = await figuresOf(withSignal(name));
    print(name, own);
    expect(own.volatility).toBeLessThan(0.85 * without.volatility);
    expect(own.brier).toBeLessThan(without.brier);
  }
});

describe.each(['realised', 'implied'])('real %s signals', (name) => {
  const [folder, testIfThere] = withShared(`data/${name}`);

  testIfThere('cut the loss, and cost under 0.3% when they are shuffled, stale or out of step', async () => {
    const changes = {
      given: (values) => values,
      shuffled,
      constant: (values) => values.map(() => 1),
      'out of step': (values) => values.map((_, t) => values[(t + 1000) % values.length]),
      'in a new unit': (values) => values.map((value, t) => (t < SKIPPED ? value : value && 100 * value)),
      stopped: (values) => values.map((value, t) => (t < SKIPPED ? value : undefined)),
      'turned to noise': (values) => [...values.slice(0, SKIPPED), ...shuffled(values).slice(SKIPPED)],
    };
    const logs = Object.fromEntries(Object.keys(changes).map((each) => [each, []]));
    for (const file of readdirSync(folder)) {
      const rows = rowsOf(join(folder, file));
      const plain = rows.map(({ date, close }) => ({ symbol: 'A', time: date, price: Number(close) }));
      const without = logLoss(await risks(plain));
      for (const [title, change] of Object.entries(changes)) {
        const values = change(rows.map((row) => Number(row[name]) || undefined));
        logs[title].push(logLoss(await risks(plain.map((each, t) => ({ ...each, [name]: values[t] })))) - without);
      }
    }
    const percents = Object.fromEntries(
      Object.entries(logs).map(([title, own]) => [title, 100 * Math.expm1(mean(own))]),
    );
    print(`${name}: percent added to the loss`, percents);
    expect(Math.max(percents.given, percents['in a new unit'])).toBeLessThan(-1);
    for (const title of ['shuffled', 'constant', 'out of step', 'stopped']) expect(percents[title]).toBeLessThan(0.3);
    expect(percents['turned to noise']).toBeLessThan(1);
  });
});

const [vix, testVix] = withShared('data/series/vix_daily.csv');

testVix.each([
  ['closes', () => ({})],
  ['highs and lows', ({ HIGH, LOW }) => ({ barHigh: Number(HIGH), barLow: Number(LOW) })],
])('the VIX is beyond each 1%% tail on 0.7%% to 1.4%% of days, from its %s', async (title, moreOf) => {
  const own = await risks(
    rowsOf(vix).map((row) => ({ symbol: 'VIX', time: row.DATE, price: Number(row.CLOSE), ...moreOf(row) })),
  );
  const tails = [mean(own.map(({ pit }) => pit < 0.01)), mean(own.map(({ pit }) => pit > 0.99))];
  print(`VIX from its ${title}`, { lower: 100 * tails[0], upper: 100 * tails[1] });
  expect(Math.min(...tails)).toBeGreaterThan(0.007);
  expect(Math.max(...tails)).toBeLessThan(0.014);
});
