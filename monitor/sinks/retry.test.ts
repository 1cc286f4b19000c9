import { retryAfterMsOf, ServiceError, withRetries } from './retry';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** Fails with each error in turn, then succeeds. Reports the outcome, the times of the attempts and the warnings. */
async function attempt(errors, retryForMs) {
  const [timesMs, warnings, startMs] = [[], [], performance.now()];
  const action = async () => {
    const error = errors[timesMs.push(performance.now() - startMs) - 1];
    if (error) throw error;
    return 'written';
  };
  const outcome = withRetries(action, { retryForMs, warn: (text) => warnings.push(text) }).catch(
    (error) => error.message,
  );
  await jest.runAllTimersAsync();
  return { outcome: await outcome, timesMs, warnings };
}
const outage = (count) => Array(count).fill(new ServiceError('down', true));

test('outlasts an outage with doubling pauses of at most five seconds, and warns once', async () => {
  expect(await attempt(outage(7), 60_000)).toEqual({
    outcome: 'written',
    timesMs: [0, 200, 600, 1400, 3000, 6200, 11_200, 16_200],
    warnings: ['down; retrying for 60 s'],
  });
});

test('makes its last try at the deadline', async () => {
  expect(await attempt(outage(99), 1000)).toMatchObject({ outcome: 'down', timesMs: [0, 200, 600, 1000] });
});

test.each([new ServiceError('bad\n token'), new TypeError('bad token')])('does not retry %p', async (error) => {
  expect(await attempt([error], 1000)).toEqual({ outcome: 'bad token', timesMs: [0], warnings: [] });
});

const busy = (retryAfterMs) => new ServiceError('busy', true, { retryAfterMs });

test('waits as long as it is asked to, and never less than it would have', async () => {
  expect(await attempt([busy(30_000), busy(1), ...outage(1)], 60_000)).toEqual({
    outcome: 'written',
    timesMs: [0, 30_000, 30_400, 31_200],
    warnings: ['busy; it asks for a wait of 30 s; retrying for 60 s'],
  });
});

test('fails at once if the wait that is asked for would pass the deadline', async () => {
  expect(await attempt([busy(40_000), busy(40_000)], 60_000)).toMatchObject({
    outcome: 'busy; it asks for a wait of 40 s, which is more than --retry-for leaves',
    timesMs: [0, 40_000],
  });
});

test('warns a second time if an outage turns into something that needs action', async () => {
  const denied = new ServiceError('denied', true, { needsAction: true });
  const { warnings } = await attempt([...outage(2), denied, denied, ...outage(1), denied], Infinity);
  expect(warnings).toEqual(['down; retrying', 'denied; retrying']);
});

// The three forms of date are those of RFC 9110, 5.6.7.
test.each([
  [{ 'retry-after': '120' }, 120_000],
  [{ 'retry-after': 'Sun, 06 Nov 1994 08:49:37 GMT' }, 37_000],
  [{ 'retry-after': 'Sunday, 06-Nov-94 08:49:37 GMT' }, 37_000],
  [{ 'retry-after': 'Sun Nov  6 08:49:37 1994' }, 37_000],
  [{ 'retry-after': 'Mon, 07 Nov 1994 10:00:05 GMT', date: 'Mon, 07 Nov 1994 10:00:00 GMT' }, 5000],
  [{ 'retry-after': 'Sun, 06 Nov 1994 08:00:00 GMT' }, 0],
  [{ 'retry-after': '9'.repeat(400) }, 3_600_000],
  [{ 'retry-after': '-2030' }, 0],
  [{ 'retry-after': 'soon' }, 0],
  [{}, 0],
])('the headers %j ask for %d ms', (headers, waitMs) => {
  jest.setSystemTime(Date.UTC(1994, 10, 6, 8, 49));
  expect(retryAfterMsOf((name) => headers[name])).toBe(waitMs);
});
