import { scratchFiles } from '../../test/support/cli';
import { collect } from '../../test/support/series';
import { dated } from '../../test/support/tables';
import { Files } from './read-files';

const file = scratchFiles();

/** Each price with what it carries, as in "25 split 4", and each rejection's reason. */
async function read(contents, reading = {}) {
  const said = [];
  const paths = [contents].flat().map((content, i) => file(`f${i}.csv`, content));
  const log = { warn: (message) => said.push(message), inform: (message) => said.push(message) };
  const inputs = await collect(new Files(paths, reading, log).inputs());
  const carried = (input) => ['split', 'dividend'].flatMap((key) => (key in input ? [key, input[key]] : []));
  return {
    inputs,
    said: said.join('\n'),
    rows: inputs.map((input) => input.reason ?? [input.value, ...carried(input)].join(' ')),
  };
}

const newestFirst = (content) =>
  content
    .split('\n')
    .toSpliced(1, Infinity, ...content.split('\n').slice(1).reverse())
    .join('\n');
const TRADED = ['100', '99 dividend 0.5', '25 split 4', '26'];

test.each([
  ['date,close,split,dividend', '100,1,0.0', '99,1,0.5', '25,4,0.0', '26,1,0'],
  ['date,close,splitFactor,divCash', '100,1.0,0', '99,1.0,0.5', '25,4.0,0', '26,1.0,0'],
  ['date,4. close,8. split coefficient,7. dividend amount', '100,0,', '99,,$0.50', '25,4:1,', '26,-,'],
  ['date,ACME,Split Ratio,Ex-Dividend', '100,,', '99,,0.5', '25,1:4,', '26,,'],
])('%s has splits and dividends, in either order', async (header, ...rows) => {
  for (const content of [dated(header, rows), newestFirst(dated(header, rows))])
    expect((await read(content)).rows).toEqual(TRADED);
});

test('they may first come after the sample, and look like a time of day', async () => {
  const late = dated('date,close,split,dividend', [...new Array(1100).fill('100,1,0.0'), '25,4,0.5']);
  expect((await read(late)).rows.at(-1)).toBe('25 split 4 dividend 0.5');
  expect((await read(dated('date,split,close', [',1', '1:10,10']))).rows).toEqual(['1', '10 split 0.1']);
});

test('each symbol has its own, and keeps its range', async () => {
  const { inputs } = await read(
    dated('date,A.Close,A.High,A.Low,A.Split,B.Close,B.Split', ['100,,,1,7,1', '25,26,13,4,7,1']),
  );
  expect(inputs.slice(2)).toEqual([
    expect.objectContaining({ symbol: 'A', split: 4, range: Math.LN2 }),
    expect.not.objectContaining({ split: expect.anything() }),
  ]);
});

test('an adjusted close is preferred and left alone, and the close beside it gets them', async () => {
  const content = dated('date,close,adjClose,splitFactor,divCash', [
    '100,24,1,0',
    '99,24.5,1,0.5',
    '25,25,4,0',
    '26,26,1,0',
  ]);
  expect(await read(content)).toMatchObject({
    rows: ['24', '24.5', '25', '26'],
    said: expect.stringMatching(/are adjusted/),
  });
  expect((await read(content, { column: 'close' })).rows).toEqual(TRADED);
});

test.each([
  ['Date,Close,Stock Splits,Dividends', ['24,0,0', '24.5,0,0.5', '25,4,0', '26,1.05,0'], /like yfinance's/],
  ['date,close,split,dividend', ['24,1,0', '24.5,1,0.5', '25,4,0', '26,1.05,0'], /taken as adjusted already/],
  ['Date,Close,Dividends', ['24.123456,0', '24.654321,0.5'], /like yfinance's/],
  ['date,price,dividend', ['24,1.2', '25,1.2', '26,1.3', '27,1.3'], /most rows have one/],
  ['date,close,split', ['24,train', '25,test'], /holds no splits/],
])('none is applied in %s', async (header, rows, reason) => {
  for (const content of [dated(header, rows), newestFirst(dated(header, rows))])
    expect(await read(content)).toMatchObject({
      rows: rows.map((row) => row.split(',')[0]),
      said: expect.stringMatching(reason),
    });
});

test('one that cannot be applied is rejected, and its price is kept', async () => {
  const { rows } = await read(dated('date,close,dividend', ['100,0', ',0.5', '99,-1', '98,0']));
  expect(rows).toEqual([
    '100',
    expect.stringMatching(/dividend came with no price/),
    expect.stringMatching(/dividend "-1"/),
    '99',
    '98',
  ]);
});

test('where files overlap, a split in either counts once, wherever a batch ends', async () => {
  const closes = [...new Array(500).fill(100), 25];
  const bare = dated('date,close', closes);
  const told = dated(
    'date,close,split',
    closes.map((close) => `${close},${100 / close}`),
  ).replace(/\n.*/, '');
  for (const contents of [
    [bare, told],
    [told, bare],
    [told, told],
  ])
    expect((await read(contents, { symbol: 'A' })).rows.slice(-2)).toEqual(['100', '25 split 4']);
});
