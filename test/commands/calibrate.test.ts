import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'csv-parse/sync';
import { MODEL_NAMES, MODELS } from '../../filter/catalogue';
import { createMonitor } from '../../index';
import { launch, parseLines, recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { exchange } from '../support/intraday';
import { simulated } from '../support/simulated';
import { generator } from '../support/reference-filters';
import { messagesOf, ofType, rms } from '../support/series';

const file = scratchFiles();
const linesOf = (messages) => messages.map((message) => JSON.stringify(message)).join('\n');
const returnsOf = (model, count, seed) =>
  simulated(model, MODELS[model].typical, count, seed).map((each) => each.return);
const returns = returnsOf('merton', 500);
const history = file('history.jsonl', linesOf(messagesOf('<b>A', returns)));
const QUICK = ['--burn-in', 200, '--iterations', 500, '--chains', 2];

test.each(['em', 'gradient', 'smc2'])('%s goes on from a fit as firmly as the fit is', async (learn) => {
  const parameters = { model: 'sv', mu: 0, kappa: 0.02, theta: -10, sigma: 0.15 };
  const narrow = { theta: { low: -10.05, high: -9.95 }, kappa: { low: 0.019, high: 0.021 } };
  const messages = messagesOf(
    'A',
    returnsOf('gbm', 200).map((each) => 2 * each),
  );
  const shift = async (fit) => {
    const monitor = createMonitor({ parameters: { ...parameters, fit }, learn, draws: 32, drawParticles: 16 });
    return ofType('parameters', await monitor.observe(messages)).at(-1).theta + 10;
  };
  const [fit, loose] = [{ observations: 10_000, parameters: narrow }, await shift(undefined)];
  expect((await shift(fit)) / loose).toBeGreaterThan(0);
  expect((await shift(fit)) / loose).toBeLessThan(0.5);
  expect(await shift({ ...fit, converged: false })).toBe(loose);
});

test('any number of workers prints the same fit, with Bayes factors and a report that keeps text as text', async () => {
  const report = file('fit.html', '');
  const args = ['calibrate', history, '--model', 'gbm,merton', '--fix', 'mu=0'];
  const [one, two] = [await tailwatch([...args, '--workers', 1]), await tailwatch([...args, '--report', report])];
  expect(two.stdout).toBe(one.stdout);
  const [gbm, merton] = parseLines(one.stdout);
  expect(gbm).toMatchObject({ type: 'parameters', symbol: '<b>A', mu: 0, fit: { observations: 500, converged: true } });
  expect(Object.keys(gbm.fit.parameters)).toEqual(['volatility']);
  const { mean: centre, sd, low, high } = gbm.fit.parameters.volatility;
  const exact = rms(returns) / Math.sqrt(1000);
  expect([centre / rms(returns), sd / exact, (high - low) / 3.92 / exact]).toEqual(
    [1, 1, 1].map(() => expect.closeTo(1, 1.2)),
  );
  expect(merton.fit.logBayesFactor).toBe(0);
  expect(gbm.fit.logBayesFactor).toBeLessThan(-20);
  const worst = messagesOf('A', returns)[returns.indexOf(Math.min(...returns))];
  expect(merton.fit.jumps).toContainEqual({ time: worst.time, probability: expect.closeTo(1, 2) });

  const html = readFileSync(report, 'utf8');
  expect(html.match(/<svg/g)).toHaveLength(2 + 1 + 4);
  expect(html).not.toMatch(/<b>|<script|NaN|undefined/);
  expect(html).toContain('--fix &#39;mu=0&#39;');
});

test('several fits in one parameter file are refused', async () => {
  const { stderr } = await tailwatch([
    'replay',
    history,
    '--params',
    file('two.json', '{"model":"sv"}\n{"model":"svj"}\n'),
  ]);
  expect(stderr).toMatch(/two.json has a JSON object on each line: keep only one/);
});

test('a run that is too short says so, in the file and on standard error', async () => {
  const { status, stdout, stderr } = await tailwatch(['calibrate', history, '--burn-in', 10, '--iterations', 20]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ model: 'svj', fit: { method: 'gibbs', converged: false } });
  expect(stderr).toMatch(/has not converged: .*Do not rely on these figures. Raise --iterations to about \d+00,/);
});

test('a monitor warns of a fit that has not converged, or is of other units or another period', async () => {
  const [fitted] = await recordsOf(['calibrate', history, '--model', 'gbm', ...QUICK]);
  const warningsOf = async (own) => {
    const params = file('other.json', JSON.stringify({ ...fitted, fit: { ...fitted.fit, ...own } }));
    return (await tailwatch(['replay', history, '--params', params])).stderr;
  };
  expect(await warningsOf({})).not.toMatch(/parameters|learned/);
  const all = await warningsOf({ converged: false, isChange: true, seconds: 60 });
  expect(all).toMatch(/had not converged[^]*fitted to changes of a level[^]*was learned at about/);
});

test("a parameter at its prior's bound is pointed out, and a fit that has not converged gets no Bayes factor", async () => {
  const frequent = simulated('merton', { ...MODELS.merton.typical, jumpRate: 0.6, jumpSd: 0.1 }, 600);
  const { stdout } = await tailwatch(['calibrate', '-', '--model', 'merton', ...QUICK], { input: linesOf(frequent) });
  expect(JSON.parse(stdout).fit.warnings).toContainEqual(expect.stringMatching(/^jumpRate presses .* bound of 0.4/));
  const short = await tailwatch(['calibrate', history, '--model', 'gbm,merton', '--iterations', 20, '--format', 'csv']);
  expect(short.stderr).toMatch(/no Bayes factor for gbm, merton/);
  expect(parse(short.stdout, { columns: true })[0]).toMatchObject({ converged: 'false', logBayesFactor: '' });
});

test('Ctrl-C stops a fit on one thread', async () => {
  const { child, done } = launch(['calibrate', history, '--workers', 1, '--iterations', 100_000, '--max-time', '30s']);
  await sleep(2500);
  child.kill('SIGINT');
  expect(await done).toMatchObject({ status: null, stdout: '' });
});

test('--joint finds the correlation of the periods that two symbols share', async () => {
  const dice = generator(1);
  const others = returns.map((value) => value + 0.008 * dice.normal());
  const input = linesOf([...messagesOf('A', returns), ...messagesOf('B', others).filter((_, t) => t !== 100)]);
  const [a, b] = await recordsOf(['calibrate', '-', '--model', 'merton', '--joint', ...QUICK], { input });
  expect([a.fit.observations, a.jumpRate]).toEqual([498, b.jumpRate]);
  expect(a.fit.correlations).toMatchObject([{ symbol: 'B', diffusion: { mean: expect.closeTo(Math.SQRT1_2, 0.8) } }]);
});

test('nights and the time of day do not pass for jumps, and --last takes the latest', async () => {
  const input = linesOf(exchange({ days: 40, barMinutes: 30 }).map((bar) => ({ symbol: 'A', ...bar })));
  const flags = ['--model', 'merton', '--last', 500, '--format', 'csv', ...QUICK];
  const { stdout, stderr } = await tailwatch(['calibrate', '-', ...flags], { input });
  expect(stderr).toMatch(/500 returns/);
  const rows = parse(stdout, { columns: true });
  const [rate, sd, volatility] = ['jumpRate', 'jumpSd', 'volatility'].map(
    (name) => rows.find((row) => row.parameter === name).mean,
  );
  // One bar in 13 spans a night, and those alone have most of the variance.
  expect((rate * sd ** 2) / volatility ** 2).toBeLessThan(0.6);
});

test('--list gives every model one default method', async () => {
  const methods = ofType('method', await recordsOf(['calibrate', '--list', '--format', 'jsonl']));
  expect(methods.map(({ name }) => name).join()).toBe(
    'mixture,gibbs,pmmh,hmc,laplace,variational,smooth-mle,reversible-jump,' +
      'imputation,multiresolution,controlled-smc,unbiased-mcmc,unbiased-score,' +
      'exact-mle,exact-em,exact-mcmc,poisson-em,barker,exact-jump,exact-gibbs,spline',
  );
  expect(methods.flatMap(({ defaultFor }) => defaultFor).sort()).toEqual(MODEL_NAMES.toSorted());
});

test.each([
  [['--model', 'heston', '--method', 'mixture'], /it takes --method gibbs, pmmh; mixture serves sv/],
  [['--fix', 'nu=5'], /no parameter "nu"; there are mu, /],
  [['--model', 'gbm', '--fix', 'mu=0,volatility=0.01'], /every parameter is held/],
  [['--last', 40], /fewer than 50 returns/],
  [['--model', 'merton', '--joint'], /2 to 20 symbols, not 1/],
])('%j is refused', async (flags, message) => {
  const refusal = { status: 2, stdout: '', stderr: expect.stringMatching(message) };
  expect(await tailwatch(['calibrate', history, ...flags])).toEqual(refusal);
});
