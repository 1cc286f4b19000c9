import fc from 'fast-check';
import { brief, dated, read } from '../../test/support/tables';
import { InputError } from '../input';

const EXPECTED = ['2024-01-12 999.5', '2024-01-15 1001.25', '2024-01-16 1000'];

test('each bad row is rejected by its number, and costs no other row', async () => {
  const rows = [
    'date,close',
    '2024-01-01,"1',
    '2024-01-02,2.5',
    '',
    '2024-01-03,soon',
    '2024-01-04,1,234.5',
    'Total,9',
    '2024-01-08,"3',
    '2024-01-09,4',
    '2024-01-1',
  ];
  expect(await brief(rows.join('\n'))).toEqual([
    '2: its quotes do not balance',
    '2024-01-02 2.5',
    '5: price "soon" is not a finite number',
    '6: it has 3 cells, but the header has 2',
    expect.stringMatching(/^7: time "Total" is not/),
    '8: its quotes do not balance',
    '2024-01-09 4',
    '10: it has 1 cell, but the header has 2',
  ]);
});

test.each(['ce":1}', '{'])('JSON Lines survive the first line %s', async (first) => {
  expect(await brief(`${first}\n{"time":"2024-01-12","price":2}`)).toEqual([
    expect.stringMatching(/^1: not valid JSON/),
    '2024-01-12 2',
  ]);
});

test.each([
  ['a date of another style', 'date,close\n2024-01-12,999.5\n01/02/1978,5\n2024-01-15,1001.25\n2024-01-16,1000'],
  ['a date that cannot be', 'date,close\n12/01/2024,999.5\n99/99/9999,5\n15/01/2024,1001.25\n16/01/2024,1000'],
  ['a brace', 'date,close\n2024-01-12,999.5\n{oops\n2024-01-15,1001.25\n2024-01-16,1000'],
  ['a shifted row', 'date,close,volume\n2024-01-12,999.5,\n2024-01-13,1,002.5,\n2024-01-15,1001.25,\n2024-01-16,1000,'],
])('%s in the sample costs only its own row', async (_name, content) => {
  expect(await brief(content)).toEqual(EXPECTED.toSpliced(1, 0, expect.stringMatching(/^3: /)));
});

test('a file longer than the sample reads the same however its bytes arrive', async () => {
  const values = Array.from({ length: 1500 }, (_, i) => i + 1);
  const noted = values.map((value) => `${value},"é\n€"`);
  const lines = dated('date,close,note', noted).replaceAll('\n', '\r\n');
  const whole = await read(lines);
  expect(whole.inputs.map(({ value, origin }) => [value, origin.row])).toEqual(
    values.map((value) => [value, 2 * value]),
  );
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 3, max: 5000 }), async (chunkBytes) => {
      expect(await read(lines, {}, { chunkBytes })).toEqual(whole);
    }),
    { numRuns: 8 },
  );
});

const numRuns = 500;

async function expectNoCrash(content, reading = {}) {
  const refusal = (error) => (error instanceof InputError ? { inputs: [] } : Promise.reject(error));
  const { inputs } = await read(content, reading).catch(refusal);
  const isSound = ({ value, timeMs, range = 1, symbol }) =>
    Number.isFinite(value + timeMs + range) && symbol.length > 0;
  expect(inputs.filter((input) => !input.reason && !isSound(input))).toEqual([]);
}

test('any bytes give quotes, rejections or an InputError', async () => {
  const piece = fc.constantFrom(...',;"\n\n-{\0', 'date', 'close', '2024-01-12', '13/01/2024', '1.5', 'date,close\n');
  const text = fc.array(piece, { size: 'medium' }).map((all) => all.join(''));
  await fc.assert(fc.asyncProperty(fc.oneof(fc.uint8Array(), text), expectNoCrash), { numRuns });
});

test('so does any table, under any flags', async () => {
  const name = fc.constantFrom(...'date time close high low bid ask ticker return A.Close t T x  #'.split(' '));
  const cell = fc.constantFrom(
    ...'2024-01-12 13/01/2024 01/02/03 2024Q1 45303 1705017600 20240112 930 09:30 1.5 1,5 1.234 -2 0 5% 1e308 NA A '.split(
      ' ',
    ),
  );
  const rows = fc.tuple(
    fc.array(fc.array(name, { maxLength: 6 }), { maxLength: 2 }),
    fc.array(fc.array(cell, { minLength: 1, maxLength: 6 }), { maxLength: 6 }),
  );
  const column = fc.constantFrom('1', '2', '0', '9', 'close', 'A');
  const reading = fc.record(
    {
      values: fc.constantFrom('prices', 'levels', 'simple-returns'),
      column,
      timeColumn: column,
      symbolColumn: column,
      dateFormat: fc.constantFrom('dmy', 'my', 'excel', 'epoch-ns'),
      symbolIsChosen: fc.boolean(),
    },
    { requiredKeys: [] },
  );
  await fc.assert(
    fc.asyncProperty(rows, fc.oneof(fc.constant({}), reading), ([head, body], flags) =>
      expectNoCrash([...head, ...body].map((cells) => cells.join(';')).join('\n'), flags),
    ),
    { numRuns },
  );
});
