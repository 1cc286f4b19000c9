import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { closedPort, launch, listen, parseLines, scratchFiles, tailwatch, until } from '../support/cli';
import { messagesOf, ofType } from '../support/series';
import { ALERTMANAGER, describeWith, uniqueName } from '../support/services';

const file = scratchFiles();
const params = file('flat.json', JSON.stringify({ model: 'sv', mu: 0, kappa: 1, theta: Math.log(1e-4), sigma: 0 }));
/** Three breaches, the last of which fires a cluster; the next nine returns resolve it. */
const RETURNS = [-0.03, -0.03, -0.03, ...Array(9).fill(0.01)];

const lines = (messages) => messages.map((each) => `${JSON.stringify(each)}\n`).join('');
const replay = (webhooks, ...flags) => {
  const config = file(`${uniqueName()}.json`, JSON.stringify({ params, learn: 'none', webhooks }));
  return ['replay', '-', '--config', config, ...flags];
};

/** Answers with the statuses in turn, and then 200. Null is no answer at all. */
async function receiver(...statuses) {
  const posts = [];
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    const [status = 200] = statuses.splice(0, 1);
    posts.push({
      status,
      atMs: performance.now(),
      path: request.url,
      authorization: request.headers.authorization,
      body,
    });
    if (status) response.writeHead(status, { location: '/elsewhere' }).end();
  }).unref();
  return { posts, url: `http://127.0.0.1:${await listen(server)}` };
}

test('a replay notifies no one unless it is asked to', async () => {
  const { posts, url } = await receiver();
  const { stdout, stderr } = await tailwatch(replay([{ url }, { urlVariable: 'UNSET' }]), {
    input: lines(messagesOf('A', RETURNS)),
  });
  expect(ofType('alert', parseLines(stdout))).toHaveLength(5);
  expect({ posts, stderr }).toEqual({ posts: [], stderr: 'tailwatch: back end simd\n' });
});

test('a JSON webhook gets each record in order, through failures, and the log gets a line', async () => {
  const { posts, url } = await receiver(503, 429);
  const { stdout, stderr } = await tailwatch(replay([{ urlVariable: 'HOOK', tokenVariable: 'KEY' }], '--notify'), {
    input: lines(messagesOf('A', RETURNS)),
    env: { HOOK: `${url}/hunter2`, KEY: 'hunter3' },
  });
  const alerts = ofType('alert', parseLines(stdout));
  expect(posts.map(({ body }) => body)).toEqual([alerts[0], alerts[0], ...alerts]);
  expect(posts[0]).toMatchObject({ path: '/hunter2', authorization: 'Bearer hunter3' });
  expect(stderr).toContain('CRITICAL 2020-01-03T00:00:00.000Z A breached its 99% VaR in 3 of the last 3 periods');
  expect(stderr).toContain(`webhooks[0] at ${url} refused an alert with status 503; retrying`);
  expect(stderr).not.toContain('hunter');
});

test('Slack gets the severities it wants, and a symbol cannot mention anyone', async () => {
  const { posts, url } = await receiver();
  await tailwatch(replay([{ format: 'slack', url, severity: 'critical' }], '--notify'), {
    input: lines(messagesOf('<!channel>', RETURNS)),
  });
  expect(posts.flatMap(({ body }) => body.text.split('\n'))).toEqual([
    expect.stringMatching(/^RESOLVED 2020-01-11[^<]+; was CRITICAL 2020-01-03\S+ &lt;!channel&gt; breached [^<]+$/),
  ]);
});

test('Slack gets a post a second at most, from two entries and through a failure, and has all when a replay ends', async () => {
  const { posts, url } = await receiver(500);
  const { stderr } = await tailwatch(replay(Array(2).fill({ format: 'slack', url }), '--notify'), {
    input: lines(messagesOf('A', RETURNS)),
  });
  expect(posts.slice(1).map(({ body }) => body.text.split('\n')[0])).toEqual(
    Array(2).fill('4 alerts: 3 warning, 1 fired and resolved'),
  );
  for (const [i, { atMs }] of posts.slice(1).entries()) expect(atMs - posts[i].atMs).toBeGreaterThanOrEqual(1000);
  expect(stderr).not.toContain('did not get');
});

test('500 symbols that breach together are one message, and each desk hears only of its own', async () => {
  const [slack, desk] = await Promise.all([receiver(), receiver()]);
  const portfolios = { fund: { children: ['book'] }, book: { positions: { S7: 1 } }, other: { positions: { S8: 1 } } };
  const run = (name) => {
    const webhooks = [
      { format: 'slack', url: slack.url },
      { url: desk.url, portfolios: [name] },
    ];
    const config = file(`${name}.json`, JSON.stringify({ params, learn: 'none', particles: 16, portfolios, webhooks }));
    const crash = Array.from({ length: 500 }, (_, i) => messagesOf(`S${i}`, [-0.03 - i / 1e4])[0]);
    return tailwatch(['replay', '-', '--config', config, '--notify'], { input: lines(crash) });
  };
  expect(await run('fnud')).toMatchObject({ status: 2, stderr: expect.stringContaining('webhooks[1].portfolios') });
  expect(ofType('alert', parseLines((await run('fund')).stdout))).toHaveLength(500);
  expect(slack.posts).toHaveLength(1);
  expect(slack.posts[0].body.text).toMatch(/^500 alerts: 500 warning\n\S+ \S+ S499 lost.*\nand 480 more: 480 breach/s);
  expect(desk.posts.map(({ body }) => body)).toMatchObject([{ symbol: 'S7', heldBy: ['fund', 'book'] }]);
});

test('webhooks that are dead, hang or redirect stall neither the stream nor a sound one', async () => {
  const [hanging, moved, sound] = await Promise.all([receiver(null), receiver(...Array(5).fill(307)), receiver()]);
  const webhooks = [`http://127.0.0.1:${await closedPort()}`, hanging.url, moved.url, sound.url].map((url) => ({
    url,
  }));
  const { child, printed, done } = launch(replay(webhooks, '--notify'), { input: null });
  const messages = messagesOf('A', RETURNS);
  child.stdin.write(lines(messages.slice(0, 1)));
  await until(() => hanging.posts.length === 1);
  child.stdin.write(lines(messages.slice(1)));
  await until(() => sound.posts.length === 5 && printed.stdout.includes(messages.at(-1).time));
  child.stdin.end();
  const { status, stderr } = await done;
  expect(status).toBe(0);
  expect(stderr.match(/did not get 5 of the alerts/g)).toHaveLength(3);
  expect(moved.posts.map(({ path }) => path)).toEqual(Array(5).fill('/'));
});

describeWith({ Alertmanager: ALERTMANAGER })('the real Alertmanager', () => {
  test('shows events and a firing alert, takes a resend as the same, and drops what resolves', async () => {
    const symbol = `"^${uniqueName()}/é`;
    const active = async () => {
      const alerts = await (await fetch(`${ALERTMANAGER}/api/v2/alerts`)).json();
      return alerts.filter(({ labels }) => labels.symbol === symbol);
    };
    const run = async (returns) => {
      const args = replay([{ format: 'alertmanager', url: ALERTMANAGER }], '--notify');
      expect((await tailwatch(args, { input: lines(messagesOf(symbol, returns)) })).stderr).not.toContain('webhooks');
      return (await active()).map(({ labels }) => `${labels.alertname} ${labels.severity}`).sort();
    };
    const events = Array(3).fill('breach warning');
    expect(await run(RETURNS.slice(0, 3))).toEqual([...events, 'cluster critical']);
    expect(await run(RETURNS.slice(0, 3))).toEqual([...events, 'cluster critical']);
    expect((await active())[0].annotations.summary).toContain(symbol);
    expect(await run(RETURNS)).toEqual(events);
  });
});
