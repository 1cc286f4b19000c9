// InfluxDB 2 and 3 are not among the test services, so their requests are checked against a recording server.
// test/influx.test.ts uses the real InfluxDB 1.
import { getEventListeners } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { listen, until } from '../../test/support/cli';
import { InfluxSink } from './influx';

const time = '1969-12-31T23:59:59.000Z';
const risk = {
  type: 'risk',
  symbol: 'A B,C=D',
  time,
  return: -0.03,
  volatility: 0.01,
  isChange: false,
  periodScale: 1,
  spansClosure: false,
  volatilityLow: 0.008,
  volatilityHigh: 0.013,
  volatilityAnnual: 0.16,
  jumpProbability: 1,
  logLikelihood: -2,
  pit: 0.004,
  ess: 900,
  warmingUp: false,
  tested: { 0.975: { var: 0.02, es: 0.025, breach: true } },
  next: { 0.975: { var: 0.021, es: 0.026 } },
};
const V2 = { api: 2, org: 'my desk', bucket: 'risk&more', token: 's3cret' };

/** Writes the records, or several batches of them, to a server that gives the scripted answers, then 204. */
async function write(records, target, answers = [], listeners = {}) {
  const [requests, warnings] = [[], []];
  const server = createServer(async (request, response) => {
    if (request.url === '/influx/ping') return response.writeHead(401).end();
    requests.push({ url: request.url, authorization: request.headers.authorization, body: await text(request) });
    const [status, body] = answers.shift() ?? [204];
    response.writeHead(status, { 'content-type': 'application/json' }).end(body && JSON.stringify(body));
  });
  const url = `http://127.0.0.1:${await listen(server)}/influx`;
  const sink = await InfluxSink.connect(
    { url, ...target },
    { levels: [0.975], horizons: [] },
    { retryForMs: 20_000, warn: (message) => warnings.push(message.replace(url, 'URL')) },
  );
  Object.assign(sink, listeners);
  let error;
  for (const batch of Array.isArray(records[0]) ? records : [records])
    error ??= await sink.write(batch).catch(({ message }) => message.replace(url, 'URL'));
  server.close().closeAllConnections();
  return { requests, error, warnings };
}

test('writes the stored schema to the 2.x API, with the token in a header', async () => {
  const records = [
    risk,
    {
      ...risk,
      symbol: 'NEW',
      volatilityLow: null,
      volatilityHigh: null,
      tested: null,
      next: null,
      pit: null,
      logLikelihood: null,
      warmingUp: true,
    },
    { type: 'smoothed', symbol: 'A', time, volatility: 0.01, jumpProbability: 0, lag: 20 },
    { type: 'parameters', symbol: 'A', time, model: 'sv', mu: 0, kappa: 0.02, theta: -9, sigma: 0.1 },
    { type: 'rejected', symbol: 'A', time, reason: 'late' },
  ];
  const [request, ...others] = (await write(records, V2)).requests;
  expect(others).toEqual([]);
  expect(request.url).toBe('/influx/api/v2/write?org=my+desk&bucket=risk%26more&precision=ms');
  expect(request.authorization).toBe('Token s3cret');
  // Users keep these points. A name or a type here can be added to, but never changed.
  expect(request.body.split('\n')).toEqual([
    'risk,symbol=A\\ B\\,C\\=D breach97_5=1,ess=900,isChange=F,jumpProbability=1,logLikelihood=-2,nextEs97_5=0.026,nextVar97_5=0.021,' +
      'periodScale=1,pit=0.004,return=-0.03,spansClosure=F,testedEs97_5=0.025,testedVar97_5=0.02,volatility=0.01,volatilityAnnual=0.16,' +
      'volatilityHigh=0.013,volatilityLow=0.008,warmingUp=F -1000',
    'risk,symbol=NEW ess=900,isChange=F,jumpProbability=1,periodScale=1,return=-0.03,spansClosure=F,volatility=0.01,volatilityAnnual=0.16,warmingUp=T -1000',
    'smoothed,symbol=A jumpProbability=0,lag=20i,volatility=0.01 -1000',
    'parameters,symbol=A kappa=0.02,model="sv",mu=0,sigma=0.1,theta=-9 -1000',
  ]);
});

test('a 1.x login travels in a header, not in the address', async () => {
  const { requests } = await write([risk], { api: 1, database: 'db', username: 'me', password: 'pw' });
  expect(requests).toMatchObject([{ url: '/influx/write?db=db&precision=ms', authorization: 'Basic bWU6cHc=' }]);
});

test('the whole batch is sent again after an overload', async () => {
  const { requests, error } = await write([risk], V2, [[503], [429]]);
  expect(error).toBeUndefined();
  expect(requests).toEqual(Array(3).fill(requests[0]));
});

test.each([
  [401, 'bad token s3cret', 'refused the credentials (401): bad token ***; check TAILWATCH_INFLUX_TOKEN'],
  [403, 'no', 'does not allow this write to bucket "risk&more" (403): no; check the rights of TAILWATCH_INFLUX_TOKEN'],
  [
    404,
    'bucket "x" not found',
    'has no bucket "risk&more" to write to (404): bucket "x" not found; create it, or check --influx-org and --influx-bucket',
  ],
  [422, 'partial write: too\nmany series', 'stored only part of a write (422): partial write: too many series'],
  [
    500,
    'unexpected error: partial write: why',
    'stored only part of a write (500): unexpected error: partial write: why',
  ],
  [200, 'please log in', 'refused a write (200): a complete write is answered with status 204'],
])('status %d fails at once with its cause', async (status, message, expected) => {
  const { requests, error } = await write([risk], V2, [[status, { message }]]);
  expect(requests).toHaveLength(1);
  expect(error).toBe(`InfluxDB at URL ${expected}`);
});

const EXPIRED =
  'failure writing points to database: partial write: dropped 4 points outside retention policy of duration 24h0m0s';

test.each([
  [EXPIRED, true],
  ['failure writing points to database: partial write: points beyond retention policy dropped=1', true],
  [`${EXPIRED} and 2 points outside write window (-1h0m0s to 1h0m0s)`, false],
  ['partial write: max-values-per-tag limit exceeded: value="partial write: points beyond retention policy"', false],
])('with onExpired, "%s" counts as written: %s', async (message, written) => {
  const [onExpired, onFailure] = [jest.fn(), jest.fn()];
  const { requests, error } = await write([risk], V2, [[422, { message }]], { onExpired, onFailure });
  expect(requests).toHaveLength(1);
  expect([error === undefined, onExpired.mock.calls.length, onFailure.mock.calls.length]).toEqual([
    written,
    +written,
    +!written,
  ]);
});

test('a 1.x user who may not create the missing database is told so', async () => {
  const answers = [
    [404, { error: 'database not found: "db"' }],
    [403, { error: 'requires admin privilege' }],
  ];
  expect((await write([risk], { api: 1, database: 'db' }, answers)).error).toMatch(
    /no database "db", and this user may not/,
  );
});

test('a large batch goes in requests of 5,000 lines, and only the one that failed is repeated', async () => {
  const records = Array.from({ length: 10_001 }, (_, lag) => ({ ...risk, type: 'smoothed', lag }));
  const bodies = (await write(records, V2, [[204], [503]])).requests.map(({ body }) => body.split('\n'));
  expect(bodies.map(({ length }) => length)).toEqual([5000, 5000, 5000, 1]);
  expect(new Set(bodies.flat()).size).toBe(10_001);
});

test('a request leaves nothing on the signal, which lasts as long as the monitor does', async () => {
  const { signal } = new AbortController();
  const server = createServer((request, response) => response.writeHead(204).end());
  const target = { url: `http://127.0.0.1:${await listen(server)}`, ...V2 };
  const sink = await InfluxSink.connect(target, { levels: [0.975], horizons: [] }, { retryForMs: 0, signal });
  await sink.write([risk]);
  server.close().closeAllConnections();
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('the socket of a request that has failed is closed', async () => {
  const sockets = [];
  const server = createServer((request, response) =>
    request.method === 'GET' ? response.writeHead(204).end() : sockets.push(request.socket),
  );
  const target = { url: `http://127.0.0.1:${await listen(server)}`, ...V2 };
  const sink = await InfluxSink.connect(target, { levels: [0.975], horizons: [] }, { retryForMs: 0 });
  sink.client.transport.defaultOptions.timeout = 200;
  await expect(sink.write([risk])).rejects.toThrow('cannot reach InfluxDB');
  await until(() => sockets[0].destroyed, 2);
  server.close();
});

test('the signal ends a request that gets no answer, and no other is sent', async () => {
  const stop = new AbortController();
  let writes = 0;
  const server = createServer((request, response) => {
    if (request.method === 'GET') return response.writeHead(204).end();
    writes++;
    stop.abort(new Error('given up'));
  });
  const target = { url: `http://127.0.0.1:${await listen(server)}`, ...V2 };
  const policy = { retryForMs: Infinity, warn: () => undefined, signal: stop.signal };
  const sink = await InfluxSink.connect(target, { levels: [0.975], horizons: [] }, policy);
  await expect(sink.write([risk])).rejects.toThrow('given up');
  await expect(sink.write([risk])).rejects.toThrow('given up');
  server.close().closeAllConnections();
  expect(writes).toBe(1);
}, 5000);

describe('a point that is taken back', () => {
  const gone = { type: 'withdrawn', record: 'risk', portfolio: null, symbol: 'a\\b"', child: null, time };
  const alert = { type: 'alert', id: 'i', rule: 'limit', severity: 'critical', portfolio: 'P', symbol: null, time };
  const limit = { ...alert, status: 'firing', value: 2, threshold: 1, message: 'm' };
  const pool = { type: 'pool', symbol: 'A', time, weights: { garch: 1 } };
  const MARK = 'risk,symbol=a\\b" withdrawn=T -1000';
  const V1 = { api: 1, database: 'db' };

  test('is deleted through the 2.x API before the points of its batch are written, also after an overload', async () => {
    const { requests, warnings } = await write([pool, gone], V2, [[503]]);
    expect(requests[0]).toEqual(requests[1]);
    expect(requests[1]).toMatchObject({
      url: '/influx/api/v2/delete?org=my+desk&bucket=risk%26more',
      authorization: 'Token s3cret',
    });
    expect(JSON.parse(requests[1].body)).toEqual({
      start: time,
      stop: '1969-12-31T23:59:59.000000001Z',
      predicate: String.raw`_measurement="risk" AND symbol="a\\b\""`,
    });
    expect(requests.slice(2)).toMatchObject([{ body: 'pool,symbol=A garch=1 -1000' }]);
    expect(warnings).toEqual([expect.stringContaining('(503)')]);
  });

  test("is marked if no predicate can tell it from a position's alert", async () => {
    const { requests } = await write([[limit], [{ ...limit, status: 'resolved', withdrawn: 'firing' }]], V2);
    expect(requests.map(({ body }) => body.split(' ')[1])).toEqual([
      'firing=1,id="i",message="m",threshold=1,value=2,withdrawn=F',
      'firing=0,id="",message="m",withdrawn=T',
    ]);
  });

  test.each([
    ['InfluxDB 3', V2, [404, { error: 'Not found' }]],
    ['Cloud Serverless', V2, [405, { message: 'not supported' }]],
    ['a server without the feature', V2, [501, { message: 'not implemented' }]],
    ['a token without the right', V2, [403, { message: 's3cret may not delete' }]],
    ["a proxy's login page", V1, [200, 'please log in']],
  ])('is marked, with one warning, by %s', async (_title, target, refusal) => {
    const { requests, error, warnings } = await write([[gone, pool], [gone]], target, [refusal, [204], refusal]);
    expect(error).toBeUndefined();
    expect([requests[1].body, requests[3].body]).toEqual([`${MARK}\npool,symbol=A garch=1,withdrawn=F -1000`, MARK]);
    expect(warnings).toEqual([expect.stringMatching(/^InfluxDB at URL does not delete points .*withdrawn=true/)]);
    expect(warnings[0]).not.toContain('s3cret');
  });

  test.each([
    [1, []],
    [5, [MARK]],
  ])('has %d attempts fail at 1.x under status 200, and then the marks %j', async (count, marks) => {
    const faults = Array(count).fill([200, { results: [{ error: 'engine is closed' }] }]);
    const answers = count < 5 ? [...faults, [200, { results: [{}] }]] : faults;
    const { requests, warnings } = await write([gone], V1, answers);
    expect(requests.filter(({ url }) => url !== '/influx/query').map(({ body }) => body)).toEqual(marks);
    expect([answers.length, warnings.length]).toEqual([0, marks.length]);
  });
});
