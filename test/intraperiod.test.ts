import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { MODEL_NAMES } from '../filter/catalogue';
import { familyWalk } from '../filter/family-walk';
import { walkedPaths } from '../filter/paths';
import { createMonitor } from '../index';
import { worstLaw } from '../risk/horizon/worst-point';
import { scratchFiles, tailwatch } from './support/cli';
import { diceOf } from './support/diffusions';
import { heldAt, recordsFrom } from './support/models';
import { livelyOf, simulated } from './support/simulated';
import { generator, normalCdf } from './support/reference-filters';
import { mean, ofType } from './support/series';

const file = scratchFiles();
const GBM = { model: 'gbm', mu: 0.001, volatility: 0.02 };
const pricesOf = (prices, symbol = 'A') =>
  prices.map((price, t) => ({ symbol, time: new Date(t * 864e5).toISOString(), price }));
const WAVE = Array.from({ length: 9 }, (_, t) => (t % 2 ? 101 : 100));

/** That a Brownian motion with this drift and standard deviation in all falls by this much on the way. */
const touches = (fall, drift, sd) =>
  normalCdf((-fall - drift) / sd) + Math.exp((-2 * drift * fall) / sd ** 2) * normalCdf((drift - fall) / sd);

/** Of the records that stand at a price of 100, whose simulations are independent. */
async function simulations(options) {
  const monitor = createMonitor({ parameters: GBM, learn: 'none', levels: [0.99], ...options });
  const records = ofType('risk', await monitor.observe(pricesOf(WAVE)));
  return records.filter((_, t) => t % 2).map(({ intraperiod }) => intraperiod);
}

const averaged = async (options, of) => mean((await simulations(options)).map(of));

test.each([1, 10])("has Brownian motion's closed forms over %d periods", async (periods) => {
  const [drift, sd, horizon] = [0.001 * periods, 0.02 * Math.sqrt(periods), [periods]];
  const stops = { stopBelow: { A: 100 * Math.exp(-sd) }, stopAbove: { A: 100 * Math.exp(sd) } };
  const all = await simulations({ lossLimit: 2 * sd, ...stops, horizon });
  const own = (of) => mean(all.map((each) => of(each[periods])));
  for (const [side, worst, loss, stop] of [
    [1, 'worst', 'lossLimit', 'stopBelow'],
    [-1, 'worstShort', 'lossLimitShort', 'stopAbove'],
  ]) {
    const chance = (move) => touches(move, side * drift, sd);
    expect(chance(own((each) => each[worst][0.99].var)) / 0.01).toBeCloseTo(1, 0.8);
    expect(own(({ touch }) => touch[loss]) / chance(2 * sd)).toBeCloseTo(1, 1);
    expect(own(({ touch }) => touch[stop]) / chance(sd)).toBeCloseTo(1, 1.2);
  }
});

describe('agrees with paths that are watched very finely', () => {
  /** The share of them that fall so far. The correction is for the dips between their points (Broadie, Glasserman and Kou). */
  function watched(fall, step, sd, steps = 100, length = 20_000) {
    const dice = generator(1);
    const touched = Array.from({ length }, () => {
      const jumpAt = steps * dice.uniform();
      for (let j = 0, x = 0, luck = dice.uniform(); j < steps; j++) {
        x += step(x, 1 / steps, j === Math.floor(jumpAt) ? luck : 1, dice) + (sd(x) * dice.normal()) / Math.sqrt(steps);
        if (x - (0.5826 * sd(x)) / Math.sqrt(steps) <= -fall) return 1;
      }
      return 0;
    });
    return mean(touched);
  }
  const jumps = { mu: 0, jumpRate: 0.1, jumpMean: -0.02, jumpSd: 0.04 };

  test.each([
    { model: 'merton', volatility: 0.02, ...jumps },
    { model: 'svj', kappa: 0.5, theta: 2 * Math.log(0.02), sigma: 0, rho: 0, ...jumps },
  ])('for $model', async (parameters) => {
    const own = await averaged({ parameters, lossLimit: 0.04 }, (each) => each[1].touch.lossLimit);
    const fine = watched(
      0.04,
      (_, __, luck, dice) => (luck < 0.1 ? 0.04 * dice.normal() - 0.02 : 0),
      () => 0.02,
    );
    expect(own / fine).toBeCloseTo(1, 0.8);
  });

  test('for cir over a year', async () => {
    const parameters = { model: 'cir', kappa: 1, theta: 120, sigma: 5, dt: 1 };
    const own = await averaged(
      { parameters, values: 'levels', stopBelow: { A: 55 } },
      (each) => each[1].touch.stopBelow,
    );
    expect(
      own /
        watched(
          45,
          (x, h) => (20 - x) * h,
          (x) => 5 * Math.sqrt(100 + x),
        ),
    ).toBeCloseTo(1, 0.8);
  });

  test('for ou that reverts thirty times in a period', async () => {
    const parameters = { model: 'ou', kappa: 30, theta: 100, sigma: Math.sqrt(60), dt: 1 };
    const own = await averaged({ parameters, values: 'levels', lossLimit: 3 }, (each) => each[1].touch.lossLimit);
    const fine = watched(
      3,
      (x, h) => -30 * x * h,
      () => Math.sqrt(60),
      2000,
      3000,
    );
    expect(own / fine).toBeCloseTo(1, 0.6);
  });

  test('for cir near zero, which it cannot fall past', async () => {
    const options = { parameters: { model: 'cir', kappa: 0.5, theta: 4000, sigma: 60, dt: 1 / 12 }, values: 'levels' };
    const own = await averaged({ ...options, stopBelow: { A: 20 } }, (each) => each[1].touch.stopBelow);
    const fine = watched(
      80,
      (x, h) => ((3900 - x) * h) / 24,
      (x) => Math.sqrt(300 * (100 + x)),
      1000,
      8000,
    );
    expect(own / fine).toBeCloseTo(1, 0.9);
    const [deepest, chance] = await Promise.all(
      [(each) => each[1].worst[0.99].es, (each) => each[1].touch.lossLimit].map((of) =>
        averaged({ ...options, lossLimit: 100.1 }, of),
      ),
    );
    expect([deepest <= 100, chance]).toEqual([true, 0]);
  });

  test("for a jump in the variance, which swings the rest of svcj's period", () => {
    const [calm, rise] = [0.008 ** 2, 0.002];
    const parameters = {
      mu: 0,
      kappa: 0,
      theta: 0,
      sigma: 0,
      rho: 0,
      jumpRate: 0.05,
      jumpMean: 0,
      jumpSd: 0,
      varianceJump: rise,
      substeps: 4,
    };
    const model = walkedPaths((dice) => familyWalk(parameters, Math.log(calm), {}, dice));
    // With no drift, only the whole variance counts.
    const given = (variance) => 2 * normalCdf(-0.04 / Math.sqrt(variance));
    const risen = Array.from({ length: 4000 }, (_, i) =>
      given(calm - ((i % 4) / 4) * rise * Math.log((i + 0.5) / 4000)),
    );
    const own = mean([1, 2, 3, 4].map((seed) => worstLaw([{ weight: 1, model }], 1, 1, diceOf(seed)).cdf(-0.04)));
    expect(own / (0.95 * given(calm) + 0.05 * mean(risen))).toBeCloseTo(1, 0.8);
  });
});

test("a rise of cir, whose volatility grows on the way, has the chance that Kolmogorov's backward equation gives", async () => {
  const [kappa, theta, sigma, stop, step, ticks] = [1, 120, 5, 180, 2, 1500];
  let chances = Array.from({ length: stop / step + 1 }, (_, i) => Number(i * step === stop));
  for (let t = 0; t < ticks; t++) {
    chances = chances.map((own, i, all) => {
      const [level, below, above] = [i * step, all[i - 1] ?? own, all[i + 1]];
      if (level === stop) return 1;
      const drift = (kappa * (theta - level) * (above - below)) / (2 * step);
      return own + (drift + (sigma ** 2 * level * (above - 2 * own + below)) / (2 * step ** 2)) / ticks;
    });
  }
  const options = {
    parameters: { model: 'cir', kappa, theta, sigma, dt: 1 },
    values: 'levels',
    stopAbove: { A: stop },
  };
  expect((await averaged(options, (each) => each[1].touch.stopAbove)) / chances[100 / step]).toBeCloseTo(1, 1.2);
});

test('a rare jump is never missed: the chance of a touch is at least that of closing beyond, and steady', async () => {
  const parameters = { model: 'merton', mu: 0, volatility: 0.01, jumpRate: 0.001, jumpMean: -0.1, jumpSd: 0.03 };
  const records = await createMonitor({ parameters, learn: 'none', lossLimit: 0.05 }).observe(
    pricesOf([...WAVE, 101, ...WAVE]),
  );
  const closing = 0.001 * normalCdf(0.05 / Math.hypot(0.01, 0.03));
  const ratios = ofType('risk', records).map(({ intraperiod }) => intraperiod[1].touch.lossLimit / closing);
  expect(ratios.filter((ratio) => !(ratio > 0.999 && ratio < 1.2))).toEqual([]);
});

test('every model has a worst point that is beyond the close, and not far', async () => {
  const models = [...MODEL_NAMES.filter((name) => !name.startsWith('stable')), 'auto', 'ewma', 'garch', 'historical'];
  for (const model of models) {
    const source = MODEL_NAMES.includes(model) ? model : 'svl';
    const own = model === source ? heldAt(model, livelyOf(model)) : { model };
    const options = { ...own, intraperiod: true, horizonEvery: 120, particles: 32, lag: 0, levels: [0.9] };
    const last = ofType('risk', await recordsFrom(simulated(source, livelyOf(source), 121), options)).find(
      (each) => each.intraperiod,
    );
    const ratio = last.intraperiod[1].worst[0.9].var / last.next[0.9].var;
    expect({ model, isNear: ratio >= 1 && ratio < 2.5 }).toEqual({ model, isNear: true });
    const short = last.intraperiod[1].worstShort[0.9];
    expect({ model, hasShort: short.var > 0 && short.es >= short.var }).toEqual({ model, hasShort: true });
  }
});

test('a stop that comes near raises an alert, which resolves; workers and CSV have the same figures', async () => {
  const prices = pricesOf([100, 101, 100, 91, 89, 95, 104], 'CL=F');
  const input = [...prices, ...prices.map(({ time }) => ({ symbol: 'B', time, return: 0.01 }))]
    .map((each) => JSON.stringify(each))
    .join('\n');
  const flags = ['replay', '-', '--params', file('gbm.json', JSON.stringify(GBM)), '--learn', 'none'];
  const config = file('config.json', '{"stopBelow": {"CL=F": 90, "B": 5}}');
  const { stdout, stderr } = await tailwatch(
    [...flags, '--stop-below', 'CL=F=90', '--stop-below', 'B=5', '--format', 'csv'],
    { input },
  );
  expect((await tailwatch([...flags, '--config', config, '--format', 'csv', '--workers', 2], { input })).stdout).toBe(
    stdout,
  );
  const chances = (symbol) =>
    parse(stdout, { columns: true })
      .filter((row) => row.symbol === symbol)
      .map((row) => row.touch1StopBelow);
  expect(chances('CL=F').map(Number)).toEqual([0, 0, 0.57, 1, 0.006, 0].map((each) => expect.closeTo(each, 1.3)));
  expect(stdout.split('\n')[0]).toMatch(/,stopAbove,(.*,)?worstShort1Var99,.*touch1LossLimitShort/);
  expect(new Set(chances('B'))).toEqual(new Set(['']));
  expect(stderr).toMatch(/"B" has a stop, but its returns come without prices/);

  const alerts = ofType(
    'alert',
    await createMonitor({ parameters: GBM, learn: 'none', stopBelow: { 'CL=F': 90 } }).observe(prices),
  );
  expect(alerts.filter(({ rule }) => rule === 'stopBelow')).toMatchObject([
    {
      status: 'firing',
      time: prices[3].time,
      message: expect.stringMatching(
        /^CL=F has a chance of 5\d\.\d% of touching its stop at 90 within the next period/,
      ),
    },
    { status: 'event', time: prices[4].time, message: 'CL=F is at 89, and has reached its stop at 90' },
    { status: 'resolved', time: prices[5].time },
  ]);
  const table = await tailwatch([...flags, '--loss-limit', 0.02, '--format', 'table'], { input });
  expect(table.stdout).toMatch(
    /Worst point from[^]*Chance of touching the loss of 2.00% within 1 period, from 104 on 1970-01-07: (29|30|31)\./,
  );
});

const FIXED = { parameters: GBM, learn: 'none' };
const alertsOf = (records) =>
  ofType('alert', records)
    .filter(({ rule }) => /^(stop|loss)/.test(rule))
    .map(({ rule, status, time }) => `${Date.parse(time) / 864e5} ${rule} ${status}`);

test('each limit has its own alert, and records say what the limits were', async () => {
  const monitor = createMonitor({ ...FIXED, lossLimit: 0.01, stopBelow: { A: 90 }, stopAbove: { A: 110 } });
  const records = await monitor.observe(pricesOf([100, 101, 89, 100, 109]));
  expect(alertsOf(records)).toEqual([
    '1 lossLimit firing',
    '2 stopBelow firing',
    '3 stopBelow resolved',
    '4 stopAbove firing',
  ]);
  expect(ofType('risk', records)[1].limits).toEqual({ price: 89, lossLimit: 0.01, stopBelow: 90, stopAbove: 110 });
});

test('a stop that is reached is told at once: in the warm-up, between simulations, and by a carried price', async () => {
  const messages = pricesOf([100, 101, 100, 99, 100]).with(4, { symbol: 'A', time: '1970-01-05', return: -0.2 });
  const records = await createMonitor({ model: 'ewma', stopBelow: { A: 90 }, horizonEvery: 3 }).observe(messages);
  expect(alertsOf(records)).toEqual(['4 stopBelow firing']);
  const { stdout } = await tailwatch(
    ['replay', '-', '--model', 'ewma', '--stop-below', 'A=90', '--horizon-every', 3, '--format', 'table'],
    { input: messages.map((each) => JSON.stringify(each)).join('\n') },
  );
  expect(stdout).toMatch(/from 99 on 1970-01-04: 0.0%\n {2}At 81.05434 on 1970-01-05, it has reached the stop at 90/);
});

test('an alert resolves when a run resumes without its stop', async () => {
  const state = join(dirname(file('gbm.json', JSON.stringify(GBM))), 'state');
  const run = async (count, ...flags) => {
    const input = pricesOf(WAVE.slice(0, count))
      .map((each) => JSON.stringify(each))
      .join('\n');
    const { stdout } = await tailwatch(['replay', '-', '--model', 'ewma', '--state', state, ...flags], { input });
    return alertsOf(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    );
  };
  expect([await run(3, '--stop-below', 'A=200'), await run(5)]).toEqual([
    ['1 stopBelow firing'],
    ['3 stopBelow resolved'],
  ]);
});

test.each([
  [{ stopBelow: { a: 90 } }, /^"a" has a stop, but has had no return$/],
  [{ stopBelow: { A: 0 } }, /stop at 0, but every price is above 0/],
  [{ lossLimit: 2 }, /a fall of 86%; for 2%, give 0.02/],
])('%j is warned of', async (options, message) => {
  const warnings = [];
  const spy = jest.spyOn(process, 'emitWarning').mockImplementation((text) => warnings.push(text));
  const monitor = createMonitor({ ...FIXED, ...options });
  await monitor.observe(pricesOf(WAVE.slice(0, 3)));
  await monitor.flush();
  spy.mockRestore();
  expect(warnings).toEqual([expect.stringMatching(message)]);
});

test.each([
  [{ lossLimit: -0.03 }, /lossLimit must be/],
  [{ stopBelow: { A: '90' } }, /stopBelow.A must be a number/],
  [{ stopBelow: { A: 110 }, stopAbove: { A: 90 } }, /must be lower than its stop above/],
  [{ model: 'cir', values: 'levels', stopBelow: { A: 0 } }, /must be above 0/],
])('%j is refused', (options, message) => {
  expect(() => createMonitor(options)).toThrow(message);
});
