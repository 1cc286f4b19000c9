import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { shortTime } from '../../test/support/tables';
import { Zone } from '../zone';
import { EventFile } from './event-file';

const folder = mkdtempSync(join(tmpdir(), 'tailwatch-events-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function read(content, { books = ['book'], most = undefined, isDaily = true, ...reading } = {}) {
  const path = join(folder, 'events');
  writeFileSync(path, Array.isArray(content) ? content.join('\n') : content);
  const file = await EventFile.read(path, reading, books, { warn: () => undefined, inform: () => undefined }, most);
  return file.take(() => isDaily);
}

/** Each event's values but for its id, and each rejection as "row: reason". */
const brief = async (...parameters) =>
  (await read(...parameters)).map(({ reason, origin, timeMs, ...rest }) =>
    reason
      ? `${origin.row}: ${reason}`
      : [shortTime(timeMs), ...Object.values({ ...rest, id: [], currency: rest.currency ?? [] }).flat()]
          .map(String)
          .join(' '),
  );

const SPLIT = { event: 'split', symbol: 'KO', time: '2024-03-15', ratio: 4 };
const POSITION = { event: 'position', portfolio: 'book', symbol: 'KO', time: '2024-03-01', amount: 5e6 };

test.each([
  ['JSON Lines', [SPLIT, POSITION].map((each) => JSON.stringify(each))],
  ['a list', JSON.stringify([SPLIT, POSITION], undefined, 2)],
  ['gzip', gzipSync(`${JSON.stringify(SPLIT)}\n${JSON.stringify(POSITION)}`)],
  [
    'a table',
    ['event,time,portfolio,symbol,amount,ratio', 'split,2024-03-15,,KO,,4:1', 'position,2024-03-01,book,KO,5e6'],
  ],
  [
    'UTF-16',
    Buffer.from(
      '\ufeffEvents\nEvent;Datum;Symbol;Amount;Ratio\nSplit;15.03.2024;KO;;4,0\nPosition;01.03.2024;KO;5.000.000;',
      'utf16le',
    ),
  ],
])('reads %s, in order of time', async (_, content) => {
  expect(await brief(content)).toEqual(['2024-03-01 position book 0 5000000 KO', '2024-03-15 split 4 KO']);
});

test('a file may hold one event or none, and no more than the limit', async () => {
  expect(await read(JSON.stringify(POSITION))).toHaveLength(1);
  for (const content of ['', '\n', 'Date,Symbol,Side,Qty,Price\n']) expect(await read(content)).toEqual([]);
  await expect(read(new Array(3).fill(JSON.stringify(SPLIT)), { most: 2 })).rejects.toThrow(/limit of 2 events/);
});

test('a bad line or row is rejected with its place, and only "null" withdraws a price', async () => {
  expect(await brief([JSON.stringify(SPLIT), '', '{"event":'])).toEqual([
    expect.stringMatching(/^3: not valid JSON/),
    '2024-03-15 split 4 KO',
  ]);
  const rows = [
    'correction,2024-03-15,KO,null',
    'correction,2024-03-18,KO,',
    'retire,soon,KO,',
    'merge,2024-03-19,KO,',
  ];
  expect(await brief(['event,time,symbol,price', ...rows])).toEqual([
    expect.stringMatching(/^3: correction: price is missing/),
    expect.stringMatching(/^4: time "soon"/),
    expect.stringMatching(/^5: event "merge" is not known/),
    '2024-03-15 correction null KO',
  ]);
});

const TRADES = ['2024-03-14T09:30 fill book 1200 61.2 KO', '2024-03-15T15:45 fill book -200 1061.5 KO'];

test.each([
  [
    'a title, newest first, with dollars and a footer',
    'Transactions for account 123 as of 03/20/2024',
    'Settle Date,Trade Date,Time,Action,Type,Symbol,Quantity,Price ($),Amount',
    '03/19/2024,03/15/2024,3:45 PM,YOU SOLD COCA-COLA,Cash,KO,200,"$1,061.50","$212,300.00"',
    '03/18/2024,03/14/2024,9:30 AM,YOU BOUGHT COCA-COLA,Cash,KO,"1,200",$61.20,"($73,440.00)"',
    'Transactions Total,,,,,,"1,400",,"$138,860.00"',
    'Brokerage services are provided by Acme, 2024',
  ],
  [
    'signed quantities',
    'Symbol,Date/Time,Quantity,T. Price,C. Price',
    'KO,"2024-03-14, 09:30:00",1200,61.2,62',
    'KO,20240315;154500,-200,1061.5,62',
    'Total,,1000,,',
  ],
  [
    'a side under an unknown name, beside the position that it changes',
    'Exec Time,Ticker,Side,What,Qty,Filled Qty,Price,Avg Price,Status',
    '3/14/24 09:30,KO,Long,BOT,1500,1200,61,61.2,Partial',
    '3/15/24 15:45,KO,Long,SLD,200,200,1060,1061.5,Filled',
  ],
  [
    'decimal commas',
    'Datum;Uhrzeit;Depot;Symbol;Kauf/Verkauf;Stück;Kurs',
    '14.03.2024;09:30;book;KO;Kauf;1.200;61,20',
    '15.03.2024;15:45;book;KO;Verkauf;200;1.061,50',
  ],
])("reads a broker's export with %s", async (_, ...lines) => {
  expect(await brief(lines)).toEqual(TRADES);
});

test('rows that are no trades are rejected', async () => {
  const rows = {
    'Cash Dividend,KO,1200,0.46,,': /"Action" has "Cash Dividend"/,
    'Transfer,KO,50,61.2,,': /"Transfer"/,
    'Fee,,,,,': /"Fee"/,
    ',KO,50,61.2,,': /"Action" has nothing/,
    'Buy,KO,50,61.2,Cancelled,': /"Status" has "Cancelled"/,
    'Buy,KO,-50,61.2,,': /negative/,
    'Buy,KO,50,1.2,Filled,60': /an option on "KO"/,
    'Buy,KO,1,200,61.2,Filled,': /has 8 cells/,
    'Buy,KO,50,"61,2",,': /price "61,2 \(unlike/,
  };
  const lines = ['Date,Action,Symbol,Qty,Price,Status,Strike', ...Object.keys(rows).map((row) => `2024-03-14,${row}`)];
  expect(await brief(lines)).toEqual(Object.values(rows).map((reason) => expect.stringMatching(reason)));
  const signed = ['Date,Type,Symbol,Qty,Price', '2024-03-14,Dividend,KO,9,0.46', '2024-03-14,Trade,KO,-9,61.2'];
  expect(await brief(signed)).toEqual([expect.stringMatching(/^2: it is no trade/), '2024-03-14 fill book -9 61.2 KO']);
});

test('in a statement, only the executions of the section of trades count', async () => {
  const entries = await brief([
    'Positions,Header,Symbol,Quantity,Close Price',
    'Positions,Data,KO,1000,62',
    'Trades,Header,DataDiscriminator,Symbol,Date/Time,Quantity,T. Price',
    'Trades,Data,Order,KO,2024-03-14 09:30,1200,61.2',
    'Trades,Data,Trade,KO,2024-03-14 09:30,1200,61.2',
    'Trades,Data,ClosedLot,KO,2023-01-10,200,50',
    'Trades,SubTotal,,KO,,1200,',
    'Transfers,Header,Direction,Symbol,Date,Qty,Xfer Price',
    'Transfers,Data,Trade,KO,2024-03-15,70,61',
  ]);
  expect(entries).toEqual(
    [/^4: .*"Order"/, /^6: .*"ClosedLot"/, /^9: .*another header/].map(expect.stringMatching).concat(TRADES[0]),
  );
});

test('fills without ids of their own each count once, whatever the order and however the file grows', async () => {
  const row = fc.tuple(fc.constantFrom(14, 15), fc.constantFrom('O1', 'O2'), fc.constantFrom(5, -5));
  const idsOf = async (rows) =>
    (
      await read([
        'Date,Order,Symbol,Qty,Price',
        ...rows.map(([day, order, size]) => `2024-03-${day},${order},KO,${size},61`),
      ])
    ).map(({ id }) => id);
  const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), fc.array(row), async (older, newer) => {
    const later = new Set(await idsOf([...older, ...newer].reverse()));
    expect(later.size).toBe(older.length + newer.length);
    for (const id of await idsOf(older)) expect(later).toContain(id);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test("a fill's own id is kept, and another fill with that id is rejected", async () => {
  const rows = ['E1,O1,5', 'E2,O1,5', 'E1,O1,5', 'E2,O1,7'].map((row) => `${row},2024-03-14,KO,61`);
  const entries = await read(['Exec ID,Order ID,Qty,Date,Symbol,Price', ...rows]);
  expect(entries.map(({ id, reason }) => id ?? reason)).toEqual([
    expect.stringMatching(/another fill, in row 3/),
    'E1',
    'E2',
    'E1',
  ]);
});

test('a list of holdings gives positions, even with their prices', async () => {
  const expected = ['2024-03-14 position book 1200 0 KO', '2024-03-14 position book -50 0 XOM'];
  expect(await brief(['symbol,date,quantity', 'KO,2024-03-14,1200', 'XOM,2024-03-14,-50'])).toEqual(expected);
  const priced = [
    'Symbol,Date,Side,Qty,Price,Market Value',
    'KO,2024-03-14,Long,1200,61,1',
    'XOM,2024-03-14,Short,50,99,1',
  ];
  expect(await brief(priced)).toEqual(expected);
});

test.each([
  [['date,close', '2024-03-14,61'], /found no header that names/],
  [['date,symbol,amount', '2024-03-14,KO,552'], /found no header that names/],
  [['date,symbol,qty,price,amount', '2024-03-14,KO,5,60,-300', '2024-03-15,KO,5,61,305'], /only the signs in "amount"/],
  [['symbol,quantity', 'KO,5'], /no column of dates/],
  [['date,symbol,side,qty,rate', '2024-03-14,KO,Buy,5,61'], /name it "price"/],
  [['date,symbol,qty', '2024-03-14,KO,5', '2024-03-14,KO,7'], /rows 2 and 3 both give the position/],
  [['date,symbol,qty,price', '03/04/2024,KO,5,61'], /cannot tell day from month/],
  [['date,symbol,qty,price', '2024-03-14,KO,5,61'], /no column named portfolio .* several: "a", "b"/, ['a', 'b']],
  [['date,symbol,qty,price', '2024-03-14,KO,5,61'], /the config has none/, []],
])('refuses %j', async (lines, message, books = ['book']) => {
  await expect(read(lines, { books })).rejects.toThrow(message);
});

test('an event at local midnight is dated as its prices are, and a bare date stays one among times of day', async () => {
  const time = '2024-03-15 00:00:00-04:00';
  for (const content of [JSON.stringify({ ...SPLIT, time }), `event,time,symbol,ratio\nsplit,${time},KO,4`]) {
    expect(await brief(content)).toEqual(['2024-03-15 split 4 KO']);
    expect(await brief(content, { isDaily: false })).toEqual(['2024-03-15T04:00 split 4 KO']);
  }
  const rows = ['retire,2024-03-13 09:30,A', 'retire,2024-03-14 09:30,B', 'retire,2024-03-15,C'];
  const entries = await brief(['event,time,symbol', ...rows], {
    timezone: Zone.named('America/New_York'),
    isDaily: false,
  });
  expect(entries).toEqual(['2024-03-13T13:30 retire A', '2024-03-14T13:30 retire B', '2024-03-15 retire C']);
});

test.each([
  ['Australia/Sydney', '2024-03-15 10:30', '2024-03-15'],
  ['Australia/Sydney', '2024-03-15 15:00', '2024-03-15T04:00'],
  ['America/New_York', '2024-01-15 19:30', '2024-01-15T23:59:59.999'],
])('beside prices that are dated by day, a trade in %s at %s stays within its day', async (zone, time, expected) => {
  const [fill] = await read(['time,symbol,quantity,price', `${time},KO,5,60`], { timezone: Zone.named(zone) });
  expect(fill.timeMs).toBe(Date.parse(expected.includes('T') ? `${expected}Z` : expected));
});

test("a broker's column of currencies is kept where it has a code", async () => {
  const rows = ['date,symbol,quantity,price,Currency', '2024-03-14,SAP,5,170,eur', '2024-03-15,KO,5,60,$'];
  expect((await read(rows)).map(({ currency }) => currency)).toEqual(['EUR', null]);
});
