// The worst point of the next day, against the lows that came.
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { createMonitor } from '../../index';
import { print, withShared } from '../support/figures';
import { mean, ofType } from '../support/series';

const [path, testLows] = withShared('data/series/sp500_daily_1999_2018.csv');

testLows.each(['auto', 'svj'])("%s forecasts the S&P 500's daily lows", async (model) => {
  const rows = parse(readFileSync(path), { columns: (names) => names.map((name) => name.toLowerCase()) });
  const messages = rows.map(({ close }, t) => ({ symbol: 'SPX', time: new Date(t * 864e5), price: Number(close) }));
  const records = ofType('risk', await createMonitor({ model, lossLimit: 0.02, alerts: false }).observe(messages));
  const days = records.slice(500, -1).map(({ intraperiod, next }, i) => {
    return { ...intraperiod[1], next, fall: Math.log(rows[501 + i].close / rows[502 + i].low) };
  });
  const share = (holds) => mean(days.map((day) => Number(holds(day))));
  const levels = [0.99, 0.975, 0.95];
  const breached = levels.map((level) => share(({ fall, worst }) => fall > worst[level].var));
  const ofClose = levels.map((level) => share(({ fall, next }) => fall > next[level].var));
  const limit = [mean(days.map(({ touch }) => touch.lossLimit)), share(({ fall }) => fall >= 0.02)];
  print(`Lows by ${model}`, {
    days: days.length,
    breached,
    "beyond the close's VaR": ofClose,
    'a 2% limit, forecast/touched': limit,
  });
  const errors = (found, wanted) => Math.abs(found - wanted) / Math.sqrt((wanted * (1 - wanted)) / days.length);
  expect(
    Math.max(...levels.map((level, i) => errors(breached[i], 1 - level)), errors(limit[1], limit[0])),
  ).toBeLessThan(3);
});
