import { AlertTracker } from './alert-tracker';

const alert = (id, own = {}) => ({
  ...{ type: 'alert', id, status: 'firing', severity: 'warning', symbol: null, portfolio: null, ...own },
});

function channel(destination, portfolios, own = {}) {
  const sent = [];
  const send = async (alerts) => void sent.push(...alerts.map(({ id, status }) => `${id} ${status}`));
  const wanted = portfolios && new Set(portfolios);
  return { name: 'hook', destination, severity: 'info', portfolios: wanted, batchSize: 9, send, sent, ...own };
}
const trackerOf = (...channels) => new AlertTracker(channels, true, () => undefined);

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('a channel gets the alerts of its portfolios, of the symbols that they hold, and of the feed', async () => {
  const [desk, all] = [channel('desk', ['a']), channel('all', undefined)];
  await trackerOf(desk, all).write([
    ...['a', 'b'].map((portfolio) => alert(portfolio, { portfolio })),
    alert('position of b', { portfolio: 'b', symbol: 'X' }),
    alert('ours', { symbol: 'X', heldBy: ['b', 'a'] }),
    alert('theirs', { symbol: 'Y', heldBy: ['b'] }),
    alert('unheld', { symbol: 'Z', heldBy: [] }),
    alert('feed'),
  ]);
  await jest.advanceTimersByTimeAsync(1);
  expect(desk.sent).toEqual(['a firing', 'ours firing', 'feed firing']);
  expect(all.sent).toHaveLength(7);
});

test('a portfolio that buys a symbol gets its firing alert, which no other channel gets again', async () => {
  const channels = [channel('a', ['a']), channel('b', ['b']), channel('c', ['c']), channel('all', undefined)];
  const both = { symbol: 'X', heldBy: ['a', 'b'] };
  await trackerOf(...channels).write([
    alert('x', { symbol: 'X', heldBy: ['a'] }),
    alert('x', { ...both, revised: true }),
    alert('x', { ...both, status: 'resolved' }),
  ]);
  await jest.advanceTimersByTimeAsync(1);
  const whole = ['x firing', 'x resolved'];
  expect(channels.map(({ sent }) => sent)).toEqual([whole, whole, [], whole]);
});

test.each(['reload', 'restart'])('repeats and the resolution go where the firing did, after a %s', async (change) => {
  let tracker = trackerOf(channel('secret', ['a']), channel('other', ['b']));
  await tracker.write([alert('x', { portfolio: 'a' })]);
  const swapped = [channel('other', ['a'], { repeatMs: 1000 }), channel('secret', ['b'], { repeatMs: 1000 })];
  await jest.advanceTimersByTimeAsync(1);
  const saved = tracker.save(() => true);
  expect(JSON.stringify(saved)).not.toContain('secret');
  if (change === 'reload') tracker.sendTo(swapped);
  else (tracker = trackerOf(...swapped)).restore(saved);
  await jest.advanceTimersByTimeAsync(1500);
  await tracker.write([alert('x', { portfolio: 'a', status: 'resolved' }), alert('y', { portfolio: 'a' })]);
  await jest.advanceTimersByTimeAsync(1);
  expect(swapped.map(({ sent }) => sent)).toEqual([['y firing'], ['x firing', 'x resolved']]);
});

test('unsent alerts do not pass to a new channel for other portfolios', async () => {
  const tracker = trackerOf(channel('a', ['a'], { gather: { quietMs: 1000, mostMs: 1000 } }));
  await tracker.write([alert('x', { portfolio: 'a' })]);
  const next = channel('b', ['b']);
  tracker.sendTo([next]);
  await tracker.write([alert('y', { portfolio: 'b' })]);
  await jest.advanceTimersByTimeAsync(5000);
  expect(next.sent).toEqual(['y firing']);
});
