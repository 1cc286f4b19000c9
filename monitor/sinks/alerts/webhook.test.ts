// Webhooks on virtual time, with `fetch` replaced. test/commands/notify.test.ts uses real servers.
import { readPortfolios } from '../../settings/portfolios';
import { readWebhooks } from '../../settings/webhooks';
import { AlertTracker } from './alert-tracker';
import { webhookChannel } from './webhook';

const VARIABLES = { KEY: 'hunter2', PASSWORD: '123£', FROM_FILE: ' a:b \n' };
const alert = (id) => ({ type: 'alert', id, status: 'event', severity: 'warning', time: 'T', message: 'm' });
const alerts = (count) => Array.from({ length: count }, (_, id) => alert(id));
const idsOf = (posts) => posts.flatMap(({ body }) => [...body.text.matchAll(/\[(\d+)\]/g)].map(([, id]) => +id));
let addresses = 0;

/** The entries share a new address. It gives the answers in turn, each the arguments of a `Response`, and then 200. */
function open(entries, answers = []) {
  const [url, startMs] = [`http://127.0.0.1/hunter1/${addresses++}`, performance.now()];
  const [posts, warnings] = [[], []];
  jest.spyOn(globalThis, 'fetch').mockImplementation(async (_address, { headers, body }) => {
    posts.push({ atMs: performance.now() - startMs, authorization: headers.authorization, body: JSON.parse(body) });
    return new Response(...(answers.shift() ?? []));
  });
  const webhooks = readWebhooks(
    entries.map((entry) => ({ url, ...entry })),
    (name) => VARIABLES[name],
    readPortfolios({ book: {} }),
  );
  const tracker = new AlertTracker(webhooks.map(webhookChannel), true, (message) => warnings.push(message));
  /** Resolves with how long it took, and with how many alerts a checkpoint would then hold. */
  async function end(manner = 'patiently') {
    const fromMs = performance.now();
    const closed = tracker.close(manner).then(() => performance.now() - fromMs);
    await jest.advanceTimersByTimeAsync(600_000);
    return { tookMs: await closed, saved: tracker.save(() => true).unsent.flatMap((each) => each.alerts).length };
  }
  return { tracker, posts, warnings, end, timesMs: () => posts.map(({ atMs }) => atMs) };
}
const answer = (status, text = '', headers = {}) => [text, { status, headers }];
const always = (...given) => Array(1000).fill(answer(...given));
const SLACK = { format: 'slack' };

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers().restoreAllMocks());

describe('Slack', () => {
  const headsOf = (posts) => posts.map(({ body }) => body.text.split('\n')[0]);

  test('gets one post for a burst that comes in several batches, and a lone alert after a second', async () => {
    const { tracker, posts, end, timesMs } = open([SLACK]);
    for (let start = 0; start < 500; start += 100) {
      await tracker.write(alerts(500).slice(start, start + 100));
      await jest.advanceTimersByTimeAsync(300);
    }
    await jest.advanceTimersByTimeAsync(8500);
    await tracker.write([alert(500)]);
    await jest.advanceTimersByTimeAsync(5000);
    await end();
    expect(timesMs()).toEqual([2200, 11_000]);
    expect(headsOf(posts)).toEqual(['500 alerts: 500 warning', 'WARNING T m [500]']);
  });

  test('gets a post about every three seconds while alerts keep coming', async () => {
    const { tracker, posts, end, timesMs } = open([SLACK]);
    for (const each of alerts(36)) {
      await tracker.write([each]);
      await jest.advanceTimersByTimeAsync(222);
    }
    await end();
    expect(timesMs()).toEqual([3000, 14 * 222 + 3000, 36 * 222]);
    expect(idsOf(posts)).toEqual([...Array(36).keys()]);
  });

  test('gets what has come during a failure in the same post as what had failed', async () => {
    const { tracker, posts, end } = open([SLACK], [answer(500)]);
    await tracker.write(alerts(300));
    await jest.advanceTimersByTimeAsync(1500);
    await tracker.write([alert(300)]);
    await end();
    expect(headsOf(posts)).toEqual(['300 alerts: 300 warning', '301 alerts: 301 warning']);
  });

  test('gets no more than that in retries', async () => {
    const { tracker, end, timesMs } = open([SLACK], [answer(500), answer(429), answer(503)]);
    await tracker.write(alerts(1));
    await jest.advanceTimersByTimeAsync(10_000);
    await end();
    expect(timesMs()).toEqual([1000, 2000, 3000, 4000]);
  });

  test('nor from several entries with one address, which take turns and all deliver before a run ends', async () => {
    const { tracker, posts, end, timesMs } = open(Array(8).fill(SLACK));
    await tracker.write(alerts(3));
    expect((await end()).saved).toBe(0);
    expect(timesMs()).toEqual(Array.from({ length: 8 }, (_, second) => 1000 * second));
    expect(posts.map((post) => idsOf([post]))).toEqual(Array(8).fill([0, 1, 2]));
  });

  test('has alerts that are being gathered in a checkpoint, and gets them at once after a signal', async () => {
    const { tracker, posts, end } = open([SLACK]);
    await tracker.write(alerts(200));
    await jest.advanceTimersByTimeAsync(500);
    expect(tracker.save(() => true).unsent[0].alerts).toEqual(alerts(200));
    expect(await end('promptly')).toEqual({ tookMs: 0, saved: 0 });
    expect(headsOf(posts)).toEqual(['200 alerts: 200 warning']);
  });

  test('has three seconds after a signal, and the rest is saved', async () => {
    const { tracker, end } = open([SLACK], always(500));
    await tracker.write(alerts(200));
    expect(await end('promptly')).toEqual({ tookMs: 3000, saved: 200 });
  });
});

describe.each(['json', 'slack', 'alertmanager'])('the format %s', (format) => {
  test.each([429, 503])('heeds Retry-After with status %d, in every entry, and as a run ends', async (status) => {
    const entries = [{ format }, { format, severity: 'critical' }];
    const { tracker, end, timesMs } = open(entries, [answer(status, '', { 'retry-after': '30' })]);
    await tracker.write(alerts(1));
    await jest.advanceTimersByTimeAsync(1100);
    await tracker.write([{ ...alert(1), severity: 'critical' }]);
    expect((await end()).saved).toBe(0);
    expect(timesMs()[1] - timesMs()[0]).toBe(30_000);
  });

  test.each([
    ['a long wait', '600', 3000],
    ['wait after wait', '10', 30_000],
  ])('does not keep a run from ending by asking for %s', async (_title, seconds, mostMs) => {
    const { tracker, end } = open([{ format }], always(429, '', { 'retry-after': seconds }));
    await tracker.write(alerts(1));
    await jest.advanceTimersByTimeAsync(1100);
    const { tookMs, saved } = await end();
    expect(saved).toBe(1);
    expect(tookMs).toBeLessThanOrEqual(mostMs);
  });

  // The first is the example of RFC 7617, 2.1.
  test.each([
    ['PASSWORD', 'Basic dGVzdDoxMjPCow=='],
    ['FROM_FILE', `Basic ${btoa('test: a:b ')}`],
  ])('sends the password in %s', async (passwordVariable, authorization) => {
    const { tracker, posts, end } = open([{ format, username: 'test', passwordVariable }]);
    await tracker.write(alerts(1));
    await end();
    expect(posts).toMatchObject([{ authorization }]);
  });

  test.each([401, 403])('keeps its alerts through status %d, and sends them once it is let in', async (status) => {
    const answers = always(status, 'no such token: hunter2');
    const { tracker, warnings, end } = open([{ format, tokenVariable: 'KEY' }], answers);
    await tracker.write(alerts(3));
    await jest.advanceTimersByTimeAsync(600_000);
    expect(tracker.outboxes[0].unsent).toEqual(alerts(3));
    answers.length = 0;
    await jest.advanceTimersByTimeAsync(10_000);
    expect([(await end()).saved, tracker.outboxes[0].lost]).toEqual([0, 0]);
    expect(warnings).toEqual([
      `webhooks[0] at http://127.0.0.1 refused the credentials (${status}), so its alerts are kept waiting; check KEY, and restart; retrying`,
    ]);
  });
});

test.each([
  [403, 'invalid_token', 1],
  [400, 'invalid_token', 1],
  [404, 'no_service', 1],
  [410, 'channel_is_archived', 1],
  [404, '', 1],
  [400, 'invalid_payload', 0],
])("after Slack's answer %d %s, %d alert is kept", async (status, text, saved) => {
  const { tracker, warnings, end } = open([SLACK], always(status, text));
  await tracker.write(alerts(1));
  expect(await end()).toMatchObject({ saved });
  expect(warnings[0]).toContain(saved ? `is revoked or may not post (${`${status} ${text}`.trim()})` : 'status 400');
  expect(warnings.join()).not.toContain('hunter');
});

test.each([
  [{ portfolios: ['book', 'boook'] }, 'webhooks[0].portfolios names portfolios.boook, which is not there'],
  [{ portfolios: [] }, 'webhooks[0].portfolios must be a list of one or more'],
  [{ username: 'me' }, 'both username and passwordVariable'],
  [{ passwordVariable: 'KEY' }, 'both username and passwordVariable'],
  [{ username: 'me:hunter2', passwordVariable: 'KEY' }, 'username must be a name with no colon'],
  [{ username: 'me', passwordVariable: 'UNSET' }, 'passwordVariable names a variable that is not set'],
  [{ username: 'me', passwordVariable: 'KEY', tokenVariable: 'KEY' }, 'not both'],
  [{ username: 'me', password: 'hunter2' }, 'password'],
  [{ url: 'http://me:hunter2@127.0.0.1' }, 'use username and passwordVariable'],
])('the entry %j is refused, and no secret is repeated', (entry, complaint) => {
  expect(() => open([entry])).toThrow(complaint);
  expect(() => open([entry])).not.toThrow('hunter');
});
