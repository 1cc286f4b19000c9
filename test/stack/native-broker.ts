// The Compose file's Kafka, from the jars of its image's version. The class that turns the KAFKA_* variables into
// properties and formats the storage is the image's own; the shell scripts around it are stood in for.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/cli';
import { NativeContainer } from './native-container';

const PLUGIN = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1';

export function fetchKafka(image, jars) {
  const goals = [`${PLUGIN}:copy-dependencies`, `${PLUGIN}:copy`];
  const tools = `org.apache.kafka:kafka-tools:${image.split(':')[1]}`;
  const pom = join(ROOT, 'scripts/services/pom.xml');
  execFileSync('mvn', ['-q', '-B', '-f', pom, ...goals, `-Dartifact=${tools}`, `-DoutputDirectory=${jars}`]);
}

export class NativeBroker extends NativeContainer {
  constructor(stack, jars) {
    super(stack, 'kafka');
    for (const folder of ['bin', 'config']) mkdirSync(join(this.root, 'opt/kafka', folder), { recursive: true });
    const java = `exec java $KAFKA_HEAP_OPTS -XX:TieredStopAtLevel=1 -cp '${jars}/*'`;
    const scripts = { 'kafka-run-class.sh': java, 'kafka-topics.sh': `${java} org.apache.kafka.tools.TopicCommand` };
    for (const [name, line] of Object.entries(scripts)) {
      writeFileSync(join(this.root, 'opt/kafka/bin', name), `#!/bin/sh\n${line} "$@"\n`, { mode: 0o755 });
    }
  }

  async start() {
    const runClass = (...words) => this.run(['/opt/kafka/bin/kafka-run-class.sh', ...words]);
    const folders = ['-D', '/etc/kafka/docker', '-M', '/mnt/shared/config', '-F', '/opt/kafka/config'];
    const { status, printed } = await runClass('kafka.docker.KafkaDockerWrapper', 'setup', ...folders).done;
    if (status !== 0) throw new Error(`Kafka's setup failed:\n${printed}`);
    return runClass('kafka.Kafka', '/opt/kafka/config/server.properties');
  }
}
