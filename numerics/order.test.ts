import fc from 'fast-check';
import { lowestOf, orderOf } from './order';

test('it gives the order of a stable sort, whatever centre and spread it is told', () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ min: -1e9, max: 1e9, noNaN: true }));
  const property = fc.property(
    fc.array(value, { maxLength: 300, size: 'max' }),
    value,
    value,
    (values, centre, spread) => {
      const wanted = [...values.keys()].sort((a, b) => values[a] - values[b]);
      expect([...orderOf(Float64Array.from(values), centre, Math.abs(spread))]).toEqual(wanted);
    },
  );
  fc.assert(property);
});

test('the lowest values are the first of a full sort', () => {
  const property = fc.property(
    fc.array(fc.integer({ min: -9, max: 9 })),
    fc.integer({ min: 1, max: 12 }),
    (values, count) => {
      expect([...lowestOf(Float64Array.from(values), count)]).toEqual(values.toSorted((a, b) => a - b).slice(0, count));
    },
  );
  fc.assert(property);
});
