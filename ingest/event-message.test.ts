import fc from 'fast-check';
import { parseEvent, readEvent } from './event-message';
import { readMessage } from './message';

const dated = { symbol: 'KO', time: '2024-03-01' };
const fill = { event: 'fill', id: 'F17', portfolio: 'book', ...dated, quantity: -200, price: 61.2 };
const position = { event: 'position', portfolio: 'book', ...dated };
const read = (message, reading = {}) => readEvent(message, reading, { row: 3 });

test.each([
  [fill, { event: 'fill', id: 'F17', portfolio: 'book', quantity: -200, price: 61.2 }],
  [
    { ...fill, id: 17, portfolio: ' Cafe\u0301 ', side: 'SELL', quantity: '1,200', price: -0.4 },
    { event: 'fill', id: '17', portfolio: 'Caf\u00e9', quantity: -1200, price: -0.4 },
  ],
  [
    { ...position, quantity: -0 },
    { event: 'position', portfolio: 'book', quantity: 0, amount: 0 },
  ],
  [
    { ...position, amount: -5e6 },
    { event: 'position', portfolio: 'book', quantity: 0, amount: -5e6 },
  ],
  [
    { event: 'split', ...dated, ratio: 4 },
    { event: 'split', ratio: 4 },
  ],
  [
    { event: 'split', ...dated, ratio: '1:8', time: new Date('2024-03-01') },
    { event: 'split', ratio: 0.125 },
  ],
  [
    { event: 'dividend', ...dated, amount: 0.82, time: 1709251200 },
    { event: 'dividend', amount: 0.82 },
  ],
  [
    { event: 'correction', ...dated, price: null },
    { event: 'correction', price: null },
  ],
  [{ event: 'retire', ...dated, symbol: ' KO' }, { event: 'retire' }],
])('reads %j', (message, event) => {
  const trade = 'portfolio' in event && { currency: null };
  expect(read(message)).toEqual({ ...trade, ...event, symbol: 'KO', timeMs: Date.UTC(2024, 2, 1), origin: { row: 3 } });
});

test.each([
  [[fill], /expected an object .* not a list/],
  [{ ...dated, price: 1 }, /event is missing/],
  [{ ...fill, event: 'merger' }, /"merger" is not known; it must be one of position, fill/],
  [{ ...fill, symbol: 'K'.repeat(129) }, /longer than 128/],
  [{ ...fill, time: 'soon' }, /^fill: time "soon"/],
  [{ ...fill, id: undefined }, /id is missing/],
  [{ ...fill, id: 2 ** 60 }, /id must be text/],
  [{ ...fill, id: 'F'.repeat(257) }, /longer than 256/],
  [{ ...fill, portfolio: 'a\nb' }, /portfolio .* control character/],
  [{ ...fill, quantity: 2e18 }, /quantity .* beyond/],
  [{ ...fill, price: NaN }, /price NaN is not a finite number/],
  [{ ...fill, side: 'buy' }, /side is "buy", but quantity -200 is negative/],
  [{ ...fill, side: 2 }, /neither a purchase nor a sale/],
  [position, /neither a quantity nor an amount/],
  [{ ...position, quantity: 0, amount: 1 }, /both/],
  [{ event: 'split', ...dated, ratio: 0 }, /ratio 0 must be a number above 0/],
  [{ event: 'dividend', ...dated, amount: -1 }, /negative/],
  [{ event: 'correction', ...dated }, /price is missing; give null/],
])('rejects %j', (message, reason) => {
  expect(read(message).reason).toMatch(reason);
});

test('bytes are held to the limits of a price message', () => {
  const bytes = Buffer.from(JSON.stringify({ ...fill, more: [[]] }));
  expect(parseEvent(bytes, {}, { row: 3 })).toEqual(read(fill));
  expect(parseEvent(bytes, { maxMessageBytes: 50 }, {}).reason).toMatch(/the limit is 50/);
  expect(parseEvent(bytes, { maxNesting: 2 }, {}).reason).toMatch(/nested more than 2/);
  expect(parseEvent(bytes.subarray(1), {}, {}).reason).toMatch(/not valid JSON/);
  expect(parseEvent(null, {}, {}).reason).toMatch(/tombstone/);
});

test('whatever a field holds, the answer is data that JSON keeps whole', () => {
  const names = fc.constantFrom('position', 'fill', 'split', 'dividend', 'correction');
  const keys = fc.constantFrom(...Object.keys(fill), 'amount', 'ratio', 'side');
  const property = fc.property(names, keys, fc.anything(), (event, key, value) => {
    const answer = read({ ...fill, ratio: 2, event, [key]: value });
    expect(JSON.parse(JSON.stringify(answer))).toEqual(answer);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('an event among the prices is rejected, but a price that a feed labels stays a price', () => {
  for (const message of [fill, { event: 'correction', ...dated, price: 6 }, { event: 'split', ...dated, ratio: 4 }])
    expect(readMessage(message, {}, {}).reason).toMatch(`a ${message.event} event among the prices`);
  for (const event of ['trade', 'fill', 'dividend'])
    expect(readMessage({ event, ...dated, price: 6 }, {}, {})).toMatchObject({ kind: 'prices', value: 6 });
});
