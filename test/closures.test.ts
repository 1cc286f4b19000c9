// Markets that keep different hours, by their calendars and by what their times show.
import { createMonitor } from '../index';
import { DAY, MINUTE } from './support/intraday';
import { observe, pipelineOf, wait } from './support/pipeline';
import { mean, ofType } from './support/series';
import { iso, randomOf, sessionsOf } from './support/sessions';
import { standing } from './support/standing';

const HOUR = 60 * MINUTE;
const SMALL = { particles: 32, lag: 0 };
const WITH_CALENDAR = { instruments: { A: { calendar: 'XNYS' } } };
const CASES = [
  ['by its calendar', WITH_CALENDAR],
  ['as it has shown', {}],
];
const varOf = (risks) => risks[0.95].var;
const isWeekend = ({ time }) => new Date(time).getUTCDay() % 6 === 0;

/** The shares' messages, with a coin that trades at all hours. */
function withCoin(shares, stepMs, sd) {
  const [random, coins] = [randomOf(1, 'coin'), []];
  for (let timeMs = Date.parse(shares[0].time), price = 100; timeMs <= Date.parse(shares.at(-1).time); timeMs += stepMs)
    coins.push({ symbol: 'COIN', time: iso(timeMs), price: (price *= Math.exp(sd * random.normal())) });
  const all = [...shares.map(({ symbol, time, price }) => ({ symbol, time: iso(Date.parse(time)), price })), ...coins];
  return all.sort((a, b) => a.time.localeCompare(b.time));
}

async function run(messages, options, events = []) {
  const monitor = createMonitor({ ...SMALL, portfolios: { book: { positions: { A: 1e6, COIN: 1e4 } } }, ...options });
  return [...(await monitor.apply(events)), ...(await monitor.observe(messages)), ...(await monitor.flush())];
}

describe.each(CASES)('a share that is shut %s', (_, options) => {
  test('carries no risk until the bar in which it opens, and then that of its gap', async () => {
    // From April to June, with Memorial Day.
    const all = await run(withCoin(sessionsOf({ sessions: 50, from: '2021-04-05' }).bars, 30 * MINUTE, 0.003), options);
    const periods = ofType('portfolio', all).filter(({ time }) => time > '2021-05-10');
    const truth = 1.645 * 0.003 * 1e4;
    // With no calendar, a share that has missed its opening may come at any time.
    const isOverdue = ({ time }) => options !== WITH_CALENDAR && time.startsWith('2021-06-01');
    const nights = periods.filter((each) => (isWeekend(each) || each.time.includes('T03:')) && !isOverdue(each));
    for (const { tested, next, positions } of nights) {
      for (const risks of [tested, next]) expect(Math.abs(Math.log(varOf(risks) / truth))).toBeLessThan(0.5);
      expect(positions[0]).toMatchObject({ var: { 0.95: 0 }, contribution: { 0.95: 0 } });
    }
    expect(Math.abs(mean(nights.map(({ tested }) => Number(tested[0.95].breach))) - 0.05)).toBeLessThan(0.03);
    const at = (time) => periods.find((each) => each.time.startsWith(time));
    const [open, noon] = [at('2021-05-19T14:00'), at('2021-05-19T17:00')];
    expect(varOf(at('2021-05-19T13:30').next) / varOf(open.tested)).toBeCloseTo(1, 0);
    expect(varOf(open.tested)).toBeGreaterThan(2 * varOf(noon.tested));
    expect(varOf(at('2021-05-31T17:00').tested)).toBeLessThan(2 * truth);
  });

  test.each([false, true])('does not dilute the weekends of a daily book, with daily %s', async (daily) => {
    const all = await run(withCoin(sessionsOf({ history: 420, sessions: 0 }).rows, DAY, 0.03), { ...options, daily });
    const periods = ofType(daily ? 'day' : 'portfolio', all).filter((each) => each.portfolio && each.tested);
    const truth = 1.645 * 0.03 * 1e4;
    expect(periods.filter(isWeekend).length).toBeGreaterThan(70);
    for (const [t, { time, tested }] of periods.entries()) {
      if (isWeekend({ time })) expect(Math.abs(Math.log(varOf(tested) / truth))).toBeLessThan(0.6);
      if (isWeekend({ time })) expect(varOf(periods[t - 1]?.next ?? tested)).toBe(varOf(tested));
      else if (new Date(time).getUTCDay() === 2) expect(varOf(tested)).toBeGreaterThan(8 * truth);
    }
  });

  test.each([
    ['portfolio', false, 0],
    ['revaluation', false, HOUR],
    ['day', true, 0],
  ])('has the risk of its gap in the %s record once the coin is sold on a Friday', async (type, daily, delayMs) => {
    const messages = withCoin(sessionsOf({ history: 260, sessions: 0 }).rows, DAY, 0.03);
    const friday = messages.findLast(({ symbol, time }) => symbol === 'A' && new Date(time).getUTCDay() === 5).time;
    const time = iso(Date.parse(friday) + delayMs);
    const sale = { event: 'position', portfolio: 'book', symbol: 'COIN', time, amount: 0 };
    const all = standing(await run(messages, { ...options, daily }, [sale])).filter((each) =>
      each.time.startsWith(time.slice(0, 10)),
    );
    const { next } = ofType(type, all).find(({ portfolio }) => portfolio);
    const own = ofType(daily ? 'day' : 'risk', all).find(({ symbol }) => symbol === 'A');
    expect(Math.abs(Math.log(varOf(next) / (1e6 * varOf(own.next))))).toBeLessThan(0.4);
  });

  describe('and silence', () => {
    const messages = withCoin(
      sessionsOf({ sessions: 12, barMinutes: 30, from: '2021-04-05' }).bars,
      30 * MINUTE,
      0.003,
    );
    /** Feeds the messages in real time from a Thursday on, and gives the silences that fire. */
    async function silences(isSent) {
      const pipeline = pipelineOf({ ...SMALL, ...options });
      await observe(
        pipeline,
        messages.filter(({ time }) => time < '2021-04-15T18'),
      );
      const records = [];
      for (
        let timeMs = Date.parse('2021-04-15T18:00Z');
        timeMs < Date.parse('2021-04-20T20:00Z');
        timeMs += 30 * MINUTE
      ) {
        records.push(
          ...(await observe(
            pipeline,
            messages.filter((each) => each.time === iso(timeMs) && isSent(each)),
          )),
        );
        const found = wait(pipeline, 30 * MINUTE, 2000);
        records.push(...found.map((alert) => ({ ...alert, raisedMs: timeMs })));
      }
      return records.filter(({ rule, status }) => rule === 'silence' && status === 'firing');
    }

    test('is not told at night or at the weekend, while the coin trades', async () => {
      expect(await silences(() => true)).toEqual([]);
    });

    test('is told once it has missed its opening', async () => {
      const [alert, ...others] = await silences(({ symbol, time }) => symbol !== 'A' || time < '2021-04-20');
      expect([alert.symbol, others]).toEqual(['A', []]);
      expect((alert.raisedMs - Date.parse('2021-04-20T13:30Z')) / HOUR).toBeGreaterThanOrEqual(1);
      expect((alert.raisedMs - Date.parse('2021-04-20T13:30Z')) / HOUR).toBeLessThanOrEqual(4);
    });

    test('of the whole feed is told at night if the coin is missing', async () => {
      const found = await silences(({ time }) => time < '2021-04-16T02' || time > '2021-04-16T08');
      expect(found.map(({ symbol }) => symbol)).toEqual([null]);
    });
  });
});

test('a feed of shares alone is silent only from its opening', async () => {
  const pipeline = pipelineOf({ ...SMALL, calendar: 'XNYS' });
  await observe(pipeline, sessionsOf({ sessions: 1, barMinutes: 1, from: '2021-04-05' }).bars);
  expect(wait(pipeline, 17.5 * HOUR, 2000)).toEqual([]);
  expect(wait(pipeline, 5 * MINUTE)).toMatchObject([{ rule: 'silence', status: 'firing', symbol: null }]);
});

test.each([
  ['a calendar', { calendar: 'XNYS' }],
  ['none', {}],
])('a first day of minutes at 50%% a year raises no alert on its volatility, with %s', async (name, options) => {
  const random = randomOf(1, 'first');
  const { bars } = sessionsOf({ sessions: 1, barMinutes: 1 });
  const at = (annual) =>
    bars.map(({ time }) => ({ symbol: 'A', time, return: (annual / Math.sqrt(251 * 390)) * random.normal() }));
  const [usual, wild] = [
    await run(at(0.5), { ...options, portfolios: {} }),
    await run(at(2), { ...options, portfolios: {} }),
  ];
  const counts = [usual, wild].map((records) => records.filter(({ rule }) => rule === 'volatility').length);
  expect(counts).toEqual([0, 1]);
  if (name !== 'none') expect(ofType('risk', usual).at(-1).volatilityAnnual).toBeCloseTo(0.5, 0.7);
});
