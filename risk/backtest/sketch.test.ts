import fc from 'fast-check';
import { Sketch } from './sketch';

test('each point is the worst of its run against the VaR, so no breach leaves its run unmarked', () => {
  const period = fc.record({ result: fc.integer({ min: -9, max: 9 }), var: fc.integer({ min: 1, max: 9 }) });
  fc.assert(
    fc.property(fc.array(period, { maxLength: 300, size: 'max' }), fc.integer({ min: 1, max: 20 }), (given, most) => {
      const periods = given.map((each, t) => ({
        ...each,
        time: t,
        best: each.result,
        rollingBreaches: t % 7,
        lead: [t],
      }));
      const sketch = new Sketch();
      for (const each of periods) sketch.add(each, most);
      expect(sketch.points.length).toBeLessThanOrEqual(most);
      expect(sketch.points).toHaveLength(Math.ceil(periods.length / sketch.stride));
      sketch.points.forEach((point, i) => {
        const run = periods.slice(i * sketch.stride, (i + 1) * sketch.stride);
        const highest = (name) => Math.max(...run.map((each) => each[name]));
        const [worst] = run.toSorted((a, b) => a.result + a.var - b.result - b.var);
        expect(point).toEqual({
          ...worst,
          best: highest('result'),
          rollingBreaches: highest('rollingBreaches'),
          lead: run.at(-1).lead,
        });
      });
    }),
  );
});
