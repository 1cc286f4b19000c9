import { ServiceError } from '../retry';
import { AlertTracker } from './alert-tracker';
import { MOST_WAITING } from './outbox';

const alert = (id, own = {}) => ({ type: 'alert', id, status: 'event', severity: 'warning', ...own });

function open(own = {}) {
  const link = { failure: undefined, sent: [], attemptsMs: [], warnings: [] };
  const send = async (alerts) => {
    link.attemptsMs.push(Date.now());
    if (link.failure) throw link.failure;
    link.sent.push(...alerts.map(({ id }) => id));
  };
  const channel = { name: 'hook', severity: 'warning', batchSize: 1, send, ...own };
  const tracker = new AlertTracker([channel], false, (message) => link.warnings.push(message));
  return [tracker.outboxes[0], link, tracker];
}

beforeEach(() => jest.useFakeTimers({ now: 0 }));
afterEach(() => jest.useRealTimers());

test('an outage is outlasted with growing pauses and one warning, and the order is kept', async () => {
  const [outbox, link, tracker] = open();
  link.failure = new ServiceError('down', true);
  await tracker.write([alert(1), { type: 'risk' }, alert(2, { severity: 'info' }), alert(3, { severity: 'critical' })]);
  await jest.advanceTimersByTimeAsync(3_600_000);
  expect(link.attemptsMs.slice(0, 5)).toEqual([0, 200, 600, 1400, 3000]);
  link.failure = undefined;
  await jest.advanceTimersByTimeAsync(5000);
  await outbox.close(1);
  expect(link).toMatchObject({ sent: [1, 3], warnings: ['down; retrying'] });
});

test('a refused alert is reported, and does not block the next', async () => {
  const [outbox, link, tracker] = open();
  link.failure = new ServiceError('refused');
  await tracker.write([alert(1), alert(2)]);
  await jest.advanceTimersByTimeAsync(1);
  link.failure = undefined;
  await tracker.write([alert(3)]);
  await outbox.close(1);
  expect({ ...link, lost: outbox.lost }).toMatchObject({ sent: [3], warnings: ['refused'], lost: 2 });
});

test('a dead channel keeps only the newest alerts', async () => {
  const [outbox, link, tracker] = open({ batchSize: 1000 });
  link.failure = new ServiceError('down', true);
  await tracker.write([alert('first')]);
  await tracker.write(Array.from({ length: MOST_WAITING + 5 }, (_, id) => alert(id)));
  link.failure = undefined;
  await jest.advanceTimersByTimeAsync(5000);
  await outbox.close(1);
  expect([link.sent.length, link.sent[1], outbox.lost]).toEqual([MOST_WAITING + 1, 5, 5]);
});

test('a firing alert is repeated, where the channel needs that, until it resolves', async () => {
  const [outbox, link, tracker] = open({ repeatMs: 60_000 });
  await tracker.write([alert('once'), alert('lasting', { status: 'firing' })]);
  await jest.advanceTimersByTimeAsync(130_000);
  await tracker.write([alert('lasting', { status: 'resolved' })]);
  await jest.advanceTimersByTimeAsync(600_000);
  expect(link.attemptsMs).toEqual([0, 0, 60_000, 120_000, 130_000]);
  await outbox.close(1);
});

test('alerts that another process has taken over are not sent, even if they were being retried', async () => {
  const [outbox, link, tracker] = open();
  link.failure = new ServiceError('down', true);
  await tracker.write([alert('theirs'), alert('ours')]);
  await jest.advanceTimersByTimeAsync(1000);
  tracker.drop(({ id }) => id === 'theirs');
  link.failure = undefined;
  await jest.advanceTimersByTimeAsync(5000);
  expect([link.sent, outbox.unsent]).toEqual([['ours'], []]);
});

test('a revised alert is not sent again, and a withdrawal is sent once and says how the alert stands', async () => {
  const seen = [];
  const send = async (alerts) => void seen.push(...alerts.map(({ id, status, withdrawn }) => [id, status, withdrawn]));
  const [outbox, , tracker] = open({ repeatMs: 60_000, send });
  const [firing, resolved] = ['firing', 'resolved'].map((status) => (id, own) => alert(id, { status, ...own }));
  await tracker.write([firing('wrong'), firing('right'), resolved('right'), firing('same')]);
  await jest.advanceTimersByTimeAsync(1);
  seen.length = 0;
  const withdrawals = [firing('right', { withdrawn: 'resolved' }), resolved('wrong', { withdrawn: 'firing' })];
  await tracker.write([...withdrawals, firing('same', { revised: true })]);
  await jest.advanceTimersByTimeAsync(60_000);
  await outbox.close(1);
  expect(seen).toEqual([
    ['right', 'firing', 'resolved'],
    ['wrong', 'resolved', 'firing'],
    ['same', 'firing', undefined],
    ['right', 'firing', undefined],
  ]);
});

describe('the checkpoints of two partitions have overlapping alerts unsent', () => {
  const history = [
    alert('a', { time: '1', status: 'firing' }),
    alert('a', { time: '1', status: 'resolved', withdrawn: 'firing' }),
    alert('a', { time: '2', status: 'firing' }),
    alert('a', { time: '3', status: 'resolved' }),
  ];
  const spans = history.flatMap((_, from) => history.slice(from).map((_, more) => [from, from + more + 1]));
  const pairs = spans.flatMap((one) => spans.map((other) => [one, other])).filter(([[a, b], [c, d]]) => a < d && c < b);

  test.each(pairs)('with %j and then %j, each is last sent in its turn', async (...two) => {
    const sent = [];
    const [, , tracker] = open({ send: async (alerts) => void sent.push(...alerts) });
    for (const span of two)
      tracker.restore({ firing: [], unsent: [{ channel: 'hook', alerts: history.slice(...span) }] });
    await jest.advanceTimersByTimeAsync(1);
    const all = history.slice(Math.min(...two.flat()), Math.max(...two.flat()));
    expect(two[0][0] <= two[1][0] ? sent : sent.slice(-all.length)).toEqual(all);
  });
});

describe('when the channels change', () => {
  function channel(destination, place, own = {}) {
    const send = async (alerts) => {
      if (made.isDown) throw new ServiceError('down', true);
      made.sent.push(alerts.map(({ id }) => id).join());
    };
    const name = `${place} at ${destination}`;
    const made = { name, destination, severity: 'info', batchSize: 1, sent: [], send, ...own };
    return made;
  }
  const trackerOf = (...channels) => new AlertTracker(channels, true, () => undefined);

  test('unsent alerts follow their destination to another place, or go to its replacement', async () => {
    const tracker = trackerOf(channel('a', 0, { isDown: true }), channel('b', 1, { isDown: true, batchSize: 20 }));
    await tracker.write([alert(1), alert(2)]);
    await jest.advanceTimersByTimeAsync(1000);
    const next = [channel('c', 0), channel('a', 1), channel('d', 2)];
    tracker.sendTo(next);
    await tracker.write([alert(3)]);
    await jest.advanceTimersByTimeAsync(5000);
    expect(next.map(({ sent }) => sent)).toEqual([['1', '2', '3'], ['1', '2', '3'], ['3']]);
  });

  test('an alert whose request is under way is not sent again', async () => {
    const tracker = trackerOf(channel('a', 0, { send: () => new Promise((resolve) => setTimeout(resolve, 500)) }));
    await tracker.write([alert(1), alert(2)]);
    const next = channel('a', 0);
    tracker.sendTo([next]);
    await jest.advanceTimersByTimeAsync(5000);
    expect(next.sent).toEqual(['2']);
  });

  test.each([1000, 10_000])(
    'those of one that is removed are saved, and sent if it is back after %d ms',
    async (ms) => {
      const tracker = trackerOf(channel('a', 0, { isDown: true }));
      const withdrawal = alert(1, { status: 'resolved', withdrawn: 'event' });
      await tracker.write([alert(1), withdrawal]);
      tracker.sendTo([]);
      await tracker.write([alert(2)]);
      await jest.advanceTimersByTimeAsync(ms);
      expect(tracker.save(() => true).unsent).toEqual([{ channel: '0 at a', alerts: [alert(1), withdrawal] }]);
      const back = channel('a', 0);
      tracker.sendTo([back]);
      await jest.advanceTimersByTimeAsync(5000);
      expect([back.sent, tracker.save(() => true).unsent]).toEqual([['1', '1'], []]);
    },
  );
});
