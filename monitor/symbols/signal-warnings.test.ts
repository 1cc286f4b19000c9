import { resolveSettings } from '../settings/settings';
import { SignalWarnings } from './signal-warnings';

const PLAIN = { model: 'gbm', mu: 0, volatility: 0.01 };

function warningsOf(options, signals) {
  const warnings = [];
  const watch = new SignalWarnings(resolveSettings(options), (message) => warnings.push(message));
  for (const own of signals) watch.hear({ symbol: 'A', ...own });
  return warnings;
}

test.each([
  [{}, []],
  [{ parameters: { ...PLAIN, impliedLevel: 1 }, learn: 'none' }, []],
  [{ model: 'garch' }, ['model garch makes no use of it']],
  [{ model: 'ou' }, ['model ou makes no use of it']],
  [{ parameters: PLAIN, learn: 'none' }, ['no effect of it in the parameters']],
])('with %j, a signal gets the warnings %j', (options, parts) => {
  expect(warningsOf(options, Array(3).fill({ implied: 20 }))).toEqual(
    parts.map((part) => expect.stringContaining(part)),
  );
});

test('parameters that count on a signal get one warning when it stays away, and none for a hole', () => {
  const after = (missed) =>
    warningsOf({ parameters: { ...PLAIN, realisedLevel: 0.5 } }, [...Array(missed).fill({}), { realised: 1 }, {}]);
  expect([after(19), after(50)]).toEqual([[], [expect.stringContaining('fitted with the signal "realised"')]]);
});

test('an implied volatility that does not move gets one warning, unless it may be for the day', () => {
  const stuck = Array(50).fill({ implied: 20 });
  expect([{}, { daily: true }].map((options) => warningsOf(options, stuck))).toEqual([
    [expect.stringContaining('has not moved')],
    [],
  ]);
});

test.each([
  [{ implied: 20 }, []],
  [{}, ['model heston:vix observes the signal "implied", but "A" has had none for 20 returns']],
  [{ implied: 20, realised: 1 }, ['"realised", but model heston:vix makes no use of it']],
])('heston:vix with %j gets the warnings %j', (signals, parts) => {
  const moving = Array.from({ length: 50 }, (_, t) => ({ ...signals, implied: signals.implied && 20 + t }));
  expect(warningsOf({ model: 'heston:vix' }, moving)).toEqual(parts.map((part) => expect.stringContaining(part)));
});
