import { createMonitor } from '../../index';
import { observe, pipelineOf, wait } from '../../test/support/pipeline';
import { messagesOf, ofType } from '../../test/support/series';

/** Known to be normal with a standard deviation of 1%, so 99% VaR is 2.33%, and there is no warm-up. */
const FLAT = {
  parameters: { model: 'sv', mu: 0, kappa: 1, theta: Math.log(1e-4), sigma: 0 },
  learn: 'none',
  particles: 16,
};
const quiet = (count) => Array.from({ length: count }, (_, t) => (t % 2 ? 0.01 : -0.01));
const day = ({ time }) => (Date.parse(time) - Date.UTC(2020, 0, 1)) / 86_400_000;

async function alertsOf(returns, options, rule) {
  const records = await createMonitor({ ...FLAT, ...options }).observe(messagesOf('A/B', returns));
  return ofType('alert', records).filter((alert) => !rule || alert.rule === rule);
}
const story = async (...args) => (await alertsOf(...args)).map((alert) => `${alert.status} ${day(alert)}`);

test('a breach is one event, whose id depends on the event alone', async () => {
  const alerts = await alertsOf([0.01, -0.03, 0.03]);
  expect(alerts).toEqual([
    {
      type: 'alert',
      id: 'breach//A%2FB/2020-01-02T00:00:00.000Z',
      rule: 'breach',
      status: 'event',
      severity: 'warning',
      symbol: 'A/B',
      portfolio: null,
      time: '2020-01-02T00:00:00.000Z',
      value: 0.03,
      threshold: expect.closeTo(0.0232635, 6),
      message: 'A/B lost 3.00%, beyond its 99% VaR of 2.33%',
    },
  ]);
  expect((await alertsOf([0.02, -0.04], { seed: 2 }))[0].id).toBe(alerts[0].id);
});

test('a rule takes a level, a severity and a cool-down, or is switched off', async () => {
  const returns = [-0.02, -0.02, -0.02, -0.02];
  const alerts = { level: 0.95, breach: { severity: 'critical', coolDown: '3d' }, cluster: false };
  expect((await alertsOf(returns, { alerts })).map((alert) => [alert.severity, day(alert)])).toEqual([
    ['critical', 0],
    ['critical', 3],
  ]);
  expect(await alertsOf([-0.1], { alerts: { breach: false } })).toEqual([]);
  expect(await alertsOf([-0.1], { alerts: false })).toEqual([]);
});

test('three breaches in ten periods fire once, and resolve under the same id', async () => {
  const returns = quiet(30).with(2, -0.03).with(5, -0.03).with(11, -0.03);
  expect(await story(returns, {}, 'cluster')).toEqual(['firing 11', 'resolved 12']);
  expect(new Set((await alertsOf(returns, {}, 'cluster')).map(({ id }) => id)).size).toBe(1);
  expect(await story(returns.with(11, 0.01).with(12, -0.03), {}, 'cluster')).toEqual([]);
});

test('a condition that returns within the cool-down fires once that is over', async () => {
  const returns = [-0.03, -0.03, 0.01, ...Array(6).fill(-0.03)];
  const alerts = { cluster: { breaches: 2, within: 2, coolDown: '6d' } };
  expect(await story(returns, { alerts }, 'cluster')).toEqual(['firing 1', 'resolved 2', 'firing 7']);
});

test('the traffic light fires at the tenth breach in 250, and resolves when the first leaves', async () => {
  const returns = quiet(300).map((value, t) => (t < 200 && t % 20 === 0 ? -0.03 : value));
  expect(await story(returns, {}, 'trafficLight')).toEqual(['firing 180', 'resolved 250']);
});

test('a jump is reported in either direction', async () => {
  const parameters = { ...FLAT.parameters, model: 'svj', rho: 0, jumpRate: 0.01, jumpMean: 0, jumpSd: 0.05 };
  expect(await story([0.03, 0.08, -0.08], { parameters }, 'jump')).toEqual(['event 1', 'event 2']);
});

test('volatility fires above its level, which a symbol may have for itself, and resolves well below it', async () => {
  const returns = [...quiet(120), ...quiet(10).map((value) => 10 * value), ...quiet(90)];
  const ewma = { model: 'ewma', parameters: undefined, learn: 'em', periodsPerYear: 400 };
  // 400 (0.01 - 0.0099 x 0.94^k) passes 1 at k = 5. From its peak the variance takes 15 periods to reach 0.81 / 400.
  expect(await story(returns, ewma, 'volatility')).toEqual(['firing 125', 'resolved 144']);
  const alerts = { volatility: { above: 0.1, symbols: { 'A/B': 5 } } };
  expect(await story(returns, { ...ewma, alerts }, 'volatility')).toEqual([]);
});

test('a crash that a model without jumps cannot explain leaves it degenerate', async () => {
  const parameters = { ...FLAT.parameters, kappa: 0.05, sigma: 0.1 };
  expect(await story([0.01, -0.3, 0.01], { parameters, particles: 256 }, 'degenerate')).toEqual([
    'firing 1',
    'resolved 2',
  ]);
});

test('the warm-up raises none', async () => {
  const returns = quiet(130).with(60, -0.5).with(125, -0.5);
  const days = (await alertsOf(returns, { parameters: undefined, learn: 'em' })).map(day);
  expect(Math.min(...days)).toBe(125);
});

test('positions and portfolios have limits, and a portfolio has breaches', async () => {
  const positions = { 'A/B': { amount: -1000, limit: 23.5 } };
  const alerts = await alertsOf([...quiet(230), 0.02], { portfolios: { book: { positions, limit: 10 } } });
  expect(alerts.map(({ id, message }) => [id.slice(0, -14), message])).toEqual([
    ['limit/book/A%2FB/2020-01-01', 'A/B in book has a 99% VaR of 23.54, against a limit of 23.50'],
    ['limit/book//2020-08-08', 'book has a 99% VaR of 10.05, against a limit of 10.00'],
    ['breach/book//2020-08-18', 'book lost 20.20, beyond its 99% VaR of 10.05'],
  ]);
});

describe('silence', () => {
  const thenWait = async (pipeline, messages, ms) => [...(await observe(pipeline, messages)), ...wait(pipeline, ms)];

  function live(options = {}) {
    const pipeline = pipelineOf({ ...FLAT, ...options });
    let second = 0;
    /** Lets seconds pass, in each of which the symbols have a return. */
    return async (seconds, symbols) => {
      const alerts = [];
      for (const end = second + seconds; second < end; second++) {
        const inputs = symbols.map((symbol) => ({ symbol, time: 1e9 + second, return: 0.01 }));
        const records = await thenWait(pipeline, inputs, 1000);
        alerts.push(...ofType('alert', records).map(({ status, message }) => `${second} ${status}: ${message}`));
      }
      return alerts;
    };
  }

  test('one symbol stops, and comes back', async () => {
    const pass = live();
    await pass(10, ['A', 'B']);
    expect(await pass(100, ['A'])).toEqual(['70 firing: B has had no return for 62 s']);
    expect(await pass(5, ['A', 'B'])).toEqual(['110 resolved: B has returns again']);
  });

  test('when all stop there is one alert, and the slower ones get time to come back', async () => {
    const pass = live({ alerts: { silence: { after: '20s' } } });
    await pass(10, ['A', 'B']);
    expect(await pass(100, [])).toEqual(['29 firing: The feed has had no return for 21 s']);
    expect(await pass(10, ['A'])).toEqual(['110 resolved: The feed has returns again']);
    expect(await pass(30, ['A', 'B'])).toEqual([]);
  });

  test('with a length set, a feed that never begins is silent', async () => {
    const pass = live({ parameters: undefined, learn: 'em', alerts: { silence: { after: '20s' } } });
    expect(await pass(100, [])).toEqual(['20 firing: The feed has had no return for 21 s']);
    expect(await pass(1, ['A'])).toEqual(['100 resolved: The feed has returns again']);
  });

  test('a silence that an older return ends is resolved after it began, and the next has an id of its own', async () => {
    const pipeline = pipelineOf({ ...FLAT, alerts: { silence: { after: '1s', coolDown: '0s' } } });
    const alerts = [];
    for (const [symbol, time] of [
      ['A', 2e9],
      ['B', 1e9],
    ]) {
      const input = { symbol, time, return: 0.01 };
      alerts.push(...ofType('alert', await thenWait(pipeline, [input], 2000)));
    }
    const ofFeed = alerts.filter(({ symbol }) => symbol === null);
    expect(ofFeed.map(({ status, time }) => `${status} ${Date.parse(time) - 2e12}`)).toEqual([
      'firing 0',
      'resolved 1',
      'firing 1',
    ]);
    expect(ofFeed[2].id).not.toBe(ofFeed[0].id);
  });

  test('a slow symbol is missed although a quick one falls silent every night', async () => {
    const pass = live();
    for (let night = 0; night < 3; night++) {
      await pass(1, ['SLOW']);
      await pass(30, ['A']);
      await pass(69, []);
    }
    const alerts = [];
    for (let night = 0; night < 5; night++) alerts.push(...(await pass(31, ['A'])), ...(await pass(69, [])));
    expect(alerts.filter((alert) => alert.includes('SLOW'))).toEqual([expect.stringMatching(/^60\d firing/)]);
  });

  test('a daily symbol is not silent over a long weekend', async () => {
    const pipeline = pipelineOf(FLAT);
    await observe(pipeline, messagesOf('A', quiet(5)));
    const days = async (count) => (await thenWait(pipeline, [], count * 86_400_000)).length;
    expect([await days(3.9), await days(0.2)]).toEqual([0, 1]);
  });

  test('a symbol that is warming up is not missed', async () => {
    const pass = live({ parameters: undefined, learn: 'em' });
    await pass(10, ['A']);
    expect(await pass(100, [])).toEqual([]);
  });
});
