import { readFileSync } from 'node:fs';
import { parseLines, recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { simulatedChain, TRUTHS } from '../support/option-chains';

const file = scratchFiles();
const QUICK = ['--burn-in', 60, '--iterations', 60, '--chains', 2];
const dateOf = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);

const market = simulatedChain('heston', { count: 80, expiriesOn: (day) => [day + 30, day + 200] });
const chainOf = (name, rows, lag = 0) =>
  file(
    name,
    [
      'Quote Date,Expiration,Call/Put,Strike Price,Mid,Spot',
      ...rows.map(({ day, expiry, sign, strike, price, underlying }) =>
        [dateOf(day + lag), dateOf(expiry + lag), sign > 0 ? 'call' : 'put', strike, price, underlying].join(),
      ),
    ].join('\n'),
  );
const chain = chainOf('chain.csv', market.rows);
const history = file(
  'index.csv',
  ['date,close', ...market.prices.map((price, day) => `${dateOf(day)},${price}`)].join('\n'),
);

test("a fit has each day's volatility and its pricing errors, on any number of threads, and a replay takes it", async () => {
  const report = file('fit.html', '');
  const args = ['calibrate', history, '--options', chain, ...QUICK];
  const { stdout, stderr } = await tailwatch([...args, '--workers', 2, '--report', report]);
  const [{ model, fit }] = parseLines(stdout);
  const { days, errors, riskNeutral, quotes, omitted, periodsPerYear } = fit.options;
  expect([model, quotes, omitted, fit.logMarginalLikelihood]).toEqual(['heston', 800, { inTheMoney: 800 }, null]);
  expect(periodsPerYear).toBeCloseTo(365);
  expect(errors[0].rmsImplied).toBeCloseTo(TRUTHS.heston.pricingError, 3);
  expect(riskNeutral.sigma / (365 * TRUTHS.heston.sigma)).toBeCloseTo(1, 0.7);
  // A day's error in the dates would be twice as far off.
  const misses = days.map(({ volatility }, t) => volatility - market.volatilities[t + 1] * Math.sqrt(365));
  expect([days[79].time, Math.hypot(...misses) / Math.sqrt(80) < 0.005]).toEqual(['2024-03-21T00:00:00.000Z', true]);
  expect(fit.warnings.filter((warning) => !/R-hat|independent ones/.test(warning))).toEqual([]);
  for (const text of [stderr, readFileSync(report, 'utf8')]) {
    for (const part of ['800 option quotes of 80 days', 'neutralKappa', 'RMS points']) expect(text).toContain(part);
    expect(text).not.toContain('NaN');
  }
  expect((await tailwatch([...args, '--workers', 1])).stdout).toBe(stdout);
  const records = await recordsOf(['replay', history, '--params', file('fit.json', stdout), '--format', 'jsonl']);
  expect(records.filter(({ type }) => type === 'risk')).toHaveLength(80);
});

test("a chain alone gives its underlying's returns, and a CSV lists what is held", async () => {
  const args = ['--options', chain, '--model', 'gbm', '--fix', 'pricingError=0.02', '--format', 'csv', ...QUICK];
  const { stdout, stderr } = await tailwatch(['calibrate', ...args]);
  expect(stderr).toContain('79 returns, 2024-01-03 to 2024-03-21');
  expect(stdout).toContain('underlying,gbm,gibbs,pricingError,0.02,');
});

test('quotes that are dated a day late draw a warning', async () => {
  const late = chainOf('late.csv', market.rows, 1);
  const { stderr } = await tailwatch(['calibrate', history, '--options', late, '--model', 'gbm', ...QUICK]);
  expect(stderr).toContain('check that they are of this underlying, and dated alike');
});

test.each([
  [
    [history, '--options', chainOf('other.csv', market.rows, 400)],
    'The quotes are of 2025-02-05 to 2025-04-25, and the returns',
  ],
  [['--options', chainOf('day.csv', market.rows.slice(0, 20))], 'name a file of its history as well'],
  [[history, '--options', chain, '--values', 'levels'], 'the history is of levels'],
  [
    [history, '--options', chain, '--model', 'heston:jumps', '--fix', 'neutralJumpSlope=1e9'],
    'cannot price these options',
  ],
  [[history, '--options', chain, '--model', 'vasicek'], 'model vasicek prices no options'],
])('%# is refused', async (args, message) => {
  expect(await tailwatch(['calibrate', ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
