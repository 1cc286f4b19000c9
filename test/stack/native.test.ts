import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEMO_SYMBOLS, FIRST_CRASH } from '../../simulator/demo-market';
import { closedPort, recordsOf, tailwatch } from '../support/cli';
import { BROKER, describeWith, INFLUX } from '../support/services';
import { composeProject, CSV, DEMO, FEED, textOf } from './compose-project';
import { influxAdapter } from './influx-adapter';
import { fetchKafka, NativeBroker } from './native-broker';
import { NativeContainer } from './native-container';
import { buildImage } from './native-image';

const HOUR_OF_SECONDS = 3600;
const DAY_MS = 86_400_000;

const folder = mkdtempSync(join(tmpdir(), 'tailwatch-stack-'));
const jars = join(folder, 'jars');
const adapters = [];
let image;

beforeAll(() => {
  image = buildImage(folder);
});
afterEach(() => Promise.all(adapters.splice(0).map(({ close }) => close())));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

async function stackOf(files, variables) {
  const project = composeProject(files, { INFLUXDB_TOKEN: 'not-the-default', ...variables });
  const influx = await influxAdapter(project.services.influxdb.environment);
  adapters.push(influx);
  const ports = { 'influxdb:8086': influx.port };
  for (const port of project.services.kafka?.environment.KAFKA_LISTENERS.match(/(?<=:)\d+/g) ?? []) {
    ports[`kafka:${port}`] = await closedPort();
  }
  return { project, ports, folder, influx, sparePorts: [await closedPort(), await closedPort()] };
}

function up(stack, name) {
  const own = name === 'monitor' && { 'monitor:9470': stack.sparePorts.pop() };
  const container = new NativeContainer({ ...stack, ports: { ...stack.ports, ...own } }, name, image);
  return { container, ...container.start() };
}

async function startKafka(stack) {
  const broker = new NativeBroker(stack, jars);
  await eventually(() => broker.isHealthy(), await broker.start());
}

/** Waits for the condition, and fails with what the processes printed if it does not come. */
async function eventually(holds, ...processes) {
  for (const deadline = Date.now() + 120_000; !(await holds()); await sleep(500)) {
    if (Date.now() < deadline) continue;
    throw new Error(
      [`gave up waiting for ${holds}`, ...processes.map(({ printed }) => printed().slice(-2000))].join('\n'),
    );
  }
}

const countOf = async ({ influx }, selection) => (await influx.select(`SELECT ${selection}`)).length;

/** Whether every demo symbol has a point for a time after this one. */
async function allHavePassed({ influx }, timeMs) {
  const latest = await influx.select(`SELECT last(volatility) FROM risk WHERE time > ${timeMs}ms GROUP BY symbol`);
  return latest.length === DEMO_SYMBOLS.length;
}

/** Each symbol's points must be a second apart, from an hour before the simulator began. */
async function expectUnbrokenHistory({ influx }, startedMs) {
  for (const symbol of DEMO_SYMBOLS) {
    const points = await influx.select(`SELECT volatility, volatilityAnnual FROM risk WHERE symbol = '${symbol}'`);
    expect(points.length).toBeGreaterThan(HOUR_OF_SECONDS);
    expect(points.at(-1).time - points[0].time).toBe(1000 * (points.length - 1));
    expect(Math.abs(points[HOUR_OF_SECONDS].time - startedMs)).toBeLessThan(15_000);
    expect(points.at(-1).volatilityAnnual / points.at(-1).volatility).toBeCloseTo(Math.sqrt(252), 6);
  }
}

/** A message that was sent twice would have been rejected. */
function expectCleanStop({ status, printed }) {
  expect([status, printed.trim().split('\n').at(-1)]).toEqual([0, expect.stringMatching(/; 0 rejected$/)]);
}

describe('the image', () => {
  test('runs as a user that is not root', () => {
    expect(image.user).toBe('node');
  });

  test('holds the build and the packages that it needs at run time, in under 30 MB', () => {
    const app = join(image.root, image.workdir);
    expect(readdirSync(app).sort()).toEqual(['dist', 'node_modules', 'package.json']);
    const { dependencies, devDependencies } = JSON.parse(textOf('package.json'));
    const paths = readdirSync(app, { recursive: true });
    const installed = (packages) => Object.keys(packages).filter((name) => paths.includes(`node_modules/${name}`));
    expect(installed(dependencies)).toEqual(Object.keys(dependencies));
    expect(installed(devDependencies)).toEqual([]);
    expect(paths.reduce((bytes, path) => bytes + statSync(join(app, path)).size, 0)).toBeLessThan(30e6);
  });
});

describeWith({ InfluxDB: INFLUX })("InfluxDB's service", () => {
  test('is healthy only while its own port answers', async () => {
    const stack = await stackOf(DEMO);
    expect(await new NativeContainer(stack, 'influxdb').isHealthy()).toBe(true);
    const inSetup = { 'influxdb:9999': stack.influx.port, 'influxdb:8086': await closedPort() };
    expect(await new NativeContainer({ ...stack, ports: inSetup }, 'influxdb').isHealthy()).toBe(false);
  });

  test('is set up to keep points for ever in shards of 52 weeks, or its setup fails', async () => {
    const stack = await stackOf(DEMO);
    const container = new NativeContainer({ ...stack, ports: { 'influxdb:9999': stack.influx.port } }, 'influxdb');
    const setUp = (id) =>
      container.run(['/docker-entrypoint-initdb.d/keep-history.sh'], {
        INFLUX_HOST: 'http://127.0.0.1:9999',
        DOCKER_INFLUXDB_INIT_BUCKET_ID: id,
      }).done;
    expect((await setUp('unknown')).status).not.toBe(0);
    expect(await setUp(stack.influx.bucket.id)).toEqual({ status: 0, printed: '' });
    expect(stack.influx.bucket.retentionRules).toEqual([
      { type: 'expire', everySeconds: 0, shardGroupDurationSeconds: (52 * 7 * DAY_MS) / 1000 },
    ]);
  });
});

describeWith({ InfluxDB: INFLUX })('the override for a CSV file', () => {
  const data = join(folder, 'data');
  beforeAll(() => {
    mkdirSync(data);
    const rows = Array.from({ length: 400 }, (_, month) => {
      const date = new Date(Date.UTC(1965, month)).toISOString().slice(0, 10);
      return `${date},${(100 + 10 * Math.sin(month * month)).toFixed(2)}`;
    });
    writeFileSync(join(data, 'my fund.csv'), ['Date,Close', ...rows].join('\n'));
    writeFileSync(join(data, 'book.json'), JSON.stringify({ portfolios: { book: { positions: { 'my fund': 1e6 } } } }));
  });

  test.each([
    ['with no setting of the demo', [], []],
    ["with the user's flags and config", ['--values', 'levels', '--config', 'book.json'], ['book']],
  ])('stores what `replay` finds in decades of history, %s', async (_title, flags, portfolios) => {
    const stack = await stackOf(CSV, { CSV_FOLDER: data, REPLAY: ["'my fund.csv'", ...flags].join(' ') });
    expect(await up(stack, 'replay').done).toMatchObject({ status: 0 });

    const args = ['my fund.csv', ...flags].map((word) => (word.includes('.') ? join(data, word) : word));
    const expected = (await recordsOf(['replay', ...args]))
      .filter(({ type }) => type === 'risk')
      .map(({ time, symbol, volatilityAnnual }) => ({ time: Date.parse(time), symbol, volatilityAnnual }));
    expect(expected).toHaveLength(399);
    expect(await stack.influx.select('SELECT symbol, volatilityAnnual FROM risk')).toEqual(expected);
    const names = await stack.influx.select('SHOW TAG VALUES FROM portfolio WITH KEY = portfolio');
    expect(names.map(({ value }) => value)).toEqual(portfolios);
  });

  test('replays a file that is too large to sort in memory, and leaves nothing in its temporary folder', async () => {
    const rows = Array.from({ length: 4 * 86_400 }, (_, second) => `${1_600_041_600 + second},${100 + (second % 7)}`);
    writeFileSync(join(data, 'ticks.csv'), ['time,price', ...rows].join('\n'));
    const stack = await stackOf(CSV, { CSV_FOLDER: data, REPLAY: 'ticks.csv --bar 1h' });
    const { container, done } = up(stack, 'replay');
    expect(await done).toMatchObject({ status: 0 });
    expect(await countOf(stack, 'volatility FROM risk')).toBeGreaterThanOrEqual(4 * 24 - 1);
    expect(readdirSync(join(container.root, 'tmp'))).toEqual([]);

    delete stack.project.services.replay.volumes['/tmp'];
    expect((await up(stack, 'replay').done).printed).toContain('cannot keep a temporary file');
  });
});

// These start brokers of their own. The test broker's presence shows that Java and Maven are there.
describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('the live stack', () => {
  beforeAll(() => fetchKafka(composeProject(DEMO).services.kafka.image, jars));

  test("has a broker of the image's version, which is unhealthy until it runs", async () => {
    const stack = await stackOf(DEMO);
    expect(readdirSync(jars)).toContain(`kafka_2.13-${stack.project.services.kafka.image.split(':')[1]}.jar`);
    expect(await new NativeBroker(stack, jars).isHealthy()).toBe(false);
  });

  test('stores history and live points, alerts at the crash, and outlasts a restart of the simulator', async () => {
    const stack = await stackOf(DEMO);
    await startKafka(stack);
    const monitor = up(stack, 'monitor');
    await eventually(() => monitor.printed().includes('waiting'), monitor);
    expect(await monitor.container.isHealthy()).toBe(false);

    const startedMs = Date.now();
    const simulator = up(stack, 'simulator');
    await eventually(() => allHavePassed(stack, startedMs + 1000 * (FIRST_CRASH + 10)), monitor, simulator);
    expect(await monitor.container.isHealthy()).toBe(true);
    await expectUnbrokenHistory(stack, startedMs);
    const live = `time > ${startedMs}ms`;
    expect(await countOf(stack, 'nextVar99 FROM portfolio WHERE excluded = 0')).toBeGreaterThan(3000);
    expect(await countOf(stack, `nextVar99 FROM portfolio WHERE ${live}`)).toBeGreaterThan(FIRST_CRASH);
    const alerts = await stack.influx.select(`SELECT * FROM alert WHERE ${live}`);
    expect(alerts).toContainEqual(expect.objectContaining({ rule: 'breach', symbol: 'DEMO-INDEX' }));
    expect(alerts).toContainEqual(expect.objectContaining({ rule: 'limit', portfolio: 'demo', status: 'firing' }));
    expect(await stack.influx.select('SELECT * FROM pipeline LIMIT 1')).toHaveLength(1);

    await simulator.stop();
    const restartedMs = Date.now();
    const restarted = up(stack, 'simulator');
    await eventually(() => allHavePassed(stack, restartedMs + 3000), monitor, restarted);
    expectCleanStop(await monitor.stop());
    expect(await monitor.container.isHealthy()).toBe(false);
  });

  test('shares the symbols between two monitors, with the whole portfolio', async () => {
    const stack = await stackOf(DEMO);
    await startKafka(stack);
    const startedMs = Date.now();
    const [simulator, ...monitors] = ['simulator', 'monitor', 'monitor'].map((name) => up(stack, name));
    await eventually(() => allHavePassed(stack, Date.now() - 2000), simulator, ...monitors);
    await eventually(() => allHavePassed(stack, startedMs + 20_000), simulator, ...monitors);
    for (const { container } of monitors) expect(await container.isHealthy()).toBe(true);
    await expectUnbrokenHistory(stack, startedMs);

    const ends = await Promise.all(monitors.map(({ stop }) => stop()));
    for (const end of ends) expectCleanStop(end);
    const shares = ends.map(({ printed }) => Number(/of (\d+) symbols?;/.exec(printed)[1]));
    expect(Math.min(...shares)).toBeGreaterThan(0);
    const periods = await stack.influx.select('SELECT carried, excluded FROM portfolio');
    expect(periods.at(-1).time - periods[0].time).toBe(1000 * (periods.length - 1));
    expect(periods.at(-1).time).toBeGreaterThan(startedMs + 15_000);
    expect(periods.slice(300).filter(({ carried, excluded }) => carried + excluded > 0)).toEqual([]);
  });

  test("monitors a feed sent from the host, with none of the demo's settings", async () => {
    const stack = await stackOf(FEED);
    await startKafka(stack);
    const monitor = up(stack, 'monitor');
    const market = ['simulate', '--steps', 300, '--interval', '1h', '--symbol', DEMO_SYMBOLS[0]];
    const published = stack.ports[`kafka:${stack.project.services.kafka.ports[0].split(':').at(-1)}`];
    const sent = await tailwatch([...market, '--brokers', `127.0.0.1:${published}`, '--topic', 'returns']);
    expect(sent).toMatchObject({ status: 0 });
    await eventually(async () => (await countOf(stack, 'volatility FROM risk')) === 300, monitor);
    await eventually(() => monitor.container.isHealthy(), monitor);
    expectCleanStop(await monitor.stop());

    const records = await recordsOf(['replay', '-'], { input: (await tailwatch(market)).stdout });
    const stored = await stack.influx.select('SELECT volatilityAnnual FROM risk');
    expect(stored.map(({ volatilityAnnual }) => volatilityAnnual)).toEqual(
      records.filter(({ type }) => type === 'risk').map(({ volatilityAnnual }) => volatilityAnnual),
    );
    expect(await stack.influx.select('SELECT * FROM portfolio LIMIT 1')).toEqual([]);
  });
});
