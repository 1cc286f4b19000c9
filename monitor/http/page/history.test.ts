import fc from 'fast-check';
import { History } from './history';

test('whatever its capacity does, it holds the latest periods in order, with their revisions', () => {
  const steps = fc.array(
    fc.record({ adds: fc.nat(70), shrink: fc.boolean(), since: fc.integer({ min: -5, max: 300 }) }),
  );
  fc.assert(
    fc.property(steps, fc.integer({ min: 1, max: 40 }), (steps, lag) => {
      const history = new History();
      let [capacity, count] = [128, 0];
      for (const { adds, shrink, since } of steps) {
        for (const end = count + adds; count < end; count++) {
          history.put(count, { result: count }, capacity);
          history.revise(count - lag, 'smoothed', lag - count);
        }
        if (shrink && capacity > 16) history.shrinkTo((capacity /= 2));
        const { oldest, timesMs, columns } = history.since(since);
        const expected = Array.from({ length: count }, (_, i) => i)
          .slice(-capacity)
          .filter((i) => i >= since);
        expect([oldest, timesMs, columns.result]).toEqual([Math.max(count - capacity, 0), expected, expected]);
        expect(columns.smoothed).toEqual(expected.map((i) => (i + lag < count ? 0 - i : null)));
      }
    }),
  );
});

test('periods come and go in the middle of a ring that has gone round', () => {
  const edits = fc.array(fc.record({ timeMs: fc.integer({ min: 60, max: 90 }), result: fc.option(fc.nat(9)) }));
  fc.assert(
    fc.property(edits, (edits) => {
      const [history, expected] = [new History(), new Map()];
      const opening = Array.from({ length: 40 }, (_, i) => ({ timeMs: 2 * i, result: i }));
      for (const { timeMs, result } of [...opening, ...edits]) {
        if (result === null) history.remove(timeMs);
        else history.put(timeMs, { result }, 32);
        expected.set(timeMs, result);
      }
      const { timesMs, columns } = history.since(0);
      const kept = [...expected].filter(([timeMs, result]) => result !== null && timeMs >= timesMs[0]);
      expect(timesMs.map((timeMs, i) => [timeMs, columns.result[i]])).toEqual(kept.sort(([a], [b]) => a - b));
      expect(timesMs[0]).toBeLessThan(60);
    }),
  );
});
