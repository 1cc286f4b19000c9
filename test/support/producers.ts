// Producers other than kafkajs, and what they leave in the test broker's log.
import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from './cli';
import { BROKER, BROKER_FOLDER } from './services';

const CACHE = join(ROOT, '.services/cache');
const jars = existsSync(CACHE) && readdirSync(CACHE).find((name) => /^kafka-\w+$/.test(name));

export const HAS_KCAT = spawnSync('kcat', ['-V']).status === 0;
export const HAS_JAVA = Boolean(jars) && !spawnSync('javac', ['-J-version']).error;

function feed(command, args, lines) {
  const running = promisify(execFile)(command, args, { timeout: 50_000 });
  running.child.stdin.on('error', () => undefined).end(`${lines.join('\n')}\n`);
  return running;
}

export const kcat = (topic, codec, values) =>
  feed('kcat', ['-P', '-b', BROKER, '-t', topic, '-z', codec, '-X', 'linger.ms=100'], values);

/** Runs the steps of Feed.java, each a list of words. */
export const javaFeed = (steps) =>
  feed(
    'java',
    [
      '-XX:TieredStopAtLevel=1',
      '-XX:+UseSerialGC',
      '-cp',
      join(CACHE, jars, '*'),
      join(__dirname, 'Feed.java'),
      BROKER,
    ],
    steps.map((words) => words.join('\t')),
  );

/** The batches of a topic's first partition. A producer that cannot use a codec sends plain batches without a word. */
export function storedBatches(topic) {
  const log = readFileSync(join(BROKER_FOLDER, 'data', `${topic}-0`, `${'0'.repeat(20)}.log`));
  const batches = [];
  for (let at = 0; at < log.length; at += 12 + log.readInt32BE(at + 8)) {
    const attributes = log.readInt16BE(at + 21);
    const codec = ['none', 'gzip', 'snappy', 'lz4', 'zstd'][attributes & 7];
    batches.push({ codec, count: log.readInt32BE(at + 57), isControl: (attributes & 0x20) !== 0 });
  }
  return batches;
}
