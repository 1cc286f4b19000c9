// One-day risk from a feed of bars, against a simulated exchange's known truth and on real bars.
import { readFileSync } from 'node:fs';
import { createMonitor } from '../../index';
import { print, withShared } from '../support/figures';
import { mean, ofType } from '../support/series';
import { randomOf, sessionsOf, Walk } from '../support/sessions';

const SEED = Number(process.env.VALIDATION_SEED ?? 1);
const plain = ({ symbol, time, price }) => ({ symbol, time, price });
const raised = (records) => ofType('alert', records).filter(({ status }) => status !== 'resolved');
const quantileLoss = (level, { value, risk }) => (1 - level - Number(value < -risk)) * (value + risk);

async function observed(monitor, messages, keep) {
  const records = [];
  for (let i = 0; i < messages.length; i += 5000)
    records.push(...(await monitor.observe(messages.slice(i, i + 5000).map(plain))).filter(keep));
  return records;
}

test('over 2,000 sessions, one-day VaR is right on average at the close, at the open and at noon', async () => {
  const [barMinutes, symbols] = [10, ['A', 'B', 'C', 'D']];
  const { rows, bars } = sessionsOf({
    history: 750,
    sessions: 2001,
    symbols,
    barMinutes,
    seed: SEED,
    from: '2010-01-04',
  });
  const monitor = createMonitor({ daily: true, calendar: 'XNYS', alerts: false, particles: 256, lag: 0 });
  const all = await observed(monitor, [...rows, ...bars], ({ type }) => type === 'risk');
  const [walk, random] = [new Walk(barMinutes), randomOf(SEED, 'truth')];
  const day = walk.bars;
  for (const [name, bar] of Object.entries({ close: day - 1, open: 0, noon: 14 })) {
    // Half days have no whole day to be compared with.
    const trials = symbols.flatMap((symbol) => {
      const [own, records] = [bars, all].map((each) => each.filter((one) => one.symbol === symbol));
      return own.flatMap(({ bar: place, price, parts }, t) =>
        place === bar && own[t + day]?.bar === bar
          ? { parts, value: Math.log(own[t + day].price / price), today: records[t].today }
          : [],
      );
    });
    const sample = trials.filter((_, i) => i % 8 === 0);
    const laws = sample.map(({ parts }) => walk.trueReturns(parts, bar, 2000, random));
    for (const level of [0.99, 0.95]) {
      const breached = mean(trials.map(({ value, today }) => Number(value < -today.next[level].var)));
      const truths = laws.map((law) => -law[Math.round((1 - level) * law.length) - 1]);
      const chance = mean(
        laws.map((law, i) => law.findIndex((each) => each >= -sample[i].today.next[level].var) / law.length),
      );
      const logRatios = (pick) => sample.map(({ today }, i) => Math.log(today[pick][level].var / truths[i]));
      const ratio = mean(sample.map(({ today }) => today.next[level].var)) / mean(truths);
      const [error, morning] = ['next', 'tested'].map((pick) =>
        Math.sqrt(mean(logRatios(pick).map((each) => each ** 2))),
      );
      print(`${name} at ${level}`, { forecasts: trials.length, breached, chance, ratio, error, morning });
      expect(Math.abs(breached - (1 - level))).toBeLessThan(
        0.1 * (1 - level) + 3 * Math.sqrt((1 - level) / trials.length),
      );
      expect(Math.abs(chance / (1 - level) - 1)).toBeLessThan(0.25);
      // A forecast that does not know the true volatility needs a higher VaR for the same chance of a breach.
      expect(Math.abs(ratio - 1)).toBeLessThan(0.15);
      if (name === 'noon') expect(error).toBeLessThan(morning);
    }
  }
});

test.each([
  ['daily history', 300],
  ['none', 0],
])(
  '500 minute series with %s raise few alerts, none overnight, and tell of a crash with its bar',
  async (name, history) => {
    const symbols = Array.from({ length: 500 }, (_, i) => `S${i}`);
    const { rows, bars } = sessionsOf({ history, sessions: 4, symbols, barMinutes: 1, seed: SEED, from: '2019-01-07' });
    const crash = bars.at(-100 * 500).time;
    for (const bar of bars) if (bar.time >= crash) bar.price *= 0.9;
    const monitor = createMonitor({ daily: true, calendar: 'XNYS', particles: 128, lag: 0 });
    await observed(monitor, rows, () => false);
    const alerts = raised(await observed(monitor, bars, ({ type }) => type === 'alert'));
    const dates = [...new Set(bars.map(({ time }) => time.slice(0, 10)))].slice(0, -1);
    const counts = dates.map((date) => alerts.filter(({ time }) => time.startsWith(date)).length);
    const told = new Set(alerts.filter(({ time }) => time === crash).map(({ symbol }) => symbol)).size;
    print(`500 series with ${name}`, { alerts: counts, toldOfCrash: told });
    const times = new Set(bars.map(({ time }) => time));
    expect(Math.max(...counts)).toBeLessThanOrEqual(25);
    expect(alerts.filter(({ time }) => !times.has(time))).toEqual([]);
    expect(told).toBe(500);
  },
);

const FILES = [
  withShared('data/intraday/spy_daily.csv'),
  withShared('data/intraday/spy_5m_2024_25.csv'),
  withShared('data/intraday/aapl_5m_2025_26.csv'),
  withShared('data/intraday/eurusd_5m_2017h1.csv'),
  withShared('data/intraday/btcusdt_5m_2025.csv'),
];
const [[, realTest]] = FILES;
const table = (name, symbol) =>
  readFileSync(FILES.find(([path]) => path.endsWith(`${name}.csv`))[0], 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => ({ symbol, time: line.split(',')[0], price: Number(line.split(',')[4]) }));

realTest("on real bars, the forecast from now does better than the morning's", async () => {
  const markets = { spy_5m_2024_25: 'XNYS', aapl_5m_2025_26: 'XNYS', eurusd_5m_2017h1: 'FX', btcusdt_5m_2025: '24/7' };
  const ratios = [];
  for (const [name, calendar] of Object.entries(markets)) {
    const bars = table(name, 'A');
    const rows = name.startsWith('spy')
      ? table('spy_daily', 'A').filter(({ time }) => time < bars[0].time.slice(0, 10))
      : [];
    const monitor = createMonitor({ daily: true, calendar, alerts: false, particles: 256, lag: 0 });
    const risks = await observed(monitor, [...rows, ...bars], ({ type }) => type === 'risk');
    const [day, prices] = [calendar === 'XNYS' ? 78 : 288, bars.slice(-risks.length)];
    const trials = (pick) =>
      risks.slice(5 * day, -day).flatMap(({ today }, t) => {
        const value = Math.log(prices[t + 6 * day].price / prices[t + 5 * day].price);
        return [value, -value].map((each) => ({ value: each, risk: today[pick][0.95].var }));
      });
    const [now, morning] = ['next', 'tested'].map((pick) => mean(trials(pick).map((each) => quantileLoss(0.95, each))));
    const breached = mean(trials('next').map(({ value, risk }) => Number(value < -risk)));
    print(name, { breached, lossOverMorning: now / morning });
    ratios.push(now / morning);
  }
  expect(mean(ratios)).toBeLessThan(1);
});
