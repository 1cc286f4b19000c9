import fc from 'fast-check';
import { pack, unpack } from './packing';

test('any plain data comes back as it was, with its keys in their order', () => {
  const key = fc.oneof(fc.constantFrom('var', 'es', '0.99', '10'), fc.string());
  const values = [fc.double(), fc.string(), fc.boolean(), fc.constantFrom(null, undefined)];
  const property = fc.property(fc.array(fc.anything({ key, values })), (whole) => {
    const back = unpack(pack(whole));
    expect(back).toEqual(whole);
    expect(JSON.stringify(back)).toBe(JSON.stringify(whole));
  });
  fc.assert(property, { numRuns: 300 });
});
