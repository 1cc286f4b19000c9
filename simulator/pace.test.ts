import { paced } from './pace';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** For each batch: when it was released, in virtual milliseconds, and how many ticks it held. */
async function releases(minutes, speed, consumerDelayMs = 0, originMs = undefined) {
  const ticks = minutes.map((minute) => ({ time: new Date(minute * 60_000).toISOString() }));
  const startMs = performance.now();
  const seen = [];
  const done = (async () => {
    for await (const batch of paced([ticks.slice(0, 3), ticks.slice(3)], speed, originMs)) {
      seen.push([performance.now() - startMs, batch.length]);
      if (consumerDelayMs) await new Promise((resume) => setTimeout(resume, consumerDelayMs));
    }
  })();
  await jest.runAllTimersAsync();
  await done;
  return seen;
}

test('at 60x a minute of market time takes a second, and simultaneous ticks go together', async () => {
  expect(await releases([0, 0, 1, 3, 3], 60)).toEqual([
    [0, 2],
    [1000, 1],
    [3000, 2],
  ]);
});

test('a slow consumer does not push later ticks back', async () => {
  expect(await releases([0, 1, 2, 3], 60, 400)).toEqual([
    [0, 1],
    [1000, 1],
    [2000, 1],
    [3000, 1],
  ]);
});

test('ticks up to a given origin go at once, and the rest are timed from it', async () => {
  expect(await releases([0, 1, 2, 3], 60, 0, 2 * 60_000)).toEqual([
    [0, 3],
    [1000, 1],
  ]);
});

test('full speed never waits', async () => {
  expect(await releases([0, 100, 200, 300], Infinity)).toEqual([
    [0, 3],
    [0, 1],
  ]);
});

test('a wait longer than a timer can hold is still waited out', async () => {
  expect((await releases([0, 50_000], 1)).at(-1)).toEqual([3e9, 1]);
});
