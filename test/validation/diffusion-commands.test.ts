// Diffusions through the command line and the library.
import { readFileSync } from 'node:fs';
import { calibrateDiffusion, createMonitor, defineDiffusion, simulateDiffusion } from '../../index';
import { recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { exactly } from '../support/diffusions';
import { print, withShared } from '../support/figures';
import { mean, ofType } from '../support/series';

const file = scratchFiles();

test("the audit of trades finds the live filter's VaR without a time step", async () => {
  const { stdout: input } = await tailwatch(['simulate', '--model', 'ticks:ou', '--steps', 200]);
  const [{ fit }] = await recordsOf(['calibrate', '-', '--model', 'ticks:ou', '--audit'], { input });
  const { live, multilevel, unbiased } = fit.audit.filters;
  print(
    'Audit of ticks:ou',
    Object.fromEntries(Object.entries(fit.audit.filters).map(([name, each]) => [name, Object.values(each)])),
  );
  for (const other of [multilevel, unbiased])
    expect(Math.abs(live.value - other.value)).toBeLessThan(
      4 * Math.hypot(live.error, other.error) + 0.005 * live.value,
    );
  expect(multilevel.error / live.value).toBeLessThan(0.02);
});

test('a diffusion of a user may hide both a factor and noise', async () => {
  const hidden = { factor: { kappa: 2, sigma: 2 }, noiseSd: 0.05 };
  const both = defineDiffusion('both', {
    parameters: { size: { typical: 0.4, above: 0 } },
    start: 1,
    dynamics: ({ size }) => ({ drift: (x, z) => 1 - x + z, volatility: (_, z) => size * Math.exp(z / 2), ...hidden }),
  });
  const truth = { model: both, size: 0.5, dt: 1 / 52 };
  const path = simulateDiffusion(truth, { steps: 500 });
  const { size } = (
    await calibrateDiffusion(path, { model: both, dt: 1 / 52, chains: 1, substeps: 2, burnIn: 100, iterations: 200 })
  ).fit.parameters;
  expect(Math.abs(size.mean - 0.5) / size.sd).toBeLessThan(3);
  const monitor = createMonitor({ parameters: truth, learn: 'none', values: 'levels', particles: 128 });
  const pits = ofType(
    'risk',
    await monitor.observe(path.map((price, t) => ({ symbol: 'A', time: new Date(t * 7 * 864e5), price }))),
  )
    .flatMap(({ pit }) => pit ?? [])
    .sort((a, b) => a - b);
  expect(Math.max(...pits.map((pit, i) => Math.abs(pit - i / pits.length)))).toBeLessThan(1.95 / Math.sqrt(500));
});

test('log growth is learned live from a cold start, with random weights', async () => {
  const truth = { rate: 0.1, capacity: 1000, sigma: 0.1, noiseSd: 40 };
  const { levels } = exactly('logistic:noisy', truth, 3000);
  const monitor = createMonitor({ model: 'logistic:noisy', values: 'levels', dt: 1, particles: 128, alerts: false });
  const records = await monitor.observe(levels.map((price, t) => ({ symbol: 'A', time: new Date(t * 864e5), price })));
  const learned = ofType('parameters', records).at(-1);
  const ratios = Object.entries(truth).map(([name, value]) => learned[name] / value);
  const breached = mean(
    ofType('risk', records)
      .slice(500)
      .map(({ tested }) => Number(tested[0.99].breach)),
  );
  print('Log growth, live', { 'learned over true': ratios, breached });
  expect(ratios).toEqual([0.2, 0.8, 0.8, 0.2].map((digits) => expect.closeTo(1, digits)));
  expect(Math.abs(breached - 0.01)).toBeLessThan(0.006);
});

const [bills, testBills] = withShared('data/series/tbill_3m_daily_fred_dtb3.csv');
testBills("the spline shows that Treasury bills' volatility climbs faster than cir's", async () => {
  const rows = readFileSync(bills, 'utf8')
    .split('\n')
    .filter((line, i) => i === 0 || (line >= '1965' && line < '1996' && i % 5 === 0));
  const [report, flags] = [file('curves.html', ''), ['--values', 'levels', '--model', 'cir', '--method', 'spline']];
  const { stdout } = await tailwatch([
    'calibrate',
    file('bills.csv', rows.join('\n')),
    ...flags,
    '--iterations',
    600,
    '--report',
    report,
  ]);
  const { curves } = JSON.parse(stdout).fit;
  const [usual, high] = [6, 15].map((level) => curves.find((each) => each.level > level));
  print(
    'Treasury bills, level/spline/cir',
    Object.fromEntries(
      [usual, high].map(({ level, volatility }, i) => [i, [level, volatility.mean, volatility.model]]),
    ),
  );
  expect([usual.volatility.high < usual.volatility.model, high.volatility.low > high.volatility.model]).toEqual([
    true,
    true,
  ]);
  expect(readFileSync(report, 'utf8').match(/stroke-dasharray="5 3"/g)).toHaveLength(2);
});
