import { once } from 'node:events';
import { request } from 'node:http';
import { answer, HttpServer } from './server';

const TOKEN = 'sixteen-or-more-letters';
const ANY_PORT = { host: '127.0.0.1', port: 0 };
const routes = { '/': (response) => answer(response, 200, 'figures') };

const servers = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.close())));

async function started(token, address = ANY_PORT) {
  const server = await HttpServer.start(routes, address, { secret: token });
  servers.push(server);
  const { port } = new URL(server.url);
  const ask = async (path, headers = {}, method = 'GET') =>
    (await once(request({ host: '127.0.0.1', port, path, headers, method }).end(), 'response'))[0].resume();
  return { port: Number(port), ask, status: async (...args) => (await ask(...args)).statusCode };
}

test('without a token it answers only requests that name loopback', async () => {
  const { status } = await started(undefined);
  for (const host of ['localhost:1', '127.0.0.1', '[::1]:80']) expect(await status('/', { host })).toBe(200);
  for (const host of ['rebound.test', '127.0.0.1.rebound.test', 'localhost.test'])
    expect(await status('/', { host })).toBe(403);
});

test('it knows its own routes and GET, and nothing else', async () => {
  const { status } = await started(undefined);
  for (const path of ['/../package.json', '/constructor', '//', '/%']) expect(await status(path)).toBe(404);
  expect(await status('/', {}, 'POST')).toBe(405);
});

test('with a token every route needs it, as a bearer or through the cookie that it earns', async () => {
  const { ask, status } = await started(TOKEN);
  expect(await status('/')).toBe(401);
  expect(await status('/other')).toBe(401);
  expect(await status(`/?token=${TOKEN}x`, { authorization: `Bearer ${TOKEN.slice(1)}`, cookie: 'a=b' })).toBe(401);
  expect(await status('/', { authorization: `Bearer ${TOKEN}`, host: 'desk.test' })).toBe(200);
  const [cookie] = (await ask(`/?token=${TOKEN}`)).headers['set-cookie'];
  expect(cookie).not.toContain(TOKEN);
  expect(await status('/', { cookie: `a=b; ${cookie.split(';')[0]}` })).toBe(200);
});

test('it will not listen beyond loopback without a good token, nor on a port that is in use', async () => {
  for (const host of ['0.0.0.0', '::'])
    await expect(started(undefined, { host, port: 0 })).rejects.toThrow(/set a token in/);
  await expect(started('short')).rejects.toThrow(/at least 16/);
  const { port } = await started(undefined);
  await expect(started(undefined, { ...ANY_PORT, port })).rejects.toThrow(/it is in use/);
});
