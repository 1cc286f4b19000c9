import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { calibrateDiffusion, createMonitor, defineDiffusion, simulateDiffusion } from '../../index';
import { parseLines, recordsOf, ROOT, scratchFiles, tailwatch } from '../support/cli';
import { cubic, logNormal, ouLevels, ouStep } from '../support/diffusions';
import { mean, ofType, rms } from '../support/series';

const file = scratchFiles();
const OU = { kappa: 3, theta: -0.2, sigma: 0.5 };
const monthly = (levels) =>
  levels.map((price, t) => ({ symbol: 'A', time: new Date(Date.UTC(1990, t, 1)).toISOString(), price }));
const levels = ouLevels(OU, 1 / 12, 240, 1);
const spread = file(
  'spread.csv',
  ['date,spread', ...monthly(levels).map(({ time, price }) => `${time},${price}`)].join('\n'),
);
const QUICK = ['--values', 'levels', '--chains', 2, '--burn-in', 150, '--iterations', 500];
const riskOf = (level, dt, { kappa, theta, sigma } = OU) => {
  const { kept, variance } = ouStep(kappa, sigma, dt);
  return (1 - kept) * (level - theta) + 2.3263478740408 * Math.sqrt(variance);
};

test('a monthly spread is calibrated per year, audited, and monitored by its transition law', async () => {
  const report = file('fit.html', '');
  const { stdout, stderr } = await tailwatch([
    'calibrate',
    spread,
    '--model',
    'ou',
    '--audit',
    '--max-substeps',
    8,
    '--report',
    report,
    ...QUICK,
  ]);
  const fitted = JSON.parse(stdout);
  expect(fitted).not.toHaveProperty('dt');
  expect(fitted.fit).toMatchObject({ method: 'imputation', dt: 1 / 12, converged: true });
  for (const name in OU) expect(Math.abs(fitted[name] - OU[name]) / fitted.fit.parameters[name].sd).toBeLessThan(3);
  const [first] = fitted.fit.audit.grids;
  // One Euler step takes the variance of a whole period for sigma^2 dt.
  const shortfall = Math.sqrt(12 * ouStep(fitted.kappa, fitted.sigma, 1 / 12).variance) - fitted.sigma;
  expect([first.isEnough, first.shifts.sigma.value / shortfall]).toEqual([false, expect.closeTo(1, 0.5)]);
  for (const text of [stderr, readFileSync(report, 'utf8')]) expect(text).toMatch(/99% VaR[^]*Limit[^]*substeps are/);

  const flags = ['--values', 'levels', '--params', file('ou.json', stdout), '--learn', 'none'];
  const risk = ofType('risk', await recordsOf(['replay', spread, ...flags]));
  expect(risk[0].next).toBeNull();
  expect(risk.at(-1).next[0.99].var).toBeCloseTo(riskOf(levels.at(-1), 1 / 12, fitted), 9);
});

test('a --dt that was given stays with the parameters, through a simulation, a fit and a monitor', async () => {
  const params = file('given.json', JSON.stringify({ model: 'ou', ...OU }));
  const simulation = await tailwatch(['simulate', '--params', params, '--dt', '2/5', '--steps', 1000]);
  expect(simulation.stderr).toMatch(/read them with --dt 0.4/);
  const input = simulation.stdout;
  const [fitted] = await recordsOf(
    ['calibrate', '-', '--model', 'ou', '--method', 'controlled-smc', '--dt', 0.4, ...QUICK],
    { input },
  );
  expect(fitted).toMatchObject({ dt: 0.4, sigma: expect.closeTo(0.5, 1), kappa: expect.closeTo(3, -0.2) });
  const flags = ['--values', 'levels', '--learn', 'none', '--params', file('dt.json', JSON.stringify(fitted))];
  const records = await recordsOf(['replay', '-', ...flags], { input });
  expect(ofType('parameters', records)).toMatchObject([{ dt: 0.4 }]);
  expect(ofType('risk', records)[0].next[0.99].var).toBeCloseTo(riskOf(parseLines(input)[1].price, 0.4, fitted), 9);
});

test('too few substeps, a cap on the levels and one on the time are each spoken of', async () => {
  const run = (...flags) => tailwatch(['calibrate', spread, '--model', 'ou', ...QUICK, ...flags]);
  expect((await run('--substeps', 1)).stderr).toMatch(/with 1 substep the time step may move the fit/);
  const capped = await run('--method', 'unbiased-mcmc', '--substeps', 8, '--max-substeps', 32);
  const { shift, left } = JSON.parse(capped.stdout).fit.corrections.sigma;
  expect([shift > 0, left / shift]).toEqual([true, expect.closeTo(1 / 3, 9)]);
  expect(capped.stderr).toMatch(/That cap leaves it a bias of about -/);
  const hurried = await run('--iterations', 100_000, '--max-time', '1s');
  expect(JSON.parse(hurried.stdout).fit.iterations).toBeLessThan(100_000);
  expect(hurried.stderr).toMatch(/stopped by --max-time/);
});

test.each([
  [['--model', 'ou'], /--values levels/],
  [['--model', 'cir', '--values', 'levels', '--method', 'gibbs'], /it takes --method imputation, pmmh, multi/],
  [['--model', 'cev-sv', '--method', 'controlled-smc'], /controlled-smc serves ou, ou:noisy, cir, cev, gbm:level/],
  [['--model', 'ou', '--substeps', 5], /a power of two, such as 8/],
  [['--model', 'ou', '--max-substeps', 8], /for the unbiased methods/],
  [['--model', 'svj', '--audit'], /no time step to audit/],
  [['--model', 'ou', '--dt', '1/0'], /such as 0.25 or 1\/252/],
  [
    ['--model', 'ou', ...QUICK, '--method', 'unbiased-mcmc', '--substeps', 4, '--max-substeps', 4],
    /must be above the 4/,
  ],
])('calibrate %j is refused', async (flags, message) => {
  expect(await tailwatch(['calibrate', spread, ...flags])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test('a period is found for every fourth day, and one that the times belie is warned of', async () => {
  const input = levels
    .map((price, t) => JSON.stringify({ symbol: 'A', time: new Date(4 * t * 864e5), price }))
    .join('\n');
  const flags = [
    'replay',
    '-',
    '--values',
    'levels',
    '--learn',
    'none',
    '--params',
    file('plain.json', JSON.stringify({ model: 'ou', ...OU })),
  ];
  expect(ofType('risk', await recordsOf(flags, { input })).at(-1).next[0.99].var).toBeCloseTo(
    riskOf(levels.at(-1), 4 / 365.25),
    9,
  );
  expect((await tailwatch([...flags, '--dt', '1/12'], { input })).stderr).toMatch(
    /dt is 1\/12, but the times of "A" show a period of 1\/91.3/,
  );
});

test('a fit keeps the levels that rounding leaves unchanged, and points out a bad print', async () => {
  const rounded = ouLevels({ kappa: 1, theta: 1, sigma: 0.2 }, 1 / 252, 500, 2).map(
    (level) => Math.round(100 * level) / 100,
  );
  const options = { model: 'ou', dt: 1 / 252, chains: 1, burnIn: 50, iterations: 100 };
  expect((await calibrateDiffusion(rounded, options)).sigma).toBeCloseTo(
    Math.sqrt(252) * rms(rounded.slice(1).map((level, t) => level - rounded[t])),
    2,
  );
  expect((await calibrateDiffusion(rounded.with(99, 0), options)).fit.warnings).toContainEqual(
    expect.stringMatching(/one move, from .* bad print/),
  );
});

test('models that are compared have the same data, although one alone would keep its zeros', async () => {
  const input = monthly(levels.flatMap((level, t) => Array(t % 20 ? 1 : 5).fill(level)))
    .map((each) => JSON.stringify(each))
    .join('\n');
  const fits = await recordsOf(['calibrate', '-', '--model', 'ou,gbm', ...QUICK, '--iterations', 20], { input });
  expect(fits.map(({ fit }) => [fit.observations, fit.stale > 0])).toEqual(
    Array(2).fill([fits[1].fit.observations, true]),
  );
});

test('a burst of volatility does not pass for a drift', async () => {
  const calm = ouLevels({ kappa: 1, theta: 5, sigma: 0.3 }, 1 / 252, 300, 3);
  const burst = [-0.1, -0.3, -0.5, -0.9, -1.4, -1.9, -1.4, -1.3, -1.1, -0.8, -0.4, -0.6, -1].map(
    (each) => calm.at(-1) + each,
  );
  const records = await createMonitor({ model: 'cir', values: 'levels', dt: 1 / 252 }).observe(
    monthly([...calm, ...burst]),
  );
  for (const { next, volatility } of ofType('risk', records).slice(-13))
    expect(next[0.99].var).toBeGreaterThan(volatility);
});

test('an exact simulation is fitted exactly, and a model that cannot be is refused', async () => {
  const { stdout: input } = await tailwatch(['simulate', '--model', 'sine', '--exact', '--dt', 1, '--steps', 200]);
  const [{ theta, fit }] = await recordsOf(
    ['calibrate', '-', '--values', 'levels', '--model', 'sine', '--method', 'exact-mle'],
    { input },
  );
  expect([fit.converged, Math.abs(theta - Math.PI) < 3 * fit.parameters.theta.sd]).toEqual([true, true]);
  expect((await tailwatch(['simulate', '--model', 'cev', '--exact'])).stderr).toMatch(/--exact serves ou, /);
  expect((await tailwatch(['calibrate', spread, '--model', 'cir', '--method', 'exact-mcmc'])).stderr).toMatch(
    /it takes --method .*exact-mle, barker/,
  );
  const near = file('near.json', '{"model":"cir","kappa":1,"theta":0.1,"sigma":1}');
  expect(await tailwatch(['simulate', '--params', near, '--exact'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/too near its boundary for exact paths\n$/),
  });
});

test('a monitor loads none of the calibration methods', () => {
  const listing = 'process.on("exit", () => console.log(JSON.stringify(Object.keys(require.cache))));';
  const cli = join(ROOT, 'dist/cli/main.js');
  const args = ['-r', file('list.js', listing), cli, 'replay', spread, '--model', 'ou', '--values', 'levels'];
  const library = ['-r', args[1], '-e', `require(${JSON.stringify(ROOT)}).createMonitor()`];
  const loaded = [args, library].map((each) =>
    JSON.parse(execFileSync(process.execPath, each, { stdio: 'pipe' }).toString().trim().split('\n').at(-1)),
  );
  const within = (paths) => paths.flatMap((path) => /dist\/(.*calibration.*)/.exec(path)?.[1] ?? []);
  expect(loaded.map(within)).toEqual([['calibration/names.js'], []]);
});

describe("a library user's own diffusion", () => {
  const definition = {
    parameters: { pull: { typical: 1, above: 0 }, centre: { typical: 0 }, size: { typical: 1, above: 0, below: 5 } },
    start: 0,
    dynamics: ({ pull, centre, size }) => ({ drift: (x) => pull * (centre - x), volatility: () => size }),
  };
  const model = defineDiffusion('mine', definition);
  const parameters = { model, pull: OU.kappa, centre: OU.theta, size: OU.sigma };

  test('is simulated, calibrated and monitored', async () => {
    const path = simulateDiffusion(parameters, { steps: 300, dt: 1 / 12 });
    const fitted = await calibrateDiffusion(path, { model, dt: 1 / 12, chains: 2, burnIn: 150, iterations: 400 });
    for (const [name, { mean: centre, sd }] of Object.entries(fitted.fit.parameters))
      expect(Math.abs(centre - parameters[name]) / sd).toBeLessThan(3);
    expect(
      ofType('risk', await createMonitor({ parameters: fitted, values: 'levels' }).observe(monthly(path.slice(0, 9)))),
    ).toHaveLength(8);

    const monitor = createMonitor({ parameters, learn: 'none', values: 'levels', dt: 1 / 12 });
    const risk = ofType('risk', await monitor.observe(monthly(levels.slice(0, 30))));
    expect(risk.at(-1).next[0.99].var / riskOf(levels[29], 1 / 12)).toBeCloseTo(1, 2);
    const { kept, variance } = ouStep(OU.kappa, OU.sigma, 1 / 12);
    const exact = (t) => logNormal(levels[t + 1], OU.theta + kept * (levels[t] - OU.theta), variance);
    expect(mean(risk.slice(1).map(({ logLikelihood }, t) => Math.abs(logLikelihood - exact(t + 1))))).toBeLessThan(
      0.01,
    );
  });

  const withDynamics = (own) => ({ ...definition, dynamics: (each) => ({ ...definition.dynamics(each), ...own }) });
  test.each([
    ['mine', definition, /defined already/],
    ['a b', definition, /letters, digits/],
    ['x', { ...definition, parameters: { dt: { typical: 1 } } }, /parameter named "dt"/],
    ['x', { ...definition, parameters: { pull: { typical: -1, above: 0 } } }, /"typical" number for "pull"/],
    ['x', withDynamics({ driftSlope: () => 1 }), /"driftSlope" that is not the slope/],
    ['x', withDynamics({ volatility: (x) => Math.sqrt(x - 1) }), /volatility of NaN at the level 0/],
    ['x', withDynamics({ splitting: cubic('strang').dynamics({}).splitting }), /must make up its drift/],
  ])('is refused for fault %#', (name, own, message) => {
    expect(() => defineDiffusion(name, own)).toThrow(message);
  });

  test('stays on one thread, and takes only numbers', async () => {
    expect(() => createMonitor({ model, workers: 2 })).toThrow(/known to one thread/);
    await expect(calibrateDiffusion(levels.with(7, NaN), { model, dt: 1 })).rejects.toThrow(/level 7 must be a number/);
    await expect(calibrateDiffusion(levels, { model: 'cir', dt: 1 })).rejects.toThrow(
      /level 0 must be a number above 0/,
    );
    await expect(calibrateDiffusion(levels, { model })).rejects.toThrow(/"dt" is a period's length/);
  });
});
