// A trading day through the built commands, and through the real broker and InfluxDB.
import { dirname, join } from 'node:path';
import { launch, printedSoFar, recordsOf, scratchFiles, tailwatch, until } from '../support/cli';
import { ofType } from '../support/series';
import { BROKER, createTopic, describeWith, expectStored, INFLUX, keyed, monitorOf } from '../support/services';
import { query, send, uniqueName, UNTIL_IDLE } from '../support/services';
import { sessionsOf } from '../support/sessions';
import { standing, standingText } from '../support/standing';

const file = scratchFiles();
const market = sessionsOf({ history: 250, sessions: 6, symbols: ['A', 'B', 'C'], from: '2019-11-19', common: 0.4 });
const bars = market.bars.map(({ symbol, time, price }) => ({ symbol, time, price }));
const csv = (name, rows) =>
  file(name, ['symbol,time,price', ...rows.map((row) => Object.values(row).join())].join('\n'));
const portfolios = {
  fund: { children: ['book'] },
  book: { positions: { A: { quantity: 1000 }, B: -4e4 }, limit: 2500 },
};
let history, feed, flags, whole;

beforeAll(async () => {
  [history, feed] = [csv('history.csv', market.rows), csv('bars.csv', bars)];
  flags = [
    '--daily',
    '--calendar',
    'XNYS',
    '--particles',
    64,
    '--config',
    file('config.json', JSON.stringify({ portfolios })),
  ];
  whole = await recordsOf(['replay', history, feed, ...flags]);
});

test('threads, and history that reaches into the bars, change no record', async () => {
  const { stdout, stderr } = await tailwatch(['replay', csv('all.csv', market.closes), feed, ...flags, '--workers', 2]);
  expect(standingText(stdout.trim().split('\n').map(JSON.parse))).toEqual(standingText(whole));
  expect(stderr).toContain('left out 18 daily rows whose dates have bars');
  expect(stderr).not.toContain('warning');
});

test.each([1, 2])('without the flag, %d threads stop with exit 2 and name it', async (workers) => {
  const { status, stderr } = await tailwatch(['replay', history, feed, '--particles', 64, '--workers', workers]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/^tailwatch: "\w" came every 24 h, and by \S+ every 30 min.*--daily.*\n$/m);
});

test('the table, CSV and a backtest have the days', async () => {
  const printed = async (command, format) =>
    (await tailwatch([command, history, feed, ...flags, '--format', format])).stdout;
  const [table, rows] = [await printed('replay', 'table'), (await printed('replay', 'csv')).trim().split('\n')];
  expect(table).toMatch(/^A: 255 days, /m);
  expect(table).toMatch(/^Portfolio book: 255 days, /m);
  expect(table).toMatch(/One day +VaR at that close +VaR from now +ES from now/);
  expect(rows[0]).toMatch(/,todayReturn,.*,todayNextEs95,revision,type$/);
  expect(rows.filter((row) => row.endsWith(',day'))).toHaveLength(3 * 255);
  const tests = await recordsOf(['backtest', history, feed, ...flags, '--format', 'jsonl']);
  const days = ofType('day', whole).filter(({ symbol, coverage }) => symbol === 'A' && coverage);
  expect(tests[0]).toMatchObject({ symbol: 'A', observations: days.length, to: days.at(-1).time });
});

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('a live monitor that starts from daily history', () => {
  async function warmed() {
    const name = uniqueName();
    const folder = join(dirname(history), name);
    await Promise.all([createTopic(name, 3), recordsOf(['replay', history, ...flags, '--state', folder])]);
    return [name, monitorOf(name, ...flags, '--warm-start', folder, '--influx', INFLUX, '--influx-database', name)];
  }

  test('stores what a replay gives, although it is killed at noon', async () => {
    const [name, args] = await warmed();
    const half = bars.findIndex(({ time }) => time.startsWith('2020-11-18T17'));
    await send(name, keyed(bars.slice(0, half)));
    const first = launch([...args, '--checkpoint-every', 1]);
    await until(async () => (await query(name, 'SELECT "actualPnl" FROM "portfolio"')).length === (2 * half) / 3);
    first.child.kill('SIGKILL');
    await send(name, keyed(bars.slice(half)));
    expect(await tailwatch([...args, ...UNTIL_IDLE])).toMatchObject({ status: 0 });
    // The alerts that the history left firing are written too.
    const hasEnded = ({ id }) =>
      whole.some((each) => each.id === id && each.status !== 'firing' && each.time < '2020-11-16');
    await expectStored(
      name,
      standing(whole).filter((each) => each.time > '2020-11-16' || (each.status === 'firing' && !hasEnded(each))),
    );
  }, 120_000);

  test('ends a session on time with no further message, and revises it for one that comes late', async () => {
    const [name, args] = await warmed();
    const at = (time, price) =>
      keyed(['A', 'B'].map((symbol) => ({ symbol, time: `2020-11-16T20:59:${time}Z`, price })));
    await send(name, at('58', 100));
    const monitor = launch([...args, '--format', 'jsonl']);
    const days = () => ofType('day', standing(printedSoFar(monitor)));
    await until(() => days().length === 4);
    expect(new Set(days().map(({ time }) => time))).toEqual(new Set(['2020-11-16T21:00:00.000Z']));
    const returnOf = () => days().find(({ symbol }) => symbol === 'A').return;
    const early = returnOf();
    await send(name, at('59', 101));
    await until(() => returnOf() !== early && days().length === 4);
    expect(returnOf() - early).toBeCloseTo(Math.log(1.01), 12);
    monitor.child.kill('SIGTERM');
    expect((await monitor.done).status).toBe(0);
    await expectStored(name, standing(printedSoFar(monitor)));
  }, 120_000);
});
