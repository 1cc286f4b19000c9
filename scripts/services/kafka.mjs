// Apache Kafka in KRaft mode, as a single broker and as a cluster of three, run from the jars that pom.xml names.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheFolder, capture, HOST, port, Unavailable } from './daemon.mjs';
import { secure } from './kafka-security.mjs';

const POM = fileURLToPath(new URL('pom.xml', import.meta.url));
const POLICY = fileURLToPath(new URL('ManagedPolicy.java', import.meta.url));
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

/**
 * One of some nodes, each both broker and controller. The topics that it makes by default have one replica, as those of
 * most clusters do.
 */
function broker(name, title, node, nodes) {
  return {
    name,
    title,
    address: `${HOST}:${node.port}`,
    ports: [node.port, node.controllerPort, node.securePort ?? []].flat(),
    readyLine: 'Kafka Server started',

    prepare(folder) {
      const version = Number(/version "(\d+)/.exec(capture(JAVA, 'java', ['-version']))?.[1]);
      if (version < 17) throw new Unavailable(`it needs ${JAVA}`);
      const security = node.securePort && secure(folder, node.securePort);
      const advertised = `PLAINTEXT://${HOST}:${node.port}${security ? `,SASL_SSL://${HOST}:${node.securePort}` : ''}`;
      const settings = {
        'process.roles': 'broker,controller',
        'node.id': node.id,
        'controller.quorum.voters': nodes.map(({ id, controllerPort }) => `${id}@${HOST}:${controllerPort}`).join(),
        'controller.listener.names': 'CONTROLLER',
        'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT',
        listeners: `${advertised},CONTROLLER://${HOST}:${node.controllerPort}`,
        'advertised.listeners': advertised,
        'log.dirs': 'data',
        'num.partitions': 4,
        'offsets.topic.num.partitions': 1,
        'offsets.topic.replication.factor': nodes.length,
        'transaction.state.log.num.partitions': 1,
        'transaction.state.log.replication.factor': nodes.length,
        'transaction.state.log.min.isr': 1,
        'group.initial.rebalance.delay.ms': 0,
        'group.min.session.timeout.ms': 1000,
        'create.topic.policy.class.name': 'ManagedPolicy',
        ...security?.settings,
      };
      const config = join(folder, 'server.properties');
      writeFileSync(
        config,
        Object.entries(settings)
          .map(([key, value]) => `${key}=${value}\n`)
          .join(''),
      );

      const classes = ['-cp', [join(fetchJars(), '*'), folder].join(delimiter)];
      capture('a JDK', 'javac', ['-J-XX:TieredStopAtLevel=1', '-proc:none', ...classes, '-d', folder, POLICY]);
      const java = ['-Xmx768m', '-XX:TieredStopAtLevel=1', ...(security?.javaOptions ?? []), ...classes];
      const clusterId = createHash('md5').update(String(nodes[0].port)).digest('base64url');
      const format = ['format', '--config', config, `--cluster-id=${clusterId}`, ...(security?.scramUsers ?? [])];
      capture('its storage formatted', 'java', [...java, 'kafka.tools.StorageTool', ...format], { cwd: folder });
      return ['java', ...java, 'kafka.Kafka', config];
    },
  };
}

const alone = { id: 1, port: port(19092), controllerPort: port(19093), securePort: port(19095) };
export const kafka = broker('kafka', 'Kafka', alone, [alone]);

const nodes = [1, 2, 3].map((id) => ({ id, port: port(19100 + id), controllerPort: port(19110 + id) }));
/** None is ready before a second has started. */
export const cluster = nodes.map((node) => broker(`broker_${node.id}`, `Broker ${node.id} of 3`, node, nodes));
