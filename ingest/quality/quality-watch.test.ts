import { INDEX, simulatedReturns } from '../../test/support/series';
import { DAY_MS } from '../time';
import { QualityWatch } from './quality-watch';

const MONDAY = Date.UTC(2024, 0, 1);
const MINUTE_MS = 60_000;
const calm = simulatedReturns({ ...INDEX, jumpRate: 0 }, 600);
const weekday = (t) => MONDAY + DAY_MS * (t + 2 * Math.floor(t / 5));
const session = (t) => weekday(Math.floor(t / 120)) + MINUTE_MS * (t % 120);

function observations(values, { timeOf = weekday, kind = 'prices', symbol = 'A' } = {}) {
  let level = 5;
  return values.map((value, t) => {
    level = kind === 'levels' ? level + value : kind === 'prices' ? level * Math.exp(value) : NaN;
    return { symbol, timeMs: timeOf(t), value, isChange: kind === 'levels', level, origin: { file: 'f', row: t + 1 } };
  });
}
function warningsOf(all) {
  const warnings = [];
  const watch = new QualityWatch((message) => warnings.push(message));
  for (const observation of all) watch.hear(observation);
  watch.end();
  return warnings;
}
const warned = (values, options) => warningsOf(observations(values, options));
const one = (pattern) => [expect.stringMatching(pattern)];
const zeros = (count) => Array(count).fill(0);

test.each([
  [1 / 2.02, '2:1 split'],
  [1 / 1.49, '3:2 split'],
  [1 / 20.5, '20:1 split'],
  [9.7, '1:10 reverse split'],
])('a price ratio of %f may be a %s, wherever it falls', (ratio, name) => {
  for (const kind of ['prices', 'returns']) {
    for (const [at, length] of [
      [0, 3],
      [1, 30],
      [15, 30],
      [29, 30],
    ]) {
      const values = calm.slice(0, length).with(at, Math.log(ratio));
      expect(warned(values, { kind })).toEqual(one(`row ${at + 1}\\).* ${name} or a real move`));
    }
  }
});

test('a crash by another ratio, or within a wild series, is no split', () => {
  expect(warned(calm.with(50, Math.log(0.58)))).toEqual([]);
  expect(warned(calm.map((value) => 30 * value).with(50, Math.log(0.5)))).toEqual([]);
});

test('a warning names the symbol, the time and the place', () => {
  const all = observations(calm.slice(0, 11).with(10, -Math.LN2));
  expect(warningsOf(all)).toEqual(one(/^A at 2024-01-15 \(f row 11\): /));
  const origin = { topic: 't', partition: 0, offset: '7' };
  expect(warningsOf(all.map((each) => ({ ...each, origin })))).toEqual(one(/\(topic t partition 0 offset 7\)/));
});

test('slips of unit are found in prices, levels and returns', () => {
  expect(warned(calm.with(50, Math.log(103)).with(51, -Math.log(99)))).toEqual([
    expect.stringMatching(/row 51.*price rose.*unit by 100,/),
    expect.stringMatching(/row 52.*price fell.*unit by 100,/),
  ]);
  expect(warned(calm.with(50, 5000), { kind: 'levels' })).toEqual(one(/row 51.*level rose.*unit by 1000,/));
  const scaled = (before, after) => calm.map((value, t) => value * (t < 300 ? before : after));
  expect(warned(scaled(1, 100), { kind: 'returns' })).toEqual(one(/row 30\d.*decimal to percent/));
  expect(warned(scaled(100, 1), { kind: 'returns' })).toEqual(one(/row 30\d.*percent to decimal/));
});

test('a stale run is judged against how often the series is unchanged', () => {
  expect(warned(calm.toSpliced(200, 0, ...zeros(40)))).toEqual(one(/row 201.*stale/));
  const thin = calm.map((value, t) => (t % 3 === 0 ? value : 0));
  expect(warned(thin.toSpliced(200, 0, ...zeros(10)))).toEqual([]);
  expect(warned(calm.toSpliced(130, 0, ...zeros(20)), { timeOf: session })).toEqual([]);
  expect(warned(calm.toSpliced(130, 0, ...zeros(60)), { timeOf: session })).toEqual(one(/row 131.*stale/));
});

test.each([
  ['1 day to one in 1 week', weekday, 7 * DAY_MS],
  ['1 day to one in 5 minutes', weekday, 5 * MINUTE_MS],
  ['1 minute to one in 1 day', session, DAY_MS],
  ['1 minute to one in 5 minutes', session, 5 * MINUTE_MS],
])('the frequency changes from %s', (change, before, gapMs) => {
  const timeOf = (t) => (t < 100 ? before(t) : before(99) + (t - 99) * gapMs);
  expect(warned(calm, { timeOf })).toEqual(one(`row 101.*frequency .* ${change};`));
});

test('nights, holidays, month ends and irregular trades are no change of frequency', () => {
  let tradeMs = MONDAY;
  for (const timeOf of [
    session,
    (t) => weekday(t + 6 * Math.floor(t / 40)),
    (t) => Date.UTC(1970, t, 0),
    (t) => (tradeMs += Math.ceil(Math.abs(calm[t]) * (t < 300 ? 1e5 : 1e7))),
  ]) {
    expect(warned(calm, { timeOf })).toEqual([]);
  }
});

const splitting = calm.map((value, t) => (t % 100 === 50 ? -Math.LN2 : value));

test('warnings are capped for each symbol and in all, and say so', () => {
  expect(warned(splitting).slice(3)).toEqual([
    expect.stringMatching(/left out from here/),
    expect.stringMatching(/: 3$/),
  ]);
  const crowd = Array.from({ length: 60 }, (_, i) => observations(splitting.slice(0, 60), { symbol: `S${i}` }));
  expect(warningsOf(crowd.flat()).slice(50)).toEqual([expect.stringMatching(/S50/), expect.stringMatching(/: 10$/)]);
});

test('a live service warns again after an hour, and forgets a dropped symbol', () => {
  const now = jest.spyOn(Date, 'now').mockReturnValue(0);
  const warn = jest.fn();
  const watch = new QualityWatch(warn);
  const all = observations(splitting);
  for (const each of all.slice(0, 500)) watch.hear(each);
  now.mockReturnValue(3_600_000);
  for (const each of all.slice(500)) watch.hear(each);
  now.mockRestore();
  expect(warn).toHaveBeenLastCalledWith(expect.stringMatching(/row 551.*split/));

  warn.mockClear();
  watch.drop('A');
  for (const each of observations(calm.slice(0, 30), { timeOf: (t) => weekday(600 + 5 * t) })) watch.hear(each);
  expect(warn).not.toHaveBeenCalled();
});
