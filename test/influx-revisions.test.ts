import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { isRejection } from '../ingest/input';
import { readMessage } from '../ingest/message';
import { issuesOf, revise } from '../monitor/revision';
import { InfluxSink } from '../monitor/sinks/influx';
import { listen } from './support/cli';
import { alertOf, child, dayOf, period, position, revaluation } from './support/made-records';
import { describeWith, INFLUX, query, uniqueName } from './support/services';
import { awkwardText } from './support/symbols';

const warn = jest.fn();
const connect = (database, target = { url: INFLUX, api: 1, database }) =>
  InfluxSink.connect(target, { levels: [0.99], horizons: [] }, { retryForMs: 20_000, warn });
const takeBack = (records) => revise(records.flatMap(issuesOf), []);
const smoothed = (symbol, day, jumpProbability = 0) => {
  return { type: 'smoothed', symbol, time: dayOf(day), volatility: 0.01, jumpProbability, lag: 1 };
};

describeWith({ InfluxDB: INFLUX })('revisions in the real InfluxDB', () => {
  afterEach(() => expect(warn.mock.calls.filter(([text]) => !text.startsWith('created database'))).toEqual([]));

  test('a book has a point for each position and child, and the last revaluation of a time stands alone', async () => {
    const database = uniqueName();
    const sink = await connect(database);
    const parts = { positions: [position('A', { quantity: -3 })], children: [child('desk')], standIns: ['A'] };
    await sink.write([period('fund', 2, { ...parts, limitUsed: 0.5 }), revaluation('fund', 3, { limitUsed: 0.7 })]);
    await sink.write([revaluation('fund', 3, { ...parts, next: null, value: 7 })]);
    const [time, portfolio] = [0, 'fund'];
    expect(await query(database, 'SELECT * FROM "portfolio"')).toMatchObject([
      { time, value: 100, gross: 300, net: 100, limitUsed: 0.5, standIns: 1, actualPnl: 1 },
    ]);
    expect(await query(database, 'SELECT * FROM "position"')).toEqual([
      { time, portfolio, symbol: 'A', amount: 100, quantity: -3, var99: 5, contribution99: 5 },
    ]);
    expect(await query(database, 'SELECT * FROM "child"')).toEqual([
      { time, portfolio, child: 'desk', value: 1, gross: 3, net: 1, contribution99: 5 },
    ]);
    expect(await query(database, 'SELECT * FROM "revaluation"')).toEqual([
      {
        time: 86_400_000,
        portfolio,
        warmingUp: false,
        scenarios: 300,
        excluded: 0,
        standIns: 1,
        value: 7,
        gross: 300,
        net: 100,
      },
    ]);
  });

  test('a withdrawal takes only its own point, whatever the name', async () => {
    const database = uniqueName();
    const sink = await connect(database);
    const texts = ["' OR symbol != '", "a\\'b", '"; DROP DATABASE x', 'a\\nb', '$x', ...fc.sample(awkwardText, 150)];
    const inputs = texts.map((symbol) => readMessage({ symbol, time: 0, return: 0 }, {}, {}));
    const symbols = [...new Set(inputs.filter((input) => !isRejection(input)).map(({ symbol }) => symbol))];
    const [gone, kept] = [0, 1].map((odd) => symbols.filter((_, i) => i % 2 === odd));
    const stored = async () => (await query(database, 'SELECT * FROM smoothed')).map(({ symbol }) => symbol).sort();
    await sink.write(symbols.map((symbol) => smoothed(symbol, 0)));
    await sink.write(takeBack(gone.map((symbol) => smoothed(symbol, 0))));
    expect(await stored()).toEqual(kept.toSorted());
    await sink.write(takeBack(kept.map((symbol) => smoothed(symbol, 0))));
    expect(await stored()).toEqual([]);
  });

  test('a withdrawal from a database that is not there yet is no failure', async () => {
    await (await connect(uniqueName())).write(takeBack([smoothed('A', 0), smoothed('A', 1)]));
  });

  describe('behind a server that answers some requests itself', () => {
    const DONE = [200, '{"results":[{"statement_id":0}]}'];

    /** Writes two points and withdraws one. It returns those that are left. The 2.x API is put in the terms of 1.x. */
    async function withdraw(api, intercept) {
      const database = uniqueName();
      await query('', `CREATE DATABASE "${database}"`);
      const server = createServer(async (request, response) => {
        let [url, body] = [request.url, await text(request)];
        const isPredicate = url.startsWith('/api/v2/delete');
        if (url.startsWith('/api/v2/write')) url = `/write?db=${database}&precision=ms`;
        if (isPredicate) {
          const q = `DELETE FROM smoothed WHERE time = '${JSON.parse(body).start}'`;
          [url, body] = ['/query', new URLSearchParams({ db: database, q }).toString()];
        }
        const headers = { 'content-type': 'application/x-www-form-urlencoded' };
        const pass = () => fetch(INFLUX + url, { method: request.method, headers, body: body || undefined });
        const own = intercept(url === '/query' ? new URLSearchParams(body).get('q') : '');
        const [status, answer] = own ?? (await pass().then(async (each) => [each.status, await each.text()]));
        response.writeHead(isPredicate ? 204 : status, { 'x-influxdb-build': 'OSS' }).end(answer);
      });
      const url = `http://127.0.0.1:${await listen(server)}`;
      const sink = await connect(database, { url, api, database, org: '', bucket: database });
      await sink.write([smoothed('A', 0), smoothed('A', 1)]);
      await sink.write(takeBack([smoothed('A', 1)])).finally(() => server.close().closeAllConnections());
      return (await query(database, 'SELECT * FROM smoothed')).map(({ withdrawn }) => withdrawn ?? 'stands');
    }

    test.each([1, 2])('a delete through API %i that is answered as done, and is not, is made again', async (api) => {
      const misses = [DONE, DONE];
      expect(await withdraw(api, (q) => (q.startsWith('DELETE') ? misses.pop() : undefined))).toEqual(['stands']);
      expect(misses).toEqual([]);
    });

    test('a point that never goes is marked, with a warning', async () => {
      expect(await withdraw(1, (q) => (q.startsWith('DELETE') ? DONE : undefined))).toEqual(['stands', true]);
      expect(warn).toHaveBeenLastCalledWith(expect.stringContaining('although it says that it has'));
      warn.mockClear();
    });

    test('a user who may not read can still delete', async () => {
      const refusal = [403, '{"error":"requires READ"}'];
      expect(await withdraw(1, (q) => (q.startsWith('SELECT') ? refusal : undefined))).toEqual(['stands']);
    });
  });

  test('after any revisions, batches and restarts, the points are those of a clean run', async () => {
    const orNull = (value) => fc.constantFrom(value, value, null);
    const positions = fc.uniqueArray(
      fc.record({ symbol: fc.constantFrom('A', 'B', 'C'), quantity: orNull(2), risk: orNull(4), amount: fc.nat(9) }),
      { selector: ({ symbol }) => symbol },
    );
    const subjects = [{ portfolio: 'P' }, { portfolio: 'P', symbol: 'A' }, { symbol: 'A' }, {}];
    const day = fc.option(
      fc.record({
        positions,
        children: fc.subarray(['x', 'y']),
        pnl: orNull(3),
        jumpProbability: orNull(0.5),
        parameters: fc.constantFrom({ mu: 1 }, { mu: 2, sigma: 3 }),
        alerts: fc.subarray(subjects),
        severity: fc.constantFrom('critical', 'warning'),
      }),
      { freq: 6 },
    );
    const recordsOf = (drawn, i) =>
      drawn === null
        ? []
        : [
            smoothed('A', i, drawn.jumpProbability),
            { type: 'parameters', symbol: 'A', time: dayOf(i), model: 'sv', ...drawn.parameters },
            period('P', i, {
              pnl: drawn.pnl,
              positions: drawn.positions.map(({ symbol, ...rest }) => position(symbol, rest)),
              children: drawn.children.map((name) => child(name, drawn.pnl)),
            }),
            revaluation('P', i, { limitUsed: drawn.pnl }),
            ...drawn.alerts.map((subject) => alertOf('limit', 'firing', i, { ...subject, severity: drawn.severity })),
          ];
    const step = fc.record({
      back: fc.nat(3),
      days: fc.array(day, { minLength: 1, maxLength: 3 }),
      then: fc.constantFrom('wait', 'write', 'write', 'restart'),
    });
    const stored = async (database) => (await query(database, 'SELECT * FROM /./')).map(sortedText).sort();
    const sortedText = (point) => JSON.stringify(Object.entries(point).sort());

    const property = fc.asyncProperty(fc.array(step, { minLength: 5, maxLength: 8 }), async (steps) => {
      const [revised, clean] = [uniqueName(), uniqueName()];
      const [history, waiting] = [[], []];
      let sink = await connect(revised);
      for (const { back, days, then } of steps) {
        const before = history.splice(Math.max(history.length - back, 0)).flat();
        const after = days.map((drawn, i) => recordsOf(drawn, history.length + i));
        history.push(...after);
        waiting.push(...revise(before.flatMap(issuesOf), after.flat()));
        if (then !== 'wait') await sink.write(waiting.splice(0));
        if (then === 'restart') sink = await connect(revised);
      }
      await sink.write(waiting);
      await (await connect(clean)).write(history.flat());
      expect(await stored(revised)).toEqual(await stored(clean));
      for (const database of [revised, clean]) await query('', `DROP DATABASE "${database}"`);
    });
    await fc.assert(property, { numRuns: 20 });
  });
});
