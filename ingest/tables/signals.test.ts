import { dated, read } from '../../test/support/tables';

/** Each quote as [symbol, value, realised, implied]. */
const quotesOf = async (header, rows, reading = {}, separator = ',') =>
  (await read(dated(header, rows, separator), reading)).inputs.map((each) => [
    each.symbol,
    each.value ?? each.reason,
    each.realised,
    each.implied,
  ]);
const _ = undefined;

describe('a column is found by its name', () => {
  test.each([
    ...['realised', 'Realized', 'Realised Variance', 'realized_var', 'RV', 'rv5', 'Realisierte Varianz'].map((name) => [
      name,
      0.25,
      _,
    ]),
    ...['Realised Vol', 'realized_volatility (%)'].map((name) => [name, 0.0625, _]),
    ...['implied', 'Implied Vol', 'impl_volatility', 'IV', 'iv30', 'ATM IV'].map((name) => [name, _, 0.25]),
    ['Implied Variance', _, 0.5],
    ...['Realized PnL', 'Implied Dividend', 'RVOL', 'Vol', 'IV Rank', 'realised vol 30d'].map((name) => [name, _, _]),
  ])('%s', async (name, realised, implied) => {
    expect(await quotesOf(`Date,Close,${name}`, ['100,0.25'])).toEqual([['F', 100, realised, implied]]);
  });

  test.each([
    ['a column of symbols', 'Date,Ticker,rv,iv,Close', ['A,1,2,100', 'B,3,,50']],
    ['values with a name of their own', 'Date,Ticker,rv,iv,eod', ['A,1,2,100', 'B,3,,50']],
    ['joined names', 'Date,A.Close,A.RV,A.IV,B.Close,B.RV', ['100,1,2,50,3']],
    ['names joined the other way', 'Date,Close_A,rv_A,implied_A,Close_B,rv_B', ['100,1,2,50,3']],
    ['a row of symbols', ',A,A,A,B,B\nDate,Close,RV,IV,Close,RV', ['100,1,2,50,3']],
  ])('with %s', async (_name, header, rows) => {
    expect(await quotesOf(header, rows)).toEqual([
      ['A', 100, 1, 2],
      ['B', 50, 3, _],
    ]);
  });

  test('beside returns, decimal commas and a column that is named by its symbol', async () => {
    expect(await quotesOf('Date,Return,Realised Var', ['-0.01,2e-4'])).toEqual([['F', -0.01, 2e-4, _]]);
    expect(await quotesOf('Datum;Schluss;IV', ['100;25,5 %', '101;0,3'], {}, ';')).toEqual([
      ['F', 100, _, 0.255],
      ['F', 101, _, 0.3],
    ]);
    expect(await quotesOf('Date,SPX,Realised', ['100,2'])).toEqual([['SPX', 100, 2, _]]);
  });

  test('in records of JSON', async () => {
    const { inputs } = await read(
      '[{"date":"2000-01-03","close":100,"rv":2,"iv":null},{"date":"2000-01-04","close":99,"iv":"3"}]',
    );
    expect(inputs.map(({ realised, implied }) => [realised, implied])).toEqual([
      [2, _],
      [_, 3],
    ]);
  });
});

describe('it is no signal', () => {
  test.each([
    ['Date,AAPL,RV,IV', ['AAPL', 'RV', 'IV']],
    ['Date,AAPL,IVOL', ['AAPL', 'IVOL']],
    ['Date,VIX,realized_vol', ['VIX', 'realized_vol']],
    ['Date,SPX,NDX,implied', ['SPX', 'NDX', 'implied']],
    ['Date,realised,implied', ['realised', 'implied']],
    ['Date,rv,implied', ['rv', 'implied']],
    ['Date,implied', ['F']],
  ])('in %s', async (header, symbols) => {
    const values = symbols.map((_symbol, i) => 10 + i);
    expect(await quotesOf(header, [values.join()])).toEqual(symbols.map((symbol, i) => [symbol, values[i], _, _]));
  });

  test('but a symbol, where it is switched off among columns that are symbols', async () => {
    expect(await quotesOf('Date,SPX,implied', ['100,2'], { implied: 'none' })).toEqual([
      ['SPX', 100, _, _],
      ['implied', 2, _, _],
    ]);
    expect(await quotesOf('Date,SPX,implied_vol', ['100,2'], { implied: 'implied_vol' })).toEqual([['SPX', 100, _, 2]]);
  });

  test('where it is chosen as the values, or is a ticker beside the chosen one', async () => {
    expect(await quotesOf('Date,Close,implied', ['100,2'], { column: 'implied' })).toEqual([['F', 2, _, _]]);
    expect(await quotesOf('Date,AAPL,IV', ['100,2'], { column: 'AAPL' })).toEqual([['AAPL', 100, _, _]]);
  });

  test('beside an open, where it would be news from the future', async () => {
    const content = dated('Date,Open,Close,rv,iv', ['100,101,2,3']);
    const { inputs, said } = await read(content, { column: 'Open' });
    expect([inputs[0].value, inputs[0].realised, inputs[0].implied]).toEqual([100, _, _]);
    expect(said.join()).toMatch(/"rv" is not known at the open/);
    await expect(read(content, { column: 'Open', realised: 'rv' })).rejects.toThrow(/not known at its open/);
    await expect(read(content, { column: 'Open', implied: 'vix.csv' })).rejects.toThrow(/--implied-lag/);
  });
});

test('the user may name a column, number it or switch it off, for all symbols or for one', async () => {
  const [header, rows] = ['Date,Symbol,Close,rv,iv,medrv,hist_vol,vix', ['A,100,1,2,3,4,5', 'B,50,1,2,3,4,5']];
  const signalsOf = async (reading) => (await quotesOf(header, rows, reading)).map((each) => each.slice(2));
  expect(await signalsOf({ realised: 'MedRV', implied: '8' })).toEqual([
    [3, 5],
    [3, 5],
  ]);
  expect(await signalsOf({ realised: 'hist_vol', implied: 'none' })).toEqual([
    [16, _],
    [16, _],
  ]);
  expect(await signalsOf({ realised: 'none', impliedBySymbol: new Map([['B', 'vix']]) })).toEqual([
    [_, 2],
    [_, 5],
  ]);
  const { inputs } = await read('2000-01-03,100,2\n2000-01-04,101,3', { realised: '3' });
  expect(inputs).toMatchObject([
    { value: 100, realised: 2 },
    { value: 101, realised: 3 },
  ]);
});

test('a cell that is no positive number costs only its signal, and is counted', async () => {
  const cells = ['', '0', '-1', '-99.99', '9999', 'NA', '#DIV/0!', 'high', '1e999', '0.5'];
  const { inputs, facts } = await read(
    dated(
      'Date,Close,rv',
      cells.map((cell, i) => `${100 + i},${cell}`),
    ),
  );
  expect(inputs.map(({ value }) => value)).toEqual(cells.map((_cell, i) => 100 + i));
  expect(inputs.filter((each) => 'realised' in each)).toMatchObject([{ value: 109, realised: 0.5 }]);
  expect(facts.realised).toBe('column "rv"; no usable value beside 9 of the prices');
});
