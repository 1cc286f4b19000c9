// SASL OAUTHBEARER on the real broker, which checks each token's signature, issuer, audience and expiry.
import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { kafkaAccessOf } from '../../cli/kafka-flags';
import { createMonitor } from '../../index';
import { kafkaClient, kafkaFailure } from '../../monitor/kafka/client';
import { launch, parseLines, recordsOf, scratchFiles, tailwatch, until } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import { createTopic, describeWith, keyed, received, SECURE, send, uniqueName } from '../support/services';
import { answering, CLIENT, tokenServer } from '../support/token-server';

const file = scratchFiles();
const env = {
  TAILWATCH_KAFKA_OAUTH_CLIENT_ID: CLIENT.clientId,
  TAILWATCH_KAFKA_OAUTH_CLIENT_SECRET: CLIENT.clientSecret,
};

/** A grant of a signed JWT. */
function signed(seconds, { key = SECURE.oauth.key, ...changes } = {}) {
  const { keyId, issuer, audience } = SECURE.oauth;
  const now = Math.ceil(Date.now() / 1000);
  const claims = { iss: issuer, aud: audience, sub: 'desk', jti: randomUUID(), iat: now, exp: now + seconds };
  const content = [{ alg: 'RS256', kid: keyId }, Object.assign(claims, changes)]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  const signature = sign('sha256', Buffer.from(content), key).toString('base64url');
  return { access_token: `${content}.${signature}`, expires_in: seconds };
}

const flagsOf = ({ url }, topic) => [
  ...['--brokers', SECURE.broker, '--topic', topic, '--kafka-ca', SECURE.ca],
  ...['--kafka-sasl', 'oauthbearer', '--kafka-oauth-url', url],
];
const monitorOf = (server, topic, ...flags) => ['monitor', ...flagsOf(server, topic), '--group', topic, ...flags];

async function newTopic() {
  const topic = uniqueName();
  await createTopic(topic, 1);
  return topic;
}

describeWith({ Kafka: SECURE })('OAuth', () => {
  const messages = messagesOf('A', simulatedReturns(INDEX, 200, 1));
  messages[190].return = -0.3;

  /** A monitor with tokens that last so long, which has read the first message. */
  async function runningMonitor(seconds = 6) {
    const [server, topic] = await Promise.all([tokenServer({ grant: () => signed(seconds) }), newTopic()]);
    const monitor = launch(monitorOf(server, topic), { env });
    let sent = 0;
    const feed = () => send(topic, keyed([messages[sent++]]));
    const caughtUp = () => until(() => monitor.printed.stdout.split('"type":"risk"').length > sent);
    async function stop() {
      monitor.child.kill('SIGTERM');
      const { status, stdout, stderr } = await monitor.done;
      expect(parseLines(stdout)).toEqual(await createMonitor().observe(messages.slice(0, sent)));
      expect(status).toBe(0);
      return stderr;
    }
    await feed();
    await caughtUp();
    return { server, ...monitor, feed, caughtUp, stop };
  }

  /** A kafkajs client in this process, as the product makes it. */
  function adminOf({ url }) {
    const access = {
      ...kafkaAccessOf({ brokers: [SECURE.broker], kafkaCa: SECURE.ca }),
      sasl: { mechanism: 'oauthbearer', client: { tokenUrl: url, ...CLIENT, scope: randomUUID() } },
    };
    return { access, admin: kafkaClient(access).admin() };
  }

  test('simulate, monitor and --alert-topic log in, with one token a process', async () => {
    const server = await tokenServer({ method: 'body', grant: () => signed(3600) });
    const [topic, alerts] = await Promise.all([newTopic(), newTopic()]);
    const history = file('history.jsonl', messages.map((each) => JSON.stringify(each)).join('\n'));
    await recordsOf(['simulate', '--from', history, ...flagsOf(server, topic)], { env });
    expect(server.tokens).toHaveLength(1);

    const settings = { kafkaOauthScope: 'kafka', kafkaOauthExtensions: { logicalCluster: 'lkc-1', pools: 'a,b' } };
    const config = file('oauth.json', JSON.stringify(settings));
    const flags = ['--config', config, '--alert-topic', alerts, '--exit-when-idle', 0.5];
    const records = await recordsOf(monitorOf(server, topic, ...flags), { env });
    expect(records).toEqual(await createMonitor().observe(messages));
    expect((await received(alerts))[0].value).toEqual(ofType('alert', records)[0]);
    expect(server.tokens).toHaveLength(2);
    expect(server.requests.at(-1).form.scope).toBe('kafka');
  });

  test('a monitor outlives many tokens without losing a connection', async () => {
    const { server, feed, caughtUp, stop } = await runningMonitor(12);
    while (server.tokens.length < 4) {
      const count = server.tokens.length;
      await until(() => server.tokens.length > count);
      await feed();
      await caughtUp();
    }
    expect(await stop()).not.toContain('retrying');
  });

  test('a session shorter than ten seconds is not renewed before every request', async () => {
    // With no life to speak of, each login asks for a token, so the tokens count the logins.
    const server = await tokenServer({ grant: () => ({ ...signed(8), expires_in: 0 }) });
    const { admin } = adminOf(server);
    await admin.connect();
    const startMs = Date.now();
    for (let i = 0; i < 20; i++) await admin.describeCluster();
    await admin.disconnect();
    expect(server.tokens.length).toBeLessThanOrEqual(2 + (Date.now() - startMs) / 1500);
  });

  test('a renewal that fails for want of a token names the token server, and works once there is one', async () => {
    const server = await tokenServer({ grant: () => signed(3) });
    const { access, admin } = adminOf(server);
    // For this request kafkajs drops the first failure and logs in again.
    const attempt = () =>
      admin
        .createTopics({ topics: [{ topic: uniqueName() }], validateOnly: true, waitForLeaders: false })
        .catch((error) => kafkaFailure(access, error));
    await admin.connect();
    expect(await attempt()).toBe(true);
    server.respond = answering(503);
    // Past the end of the token.
    await sleep(4000);
    expect(await attempt()).toMatchObject({ retryable: true, message: expect.stringContaining('status 503') });
    server.respond = undefined;
    await until(async () => (await attempt()) === true);
    await admin.disconnect();
  });

  test('a monitor waits out a token server that fails for longer than its token lasts', async () => {
    const { server, printed, feed, caughtUp, stop } = await runningMonitor();
    server.respond = answering(503);
    await until(() => /token server at \S+ is unavailable \(status 503\); retrying/.test(printed.stderr));
    await sleep(7000);
    await feed();
    server.respond = undefined;
    await caughtUp();
    const log = await stop();
    for (const secret of [CLIENT.clientSecret, ...server.tokens]) expect(log).not.toContain(secret);
  });

  test.each([
    ['client', () => answering(401, { error: 'invalid_client' }), /refused the client \(invalid_client\)/],
    ['token', () => answering(200, signed(60, { aud: 'another' })), /refused the token \(invalid_token\)/],
  ])('a %s that is refused at a renewal ends the run', async (_, respond, message) => {
    const { server, done } = await runningMonitor();
    server.respond = respond();
    const { status, stderr } = await done;
    expect(status).toBe(1);
    expect(stderr.trimEnd().split('\n').at(-1)).toMatch(message);
  });

  test('a wrong secret ends the run with one line that does not repeat it', async () => {
    const wrong = { ...env, TAILWATCH_KAFKA_OAUTH_CLIENT_SECRET: 'hunter2' };
    const { status, stderr } = await tailwatch(monitorOf(await tokenServer(), 'none'), { env: wrong });
    expect(status).toBe(1);
    expect(stderr).toMatch(/^tailwatch: the token server at \S+ refused the client \(invalid_client\); check .*\n$/);
    expect(stderr).not.toContain('hunter2');
  });

  test.each([
    ['with another key', () => ({ key: generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey })],
    ['by another issuer', () => ({ iss: 'another' })],
    ['long ago', () => ({ iat: 1000, exp: 2000 })],
  ])('a token signed %s ends the run with one line that does not repeat it', async (_, changes) => {
    const server = await tokenServer({ grant: () => signed(3600, changes()) });
    const { status, stderr } = await tailwatch(monitorOf(server, 'none'), { env });
    expect(status).toBe(1);
    expect(stderr).toMatch(/^tailwatch: Kafka at \S+ refused the token \(invalid_token\); check .*\n$/);
    expect(stderr).not.toContain(server.tokens[0]);
  });
});
