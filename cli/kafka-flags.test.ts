import { spawnSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import { kafkaClient, kafkaFailure } from '../monitor/kafka/client';
import { listen, scratchFiles } from '../test/support/cli';
import { describeWith } from '../test/support/services';
import { kafkaAccessOf } from './kafka-flags';

const file = scratchFiles();
const [kafkaCert, kafkaKey] = [file('cert.pem', ''), file('key.pem', '')];
const request =
  'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=desk -addext subjectAltName=IP:127.0.0.1';
const made = spawnSync('openssl', [
  ...request.split(' '),
  '-passout',
  'pass:sesame',
  '-out',
  kafkaCert,
  '-keyout',
  kafkaKey,
]);

function accessOf(flags, passphrase = '') {
  const env = jest.replaceProperty(process, 'env', { TAILWATCH_KAFKA_KEY_PASSPHRASE: passphrase });
  try {
    return kafkaAccessOf({ brokers: ['k:9092'], ...flags });
  } finally {
    env.restore();
  }
}

test('a connection is plain unless a flag says otherwise', () => {
  expect(accessOf({})).toEqual({ brokers: ['k:9092'] });
  expect(accessOf({ kafkaTls: true }).tls).toEqual({});
});

describeWith({ openssl: made.status === 0 })('certificates', () => {
  const otherKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
    type: 'pkcs8',
    format: 'pem',
  });

  test.each([
    [/needs TAILWATCH_KAFKA_USERNAME and TAILWATCH_KAFKA_PASSWORD/, { kafkaSasl: 'plain' }],
    [/cannot read .*no such file/, { kafkaCa: `${kafkaCert}.missing` }],
    [/--kafka-ca .* must hold PEM certificates/, { kafkaCa: kafkaKey }],
    [/needs both --kafka-cert and --kafka-key/, { kafkaCert }],
    [/must hold a PEM private key/, { kafkaCert, kafkaKey: kafkaCert }],
    [/is encrypted; give its passphrase in TAILWATCH_KAFKA_KEY_PASSPHRASE/, { kafkaCert, kafkaKey }],
    [/is not the key of/, { kafkaCert, kafkaKey: file('other.pem', otherKey) }],
    [/^--kafka-key takes the name of a file, not its content$/, { kafkaCert, kafkaKey: otherKey }],
  ])('%s', (message, flags) => {
    expect(() => accessOf(flags)).toThrow(message);
  });

  test('a wrong passphrase is not repeated', () => {
    expect(() => accessOf({ kafkaCert, kafkaKey }, 'hunter2')).toThrow(/encrypted; TAILWATCH_\w+ does not open it$/);
  });

  test('a server that demands a client certificate gets it, and its absence is named', async () => {
    const [cert, key] = [readFileSync(kafkaCert), readFileSync(kafkaKey)];
    const clients = new Set();
    const server = createServer({ cert, key, passphrase: 'sesame', ca: cert, requestCert: true }, (socket) => {
      clients.add(socket.getPeerCertificate().subject.CN);
      socket.on('error', () => undefined).once('data', () => socket.end());
    });
    const flags = { brokers: [`127.0.0.1:${await listen(server)}`], kafkaCa: kafkaCert };
    const attempt = (access) =>
      kafkaClient(access)
        .admin()
        .connect()
        .catch((error) => kafkaFailure(access, error));
    const [without] = await Promise.all(
      [accessOf(flags), accessOf({ ...flags, kafkaCert, kafkaKey }, 'sesame')].map(attempt),
    );
    server.close();
    expect([...clients]).toEqual(['desk']);
    expect(without.message).toContain('--kafka-cert');
  });
});
