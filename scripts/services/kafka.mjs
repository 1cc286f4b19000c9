// A single Apache Kafka broker in KRaft mode, run from the jars that pom.xml names.
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheFolder, capture, HOST, Unavailable } from './daemon.mjs';

const PORT = 19092;
const CONTROLLER_PORT = 19093;
const POM = fileURLToPath(new URL('pom.xml', import.meta.url));
const JAVA = 'Java 17 or later';

function fetchJars() {
  const jars = join(cacheFolder, `kafka-${createHash('sha256').update(readFileSync(POM)).digest('hex').slice(0, 12)}`);
  if (existsSync(jars)) return jars;
  // Renamed once complete, so that an interrupted download is never taken for the cache.
  const partial = `${jars}.partial`;
  rmSync(partial, { recursive: true, force: true });
  const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies';
  capture('Maven to fetch its jars', 'mvn', ['-q', '-B', '-f', POM, goal, `-DoutputDirectory=${partial}`]);
  renameSync(partial, jars);
  return jars;
}

export const kafka = {
  name: 'kafka',
  title: 'Kafka',
  address: `${HOST}:${PORT}`,
  ports: [PORT, CONTROLLER_PORT],
  readyLine: 'Kafka Server started',

  prepare(folder) {
    const version = Number(/version "(\d+)/.exec(capture(JAVA, 'java', ['-version']))?.[1]);
    if (version < 17) throw new Unavailable(`it needs ${JAVA}`);
    const settings = {
      'process.roles': 'broker,controller',
      'node.id': 1,
      'controller.quorum.voters': `1@${HOST}:${CONTROLLER_PORT}`,
      'controller.listener.names': 'CONTROLLER',
      listeners: `PLAINTEXT://${HOST}:${PORT},CONTROLLER://${HOST}:${CONTROLLER_PORT}`,
      'advertised.listeners': `PLAINTEXT://${HOST}:${PORT}`,
      'log.dirs': 'data',
      'num.partitions': 4,
      'offsets.topic.num.partitions': 1,
      'offsets.topic.replication.factor': 1,
      'transaction.state.log.num.partitions': 1,
      'transaction.state.log.replication.factor': 1,
      'transaction.state.log.min.isr': 1,
      'group.initial.rebalance.delay.ms': 0,
    };
    const config = join(folder, 'server.properties');
    writeFileSync(
      config,
      Object.entries(settings)
        .map(([key, value]) => `${key}=${value}\n`)
        .join(''),
    );

    const java = ['-Xmx768m', '-XX:TieredStopAtLevel=1', '-cp', join(fetchJars(), '*')];
    const format = ['format', '--config', config, `--cluster-id=${randomBytes(16).toString('base64url')}`];
    capture('its storage formatted', 'java', [...java, 'kafka.tools.StorageTool', ...format], { cwd: folder });
    return ['java', ...java, 'kafka.Kafka', config];
  },
};
