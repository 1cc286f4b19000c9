import { recordsOf, scratchFiles } from './support/cli';
import { BOARDS, expand, grafanaWith } from './support/grafana';
import { INDEX, messagesOf, ofType, simulatedReturns } from './support/series';
import { describeWith, INFLUX, query, uniqueName } from './support/services';

const file = scratchFiles();
const HISTORY = { fromMs: Date.UTC(2020, 0), toMs: Date.UTC(2021, 0), intervalMs: 86_400_000 };

test("every list of tag values names the dashboard's times, without which InfluxDB 3 looks at one day", () => {
  const queries = Object.values(BOARDS).flatMap(({ templating }) => templating.list.map(({ query }) => query.query));
  const lists = new Set(queries.filter((text) => text.startsWith('SHOW TAG')).map((text) => expand(text, HISTORY)));
  expect([...lists]).toEqual(
    Array(2).fill(expect.stringMatching(/WHERE time >= 1577836800000ms and time <= 1609459200000ms$/)),
  );
});

describeWith({ InfluxDB: INFLUX })('dashboards that were opened before the first write', () => {
  test.each([
    ['0.99,0.975,0.95', '0.99', '99'],
    ['0.975,0.9', '0.975', '97_5'],
  ])('choose from the levels %s at the next refresh, and show the breaches', async (levels, key, level) => {
    const database = uniqueName();
    const grafana = grafanaWith({ INFLUX_URL: INFLUX, INFLUX_BUCKET: database, INFLUX_TOKEN: '' });
    await query(database, `CREATE DATABASE "${database}" WITH SHARD DURATION 52w`);
    const boards = Object.values(BOARDS);
    const opened = await Promise.all(boards.map((board) => grafana.choices(board, HISTORY)));
    expect(opened[0]).toEqual({ symbol: '', level: '', portfolio: '' });

    const messages = messagesOf('A', simulatedReturns(INDEX, 150).with(140, -0.2));
    const config = file('config.json', JSON.stringify({ portfolios: { book: { positions: { A: 1e6 } } } }));
    const records = await recordsOf(
      [
        'replay',
        '-',
        '--config',
        config,
        '--levels',
        levels,
        '--format',
        'jsonl',
        '--influx',
        INFLUX,
        '--influx-database',
        database,
      ],
      { input: messages.map((message) => JSON.stringify(message)).join('\n') },
    );
    const refreshed = await Promise.all(boards.map((board, i) => grafana.choices(board, HISTORY, opened[i])));
    const symbol = 'A';
    expect(refreshed).toEqual([{ symbol, level, portfolio: 'book' }, { symbol, level }, { symbol, level }, { symbol }]);

    const [target] = BOARDS.overview.panels.find(({ title }) => title === 'Latest breaches').targets;
    const listed = await grafana.run(target, { ...HISTORY, variables: refreshed[0] });
    const breaches = ofType('risk', records).filter(({ warmingUp, tested }) => !warmingUp && tested[key].breach);
    expect(listed.map(({ Return }) => Return)).toContain(-0.2);
    expect(listed.map(({ Time }) => Time)).toEqual(breaches.map(({ time }) => Date.parse(time)).reverse());
    await query(database, `DROP DATABASE "${database}"`);
  });
});
