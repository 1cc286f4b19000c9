// test/recovery/oauth.test.ts logs in to the real broker, which ignores extensions and never repeats a token.
import { randomUUID } from 'node:crypto';
import { KafkaJSConnectionError, KafkaJSProtocolError } from 'kafkajs/src/errors';
import { CLIENT, tokenServer } from '../../test/support/token-server';
import { tokenLogin } from './token-login';

const framed = (text) => Buffer.concat([Buffer.from([0, 0, 0, text.length]), Buffer.from(text)]);

/** Returns a function that logs in to a broker with these answers, and resolves to the messages that it got. */
async function loginWith(extensions) {
  const client = { tokenUrl: (await tokenServer()).url, ...CLIENT, scope: randomUUID() };
  const { authenticationProvider } = tokenLogin({ mechanism: 'oauthbearer', client, extensions });
  return async (...answers) => {
    const heard = [];
    const saslAuthenticate = async ({ request, response }) => {
      const answer = answers[heard.push(request.encode()) - 1];
      if (typeof answer !== 'string') throw answer;
      return response.parse(response.decode(framed(answer)));
    };
    await authenticationProvider({ host: 'k', port: 9093, saslAuthenticate }).authenticate();
    return heard;
  };
}

const failed = (message) => new KafkaJSProtocolError({ type: 'SASL_AUTHENTICATION_FAILED', message });

afterEach(() => jest.restoreAllMocks());

test('the message is that of RFC 7628, section 3.1', async () => {
  const logIn = await loginWith({ logicalCluster: 'lkc-1', identityPoolId: 'pool-1' });
  expect(await logIn('')).toEqual([
    framed('n,,\x01auth=Bearer token-1\x01logicalCluster=lkc-1\x01identityPoolId=pool-1\x01\x01'),
  ]);
});

test('a refusal with no challenge is final too, and is quoted without the token', async () => {
  await expect((await loginWith())(failed('token-1 has no pool'))).rejects.toMatchObject({
    retryable: false,
    message: expect.stringContaining('Kafka at k:9093 refused the token (*** has no pool); check'),
  });
});

test('a lost connection is no refusal, unless a challenge came first', async () => {
  const [logIn, lost] = [await loginWith(), new KafkaJSConnectionError('Closed connection')];
  await expect(logIn(lost)).rejects.toBe(lost);
  await expect(logIn('{"status":"invalid_token"}', lost)).rejects.toThrow('refused the token (invalid_token)');
});

test('an old token that is refused is replaced once', async () => {
  const clock = jest.spyOn(Date, 'now').mockReturnValue(0);
  const logIn = await loginWith();
  await logIn('');
  clock.mockReturnValue(60_000);
  await expect(logIn(failed('unknown key'))).rejects.toMatchObject({ retryable: true });
  await expect(logIn(failed('unknown key'))).rejects.toMatchObject({ retryable: false });
  expect(String(await logIn(''))).toContain('Bearer token-2');
});
