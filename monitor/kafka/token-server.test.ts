import { closedPort } from '../../test/support/cli';
import { answering, CLIENT, tokenServer } from '../../test/support/token-server';
import { TokenServer } from './token-server';

const clientOf = ({ url }, changes = {}) => new TokenServer({ tokenUrl: url, ...CLIENT, ...changes });
const failure = (retryable, pattern) => ({ name: 'ServiceError', retryable, message: expect.stringMatching(pattern) });

async function grantFrom(respond) {
  const server = await tokenServer();
  server.respond = respond;
  return clientOf(server).grant();
}

test('the secret goes in the header alone, and the scope in the body', async () => {
  const server = await tokenServer();
  expect(await clientOf(server, { scope: 'read write' }).grant()).toEqual({ token: 'token-1', lifetimeMs: 3_600_000 });
  expect(server.requests.map(({ form }) => form)).toEqual([{ grant_type: 'client_credentials', scope: 'read write' }]);
});

test('a server that wants the secret in the body gets it there, and first from then on', async () => {
  const server = await tokenServer({ method: 'body' });
  const client = clientOf(server);
  expect([(await client.grant()).token, (await client.grant()).token]).toEqual(['token-1', 'token-2']);
  expect(server.requests.map(({ method }) => method)).toEqual(['basic', 'body', 'body']);
});

test.each([
  ['3599', 3_599_000],
  [0, 0],
  [undefined, 60_000],
  [null, 60_000],
])('expires_in of %p is %p ms', async (seconds, lifetimeMs) => {
  expect(await grantFrom(answering(200, { access_token: 't', expires_in: seconds }))).toEqual({
    token: 't',
    lifetimeMs,
  });
});

test.each([408, 429, 500, 503])('status %p is an outage', async (status) => {
  await expect(grantFrom(answering(status, '<html>'))).rejects.toMatchObject(failure(true, `status ${status}`));
});

test('so is a server that is down, breaks off or stays silent', async () => {
  const down = clientOf({ url: `http://127.0.0.1:${await closedPort()}/token?key=hidden` });
  await expect(down.grant()).rejects.toMatchObject(failure(true, /^cannot reach the token server at \S+\/token: /));

  const breakOff = (response) => response.write('{"access_', () => response.destroy());
  await expect(grantFrom(breakOff)).rejects.toMatchObject(failure(true, /cannot reach/));

  const server = await tokenServer();
  for (const respond of [() => undefined, (response) => response.write('{')]) {
    server.respond = respond;
    const impatient = new TokenServer({ tokenUrl: server.url, ...CLIENT }, 100);
    await expect(impatient.grant()).rejects.toMatchObject(failure(true, /no answer$/));
  }
});

test.each([
  ['a refusal', answering(400, { error: 'invalid_scope' }), /refused the client \(invalid_scope\); check/],
  ['a refusal with no words', answering(403, 'null'), /refused the client \(status 403\)/],
  ['a wrong path', answering(404), /no access token \(status 404\); check --kafka-oauth-url/],
  ['a web page', answering(200, '<html>'), /no access token \(status 200\)/],
  ['a token with a separator', answering(200, { access_token: 'a\x01b=c' }), /no access token/],
  ['a huge answer', answering(200, { access_token: 'a'.repeat(2 ** 21) }), /no access token/],
])('%s is final', async (_, respond, message) => {
  await expect(grantFrom(respond)).rejects.toMatchObject(failure(false, message));
});

test.each([302, 307])('a redirect with status %p is not followed', async (status) => {
  const elsewhere = await tokenServer();
  const redirect = answering(status, '', { location: elsewhere.url });
  await expect(grantFrom(redirect)).rejects.toMatchObject(failure(false, /redirects, which is not followed/));
  expect(elsewhere.requests).toEqual([]);
});

test('a server that repeats the secret is quoted without it', async () => {
  const echo = (response, { authorization, form: { client_secret } }) => {
    const heard = authorization ?? `${client_secret} from ${new URLSearchParams({ client_secret })}`;
    answering(401, { error: 'invalid_client', error_description: heard })(response);
  };
  await expect(grantFrom(echo)).rejects.toThrow(
    '(invalid_client: Basic ***; invalid_client: *** from client_secret=***)',
  );
});
