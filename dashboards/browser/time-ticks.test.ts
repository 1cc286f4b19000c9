import { timeTicks } from './time-ticks';

const every = (start, stepMs, count) => Array.from({ length: count }, (_, i) => Date.parse(start) + i * stepMs);

test('days are marked at the first period of each month, before 1970 too', () => {
  expect([...timeTicks(every('1969-11-20', 86_400_000, 90), 4)]).toEqual([
    [11, 'Dec 1969'],
    [42, 'Jan 1970'],
    [73, 'Feb 1970'],
  ]);
});

test('a new trading day is marked with its date', () => {
  const session = (day) => every(`2024-03-0${day}T14:30Z`, 60_000, 390);
  expect([...timeTicks([...session(1), ...session(4)], 5)]).toEqual([
    [30, '15:00'],
    [210, '18:00'],
    [390, '4 Mar'],
    [600, '18:00'],
  ]);
});

test('a time gives way to a date that would overprint it', () => {
  const session = (day) => every(`2024-03-0${day}T09:30Z`, 60_000, 335);
  expect([...timeTicks([...session(1), ...session(4)], 5)]).toEqual([
    [150, '12:00'],
    [335, '4 Mar'],
    [485, '12:00'],
    [665, '15:00'],
  ]);
});

test('there are none for a single period', () => expect(timeTicks([0], 5).size).toBe(0));
