// An OAuth token server on loopback.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { listen } from './cli';

/** Each has characters that must be encoded on the way. */
export const CLIENT = { clientId: 'desk:1', clientSecret: 's3 cr+t&=%~é' };

const servers = new Set();
afterEach(() => {
  for (const server of servers) server.close().closeAllConnections();
  servers.clear();
});

/**
 * Serves until the test ends. It takes CLIENT's secret only by `method`, and grants what `grant` returns for the
 * token's number. While a test sets `respond`, that answers instead.
 */
export async function tokenServer({
  method = 'basic',
  grant = (number) => ({ access_token: `token-${number}`, expires_in: 3600 }),
} = {}) {
  const state = { url: '', requests: [], tokens: [], respond: undefined };
  const server = createServer(async (request, response) => {
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    const { authorization, 'content-type': type } = request.headers;
    state.requests.push({ method: authorization ? 'basic' : 'body', form, authorization });
    if (state.respond) return state.respond(response, state.requests.at(-1));
    const send = (status, body) => response.writeHead(status).end(JSON.stringify(body));
    if (request.method !== 'POST' || type !== 'application/x-www-form-urlencoded') return send(400, {});
    if (form.grant_type !== 'client_credentials') return send(400, { error: 'unsupported_grant_type' });
    const [id, secret] = method === 'basic' ? basicLogin(authorization) : [form.client_id, form.client_secret];
    if (id !== CLIENT.clientId || secret !== CLIENT.clientSecret) return send(401, { error: 'invalid_client' });
    const granted = grant(state.tokens.length + 1);
    state.tokens.push(granted.access_token);
    return send(200, { token_type: 'Bearer', ...granted });
  });
  servers.add(server);
  state.url = `http://127.0.0.1:${await listen(server)}/token`;
  return state;
}

function basicLogin(header = '') {
  const parts = Buffer.from(header.replace(/^Basic /, ''), 'base64').toString();
  return parts.split(':').map((part) => decodeURIComponent(part.replaceAll('+', ' ')));
}

/** For `respond`. */
export const answering =
  (status, body = {}, headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
