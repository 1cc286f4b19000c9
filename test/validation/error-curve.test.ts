// How many particles the default needs: VaR against an exact grid filter on the S&P 500, 1981-2007.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { createMonitor } from '../../index';
import { OPTIONS } from '../../monitor/settings/options';
import { ROOT } from '../support/cli';
import { mean, ofType, rms } from '../support/series';

const base = join(ROOT, '../shared/reference/sp500_1981_2007');
const present = existsSync(`${base}.csv`);
if (!present) console.warn('Skipping the error curve: ../shared is absent.');

(present ? test : test.skip)('with the default particles, VaR and the smoother are within 1% RMS', async () => {
  const table = (suffix) => parse(readFileSync(base + suffix), { columns: true });
  const messages = table('.csv').map(({ date, close }) => ({ symbol: 'SPX', time: date, price: Number(close) }));
  const exact = table('.exact.csv');
  const parameters = JSON.parse(readFileSync(`${base}.params.json`, 'utf8'));

  const worst = {};
  for (const particles of [64, 128, 256, 512, 1024, 2048]) {
    const errors = { var: [], smoothed: [] };
    for (let seed = 1; seed <= 10; seed++) {
      const records = await createMonitor({ parameters, learn: 'none', levels: [0.99], particles, seed }).observe(
        messages,
      );
      const error = (type, ratio) => 100 * rms(ofType(type, records).map((record, t) => ratio(record, exact[t]) - 1));
      errors.var.push(error('risk', ({ tested }, { var99 }) => tested[0.99].var / var99));
      errors.smoothed.push(
        error('smoothed', ({ volatility }, { smoothedVolatility }) => volatility / smoothedVolatility),
      );
    }
    worst[particles] = Math.max(...errors.var, ...errors.smoothed);
    const texts = Object.entries(errors).map(
      ([name, all]) => `${name} mean ${mean(all).toFixed(2)}%, worst ${Math.max(...all).toFixed(2)}%`,
    );
    process.stdout.write(`${particles} particles: ${texts.join('; ')}\n`);
  }
  expect(worst[OPTIONS.particles.default]).toBeLessThan(1);
});
