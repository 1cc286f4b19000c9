// A single Apache Kafka broker in KRaft mode, run from the jars that pom.xml names.
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheFolder, capture, HOST, Unavailable } from './daemon.mjs';

const PORT = 19092;
const CONTROLLER_PORT = 19093;
const SECURE_PORT = 19095;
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

/**
 * Makes a certificate and a password for the SASL_SSL listener, and leaves them for the tests in secure.json. Returns
 * the listener's settings, and the arguments that give the storage its SCRAM users.
 */
function secure(folder) {
  const [store, ca] = [join(folder, 'broker.p12'), join(folder, 'ca.pem')];
  const [users, password] = [['desk', 'guest'], randomBytes(16).toString('hex')];
  const keytool = (...args) =>
    capture("Java's keytool", 'keytool', [...args, '-alias', 'broker', '-keystore', store, '-storepass', password]);
  keytool('-genkeypair', '-keyalg', 'EC', '-dname', 'CN=Test broker', '-ext', `san=ip:${HOST}`, '-validity', '365');
  keytool('-exportcert', '-rfc', '-file', ca);
  writeFileSync(join(folder, 'secure.json'), JSON.stringify({ broker: `${HOST}:${SECURE_PORT}`, ca, password }));

  const login = (name, options = '') => `org.apache.kafka.common.security.${name}LoginModule required ${options};`;
  const plainUsers = users.map((user) => `user_${user}="${password}"`).join(' ');
  const settings = {
    'ssl.keystore.type': 'PKCS12',
    'ssl.keystore.location': 'broker.p12',
    'ssl.keystore.password': password,
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
    'listener.name.sasl_ssl.plain.sasl.jaas.config': login('plain.Plain', plainUsers),
    'listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config': login('scram.Scram'),
    'listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config': login('scram.Scram'),
    // Everything is allowed on the plaintext listener, and on the other until a test adds an ACL.
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'allow.everyone.if.no.acl.found': true,
    'super.users': 'User:ANONYMOUS',
  };
  const scramUsers = users.flatMap((user) =>
    [256, 512].map((bits) => `--add-scram=SCRAM-SHA-${bits}=[name=${user},password=${password}]`),
  );
  return { settings, scramUsers };
}

export const kafka = {
  name: 'kafka',
  title: 'Kafka',
  address: `${HOST}:${PORT}`,
  ports: [PORT, CONTROLLER_PORT, SECURE_PORT],
  readyLine: 'Kafka Server started',

  prepare(folder) {
    const version = Number(/version "(\d+)/.exec(capture(JAVA, 'java', ['-version']))?.[1]);
    if (version < 17) throw new Unavailable(`it needs ${JAVA}`);
    const security = secure(folder);
    const advertised = `PLAINTEXT://${HOST}:${PORT},SASL_SSL://${HOST}:${SECURE_PORT}`;
    const settings = {
      'process.roles': 'broker,controller',
      'node.id': 1,
      'controller.quorum.voters': `1@${HOST}:${CONTROLLER_PORT}`,
      'controller.listener.names': 'CONTROLLER',
      'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT',
      listeners: `${advertised},CONTROLLER://${HOST}:${CONTROLLER_PORT}`,
      'advertised.listeners': advertised,
      'log.dirs': 'data',
      'num.partitions': 4,
      'offsets.topic.num.partitions': 1,
      'offsets.topic.replication.factor': 1,
      'transaction.state.log.num.partitions': 1,
      'transaction.state.log.replication.factor': 1,
      'transaction.state.log.min.isr': 1,
      'group.initial.rebalance.delay.ms': 0,
      'group.min.session.timeout.ms': 1000,
      ...security.settings,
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
    format.push(...security.scramUsers);
    capture('its storage formatted', 'java', [...java, 'kafka.tools.StorageTool', ...format], { cwd: folder });
    return ['java', ...java, 'kafka.Kafka', config];
  },
};
