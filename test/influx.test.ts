import fc from 'fast-check';
import { isRejection } from '../ingest/input';
import { readMessage } from '../ingest/message';
import { InfluxSink } from '../monitor/sinks/influx';
import { launch, recordsOf, scratchFiles, tailwatch } from './support/cli';
import { INDEX, simulatedReturns } from './support/series';
import { describeWith, expectStored, INFLUX, query, uniqueName } from './support/services';
import { awkwardText } from './support/symbols';

const file = scratchFiles();
const SYMBOLS = ['^GSPC', 'BTC/USDT', 'a b,c=d "e"', "'; DROP DATABASE x", '日経'];
const lines = SYMBOLS.flatMap((symbol, seed) =>
  simulatedReturns(INDEX, 125, seed).map((value, day) =>
    JSON.stringify({ symbol, time: new Date(Date.UTC(1969, 10, day)), return: value }),
  ),
);
const history = file('history.jsonl', lines.join('\n'));

describeWith({ InfluxDB: INFLUX })('replay into the real InfluxDB', () => {
  test('stores every record, across 1970 and under awkward names, and a second run changes nothing', async () => {
    const database = `${uniqueName()} "quoted"; &`;
    const args = ['replay', history, '--influx', INFLUX, '--influx-database', database];
    const first = await tailwatch(args);
    expect(first).toMatchObject({ status: 0, stdout: expect.stringContaining('^GSPC: 125 returns') });
    expect(first.stderr).toMatch(/created database/);
    await expectStored(database, await recordsOf([...args, '--format', 'jsonl']));
  });

  test('points that the retention policy drops are an error, not a silent loss', async () => {
    const database = uniqueName();
    await query('', `CREATE DATABASE "${database}" WITH DURATION 7d`);
    const { status, stderr } = await tailwatch(['replay', history, '--influx', INFLUX, '--influx-database', database]);
    expect(status).toBe(1);
    expect(stderr).toMatch(
      /\ntailwatch: InfluxDB at .* dropped points older than its retention \(400\): partial write: points beyond retention.*\n$/,
    );
  });

  test('a closed standard output does not pass for a complete database', async () => {
    const { child, done } = launch([
      'replay',
      history,
      '--influx',
      INFLUX,
      '--influx-database',
      uniqueName(),
      '--format',
      'jsonl',
    ]);
    child.stdout.destroy();
    expect(await done).toMatchObject({ status: 1, stderr: expect.stringMatching(/has only part of the records/) });
  });

  test('the flags of InfluxDB 2 are explained to the user of InfluxDB 1', async () => {
    const { status, stderr } = await tailwatch(['replay', history, '--influx', INFLUX, '--influx-bucket', 'risk']);
    expect({ status, stderr }).toEqual({
      status: 1,
      stderr: expect.stringMatching(/404.*1\.x takes --influx-database/),
    });
  });
});

describeWith({ InfluxDB: INFLUX })('the sink and the real InfluxDB', () => {
  const smoothed = (symbol, timeMs = Date.now()) => {
    return {
      type: 'smoothed',
      symbol,
      time: new Date(timeMs).toISOString(),
      volatility: 0.01,
      jumpProbability: 0,
      lag: 1,
    };
  };
  const POLICY = { retryForMs: 20_000, warn: () => undefined };

  async function open(retention) {
    const database = uniqueName();
    await query('', `CREATE DATABASE "${database}" WITH DURATION ${retention}`);
    const sink = await InfluxSink.connect({ url: INFLUX, api: 1, database }, { levels: [], horizons: [] }, POLICY);
    return { database, sink: Object.assign(sink, { onExpired: jest.fn(), onFailure: jest.fn() }) };
  }

  test('every symbol that is accepted is stored unchanged, as a tag and within text', async () => {
    const { database, sink } = await open('INF');
    const inputs = ['Forex\\EURUSD', '=1+1', '#a', ...fc.sample(awkwardText, 2000)].map((symbol) =>
      readMessage({ symbol, time: 0, return: 0 }, {}, {}),
    );
    for (const { reason } of inputs.filter(isRejection))
      expect(reason).toMatch(/control character|backslash|missing|UTF-8/);
    const symbols = inputs.filter((input) => !isRejection(input)).map(({ symbol }) => symbol);
    expect(symbols.filter((symbol) => symbol.includes('\\')).length).toBeGreaterThan(50);

    const alert = { type: 'alert', rule: 'jump', status: 'event', severity: 'info', value: 1, threshold: 1 };
    const named = (symbol) => ({ portfolio: symbol, id: symbol, message: symbol });
    await sink.write(symbols.map((symbol, i) => ({ ...smoothed(symbol, i), ...alert, ...named(symbol) })));
    const stored = await query(database, 'SELECT symbol, portfolio, id, message FROM alert');
    expect(stored).toEqual(symbols.map((symbol, time) => ({ time, symbol, ...named(symbol) })));
  });

  test('with onExpired, old points are reported and the others are stored', async () => {
    const { database, sink } = await open('7d');
    await sink.write([smoothed('OLD', 0), smoothed('NEW')]);
    expect(sink.onExpired.mock.calls).toEqual([[expect.stringMatching(/older than its retention.*dropped=1/)]]);
    expect(sink.onFailure).not.toHaveBeenCalled();
    expect(await query(database, 'SELECT * FROM smoothed')).toMatchObject([{ symbol: 'NEW' }]);
  });

  test('a field of another type fails without a retry, even beside an old point', async () => {
    const { database, sink } = await open('7d');
    const now = Date.now();
    await fetch(`${INFLUX}/write?db=${database}&precision=ms`, { method: 'POST', body: `smoothed lag="text" ${now}` });
    await expect(sink.write([smoothed('OLD', 0), smoothed('NEW', now)])).rejects.toMatchObject({
      message: expect.stringMatching(/stored only part of a write \(400\): .*field type conflict.*"lag"/),
      retryable: false,
    });
    expect(sink.onFailure).toHaveBeenCalledTimes(1);
    expect(sink.onExpired).not.toHaveBeenCalled();
  });

  test('a database that has lost its retention policy fails without a retry', async () => {
    const { database, sink } = await open('7d');
    await query('', `DROP RETENTION POLICY autogen ON "${database}"`);
    await expect(sink.write([smoothed('A')])).rejects.toThrow(/retention policy not found.*create it/);
    expect(sink.onFailure).toHaveBeenCalledTimes(1);
  });
});
