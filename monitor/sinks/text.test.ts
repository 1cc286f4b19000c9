import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { awkwardText } from '../../test/support/symbols';
import { csvLine } from './text';

test('any text comes back from a CSV parser as one cell, which is no formula and names one symbol', () => {
  const property = fc.property(awkwardText, (text) => {
    const [[cell, ...rest], ...others] = parse(`${csvLine([text, -1.5, null])}\n`, { comment: '#' });
    expect({ rest, others }).toEqual({ rest: ['-1.5', ''], others: [] });
    expect(cell).not.toMatch(/^[=+\-@\t\r]/);
    expect(cell.replace(/^'(?='*[=+\-@\t\r])/, '')).toBe(text);
  });
  fc.assert(property, { numRuns: 1000, examples: [['=1+1'], ["'=1+1"], ['#1'], ['Forex\\EURUSD']] });
});
