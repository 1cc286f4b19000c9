import { randomUUID } from 'node:crypto';
import { answering, CLIENT, tokenServer } from '../../test/support/token-server';
import { TokenCache } from './token-cache';

let server, client, clock;

beforeEach(async () => {
  server = await tokenServer();
  // A port may come round again, and caches last as long as the process.
  client = { tokenUrl: server.url, ...CLIENT, scope: randomUUID() };
  clock = jest.spyOn(Date, 'now');
});
afterEach(() => clock.mockRestore());

/** Tokens last 3600 s. */
async function tokenAt(seconds, changes = {}) {
  clock.mockReturnValue(1000 * seconds);
  return (await TokenCache.of({ ...client, ...changes }).get()).value;
}

test('logins with the same settings share one request', async () => {
  expect(await Promise.all([tokenAt(0), tokenAt(0), tokenAt(0)])).toEqual(['token-1', 'token-1', 'token-1']);
  expect(await tokenAt(0, { scope: 'other' })).toBe('token-2');
});

test('a token is replaced after half its life', async () => {
  expect([await tokenAt(0), await tokenAt(1799), await tokenAt(1801)]).toEqual(['token-1', 'token-1', 'token-2']);
});

test('in an outage the old token serves until shortly before its end', async () => {
  await tokenAt(0);
  server.respond = answering(503);
  expect(await tokenAt(3590)).toBe('token-1');
  await expect(tokenAt(3598)).rejects.toMatchObject({ retryable: true });
  server.respond = undefined;
  expect(await tokenAt(3600)).toBe('token-2');
});

test('a server that has just failed is left alone for a second', async () => {
  server.respond = answering(429);
  for (const seconds of [0, 0.5, 0.9, 1.1]) await expect(tokenAt(seconds)).rejects.toThrow('status 429');
  expect(server.requests).toHaveLength(2);
});

test('a client that is refused does not go on with its old token', async () => {
  await tokenAt(0);
  server.respond = answering(401);
  await expect(tokenAt(2000)).rejects.toMatchObject({ retryable: false });
});

test('a late refusal of an old token does not discard its successor', async () => {
  await tokenAt(0);
  const cache = TokenCache.of(client);
  const first = await cache.get();
  cache.discard(first);
  expect(await tokenAt(1)).toBe('token-2');
  cache.discard(first);
  expect(await tokenAt(2)).toBe('token-2');
});
