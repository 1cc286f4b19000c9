import fc from 'fast-check';
import { assign } from './assign';

const claim = (member, held, generation = 1) => ({ member, held, generation });

test('as members come and go, each partition has one, the shares are even, and no more move than must', () => {
  const groups = fc.array(fc.uniqueArray(fc.constantFrom(...'abcdef'), { minLength: 1 }), { minLength: 1 });
  const property = fc.property(fc.integer({ min: 1, max: 20 }), groups, (count, generations) => {
    let before = new Map();
    for (const members of generations) {
      const claims = members.map((member) => claim(member, before.get(member) ?? []));
      const shares = assign(claims, count);
      const sizes = members.map((member) => shares.get(member).length);
      expect([...shares.values()].flat().sort((a, b) => a - b)).toEqual([...Array(count).keys()]);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      for (const { member, held } of claims) {
        const own = shares.get(member);
        expect(own.filter((partition) => held.includes(partition)).length).toBe(Math.min(own.length, held.length));
      }
      before = shares;
    }
  });
  fc.assert(property);
});

test('the later claim wins', () => {
  const shares = assign([claim('evicted', [0], 1), claim('successor', [0], 2)], 2);
  expect(Object.fromEntries(shares)).toEqual({ evicted: [1], successor: [0] });
});

test('a partition that the topic has lost stays with its member, or else goes with the first', () => {
  const shares = assign([claim('a', [1, 3]), { ...claim('b', [0]), stored: 5 }], 2);
  expect(Object.fromEntries(shares)).toEqual({ a: [1, 3], b: [0, 2, 4] });
});

test('nothing is taken from a member whose work is only in its memory', () => {
  const shares = assign([{ ...claim('a', [0, 1, 2]), isPinned: true }, claim('b', []), claim('c', [])], 4);
  expect(Object.fromEntries(shares)).toEqual({ a: [0, 1, 2], b: [3], c: [] });
});
