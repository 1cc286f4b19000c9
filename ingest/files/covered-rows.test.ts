import { calendarNamed, iso } from '../../test/support/sessions';
import { CoveredRows } from './covered-rows';

const quote = (file, time, value, rest = {}) => ({
  symbol: 'A',
  timeMs: Date.parse(time),
  kind: 'prices',
  value,
  origin: { file },
  ...rest,
});
const row = (date, value, rest) => quote('days', `2024-03-${date}`, value, rest);
const bar = (time, value) => quote('bars', `2024-03-${time}Z`, value);

function resolved(calendar, ...quotes) {
  const rows = new CoveredRows({
    hasBars: (_, file) => file !== 'days',
    calendarOf: () => calendar && calendarNamed(calendar),
  });
  const all = [...quotes.flatMap((each) => rows.resolve([each])), ...rows.end()];
  return all.map(({ timeMs, value, split }) => [iso(timeMs).slice(8, 16), value, ...(split ? [split] : [])].join(' '));
}

test("a row gives way to its date's bars, and hands its split to the first", () => {
  expect(
    resolved('XNYS', row('04', 1), row('05', 2, { split: 4 }), bar('05T15:00', 3), bar('05T21:00', 4), row('06', 5)),
  ).toEqual(['04T00:00 1', '05T15:00 3 4', '05T21:00 4', '06T00:00 5']);
});

test('it closes a day whose bars stop at noon, unless the data end there', () => {
  const noon = [row('05', 2), bar('05T17:00', 3)];
  expect(resolved('XNYS', ...noon, row('06', 5))).toEqual(['05T17:00 3', '05T21:00 2', '06T00:00 5']);
  expect(resolved('XNYS', ...noon)).toEqual(['05T17:00 3']);
});

test('it gives way to a bar at midnight, whichever comes first', () => {
  const [first, second] = [row('05', 2), bar('05T00:00', 3)];
  for (const both of [
    [first, second],
    [second, first],
  ])
    expect(resolved(undefined, ...both)).toEqual(['05T00:00 3']);
});

test('in the file of the bars, it is known by the calendar, and an evening bar at midnight is none', () => {
  const own = (evening) => resolved('XNYS', bar(evening, 1), bar('05T00:00', 2), bar('05T21:00', 3));
  expect(own('04T21:00')).toEqual(['04T21:00 1', '05T21:00 3']);
  expect(own('04T23:55')).toEqual(['04T23:55 1', '05T00:00 2', '05T21:00 3']);
});
