// InfluxDB 2 and 3 are not among the test services, so their requests are checked against a recording server.
// test/influx.test.ts uses the real InfluxDB 1.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { listen } from '../../test/support/cli';
import { InfluxSink } from './influx';

const time = '1969-12-31T23:59:59.000Z';
const risk = {
  type: 'risk',
  symbol: 'A B,C=D',
  time,
  return: -0.03,
  volatility: 0.01,
  isChange: false,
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

/** Writes the records to a server that gives the scripted answers, then 204. */
async function write(records, target, answers = []) {
  const requests = [];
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
    { retryForMs: 20_000, warn: () => undefined },
  );
  const error = await sink.write(records).catch(({ message }) => message.replace(url, 'URL'));
  server.close().closeAllConnections();
  return { requests, error };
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
      'pit=0.004,return=-0.03,testedEs97_5=0.025,testedVar97_5=0.02,volatility=0.01,volatilityAnnual=0.16,' +
      'volatilityHigh=0.013,volatilityLow=0.008,warmingUp=F -1000',
    'risk,symbol=NEW ess=900,isChange=F,jumpProbability=1,return=-0.03,volatility=0.01,volatilityAnnual=0.16,warmingUp=T -1000',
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
  [401, 'unauthorized access', 'unauthorized access; check TAILWATCH_INFLUX_TOKEN'],
  [404, 'bucket not found', 'bucket not found; check --influx-org and --influx-bucket (1.x takes --influx-database)'],
  [422, 'partial write:\npoints beyond retention', 'partial write: points beyond retention'],
  [200, 'please log in', 'a complete write is answered with status 204'],
])('status %d fails at once with its cause', async (status, message, expected) => {
  const { requests, error } = await write([risk], V2, [[status, { message }]]);
  expect(requests).toHaveLength(1);
  expect(error).toBe(`InfluxDB at URL refused a write (${status}): ${expected}`);
});
