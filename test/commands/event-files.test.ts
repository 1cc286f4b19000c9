import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { recordsOf, scratchFiles, tailwatch } from '../support/cli';

const file = scratchFiles();
const ofType = (type, records) => records.filter((record) => record.type === type);
const dateOf = (day) => new Date(Date.UTC(2023, 0, 1 + day)).toISOString().slice(0, 10);
const DAYS = Array.from({ length: 160 }, (_, day) => day);
const SPLIT_DAY = 130;
const adjusted = (day) => Number((200 + 8 * Math.sin(day * day)).toFixed(2));
const traded = (day) => adjusted(day) / (day < SPLIT_DAY ? 1 : 4);
const yieldOn = (day) => Number((0.1 * Math.cos(day * day)).toFixed(3));

const prices = (days, offset = '') =>
  file(
    `prices-${days.length}.csv`,
    ['date,KO,UST', ...days.map((day) => `${dateOf(day)}${offset},${traded(day)},${yieldOn(day)}`)].join('\n'),
  );
const CONFIG = {
  model: 'ewma',
  instruments: { UST: { values: 'levels' } },
  portfolios: { fund: { children: ['book'] }, book: { positions: { UST: -1000 } } },
};
const config = (more = {}) => file('config.json', JSON.stringify({ ...CONFIG, ...more }));
const quantitiesOf = (records) =>
  ofType('portfolio', records)
    .filter(({ portfolio }) => portfolio === 'book')
    .map(({ positions }) => positions.find(({ symbol }) => symbol === 'KO')?.quantity ?? 0);

const TRADES = [
  'Date,Action,Symbol,Quantity,Price',
  `${dateOf(150)},Sell,KO,300,$50.00`,
  `${dateOf(120)},Cash Dividend,KO,,`,
  `${dateOf(110)},Buy,KO,"1,000",$200.00`,
  `${dateOf(110)},Buy,KO,"1,000",$200.00`,
];

test("a broker's export that is read again, and has grown, adds each fill once to the saved state", async () => {
  const state = join(dirname(config()), 'state');
  const replay = (days, lines) => {
    file('trades.csv', lines.join('\n'));
    return recordsOf(['replay', prices(days), '--config', config({ events: 'trades.csv', state })]);
  };
  expect(quantitiesOf(await replay(DAYS.slice(0, 125), TRADES.toSpliced(1, 1))).at(-1)).toBe(2000);
  const later = await replay(DAYS, TRADES);
  expect(quantitiesOf(later).at(-1)).toBe(1700);
  expect(ofType('rejected', later)).toEqual([
    expect.objectContaining({ row: 3, reason: expect.stringMatching(/Cash Dividend/) }),
  ]);
});

test('a split at local midnight meets the bar of its day, from standard input too', async () => {
  const offset = ' 00:00:00-04:00';
  const input = [
    { event: 'split', symbol: 'KO', time: dateOf(SPLIT_DAY) + offset, ratio: 4 },
    { event: 'position', portfolio: 'book', symbol: 'KO', time: dateOf(100), quantity: 10 },
  ].map((event) => JSON.stringify(event));
  const records = await recordsOf(['replay', prices(DAYS, offset), '--config', config(), '--events', '-'], {
    input: input.join('\n'),
  });
  const returnsOf = (symbol) => ofType('risk', records).flatMap((each) => (each.symbol === symbol ? each.return : []));
  const steps = (of) => DAYS.slice(1).map((day) => expect.closeTo(of(day) - of(day - 1), 12));
  expect(returnsOf('KO')).toEqual(steps((day) => Math.log(adjusted(day))));
  expect(returnsOf('UST')).toEqual(steps(yieldOn));
  expect(quantitiesOf(records).slice(SPLIT_DAY - 2, SPLIT_DAY)).toEqual([10, 40]);
});

test('state that has daily bars at their local midnights counts no day twice', async () => {
  const state = join(dirname(config()), 'midnight-state');
  const inUtc = DAYS.slice(0, 20).map((day) => `${dateOf(day - 1)}T23:00Z,${traded(day)},${yieldOn(day)}`);
  await recordsOf(['replay', file('utc.csv', ['date,KO,UST', ...inUtc].join('\n')), '--config', config({ state })]);
  const records = await recordsOf(['replay', prices(DAYS.slice(0, 22), 'T00:00+01:00'), '--config', config({ state })]);
  expect(ofType('risk', records).map(({ time }) => time.slice(0, 10))).toEqual([20, 20, 21, 21].map(dateOf));
});

test('backtest follows the events for one model or several, and its report can be repeated', async () => {
  const events = file('held.csv', `symbol,date,quantity\nKO,${dateOf(0)},10`);
  const flags = [prices([...new Array(260).keys()]), '--config', config({ portfolios: { book: { positions: {} } } })];
  const env = { TAILWATCH_EVENTS: events };
  const report = join(dirname(events), 'report.html');
  for (const more of [
    ['--report', report],
    ['--model', 'ewma,historical'],
  ]) {
    const records = await recordsOf(['backtest', ...flags, ...more, '--format', 'jsonl'], { env });
    expect(records.some(({ portfolio, observations }) => portfolio === 'book' && observations > 0)).toBe(true);
  }
  expect(readFileSync(report, 'utf8')).toMatch(/--events \S*held\.csv[^]*instruments/);
});

test('a file of events that is refused stops the run before any record', async () => {
  const { status, stdout, stderr } = await tailwatch([
    'replay',
    prices(DAYS),
    '--events',
    file('t.csv', TRADES.join('\n')),
  ]);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(/t\.csv has no column named portfolio or account/);
});

test('a new download that is adjusted for a split goes on from saved state with no loss, and with more shares', async () => {
  const state = join(dirname(config()), 'restated');
  const own = config({ state, portfolios: { book: { positions: { KO: { quantity: 10 } } } } });
  const replay = (count, ratio) => {
    const rows = DAYS.slice(0, count).map((day) => `${dateOf(day)},${adjusted(day) / ratio}`);
    return recordsOf(['replay', file('KO.csv', ['date,close', ...rows].join('\n')), '--config', own]);
  };
  await replay(SPLIT_DAY, 1);
  const [period] = ofType('portfolio', await replay(SPLIT_DAY + 1, 4));
  expect(period).toMatchObject({
    actualPnl: expect.closeTo(10 * (adjusted(SPLIT_DAY) - adjusted(SPLIT_DAY - 1)), 6),
    positions: [{ quantity: 40 }],
  });
});

test('fills meet the traded close of a table that has an adjusted one, on the day of a split too', async () => {
  const rows = DAYS.map((day) => `${dateOf(day)}T21:00Z,${traded(day)},${adjusted(day) / 4}`);
  const fills = [
    'time,symbol,quantity,price',
    `${dateOf(110)}T15:00Z,KO,1000,200`,
    `${dateOf(SPLIT_DAY)}T15:00Z,KO,100,50`,
  ];
  const records = await recordsOf([
    ...['replay', file('KO.csv', ['Date,Close,Adj Close', ...rows].join('\n'))],
    ...['--config', config({ portfolios: { book: {} } }), '--events', file('fills.csv', fills.join('\n'))],
  ]);
  const profit = ofType('portfolio', records).reduce((sum, { actualPnl }) => sum + actualPnl, 0);
  expect([quantitiesOf(records).at(-1), profit]).toEqual([4100, expect.closeTo(4100 * traded(159) - 205_000, 4)]);
});
