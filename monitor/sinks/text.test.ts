import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { awkwardText } from '../../test/support/symbols';
import { issuesOf, revise } from '../revision';
import { csvLine, csvSink } from './text';

test('any text comes back from a CSV parser as one cell, which is no formula and names one symbol', () => {
  const property = fc.property(awkwardText, (text) => {
    const [[cell, ...rest], ...others] = parse(`${csvLine([text, -1.5, null])}\n`, { comment: '#' });
    expect({ rest, others }).toEqual({ rest: ['-1.5', ''], others: [] });
    expect(cell).not.toMatch(/^[=+\-@\t\r]/);
    expect(cell.replace(/^'(?='*[=+\-@\t\r])/, '')).toBe(text);
  });
  fc.assert(property, { numRuns: 1000, examples: [['=1+1'], ["'=1+1"], ['#1'], ['Forex\\EURUSD']] });
});

test('a row that replaces or withdraws another says so', async () => {
  let text = '';
  const stream = { write: (lines, done) => done(void (text += lines)) };
  const risk = (day, value) => ({ type: 'risk', symbol: 'A', time: `2024-01-0${day}`, return: value });
  const before = [risk(1, 0.1), risk(2, 0.2)];
  await csvSink(stream, { levels: [0.99], horizons: [] }).write([
    ...before,
    ...revise(before.flatMap(issuesOf), [risk(2, 0.3)]),
  ]);
  expect(parse(text, { columns: true }).map((row) => [row.time, row.return, row.revision])).toEqual([
    ['2024-01-01', '0.1', ''],
    ['2024-01-02', '0.2', ''],
    ['2024-01-01', '', 'withdrawn'],
    ['2024-01-02', '0.3', 'revised'],
  ]);
});
