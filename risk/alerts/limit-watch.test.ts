import fc from 'fast-check';
import { resolveSettings } from '../../monitor/settings/settings';
import { endUnwatched } from '../../monitor/settings/unwatched-alerts';
import { LimitWatch } from './limit-watch';

/** The alerts on a limit of 100, for a VaR each day. The watch is saved and restored before each. */
function alertsOf(values, alerts = true) {
  const { rules } = resolveSettings({ alerts });
  let saved;
  return values.flatMap((value, day) => {
    const watch = new LimitWatch(rules, { portfolio: 'book', symbol: null }, 100);
    if (saved) watch.restore(saved);
    const own = watch.check({ time: new Date(day * 864e5).toISOString(), timeMs: day * 864e5 }, value);
    saved = watch.save();
    return own.filter(Boolean);
  });
}
const story = (...args) => alertsOf(...args).map(({ rule, status, value }) => `${rule} ${status} ${value}`);

test('a warning fires above 80% of the limit, and resolves at 72%', () => {
  expect(story([80, 81, 79, 81, 73, undefined, 72, 79])).toEqual(['nearLimit firing 81', 'nearLimit resolved 72']);
  expect(alertsOf([85])).toMatchObject([
    { severity: 'warning', threshold: 80, message: 'book has a 99% VaR of 85.00, which is 85% of its limit of 100.00' },
  ]);
});

test('it stays while the limit is passed, and does not begin then', () => {
  expect(story([90, 110, 90])).toEqual(['nearLimit firing 90', 'limit firing 110', 'limit resolved 90']);
  expect(story([110, 120, 90])).toEqual(['limit firing 110', 'limit resolved 90', 'nearLimit firing 90']);
});

test('it takes a share, and is off with the limit unless it is asked for', () => {
  expect(story([51], { nearLimit: { share: 0.5 } })).toEqual(['nearLimit firing 51']);
  expect(story([90], { nearLimit: false })).toEqual([]);
  expect(story([90, 110], { limit: false })).toEqual([]);
  expect(story([110], { limit: false, nearLimit: true })).toEqual(['nearLimit firing 110']);
  expect(() => story([], { nearLimit: { share: 80 } })).toThrow('alerts.nearLimit.share must be above 0 and below 1');
});

test('it ends when the limit goes from the config', () => {
  const endedWith = (book) => endUnwatched(alertsOf([90]), resolveSettings({ portfolios: { book } }));
  expect(endedWith({ limit: 100 })).toEqual([]);
  expect(endedWith({})).toMatchObject([{ rule: 'nearLimit', status: 'resolved' }]);
});

test("it changes none of the limit's own alerts", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 60, max: 120 })), (values) => {
      expect(alertsOf(values).filter(({ rule }) => rule === 'limit')).toEqual(alertsOf(values, { nearLimit: false }));
    }),
  );
});
