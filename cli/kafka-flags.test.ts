import { spawnSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer as createHttpsServer } from 'node:https';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { kafkaClient, kafkaFailure } from '../monitor/kafka/client';
import { closedPort, listen, ROOT, scratchFiles, tailwatch } from '../test/support/cli';
import { describeWith } from '../test/support/services';
import { saslExtensions } from './flag-values';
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

const CLIENT = { TAILWATCH_KAFKA_OAUTH_CLIENT_ID: 'desk', TAILWATCH_KAFKA_OAUTH_CLIENT_SECRET: 'hunter2' };

function accessOf(flags, passphrase = '') {
  const env = jest.replaceProperty(process, 'env', { ...CLIENT, TAILWATCH_KAFKA_KEY_PASSPHRASE: passphrase });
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

describe('OAuth', () => {
  const oauth = (kafkaOauthUrl) => ({ kafkaSasl: 'oauthbearer', kafkaOauthUrl });

  test.each(['https://login.example/token', 'http://localhost:1/token', 'http://127.0.0.1/', 'http://[::1]:1/'])(
    '%s may give out tokens',
    (tokenUrl) => {
      expect(accessOf(oauth(tokenUrl)).sasl.client).toEqual({ tokenUrl, clientId: 'desk', clientSecret: 'hunter2' });
    },
  );

  test.each([
    [/needs --kafka-oauth-url/, oauth(undefined)],
    [/must be an https:/, oauth('login.example/token')],
    [/must be an https:/, oauth('ftp://localhost/token')],
    [/only for loopback/, oauth('http://login.example/token')],
    [/only for loopback/, oauth('http://127.0.0.1.example/token')],
    [/^(?!.*hunter2).*must hold no login/, oauth('https://desk:hunter2@login.example/token')],
    [/^(?!.*hunter2).*must hold no login/, oauth('https://login.example/token?client_secret=hunter2')],
    [/need --kafka-sasl oauthbearer/, { kafkaOauthUrl: 'https://login.example/token' }],
    [/need --kafka-sasl oauthbearer/, { kafkaSasl: 'plain', kafkaOauthScope: 'kafka' }],
  ])('%s for %j', (message, flags) => {
    expect(() => accessOf(flags)).toThrow(message);
  });

  test('extensions are pairs, and the flag may be repeated', () => {
    expect(saslExtensions('pools=a\\,b, sum=1=1', { cluster: 'c' })).toEqual({
      cluster: 'c',
      pools: 'a,b',
      sum: '1=1',
    });
  });

  test.each(['a', 'a=', 'extension_a=1', 'auth=Bearer x', 'a=1\x01b=2', 'a=1,a=2'])('%j are no extensions', (text) => {
    expect(() => saslExtensions(text)).toThrow(/Expected names|given twice/);
  });

  test.each([
    [/needs TAILWATCH_KAFKA_OAUTH_CLIENT_ID and TAILWATCH_KAFKA_OAUTH_CLIENT_SECRET/, {}, {}],
    [/no setting "kafkaOauthClientSecret"/, { kafkaOauthClientSecret: 'hunter2' }, CLIENT],
    [/"pool" in "kafkaOauthExtensions" must be text/, { kafkaOauthExtensions: { pool: [] } }, CLIENT],
    [/is invalid: "\[secret\]"/, { kafkaOauthExtensions: 'hunter2' }, CLIENT],
  ])('exit 2: %s', async (message, settings, env) => {
    const address = `127.0.0.1:${await closedPort()}`;
    const config = file('oauth.json', JSON.stringify({ ...oauth(`http://${address}`), ...settings }));
    const { status, stderr } = await tailwatch(['monitor', '--brokers', address, '--topic', 't', '--config', config], {
      env,
    });
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
  });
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

  test('a token server gets the secret only once its authority is trusted', async () => {
    const answer = jest.fn((_, response) => response.end('{"access_token": "granted"}'));
    const identity = { cert: readFileSync(kafkaCert), key: readFileSync(kafkaKey), passphrase: 'sesame' };
    const server = createHttpsServer(identity, answer);
    const client = { tokenUrl: `https://127.0.0.1:${await listen(server)}/token`, clientId: 'a', clientSecret: 'b' };
    // Node reads its authorities as it starts.
    const script = file(
      'grant.js',
      `const { TokenServer } = require(${JSON.stringify(join(ROOT, 'dist/monitor/kafka/token-server.js'))});
      new TokenServer(${JSON.stringify(client)}).grant().then(console.log, console.log);`,
    );
    const untrusted = await tailwatch([], { script, env: { NODE_TLS_REJECT_UNAUTHORIZED: '0' } });
    const trusted = await tailwatch([], { script, env: { NODE_EXTRA_CA_CERTS: kafkaCert } });
    server.close();
    expect(untrusted.stdout).toMatch(/not trusted.*NODE_EXTRA_CA_CERTS.*retryable: false/s);
    expect(trusted.stdout).toContain('granted');
    expect(answer).toHaveBeenCalledTimes(1);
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
