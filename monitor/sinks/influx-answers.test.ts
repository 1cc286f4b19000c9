// A recording server that behaves as InfluxDB's cloud products and 3 Core are documented to.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { listen, until } from '../../test/support/cli';
import { InfluxSink } from './influx';

const RETENTION_START = '2026-01-01T00:00:00.178479165+00:00';
const [OLD, NEW] = ['2026-01-01T00:00:00.178Z', '2026-01-01T00:00:00.179Z'];
const point = (symbol, time = NEW) => ({ type: 'smoothed', symbol, time, volatility: 1, jumpProbability: 0, lag: 1 });
const points = (count, ...given) => Array(count).fill(point(...given));
const READING = { type: 'pipeline', instance: 'i', topic: 't', group: 'g', time: NEW, seconds: 5 };

const servers = [];
afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
  jest.restoreAllMocks();
});

/** `answer` takes a request's lines, and gives a status, a message and headers. */
async function open(answer, { build = 'Cloud', retryForMs = 20_000 } = {}) {
  const [requests, warnings] = [[], []];
  const server = createServer(async (request, response) => {
    if (request.url === '/ping') return response.writeHead(200, { 'x-influxdb-build': build }).end();
    const lines = (await text(request)).split('\n');
    requests.push({ lines, atMs: performance.now() });
    const [status, message, headers] = await answer(lines);
    response.writeHead(status, { 'content-type': 'application/json', ...headers });
    response.end(message && JSON.stringify({ message }));
  });
  servers.push(server);
  const target = { url: `http://127.0.0.1:${await listen(server)}`, api: 2, org: '', bucket: 'b' };
  const policy = { retryForMs, warn: (message) => warnings.push(message) };
  const sink = await InfluxSink.connect(target, { levels: [], horizons: [] }, policy);
  return { sink: Object.assign(sink, { onExpired: jest.fn(), onFailure: jest.fn() }), requests, warnings };
}

describe('expired points', () => {
  const isOld = (line) => line.endsWith(` ${Date.parse(OLD)}`);
  const TOO_OLD = `observed timestamp ${OLD} is outside of the retention period, minimum acceptable timestamp is ${RETENTION_START}`;

  /** Stores the sound lines, and lists the first hundred faults. */
  const lineByLine = (statusIfAll, opening) => (stored) => (lines) => {
    const faultOf = (line) => (isOld(line) ? TOO_OLD : line.includes('CLASH') && "column 'lag' has another type");
    const faults = lines.flatMap((line, i) => (faultOf(line) ? `line ${i + 1}: ${faultOf(line)}` : []));
    for (const line of lines) if (!faultOf(line)) stored.add(line);
    const list = `errors encountered on line(s): ${faults.slice(0, 100).join('\n')}`;
    if (faults.length === 0) return [204];
    return faults.length < lines.length ? [400, `partial write has occurred, ${list}`] : [statusIfAll, opening + list];
  };
  /** Stores nothing of a request that has an expired point. */
  const allOrNothing = (status) => (stored) => (lines) => {
    if (!lines.some(isOld)) return lineByLine(400, '')(stored)(lines);
    const cause = `minimum acceptable timestamp is ${RETENTION_START}, but observed timestamp ${OLD} is older.`;
    return [status, `dml handler error: data in table smoothed is outside of the retention period: ${cause}`];
  };

  test('that are all refused with 413, in words that give no time, are reported too', async () => {
    const { sink } = await open(() => [413, 'all points are beyond the retention period of the bucket']);
    await sink.write(points(3, 'A', OLD));
    expect([sink.onExpired.mock.calls.length, sink.onFailure.mock.calls.length]).toEqual([1, 0]);
  });

  describe.each([
    ['line by line', lineByLine(400, '')],
    ['with 413 if all are', lineByLine(413, 'no data written, ')],
    ['with the whole request, as 403', allOrNothing(403)],
    ['with the whole request, as 422', allOrNothing(422)],
  ])('that are refused %s', (_title, server) => {
    test('are reported, and the others are stored', async () => {
      const stored = new Set();
      const { sink } = await open(server(stored));
      await sink.write(points(3, 'A', OLD));
      await sink.write([point('A'), point('B', OLD), point('C')]);
      expect([...stored].map((line) => /symbol=(\w)/.exec(line)[1])).toEqual(['A', 'C']);
      expect(sink.onExpired.mock.calls).toEqual(Array(2).fill([expect.stringContaining('older than its retention')]));
      expect(sink.onFailure).not.toHaveBeenCalled();
    });

    test.each([
      ['before them', [point('CLASH'), point('A', OLD), point('B')]],
      ['after more than are listed', [...points(150, 'A', OLD), point('CLASH'), point('B')]],
    ])('do not hide a type conflict %s', async (_title, records) => {
      const { sink } = await open(server(new Set()));
      await expect(sink.write(records)).rejects.toThrow(/stored only part of a write \(400\).*another type/);
    });

    test('end a replay, with their cause', async () => {
      const { sink } = await open(server(new Set()));
      sink.onExpired = undefined;
      await expect(sink.write([point('A', OLD)])).rejects.toThrow('history needs a longer one on bucket "b"');
    });
  });

  test.each([
    [413, 'unable to read data: points batch is too large', OLD, 'raise the limit on the size of a request'],
    [400, `errors encountered on line(s): line 1: cannot parse symbol=${TOO_OLD}`, OLD, 'refused a write'],
    [400, `errors encountered on line(s): line 1: ${TOO_OLD}`, NEW, 'older than its retention'],
  ])('do not explain the answer %d "%s" to a point of %s', async (status, message, time, complaint) => {
    const { sink, requests } = await open(() => [status, message]);
    await expect(sink.write([point('A', time)])).rejects.toThrow(complaint);
    expect([requests.length, sink.onExpired.mock.calls.length]).toEqual([1, 0]);
  });
});

describe('Retry-After', () => {
  const once = (...first) => {
    const answers = [first];
    return () => answers.shift() ?? [204];
  };

  test.each([
    [429, { 'retry-after': '1' }],
    [503, { 'retry-after': 'Sun, 06 Nov 1994 08:49:38 GMT', date: 'Sun, 06 Nov 1994 08:49:37 GMT' }],
  ])('with status %d delays the next attempt at a write', async (status, headers) => {
    const { sink, requests } = await open(once(status, 'busy', headers));
    await sink.write([point('A')]);
    expect(requests[1].atMs - requests[0].atMs).toBeGreaterThanOrEqual(1000);
  });

  test.each([
    ['write', point('A')],
    ['offer', READING],
  ])('in the answer to one %s holds back both writes and readings', async (method, record) => {
    const { sink, requests } = await open(once(429, 'busy', { 'retry-after': '300' }));
    await expect(sink[method]([record])).rejects.toThrow('(429): busy');
    await expect(sink.offer([READING])).rejects.toThrow('(429): busy');
    await expect(sink.write([point('A')])).rejects.toThrow(/busy; it asks for a wait of \d+ s, which is more/);
    expect(requests).toHaveLength(1);
  });
});

describe('a server that answers at each flush of its log', () => {
  test('has all the requests of a large write at once', async () => {
    let flush;
    const flushed = new Promise((resolve) => (flush = resolve));
    const { sink, requests } = await open(async (lines) => (lines.length > 1 ? flushed : [204]));
    await sink.write([point('A')]);
    const written = sink.write(points(20_000, 'A'));
    await until(() => requests.length === 5, 8);
    flush([204]);
    await written;
    expect(requests.map(({ lines }) => lines.length)).toEqual([1, 5000, 5000, 5000, 5000]);
  });

  test.each([
    ['Core', 1000, 1000, 1],
    ['Enterprise', 1000, 1000, 1],
    ['Core', 100, 1000, 0],
    ['Core', 1000, 10, 0],
    ['OSS', 1000, 1000, 0],
  ])('of the build %s, taking %d ms for %d returns, gets %d warning', async (build, flushMs, returns, count) => {
    let nowMs = 0;
    jest.spyOn(performance, 'now').mockImplementation(() => nowMs);
    const { sink, warnings } = await open(() => [204], { build });
    const records = Array(returns).fill({ type: 'risk', symbol: 'A', time: NEW, return: 0 });
    for (let write = 0; write < 14; write++) {
      const written = sink.write(records);
      nowMs += flushMs;
      await written;
    }
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('--wal-flush-interval 100ms')));
  });
});
