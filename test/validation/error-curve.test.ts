// How many particles the default needs: VaR against an exact grid filter on the S&P 500, 1981-2007.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { createMonitor } from '../../index';
import { DEFAULTS } from '../../monitor/settings';
import { ROOT } from '../support/cli';
import { mean, ofType, rms } from '../support/series';

const base = join(ROOT, '../shared/reference/sp500_1981_2007');
const present = existsSync(`${base}.csv`);
if (!present) console.warn('Skipping the error curve: ../shared is absent.');

(present ? test : test.skip)('with the default particles, VaR is within 1% RMS for every seed', async () => {
  const table = (suffix) => parse(readFileSync(base + suffix), { columns: true });
  const messages = table('.csv').map(({ date, close }) => ({ symbol: 'SPX', time: date, price: Number(close) }));
  const exact = table('.exact.csv');
  const parameters = JSON.parse(readFileSync(`${base}.params.json`, 'utf8'));

  const worst = {};
  for (const particles of [128, 256, 512, 1024, 2048, 4096]) {
    const errors = [];
    for (let seed = 1; seed <= 10; seed++) {
      const monitor = createMonitor({ parameters, learn: 'none', lag: 0, levels: [0.99], particles, seed });
      const risk = ofType('risk', await monitor.observe(messages));
      errors.push(100 * rms(risk.map(({ tested }, t) => tested[0.99].var / exact[t].var99 - 1)));
    }
    worst[particles] = Math.max(...errors);
    process.stdout.write(
      `${particles} particles: mean ${mean(errors).toFixed(2)}%, worst ${worst[particles].toFixed(2)}%\n`,
    );
  }
  expect(worst[DEFAULTS.particles]).toBeLessThan(1);
});
