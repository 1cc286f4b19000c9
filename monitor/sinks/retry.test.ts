import { ServiceError, withRetries } from './retry';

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
