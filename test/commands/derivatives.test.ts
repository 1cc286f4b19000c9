import { mkdtempSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { EXECUTABLE, recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { putPrice } from '../support/contracts';
import { ofType } from '../support/series';
import { BROKER, createTopic, describeWith, expectStored, INFLUX, keyed, monitorOf } from '../support/services';
import { send, uniqueName, UNTIL_IDLE } from '../support/services';
import { sessionsOf } from '../support/sessions';
import { standingText } from '../support/standing';

const file = scratchFiles();
const DAY = 86_400_000;
const csv = (name, rows) =>
  file(name, ['symbol,time,price', ...rows.map((row) => Object.values(row).join())].join('\n'));
const configOf = (name, config) => ['--particles', 64, '--config', file(`${name}.json`, JSON.stringify(config))];

// Daily history up to Friday 13 November 2020, and then bars.
const market = sessionsOf({
  history: 250,
  sessions: 7,
  symbols: ['A', 'V', 'T2', 'T10'],
  from: '2019-11-19',
  common: 0.4,
});
const UNITS = { A: 1, V: 0.2, T2: 0.02, T10: 0.03 };
const [rows, bars, closes] = [market.rows, market.bars, market.closes].map((all) =>
  all.map(({ symbol, time, price }) => ({ symbol, time, price: UNITS[symbol] * price })),
);
const closeOf = (symbol, date) => closes.find((each) => each.symbol === symbol && each.time === date).price;
const strike = Math.round(1.02 * closeOf('A', '2020-11-13'));
const put = (expiry, own = {}) => ({
  multiplier: 100,
  option: { underlying: 'A', right: 'put', strike, expiry, ...own },
});
const worthOn = (date, expiry) =>
  putPrice(closeOf('A', date), strike, closeOf('V', date) / 100, (Date.parse(expiry) - Date.parse(date)) / DAY);
const config = {
  curves: { UST: { kind: 'par', tenors: { '2y': 'T2', '10y': 'T10' } } },
  instruments: {
    NEAR: put('2020-11-20', { volatility: 'V' }),
    FAR: put('2020-12-18', { volatility: 'V' }),
    OWN: put('2020-12-18'),
    NOTE: { bond: { curve: 'UST', coupon: 0.03, maturity: '2027-11-18' } },
  },
  portfolios: {
    fund: { children: ['near', 'far', 'rest'] },
    near: { positions: { NEAR: { quantity: -1 } } },
    far: { positions: { FAR: { quantity: 1 } } },
    rest: { positions: { OWN: { quantity: 1 }, NOTE: { quantity: 1e4 } } },
  },
};
const ofBook = (name, records) => records.filter(({ portfolio }) => portfolio === name);

describe('with --daily', () => {
  const flags = ['--daily', '--calendar', 'XNYS', '--horizon', 2, '--horizon-every', 50, ...configOf('daily', config)];
  const [history, feed] = [csv('history.csv', rows), csv('bars.csv', bars)];
  let whole;
  beforeAll(async () => void (whole = await recordsOf(['replay', history, feed, ...flags])), 60_000);

  test("a day's profit is the change in the option's price from close to close, in rows and in bars", () => {
    for (const [name, quantity, expiry] of [
      ['near', -100, '2020-11-20'],
      ['far', 100, '2020-12-18'],
    ]) {
      const days = ofType('day', ofBook(name, whole)).slice(-14);
      const worths = days.map(({ time }) => quantity * worthOn([time.slice(0, 10), expiry].sort()[0], expiry));
      expect(days.slice(1).map(({ pnl }) => pnl)).toEqual(
        worths.slice(1).map((worth, i) => expect.closeTo(worth - worths[i], 4)),
      );
      expect(days.flatMap(({ excluded }) => excluded)).toEqual([]);
      const { pnl } = days[10].testedHorizons[2];
      expect(pnl).toBeCloseTo(worths[10] - worths[8], 4);
    }
  });

  test('an option expires at the close of its date, and not before', () => {
    const periods = ofType('portfolio', ofBook('near', whole));
    const quantitiesAt = (time) =>
      periods.find((each) => each.time.startsWith(time)).positions.map(({ quantity }) => quantity);
    expect(['2020-11-20T20:30', '2020-11-20T21:00', '2020-11-23T15:00'].map(quantitiesAt)).toEqual([[-1], [0], []]);
  });

  test('a replay that is cut in a session goes on from its state to the same records', async () => {
    const state = ['--state', mkdtempSync(join(dirname(feed), 'state'))];
    const cut = bars.findIndex(({ time }) => time.startsWith('2020-11-18T17'));
    const first = await recordsOf(['replay', history, csv('first.csv', bars.slice(0, cut)), ...flags, ...state]);
    const rest = await recordsOf(['replay', csv('rest.csv', bars.slice(cut)), ...flags, ...state]);
    expect(standingText([...first, ...rest])).toEqual(standingText(whole));
  }, 60_000);
});

test('an option is valued on the close that was traded at, and the table has the sensitivities', async () => {
  const dates = rows.filter(({ symbol }) => symbol === 'A').slice(-30);
  const table = file(
    'A.csv',
    ['Date,Close,Adj Close', ...dates.map(({ time, price }) => [time, price, 0.8 * price])].join('\n'),
  );
  const own = { instruments: { FAR: config.instruments.FAR }, portfolios: { far: config.portfolios.far } };
  const args = [
    'replay',
    table,
    csv('V.csv', rows.filter(({ symbol }) => symbol === 'V').slice(-30)),
    ...configOf('far', own),
  ];
  const { value, vega } = ofType('portfolio', await recordsOf(args)).at(-1);
  expect(value).toBeCloseTo(100 * worthOn(dates.at(-1).time, '2020-12-18'), 4);
  expect((await tailwatch([...args, '--format', 'table'])).stdout).toMatch(
    new RegExp(`Delta -[\\d,.]+, gamma [\\d,.]+, vega ${Math.floor(vega)}`),
  );
});

test('pricing is loaded only for a config that has an option or a bond', async () => {
  const listing = `process.on('exit', () => console.log(JSON.stringify(Object.keys(require.cache)))); require(${JSON.stringify(EXECUTABLE)});`;
  const pricingIn = async (name, own) => {
    const records = await recordsOf(['replay', csv('few.csv', rows.slice(0, 40)), ...configOf(name, own)], {
      script: file('list.js', listing),
    });
    return records.at(-1).filter((path) => /dist.pricing./.test(path));
  };
  expect(await pricingIn('plain', { curves: config.curves, portfolios: { book: { positions: { A: 1 } } } })).toEqual(
    [],
  );
  expect((await pricingIn('contracts', config)).length).toBeGreaterThan(0);
});

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('a live monitor', () => {
  test('stores what a replay gives, over two runs, with quotes on another partition', async () => {
    const quoteOf = ({ time }) => ({ symbol: 'OWN', time, price: 1.1 * worthOn(time, '2020-12-18') });
    const all = closes.flatMap((each, i) => (each.symbol === 'T10' && i % 28 > 3 ? [each, quoteOf(each)] : each));
    const [name, flags] = [uniqueName(), configOf('live', config)];
    const cut = all.findIndex(({ time }) => time === '2020-11-18');
    await createTopic(name, 3);
    for (const part of [all.slice(0, cut), all.slice(cut)]) {
      await send(name, keyed(part));
      const ran = await tailwatch(
        monitorOf(name, '--influx', INFLUX, '--influx-database', name, ...flags, ...UNTIL_IDLE),
      );
      expect(ran).toMatchObject({ status: 0 });
    }
    const records = await recordsOf(['replay', csv('closes.csv', all), ...flags]);
    expect(ofType('portfolio', ofBook('rest', records)).at(-1).positions[0].volatilitySource).toBe('quote');
    await expectStored(name, records);
  }, 120_000);
});
