// The VaR of books of options and bonds, against the profits that followed in real markets.
import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { createMonitor } from '../../index';
import { blackPrice } from '../../pricing/black';
import { mean } from '../support/series';

const present = existsSync('../shared/data/books/multi_asset.csv');
if (!present) console.warn('Skipping the books of options and bonds: ../shared is absent.');
const withData = present ? test : test.skip;
const DAY = 86_400_000;
const QUICK = { particles: 256, lag: 0, alerts: false };

function tableOf(path) {
  const bytes = readFileSync(path);
  const [head, ...rows] = String(path.endsWith('.gz') ? gunzipSync(bytes) : bytes)
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(head.map((name, i) => [name, row[i]])));
}
const closesOf = () => tableOf('../shared/data/books/multi_asset.csv');

/** By portfolio, its periods that were tested. */
async function periodsOf(options, events, days) {
  const [monitor, periods] = [createMonitor({ ...QUICK, ...options }), {}];
  await monitor.apply(events);
  const take = (records) =>
    records.forEach((each) => each.type === 'portfolio' && each.tested && (periods[each.portfolio] ??= []).push(each));
  for (const messages of days) take(await monitor.observe(messages));
  take(await monitor.flush());
  await monitor.close();
  return periods;
}

const breached = (tests) =>
  ['0.99', '0.95'].map((level) => 100 * mean(tests.map(({ tested }) => Number(tested[level].breach))));
const held = (portfolio, symbol, quantity, from, to) => [
  { event: 'position', portfolio, symbol, time: from, quantity },
  { event: 'position', portfolio, symbol, time: to, quantity: 0 },
];

const BOOKS = {
  'sold puts': { days: 60, legs: [['put', 0.95, -1]] },
  'bought puts': { days: 60, legs: [['put', 0.95, 1]] },
  'bought calls': { days: 60, legs: [['call', 1.03, 1]] },
  'sold straddles': {
    days: 60,
    legs: [
      ['put', 1, -1],
      ['call', 1, -1],
    ],
  },
  'bought straddles': {
    days: 60,
    legs: [
      ['put', 1, 1],
      ['call', 1, 1],
    ],
  },
  'bought straddles that are held to expiry': {
    days: 9,
    legs: [
      ['put', 1, 1],
      ['call', 1, 1],
    ],
  },
};

const runs = {};
const rolledBooks = (source) => (runs[source] ??= roll(source));

function roll(source) {
  const rows = closesOf();
  const [instruments, events] = [{}, []];
  const days = rows.map(({ date: time, SPX, VIX }) => [
    { symbol: 'SPX', time, price: +SPX },
    { symbol: 'VIX', time, price: +VIX },
  ]);
  for (const [portfolio, { days: life, legs }] of Object.entries(BOOKS)) {
    const hold = life > 10 ? 20 : 7;
    for (let t = 400; t + hold < rows.length; t += hold) {
      const expiryMs = Date.parse(rows[t].date) + life * DAY;
      for (const [right, share, quantity] of legs) {
        const [symbol, strike] = [`${right} ${share} ${life} ${t}`, Math.round(share * rows[t].SPX)];
        events.push(...held(portfolio, symbol, quantity, rows[t].date, rows[t + hold].date));
        if (symbol in instruments) continue;
        const expiry = new Date(expiryMs).toISOString().slice(0, 10);
        instruments[symbol] = {
          option: { underlying: 'SPX', right, strike, expiry, volatility: source === 'symbol' ? 'VIX' : undefined },
        };
        for (let u = t - 1; source === 'quote' && u <= t + hold && rows[u].date < expiry; u++) {
          const spread = (rows[u].VIX / 100) * Math.sqrt((expiryMs - Date.parse(rows[u].date)) / (365 * DAY));
          days[u].push({
            symbol,
            time: rows[u].date,
            price: blackPrice(right === 'call' ? 1 : -1, +rows[u].SPX, strike, spread),
          });
        }
      }
    }
  }
  const portfolios = Object.fromEntries(Object.keys(BOOKS).map((name) => [name, {}]));
  return periodsOf({ instruments, portfolios, horizon: [10], horizonEvery: 5 }, events, days);
}

withData.each(['symbol', 'quote', 'forecast'])(
  'options on the S&P 500 are breached as often as they should be, with their volatility from a %s',
  async (source) => {
    const periods = await rolledBooks(source);
    const rates = Object.entries(periods).map(([name, own]) => [name, own.length, ...breached(own)]);
    console.log(source, rates);
    expect(rates).toHaveLength(6);
    // Four standard errors above the level; below it, a VaR that is too cautious is given more room.
    for (const [, , at99, at95] of rates) expect([at99 < 1.9, at95 < 7]).toEqual([true, true]);
    // A known miss: when the index falls, our forecast rises by so much that a call which is valued at it hardly loses.
    const cautious = rates.filter(([, , , at95]) => at95 <= 2).map(([name]) => name);
    expect(cautious).toEqual(source === 'forecast' ? ['bought calls'] : []);
    const ended = (own) => own.flatMap(({ testedHorizons }) => testedHorizons?.[10] ?? []);
    const overTen = Object.values(periods).map((own) => breached(ended(own)));
    console.log(source, 'over ten days', overTen);
    // They overlap, and so are worth a tenth as many tests.
    for (const [at99, at95] of overTen) expect([at99 < 3, at95 < 9.5, at95 > 1]).toEqual([true, true, true]);
    const bought = periods['bought puts'].filter(({ value, next }) => next[0.99].es > value * (1 + 1e-12));
    expect(bought).toEqual([]);
  },
  600_000,
);

withData(
  "the VaR of sold options that are valued at our forecast also holds for their profits at the market's volatility",
  async () => {
    const [market, own] = [await rolledBooks('symbol'), await rolledBooks('forecast')];
    const rates = Object.keys(BOOKS).map((name) => {
      const profits = new Map(market[name].map(({ time, pnl }) => [time, pnl]));
      const days = own[name].filter(({ time }) => profits.has(time));
      return [name, 100 * mean(days.map(({ time, tested }) => Number(-profits.get(time) > tested[0.99].var)))];
    });
    console.log(rates);
    expect(rates.filter(([name]) => name.startsWith('sold')).map(([, at99]) => at99 < 1.9)).toEqual([true, true]);
  },
  600_000,
);

withData(
  'books of options at their real quotes are breached as often as they should be',
  async () => {
    const chain = new Map();
    for (const { date, underlying, root, expiry, type, strike, bid, ask } of tableOf(
      '../shared/data/options/spx_chain_2019.csv.gz',
    )) {
      if (!chain.has(date)) chain.set(date, { date, spot: +underlying, quotes: new Map() });
      const name = [root, expiry, type, strike].join(' ');
      if (bid > 0)
        chain.get(date).quotes.set(name, { name, root, expiry, type, strike: +strike, price: (+bid + +ask) / 2 });
    }
    const all = [...chain.values()];
    const days = all.map(({ date, spot }) => [{ symbol: 'SPX', time: date, price: spot }]);
    const nearest = (items, distance) => items.reduce((best, each) => (distance(each) < distance(best) ? each : best));
    const shapes = [
      [['P', 0.95, 1]],
      [['C', 1.02, 1]],
      [['C', 0.9, 1]],
      [
        ['P', 1, 1],
        ['C', 1, 1],
      ],
      [
        ['P', 0.98, 1],
        ['P', 0.95, -1],
      ],
      [
        ['P', 0.94, 1],
        ['P', 0.97, -2],
        ['P', 1, 1],
      ],
    ];
    const [instruments, portfolios, events] = [{}, {}, []];
    for (let t = 1; t + 10 < all.length; t += 10) {
      const { date, spot, quotes } = all[t];
      const lasting = [...quotes.values()].filter(({ name }) => all[t + 10].quotes.has(name));
      for (const life of [25, 70, 150]) {
        const { root, expiry } = nearest(lasting, (each) =>
          Math.abs(Date.parse(each.expiry) - Date.parse(date) - life * DAY),
        );
        for (const [shape, legs] of shapes.entries()) {
          for (const [type, share, quantity] of legs) {
            const own = lasting.filter((each) => each.root === root && each.expiry === expiry && each.type === type);
            const { name, strike } = nearest(own, (each) => Math.abs(each.strike - share * spot));
            const symbol = `${name} ${t}`;
            for (const side of [1, -1]) {
              portfolios[`${life} ${shape} ${side}`] = {};
              events.push(...held(`${life} ${shape} ${side}`, symbol, side * quantity, date, all[t + 10].date));
            }
            if (symbol in instruments) continue;
            const right = type === 'C' ? 'call' : 'put';
            instruments[symbol] = {
              option: { underlying: 'SPX', right, strike, expiry, rate: 0.021, dividendYield: 0.019 },
            };
            for (let u = t - 1; u <= t + 10; u++)
              if (all[u].quotes.has(name))
                days[u].push({ symbol, time: all[u].date, price: all[u].quotes.get(name).price });
          }
        }
      }
    }
    const history = closesOf().flatMap(({ date, SPX }) =>
      date < all[0].date ? { symbol: 'SPX', time: date, price: +SPX } : [],
    );
    const periods = Object.values(await periodsOf({ instruments, portfolios }, events, [history, ...days])).flat();
    const [at99, at95] = breached(periods);
    console.log({ periods: periods.length, at99, at95 });
    // The books share 50 days, so they are far fewer than 1,800 independent tests.
    expect([periods.length, at99 < 2.5, at95 > 2, at95 < 8]).toEqual([1800, true, true, true]);
  },
  600_000,
);

withData(
  'so are Treasury bonds, through the four years in which the curve has no 30-year yield',
  async () => {
    const tenors = ['1m', '3m', '6m', '1y', '2y', '3y', '5y', '7y', '10y', '20y', '30y'];
    const rows = tableOf('../shared/data/rates/us_treasury_par_curve.csv').filter(
      ({ date }) => date >= '1999' && date < '2008',
    );
    const days = rows.map((row) =>
      tenors.flatMap((symbol) => (row[symbol] === '' ? [] : { symbol, time: row.date, price: +row[symbol] })),
    );
    const bond = (coupon, maturity) => ({ bond: { curve: 'UST', coupon, maturity } });
    const periods = await periodsOf(
      {
        curves: { UST: { kind: 'par', tenors: Object.fromEntries(tenors.map((each) => [each, each])) } },
        instruments: { LONG: bond(0.05375, '2031-02-15'), NOTE: bond(0.05, '2011-08-15'), ZERO: bond(0, '2015-05-15') },
        portfolios: {
          'a long bond': { positions: { LONG: { quantity: 1e6 } } },
          'a sold zero': { positions: { ZERO: { quantity: -1e6 } } },
          'a note against the long bond': { positions: { NOTE: { quantity: 2.5e6 }, LONG: { quantity: -1e6 } } },
        },
      },
      [],
      days,
    );
    const rates = Object.entries(periods).map(([name, own]) => [name, own.length, ...breached(own)]);
    console.log(rates);
    expect(rates).toHaveLength(3);
    for (const [, , at99, at95] of rates) expect([at99 < 1.9, at95 < 7, at95 > 3]).toEqual([true, true, true]);
  },
  600_000,
);
