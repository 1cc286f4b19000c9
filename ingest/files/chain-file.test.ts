import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DAY_MS, isoTime } from '../time';
import { readChainFile } from './chain-file';

const folder = mkdtempSync(join(tmpdir(), 'tailwatch-chains-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content, wanted = []) {
  const path = join(folder, 'chain');
  writeFileSync(path, Array.isArray(content) ? content.join('\n') : content);
  return readChainFile(path, {}, wanted, { warn: () => undefined, inform: () => undefined });
}

const dateOf = (day) => isoTime(day * DAY_MS).slice(0, 10);
const brief = ({ days }) =>
  [...days].flatMap(([day, rowsOf]) =>
    rowsOf().map(({ expiry, sign, strike, bid, ask }) =>
      [dateOf(day), dateOf(expiry), sign, strike, bid, ask].join(' '),
    ),
  );

const HEADER = 'date,expiry,type,strike,bid,ask';
const PLAIN = [HEADER, '2024-03-05,2024-04-19,C,5100,80.5,81.5', '2024-03-05,2024-04-19,P,5100,70,71'];
const RECORDS = PLAIN.slice(1).map((line) =>
  Object.fromEntries(line.split(',').map((cell, i) => [HEADER.split(',')[i], cell])),
);

test.each([
  ['plain names', PLAIN],
  ['gzip', gzipSync(PLAIN.join('\n'))],
  ['JSON Lines', RECORDS.map((record) => JSON.stringify(record))],
  ['a JSON document', JSON.stringify({ message: 'success', data: RECORDS })],
  [
    'a title, a footer, semicolons and decimal commas, with a date that only the expiry settles',
    [
      ...['Optionen', 'Datum;Verfall;Typ;Basispreis;Geld;Brief'],
      ...[
        '05.03.2024;19.04.2024;Call;5.100;80,5;81,5',
        '05.03.2024;19.04.2024;Put;5.100;70,0;71,0',
        'Quelle: Beispiel',
      ],
    ],
  ],
  [
    'an underlying that is a name, and the month first',
    [
      'underlying,underlying_last,optionroot,type,expiration,quotedate,strike,last,bid,ask',
      'SPX,5078,SPX240419C05100000,call,04/19/2024,03/05/2024,5100,0,80.5,81.5',
      'SPX,5078,SPX240419P05100000,put,04/19/2024,03/05/2024,5100,0,70,71',
    ],
  ],
  [
    'calls and puts side by side',
    [
      '[QUOTE_UNIXTIME], [QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [C_LAST], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]',
      '1709672400, 2024-03-05, 5078, 2024-04-19, 3, 80.5, 81.5, 5100, 70, 71',
    ],
  ],
  [
    'strikes in thousandths',
    [
      'secid,date,exdate,cp_flag,strike_price,best_bid,best_offer,exercise_style',
      ...['1,20240305,20240419,C,5100000,80.5,81.5,E', '1,20240305,20240419,P,5100000,70,71,E'],
    ],
  ],
  [
    "contracts' symbols alone, quoted in an evening that is the next day in UTC",
    [
      'timestamp,contractSymbol,bid,ask',
      '2024-03-05T20:15:00-05:00,SPXW240419C05100000,80.5,81.5',
      '2024-03-05T20:15:00-05:00,SPXW  240419P05100000,70,71',
    ],
  ],
])('it reads %s', async (_, content) => {
  const chain = await read(content);
  expect(brief(chain)).toEqual(['2024-03-05 2024-04-19 1 5100 80.5 81.5', '2024-03-05 2024-04-19 -1 5100 70 71']);
  expect(chain.rejected.count).toBe(0);
});

test('a damaged row is rejected with its cause, and the rest are read', async () => {
  const rows = [
    ['2024-03-05,2024-04-19,C,5,200,80.5,81.5', 'it has 7 cells, but the header has 6'],
    ['2024-03-05,2024-04-19,X,5200,80.5,81.5', '"X" is neither a call nor a put'],
    ['2024-03-05,2024-04-19,C,5200,wide,81.5', '"bid" is "wide", which is no number'],
    ['2024-03-05,2024-04-19,C,0,80.5,81.5', 'it has no strike above zero'],
    ['2024-03-05,2024-04-39,C,5200,80.5,81.5', 'in column "expiry", time "2024-04-39" is not a date'],
  ];
  for (const [row, reason] of rows) {
    const chain = await read([...PLAIN, row]);
    expect(brief(chain)).toHaveLength(2);
    expect(chain.rejected).toMatchObject({
      count: 1,
      first: { reason: expect.stringContaining(reason), origin: { row: 4 } },
    });
  }
});

test('of several underlyings it takes the one that is wanted, with its weekly options', async () => {
  const rows = ['SPXW', 'NDX', 'spx'].map((symbol) => `${symbol},${PLAIN[1]},${symbol === 'NDX' ? 'A' : 'E'}`);
  const content = [`ticker,${HEADER},style`, ...rows];
  const chain = await read(content, ['other', 'SPX']);
  expect([chain.symbol, brief(chain).length]).toEqual(['spx', 2]);
  await expect(read(content)).rejects.toThrow('has options on "NDX", "spx"; choose one with --symbol');
  await expect(read(content, ['NDX'])).rejects.toThrow('row 3: the option is American');
});

test.each([
  [[HEADER, PLAIN[1].replace(',C,', ',CA,')], 'the option is American'],
  [['expiry,type,strike,bid,ask', '2024-04-19,C,5100,1,2'], 'has no column for the date of the quote'],
  [
    ['date,expiry,type,strike,bid', '2024-03-05,2024-04-19,C,5100,1'],
    'no column for a price, or for both a bid and an ask',
  ],
  [['date,expiry,bid,ask,strike,bid,ask', '2024-03-05,2024-04-19,1,2,5100,1,2'], 'several columns named "bid"'],
  [[HEADER, '03/05/2024,04/05/2024,C,5100,1,2'], 'cannot tell day from month'],
  [['date,close', '2024-03-05,5078'], 'found no header that names a strike'],
  [[HEADER], 'holds no quotes'],
  ['', 'is empty'],
])('it refuses %j', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
