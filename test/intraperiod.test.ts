import { parse } from 'csv-parse/sync';
import { MODEL_NAMES } from '../filter/catalogue';
import { createMonitor } from '../index';
import { scratchFiles, tailwatch } from './support/cli';
import { heldAt, livelyOf, recordsFrom, simulated } from './support/models';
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
async function averaged(options, of) {
  const monitor = createMonitor({ parameters: GBM, learn: 'none', levels: [0.99], ...options });
  const records = ofType('risk', await monitor.observe(pricesOf(WAVE)));
  return mean(records.filter((_, t) => t % 2).map(({ intraperiod }) => of(intraperiod)));
}

test.each([1, 10])("has Brownian motion's closed forms over %d periods", async (periods) => {
  const [drift, sd, horizon] = [0.001 * periods, 0.02 * Math.sqrt(periods), [periods]];
  const risk = await averaged({ intraperiod: true, horizon }, (each) => each[periods].worst[0.99].var);
  expect(touches(risk, drift, sd) / 0.01).toBeCloseTo(1, 0.8);
  const loss = await averaged({ lossLimit: 2 * sd, horizon }, (each) => each[periods].lossProbability);
  expect(loss / touches(2 * sd, drift, sd)).toBeCloseTo(1, 1);
  for (const [key, side] of [
    ['stopBelow', 1],
    ['stopAbove', -1],
  ]) {
    const stop = await averaged(
      { [key]: { A: 100 * Math.exp(-side * sd) }, horizon },
      (each) => each[periods].stopProbability,
    );
    expect(stop / touches(sd, side * drift, sd)).toBeCloseTo(1, 1.2);
  }
});

describe('agrees with paths that are watched very finely', () => {
  /** The share of them that fall so far. The correction is for the dips between their points (Broadie, Glasserman and Kou). */
  function watched(fall, step, sd) {
    const [dice, steps] = [generator(1), 100];
    const touched = Array.from({ length: 20_000 }, () => {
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
    const own = await averaged({ parameters, lossLimit: 0.04 }, (each) => each[1].lossProbability);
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
      (each) => each[1].stopProbability,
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
  }
});

test('a stop that comes near raises an alert, which resolves; workers and CSV have the same figures', async () => {
  const prices = pricesOf([100, 101, 100, 91, 89, 95, 104], 'CL=F');
  const input = [...prices, ...prices.map(({ time }) => ({ symbol: 'B', time, return: 0.01 }))]
    .map((each) => JSON.stringify(each))
    .join('\n');
  const flags = ['replay', '-', '--params', file('gbm.json', JSON.stringify(GBM)), '--learn', 'none'];
  const config = file('config.json', '{"stopBelow": {"CL=F": 90, "B": 5}}');
  const { stdout, stderr } = await tailwatch([...flags, '--stop-below', 'CL=F=90,B=5', '--format', 'csv'], { input });
  expect((await tailwatch([...flags, '--config', config, '--format', 'csv', '--workers', 2], { input })).stdout).toBe(
    stdout,
  );
  const chances = (symbol) =>
    parse(stdout, { columns: true })
      .filter((row) => row.symbol === symbol)
      .map((row) => row.stopProbability1);
  expect(chances('CL=F').map(Number)).toEqual([0, 0, 0.57, 1, 0.006, 0].map((each) => expect.closeTo(each, 1.3)));
  expect(new Set(chances('B'))).toEqual(new Set(['']));
  expect(stderr).toMatch(/"B" has a stop, but its returns come without prices/);

  const alerts = ofType(
    'alert',
    await createMonitor({ parameters: GBM, learn: 'none', stopBelow: { 'CL=F': 90 } }).observe(prices),
  );
  expect(alerts.filter(({ rule }) => rule === 'touch')).toMatchObject([
    {
      status: 'firing',
      time: prices[3].time,
      message: expect.stringMatching(/^CL=F touches its stop within the next period with probability 0.5/),
    },
    { status: 'resolved', time: prices[5].time },
  ]);
  const table = await tailwatch([...flags, '--loss-limit', 0.02, '--format', 'table'], { input });
  expect(table.stdout).toMatch(/Worst point from[^]*Chance of touching the loss limit within 1 period: (29|30|31)\./);
});

test.each([
  [{ lossLimit: -0.03 }, /lossLimit must be/],
  [{ stopBelow: { A: '90' } }, /stopBelow.A must be a number/],
  [{ stopBelow: { A: 90 }, stopAbove: { A: 110 } }, /both below and above/],
])('%j is refused', (options, message) => {
  expect(() => createMonitor(options)).toThrow(message);
});
