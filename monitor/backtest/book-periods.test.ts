// The backtest of a portfolio against its baselines, on records that are made by hand.
import fc from 'fast-check';
import { dayOf, period, position } from '../../test/support/made-records';
import { generator, normalCdf } from '../../test/support/reference-filters';
import { revisedRuns, WINDOW } from '../../test/support/revised-runs';
import { mean } from '../../test/support/series';
import { Backtester } from './backtester';

const Z99 = 2.3263478740408408;

async function reportOn(records, settings = {}) {
  const backtester = new Backtester({ levels: [0.99], correctionWindow: WINDOW, ...settings }, 0, 0.99);
  await backtester.write(records);
  return backtester.reports().at(-1);
}

/** A book of symbols that all have one normal return, with the true forecast. `heldAt` gives the amounts after a period. */
function book(count, heldAt, { warmUp = 0, sdAt = () => 0.01, timeAt = dayOf, excluded = [] } = {}) {
  const random = generator(1);
  return Array.from({ length: count }, (_, t) => {
    const [shock, before] = [random.normal(), t === 0 ? {} : heldAt(t - 1)];
    const net = Object.entries(before).reduce((sum, [name, amount]) => sum + (excluded.includes(name) ? 0 : amount), 0);
    const [profit, risk] = [net * sdAt(t) * shock, Z99 * sdAt(t) * Math.abs(net)];
    const isTested = t >= warmUp && net !== 0;
    return period('P', t, {
      time: timeAt(t),
      pnl: t < warmUp ? null : profit,
      actualPnl: profit,
      pit: isTested ? normalCdf(Math.sign(net) * shock) : null,
      tested: isTested ? { 0.99: { var: risk, es: 1.146 * risk, breach: profit < -risk } } : null,
      excluded,
      positions: Object.entries(heldAt(t)).map(([name, amount]) =>
        position(name, { amount, risk: Math.abs(amount) / 40 }),
      ),
    });
  });
}

const pinball = (profit, risk) => Math.max(0.01 * (profit + risk), -0.99 * (profit + risk));
const flatters = ({ reasons }) => reasons.filter((reason) => /flatters/.test(reason));

test('EWMA runs on the profit for each unit held at the start, through growth, flat spells and the warm-up', async () => {
  const amountAt = (t) => (t % 50 > 44 ? 0 : t < 200 ? 1e4 : 1e4 * (1 + (t % 7) ** 3));
  const records = book(500, (t) => ({ A: amountAt(t), UNKNOWN: t < 149 ? 0 : 1e9 }), {
    warmUp: 150,
    excluded: ['UNKNOWN'],
  });
  let [variance, seen] = [0, 0];
  const losses = records.flatMap(({ actualPnl, tested }, t) => {
    const size = t === 0 ? 0 : amountAt(t - 1);
    if (size === 0) return [];
    const loss = pinball(actualPnl, Z99 * size * Math.sqrt(variance));
    variance += ((actualPnl / size) ** 2 - variance) * Math.max(1 / ++seen, 0.06);
    return tested ? loss : [];
  });
  const report = await reportOn(records);
  const [{ observations, compared, quantileLoss, baselines }] = report.levels;
  expect([observations, compared]).toEqual([losses.length, { observations: losses.length, quantileLoss }]);
  expect(baselines.map(({ name }) => name)).toEqual(['ewma', 'historical', 'garch']);
  expect(baselines[0].quantileLoss / mean(losses)).toBeCloseTo(1, 5);
  expect(flatters(report)).toEqual([]);
});

test('a book that starts late is tested at once, and compared over the periods that its baselines forecast', async () => {
  const records = book(300, (t) => ({ A: t < 50 ? 0 : 1e4 }));
  const { levels, reasons, sketch } = await reportOn(records);
  const [{ observations, compared, baselines }] = levels;
  const own = mean(records.slice(151).map(({ pnl, tested }) => pinball(pnl, tested[0.99].var)));
  expect([observations, compared]).toEqual([249, { observations: 149, quantileLoss: expect.closeTo(own, 10) }]);
  expect(baselines[0].lossRatio).toBeCloseTo(own / baselines[0].quantileLoss, 10);
  expect(sketch.points.at(-1).lead[0]).toBeCloseTo(149 * (baselines[0].quantileLoss - own), 8);
  expect(reasons.at(-1)).toMatch(/^The comparison covers 149 of the periods/);

  const short = await reportOn(records.slice(0, 120));
  expect(short.levels).toMatchObject([{ observations: 69, compared: undefined, baselines: [] }]);
  expect(short.reasons.at(-1)).toMatch(/not compared with the baselines/);
});

test.each([
  ['turns short', { A: -1e4 }],
  ['swaps its symbol', { B: 1e4 }],
])('the verdict says that the baselines are at a loss when a book %s', async (_, after) => {
  const report = await reportOn(book(300, (t) => (t < 200 ? { A: 1e4 } : after)));
  // After k periods the old mix keeps a weight of 0.94^k, and the shift is at least that.
  const shift = (old) => ('B' in after ? old : (2 * old) / (1 + Math.abs(2 * old - 1)));
  const periods = Array.from({ length: 99 }, (_, k) => shift(0.94 ** k)).filter((each) => each > 0.2).length;
  expect(flatters(report)).toEqual([expect.stringContaining(`in ${periods} of the periods`)]);
});

test('the baselines learn that a night is riskier than a bar', async () => {
  const timeAt = (t) => new Date(Date.UTC(2024, 0, 1 + Math.floor(t / 13), 14, 30 * (t % 13))).toISOString();
  const records = book(2600, () => ({ A: 1e4 }), { timeAt, sdAt: (t) => (t % 13 === 0 ? 0.01 : 0.001) });
  const untimed = records.map((record, t) => ({ ...record, time: dayOf(t) }));
  const ratioOf = async (own) => (await reportOn(own)).levels[0].baselines[0].lossRatio;
  expect(await ratioOf(records)).toBeGreaterThan(0.8);
  expect(await ratioOf(untimed)).toBeLessThan(0.5);
});

test('its PITs are counted and tested, and with daily they are those of the days', async () => {
  const records = book(400, () => ({ A: 1e4 }));
  const right = await reportOn(records);
  expect(right.pitCounts[0]).toBe(records.filter(({ pit }) => pit !== null && pit < 0.05).length);
  expect(right.levels[0].tests.berkowitz.p).toBeGreaterThan(0.01);
  const narrow = records.map((record) => ({ ...record, pit: record.pit && 0.25 + record.pit / 2 }));
  expect((await reportOn(narrow)).levels[0].tests.berkowitz.p).toBeLessThan(1e-10);
  const days = records.map((record) => ({ ...record, type: 'day' }));
  expect(await reportOn([...narrow, ...days], { daily: true })).toEqual(right);
});

test('after any revisions of its profits and its size, the findings are those of a clean run', async () => {
  const sized = (record) =>
    record.type === 'portfolio'
      ? { ...record, pit: 0.5 + 5 * record.pnl, positions: [position('A', { amount: record.next[0.99].var })] }
      : record;
  const property = fc.asyncProperty(revisedRuns(130), async ({ batches, clean }) => {
    const report = await reportOn(batches.flat().map(sized));
    expect(report.levels[0].baselines).toHaveLength(3);
    expect(report).toEqual(await reportOn(clean.map(sized)));
  });
  await fc.assert(property, { numRuns: 5 });
});
