import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { DCLinter } from 'dclint';
import { DockerfileParser } from 'dockerfile-ast';
import { ROOT, scratchFiles } from '../support/cli';
import { composeProject, CSV, DEMO, FEED, textOf } from './compose-project';

const FILES = [...new Set([...CSV, ...FEED])];
const REQUIRED = { CSV_FOLDER: './examples', REPLAY: 'prices.csv' };
const EXACT_TAG = /^[\w/]+:\d+\.\d+\.\d+(-[\w-]+)?$/;

const write = scratchFiles();
const dockerfile = DockerfileParser.parse(textOf('Dockerfile'));
const defaults = parseEnv(textOf('.env.example'));

describe("the Compose specification's schema", () => {
  // The linter's other rules are matters of style. These three say that a file could not be read or is invalid.
  const faultsOf = (path) =>
    new DCLinter({ rules: {}, quiet: true, debug: false, exclude: [] })
      .lintFiles([path], false)
      .flatMap(({ messages }) => messages.map(({ rule }) => rule))
      .filter((rule) => ['invalid-yaml', 'invalid-schema', 'unknown-error'].includes(rule));
  const faultsOfText = (text) => faultsOf(write('compose.yml', text));

  test.each(FILES)('accepts %s', (file) => {
    expect(faultsOfText(textOf(file))).toEqual([]);
  });

  test.each([
    ['healthcheck:', 'health_check:'],
    ['service_healthy', 'healthy'],
    ['cap_drop: [ALL]', 'cap_drop: ALL'],
  ])('rejects the file once "%s" is "%s"', (right, wrong) => {
    expect(faultsOfText(textOf(DEMO[0]).replace(right, wrong))).toEqual(['invalid-schema']);
  });
});

describe.each([
  ['the demo', DEMO, ['kafka', 'influxdb', 'grafana', 'monitor', 'simulator']],
  ['a CSV file', CSV, ['influxdb', 'grafana', 'replay']],
  ['a feed', FEED, ['kafka', 'influxdb', 'grafana', 'monitor']],
])('the stack for %s', (_title, files, names) => {
  const project = composeProject(files, REQUIRED);
  const services = Object.values(project.services);
  const mounts = services.flatMap(({ volumes }) => Object.values(volumes));

  test('starts its services and no others', () => {
    expect(Object.keys(project.services)).toEqual(names);
  });

  test('pins every image that it does not build', () => {
    for (const { image } of services.filter(({ build }) => !build)) expect(image).toMatch(EXACT_TAG);
  });

  test('publishes ports on loopback only', () => {
    for (const port of services.flatMap(({ ports = [] }) => ports)) expect(port).toMatch(/^127\.0\.0\.1:\d+:\d+$/);
    expect(services.filter(({ network_mode }) => network_mode)).toEqual([]);
  });

  test('checks the health of all but its producers, and waits for it', () => {
    const checked = names.filter((name) => project.services[name].healthcheck?.test);
    expect(checked).toEqual(names.filter((name) => !['simulator', 'replay'].includes(name)));
    for (const { depends_on = {}, command, environment } of services) {
      const addressed = JSON.stringify([command, environment]).match(/(kafka|influxdb)(?=:\d)/g) ?? [];
      const awaited = Object.fromEntries(addressed.map((name) => [name, { condition: 'service_healthy' }]));
      if (!environment?.KAFKA_LISTENERS) expect(depends_on).toEqual(awaited);
    }
  });

  test('writes only to named volumes', () => {
    for (const { source } of mounts.filter((mount) => !mount.read_only)) expect(project.volumes).toHaveProperty(source);
  });

  test('gives a service that reads files a temporary folder on disk, since its root is read-only', () => {
    const readers = services.filter(({ command = [] }) => command[0] === 'replay' || command.includes('--from'));
    expect(readers).toHaveLength(files === CSV ? 1 : 0);
    for (const { volumes } of readers) expect(volumes['/tmp']).toMatchObject({ type: 'volume', read_only: false });
  });

  test('mounts only what exists', () => {
    const sources = mounts.filter(({ type }) => type === 'bind').map(({ source }) => source);
    expect(sources.filter((source) => !existsSync(join(ROOT, source)))).toEqual([]);
  });

  test('runs our image as its own user, under an init process', () => {
    for (const { user, init } of services.filter(({ build }) => build)) expect({ user, init }).toEqual({ init: true });
  });

  test('gives every client the token, organisation and bucket that InfluxDB is set up with', () => {
    const changed = composeProject(files, { ...REQUIRED, INFLUXDB_TOKEN: 'changed' }).services;
    const setup = changed.influxdb.environment;
    expect(setup.DOCKER_INFLUXDB_INIT_ADMIN_TOKEN).toBe('changed');
    expect(changed.grafana.environment).toMatchObject({
      INFLUX_URL: 'http://influxdb:8086',
      INFLUX_TOKEN: 'changed',
      INFLUX_BUCKET: setup.DOCKER_INFLUXDB_INIT_BUCKET,
    });
    expect((changed.monitor ?? changed.replay).environment).toMatchObject({
      TAILWATCH_INFLUX_TOKEN: 'changed',
      TAILWATCH_INFLUX_ORG: setup.DOCKER_INFLUXDB_INIT_ORG,
      TAILWATCH_INFLUX_BUCKET: setup.DOCKER_INFLUXDB_INIT_BUCKET,
    });
  });
});

describe('docker-compose.yml', () => {
  const { kafka, influxdb, grafana, monitor } = composeProject(DEMO).services;

  test('shares no volume with the stacks for real data', () => {
    const projects = [DEMO, CSV, FEED].map((files) => composeProject(files, REQUIRED));
    expect(new Set(projects.map(({ name }) => name)).size).toBe(3);
    expect(projects.flatMap(({ volumes }) => Object.values(volumes)).filter((volume) => volume?.name)).toEqual([]);
  });

  test("keeps each server's data in a volume", () => {
    expect(kafka.volumes[kafka.environment.KAFKA_LOG_DIRS].type).toBe('volume');
    expect(influxdb.volumes['/var/lib/influxdb2'].type).toBe('volume');
    expect(grafana.volumes['/var/lib/grafana'].type).toBe('volume');
  });

  test('has nothing that two monitors would contend for', () => {
    expect(Object.keys(monitor).filter((key) => ['container_name', 'ports', 'hostname'].includes(key))).toEqual([]);
    expect(Object.values(monitor.volumes).filter((mount) => !mount.read_only)).toEqual([]);
  });

  test('advertises the port that it publishes Kafka on', () => {
    const { ports, environment } = composeProject(DEMO, { KAFKA_PORT: '9555' }).services.kafka;
    expect(ports).toEqual([`127.0.0.1:9555:${/HOST:\/\/:(\d+)/.exec(environment.KAFKA_LISTENERS)[1]}`]);
    expect(environment.KAFKA_ADVERTISED_LISTENERS.split(',')).toContain('HOST://127.0.0.1:9555');
  });

  test('opens Grafana on a dashboard that is mounted', () => {
    const home = grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH;
    const { source, target } = Object.values(grafana.volumes).find((mount) => home.startsWith(`${mount.target}/`));
    expect(JSON.parse(textOf(home.replace(target, source))).title).toMatch(/overview/i);
  });

  test("has a setup script that InfluxDB's image will not skip", () => {
    const { source } = influxdb.volumes['/docker-entrypoint-initdb.d'];
    expect(statSync(join(ROOT, source, 'keep-history.sh')).mode & 0o100).toBe(0o100);
  });
});

describe('.env.example', () => {
  test('states every default of docker-compose.yml, and the overrides agree', () => {
    const usedIn = (file) => [...textOf(file).matchAll(/\$\{(\w+):-([^}]*)\}/g)].map(([, name, text]) => [name, text]);
    expect(Object.fromEntries(usedIn(DEMO[0]))).toEqual({ ...defaults });
    for (const [name, text] of FILES.flatMap(usedIn).filter(([name]) => name in defaults)) {
      expect(`${name}=${text}`).toBe(`${name}=${defaults[name]}`);
    }
  });

  test('has a password of a length that InfluxDB takes', () => {
    expect(defaults.INFLUXDB_PASSWORD).toMatch(/^.{8,72}$/);
  });
});

test('the Dockerfile starts every stage from one pinned image', () => {
  const images = dockerfile.getFROMs().map((from) => from.getImage());
  expect([...new Set(images)]).toEqual([expect.stringMatching(EXACT_TAG)]);
});
