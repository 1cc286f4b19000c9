import fc from 'fast-check';
import { SILENT } from '../filter/backends';
import { createMonitor } from '../index';
import { directionOf } from '../monitor/settings/intraperiod';
import { resolveSettings } from '../monitor/settings/settings';
import { SymbolStage } from '../monitor/symbols/symbol-stage';
import { scratchFiles, tailwatch } from './support/cli';
import { DAY, dayMs, event, give, quote, restarted, settled } from './support/corrections';
import { ofType } from './support/series';

const file = scratchFiles();
const FIXED = { parameters: { model: 'gbm', mu: 0, volatility: 0.02 }, learn: 'none' };
const STOPS = { stopBelow: { A: 90 }, stopAbove: { A: 110 } };
/** Nothing is simulated, so only a stop that is reached raises an alert. */
const UNSIMULATED = { model: 'ewma', horizonEvery: 1000, ...STOPS };

const barsOf = (rows, stepMs = DAY) =>
  rows.map(([price, barHigh, barLow], t) => ({ symbol: 'A', time: dayMs(0) + t * stepMs, price, barHigh, barLow }));
const limitAlerts = (records) => ofType('alert', records).filter(({ rule }) => /^(stop|loss)/.test(rule));
const told = (records) => limitAlerts(records).map(({ status, message }) => `${status}: ${message}`);
const stageOf = (options = {}) => new SymbolStage(resolveSettings({ ...UNSIMULATED, ...options }), SILENT);
const bar = (day, close, high, low) => quote('A', day, close, { high, low, range: Math.log(high / low) });

async function warningsOf(task) {
  const warnings = [];
  const spy = jest.spyOn(process, 'emitWarning').mockImplementation((text) => warnings.push(text));
  await task().finally(() => spy.mockRestore());
  return warnings;
}

describe('a bar that trades through a stop', () => {
  test('fires with that bar, and resolves with the next', async () => {
    const rows = [[100], [101, 102, 90.01], [100, 101, 88], [101], [100, 110, 99], [101]];
    expect(told(await createMonitor({ ...FIXED, ...STOPS }).observe(barsOf(rows)))).toEqual([
      'firing: A traded down to 88, reaching its stop at 90, and closed at 100',
      expect.stringMatching(/^resolved: A has a chance of 0.0% of touching its stop at 90/),
      'firing: A traded up to 110, reaching its stop at 110, and closed at 100',
      expect.stringMatching(/^resolved: A has a chance of 0.0% of touching its stop at 110/),
    ]);
  });

  test.each([
    ['firing', [[100], [91], [91, 92, 89], [91, 92, 88], [100]], ['firing', 'event', 'resolved']],
    ['in its cool-down', [[100], [91], [100], [99, 100, 89], [100]], ['firing', 'resolved', 'event']],
  ])('is told once although the alert of its chance is %s', async (_, rows, statuses) => {
    const alerts = limitAlerts(await createMonitor({ ...FIXED, ...STOPS }).observe(barsOf(rows, 60_000)));
    expect(alerts.map(({ status }) => status)).toEqual(statuses);
    expect(alerts.find(({ status }) => status === 'event').message).toMatch(/^A traded down to 89, reaching/);
  });

  test('does so in a file, in new shares after a split, and on a worker', async () => {
    const rows = ['01,101,99,100,1', '02,102,99,101,1', '03,52,49,50,2', '06,51,44.5,50,1'];
    const path = file('A.csv', ['Date,High,Low,Close,Split', ...rows.map((row) => `2020-01-${row}`)].join('\n'));
    const flags = ['--model', 'ewma', '--stop-below', 'A=90', '--horizon-every', 1000, '--workers', 2];
    const { stdout } = await tailwatch(['replay', path, ...flags]);
    expect(stdout.match(/A traded[^"]*/g)).toEqual([
      'A traded down to 44.5, reaching its stop at 45, and closed at 50',
    ]);
  });

  test('does so when it is built from trades, but not across a split within it', async () => {
    const trades = (...prices) => prices.map((price, i) => quote('A', i / 4, price));
    const run = async (inputs) => {
      let stage = stageOf({ bar: '1d' });
      const first = await give(stage, inputs.slice(0, -1));
      stage = await restarted(stage);
      return told([
        ...first,
        ...(await give(stage, inputs.slice(-1))),
        ...(await stage.assess(stage.lastReturns(true))),
      ]);
    };
    expect(await run(trades(100, 100, 100, 100, 101, 89, 99))).toEqual([
      'firing: A traded down to 89, reaching its stop at 90, and closed at 99',
    ]);
    expect(await run([event('split', 'A', 1.1, { ratio: 2 }), ...trades(100, 100, 100, 100, 101, 50, 51)])).toEqual([]);
  });

  test.each([
    ['keeps its low if its close was a misprint', bar(2, 1000, 101, 88), [/traded down to 88, .* closed at 99$/]],
    ['keeps its low if its close was 0', bar(2, 0, 101, 88), [/traded down to 88, .* closed at 99$/]],
    ['loses a low that was its wrong close', bar(2, 50, 101, 50), []],
  ])('%s', async (_, wrong, messages) => {
    const inputs = [quote('A', 0, 100), quote('A', 1, 101), wrong, quote('A', 3, 100)];
    const correction = event('correction', 'A', 2, { price: 99 });
    const outputs = await give(stageOf(), wrong.value > 0 ? [...inputs, correction] : [correction, ...inputs]);
    expect(told(settled(outputs))).toEqual(messages.map((each) => expect.stringMatching(each)));
  });

  test('gives the same alerts whether events come early, or late and after a restart', async () => {
    const cents = fc.array(fc.integer({ min: 85, max: 115 }), { minLength: 3, maxLength: 3 });
    const rows = fc.array(cents, { minLength: 8, maxLength: 8 });
    const price = fc.option(fc.integer({ min: 85, max: 115 }), { freq: 4 });
    const mends = fc.array(fc.tuple(fc.integer({ min: 2, max: 3 }), fc.boolean(), price), {
      minLength: 1,
      maxLength: 4,
    });
    const property = fc.asyncProperty(rows, mends, fc.boolean(), async (drawn, late, isBuilt) => {
      const bars = drawn.map((three, i) => {
        const [low, close, high] = three.toSorted((a, b) => a - b);
        return bar(isBuilt ? i / 2 : i, close, high, low);
      });
      const events = late.map(([day, isSplit, price]) =>
        isSplit ? event('split', 'A', day + 0.25, { ratio: 1.05 }) : event('correction', 'A', day, { price }),
      );
      const options = isBuilt ? { bar: '1d', lateness: '0s' } : {};
      const wanted = await give(stageOf(options), [...events, ...bars]);
      let stage = stageOf(options);
      const got = await give(stage, bars);
      for (const each of events) got.push(...(await give((stage = await restarted(stage)), [each])));
      expect(limitAlerts(settled(got))).toEqual(limitAlerts(settled(wanted)));
    });
    await fc.assert(property, { numRuns: 40 });
  });

  test('is warned of once if its high and low cannot be used', async () => {
    const rows = [[100], [101, 10_200, 8800], [100, 10_200, 8800]];
    expect(await warningsOf(() => createMonitor(UNSIMULATED).observe(barsOf(rows)))).toEqual([
      expect.stringMatching(/^"A" has a range at 2020-01-02.* only the close can reach its stop$/),
      expect.stringMatching(/^A at 2020-01-02: the high of 10200 and the low of 8800 .* no range/),
    ]);
  });
});

describe('the loss limit', () => {
  const holding = (...books) => ({
    portfolios: Object.fromEntries(books.map((positions, i) => [`book${i}`, { positions }])),
  });

  test.each([
    [{}, 'long'],
    [holding({ B: -1 }), 'long'],
    [holding({ A: -1 }), 'short'],
    [holding({ A: { quantity: -1 } }), 'short'],
    [holding({ A: 5 }, { A: -1 }), 'both'],
    [holding({ A: { limit: 5 }, B: 1 }), 'both'],
    [holding({ A: 0 }), 'both'],
    [holding({}), 'both'],
    [holding({ A: 1 }, {}), 'both'],
    [{ short: ['A'] }, 'short'],
    [{ short: ['A'], long: ['A'] }, 'both'],
    [{ short: ['A'], ...holding({ A: 1 }) }, 'both'],
    [{ long: ['A'], ...holding({}) }, 'long'],
  ])('with %j is watched as %s', (options, direction) => {
    expect(directionOf(resolveSettings({ lossLimit: 0.03, ...options }).intraperiod, 'A')).toBe(direction);
  });

  test.each([
    [0.02, {}, []],
    [
      0.02,
      { short: ['A'] },
      [/^firing: A has a chance of 4\d\.\d% of touching its loss limit of 3.00% on a rise within/],
    ],
    [-0.02, { short: ['A'] }, []],
    [-0.02, { short: ['A'], long: ['A'] }, [/^firing: A has a chance of 4\d\.\d% .* of 3.00% within/]],
    [0.02, holding({ A: 1 }, { A: -1 }), [/on a rise/]],
  ])('with a drift of %d and %j raises the alert of its side', async (mu, options, messages) => {
    const parameters = { ...FIXED.parameters, mu };
    const monitor = createMonitor({ ...FIXED, parameters, lossLimit: 0.03, ...options });
    expect(told(await monitor.observe(barsOf([[100], [101]])))).toEqual(messages.map((x) => expect.stringMatching(x)));
  });

  test('is warned of once if a trade may take the side that is not watched', async () => {
    const monitor = createMonitor({ ...UNSIMULATED, lossLimit: 0.03, ...holding({ B: 1 }) });
    const trade = (quantity) => ({ event: 'position', portfolio: 'book0', symbol: 'A', time: '2020-01-01', quantity });
    expect(await warningsOf(() => monitor.apply([5, -5, -6].map(trade)))).toEqual([
      expect.stringMatching(/^a trade may leave "A" short, .* --long and --short$/),
    ]);
  });
});
