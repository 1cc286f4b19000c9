import { readFileSync } from 'node:fs';
import { sampleOf } from '../../cli/calibration/input';
import { covariateOf, sum } from '../support/calibration';
import { parseLines, recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { generator } from '../support/reference-filters';
import { messagesOf, ofType } from '../support/series';

const file = scratchFiles();
const QUICK = ['--model', 'gbm', '--burn-in', 200, '--iterations', 1000, '--chains', 2, '--workers', 1];
const [REALISED, IMPLIED] = ['realised', 'implied'].map((name) =>
  ['Change', 'Trend', 'Level'].map((kind) => name + kind),
);

// The implied volatility is that of the next day. The realised variance is noise. The price is stale for a week.
const [dice, logs] = [generator(1), covariateOf(601, 0.98, 2)];
const returns = logs.slice(0, 600).map((each, t) => (t >= 300 && t < 307 ? 0 : 0.01 * Math.exp(each) * dice.normal()));
const days = messagesOf('A', returns).map((message, t) => ({
  ...message,
  implied: 0.16 * Math.exp(logs[t + 1]),
  realised: 1e-4 * Math.exp(0.5 * dice.normal()),
}));
const fileOf = (name, messages) => file(name, messages.map((message) => JSON.stringify(message)).join('\n'));
const history = fileOf('history.jsonl', days);
const closes = fileOf('closes.jsonl', messagesOf('A', returns));

test('a true signal has an effect and noise has none, in any unit, and a replay takes the fit', async () => {
  const report = file('fit.html', '');
  const { stdout, stderr } = await tailwatch(['calibrate', history, ...QUICK, '--report', report]);
  const [fitted] = parseLines(stdout);
  const { parameters, converged, logMarginalLikelihood } = fitted.fit;
  const holds = (name, value) => parameters[name].low < value && value < parameters[name].high;
  expect(converged).toBe(true);
  expect(REALISED.filter((name) => !holds(name, 0))).toEqual([]);
  expect([holds('impliedLevel', 1), holds('impliedLevel', 0.5)]).toEqual([true, false]);
  for (const text of [stderr, readFileSync(report, 'utf8')]) {
    expect(text).toMatch(/effects of realised variance \(\d+ readings\) and implied volatility/);
    expect(text).toContain('impliedLevel');
  }
  const [plain] = await recordsOf(['calibrate', closes, ...QUICK]);
  expect(logMarginalLikelihood - plain.fit.logMarginalLikelihood).toBeGreaterThan(30);

  const rescaled = days.map((day) => ({ ...day, implied: 100 * day.implied, realised: 252 * day.realised }));
  const [other] = await recordsOf(['calibrate', fileOf('rescaled.jsonl', rescaled), ...QUICK]);
  for (const name of ['volatility', ...REALISED, ...IMPLIED]) expect(other[name]).toBeCloseTo(fitted[name], 5);

  const replayed = await recordsOf([
    'replay',
    history,
    '--params',
    file('fit.json', stdout),
    '--learn',
    'none',
    '--format',
    'jsonl',
  ]);
  const live = new Map(ofType('risk', replayed).map(({ time, volatility }) => [Date.parse(time), volatility]));
  const observations = days.map((day) => ({ ...day, timeMs: Date.parse(day.time), value: day.return, noise: 0 }));
  const { timesMs, covariates, stale } = sampleOf(observations, 'gbm', undefined, false);
  const logScale = (t) => sum(Object.entries(covariates).map(([name, column]) => fitted[name] * column[t]));
  expect(stale).toBeGreaterThan(0);
  expect(timesMs.map((timeMs) => Math.log(live.get(timeMs) / fitted.volatility))).toEqual(
    timesMs.map((_, t) => expect.closeTo(logScale(t), 4)),
  );
});

test('signals that are switched off give the bytes of a fit without them', async () => {
  const off = await tailwatch(['calibrate', history, ...QUICK, '--realised', 'none', '--implied', 'none']);
  expect(off.stdout).toContain('"volatility"');
  expect(off.stdout).toBe((await tailwatch(['calibrate', closes, ...QUICK])).stdout);
});

test('an effect can be held, and a fit with signals draws twice as long by default', async () => {
  const [fitted] = await recordsOf([
    'calibrate',
    history,
    '--model',
    'gbm',
    '--chains',
    1,
    '--fix',
    'realisedLevel=0.25',
  ]);
  expect(fitted).toMatchObject({ realisedLevel: 0.25, fit: { iterations: 8000 } });
  expect(Object.keys(fitted.fit.parameters)).toEqual(['mu', 'volatility', ...REALISED.slice(0, 2), ...IMPLIED]);
});

test.each([
  [
    'a stale signal',
    days.map((day) => ({ ...day, implied: 0.2 })),
    QUICK,
    /implied volatility is left out, since it has 2 usable/,
  ],
  [
    'a held effect with no signal',
    messagesOf('A', returns),
    [...QUICK, '--fix', 'impliedLevel=1'],
    /--fix impliedLevel is left out/,
  ],
  [
    'a model of levels',
    days.map(({ symbol, time, implied }, t) => ({ symbol, time, implied, price: 5 + logs[t] })),
    ['--model', 'ou', '--values', 'levels', '--chains', 1, '--burn-in', 20, '--iterations', 20],
    /implied volatility is left out, since model ou takes no signals/,
  ],
  [
    'a joint fit',
    days.flatMap((day) => [day, { ...day, symbol: 'B', return: 0.01 * dice.normal() }]),
    ['--model', 'merton', '--joint', '--chains', 1, '--burn-in', 20, '--iterations', 20],
    /implied volatility is left out, since --joint takes no signals/,
  ],
])('%s is pointed out', async (_, messages, flags, caution) => {
  const { stdout, stderr } = await tailwatch(['calibrate', fileOf('other.jsonl', messages), ...flags]);
  expect(stderr).toMatch(caution);
  const [fitted] = parseLines(stdout);
  expect(fitted.fit.warnings).toContainEqual(expect.stringMatching(caution));
  expect(fitted).not.toHaveProperty('impliedLevel');
});
