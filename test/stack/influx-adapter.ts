// As much of InfluxDB 2's API as the stack uses, in front of the real 1.x server, which stores the points.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { listen } from '../support/cli';
import { INFLUX, query, uniqueName } from '../support/services';

/** Takes only the token, organisation and bucket in `setup`, which is the InfluxDB service's environment. */
export async function influxAdapter(setup) {
  const database = uniqueName();
  const bucket = { id: '0123456789abcdef' };
  await query(database, `CREATE DATABASE "${database}" WITH SHARD DURATION 52w`);

  async function answer({ method, url, headers }, body) {
    const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
    const route = `${method} ${pathname}`;
    if (route === 'GET /ping') return fetch(`${INFLUX}/ping`);
    if (headers.authorization !== `Token ${setup.DOCKER_INFLUXDB_INIT_ADMIN_TOKEN}`) return refusal(401);
    if (route === `PATCH /api/v2/buckets/${bucket.id}`) return Response.json(Object.assign(bucket, JSON.parse(body)));
    const isOurs =
      searchParams.get('org') === setup.DOCKER_INFLUXDB_INIT_ORG &&
      searchParams.get('bucket') === setup.DOCKER_INFLUXDB_INIT_BUCKET;
    if (route !== 'POST /api/v2/write' || !isOurs) return refusal(404);
    return fetch(`${INFLUX}/write?db=${database}&precision=${searchParams.get('precision')}`, { method, body });
  }

  const server = createServer(async (request, response) => {
    const reply = await text(request)
      .then((body) => answer(request, body))
      .catch(() => refusal(502));
    response.writeHead(reply.status).end(await reply.text());
  });
  const port = await listen(server);
  const close = async () => {
    server.close().closeAllConnections();
    await query(database, `DROP DATABASE "${database}"`);
  };
  return { port, bucket, close, select: (statement) => query(database, statement) };
}

const refusal = (status) => new Response(null, { status });
