import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SettingsError } from '../settings/schema';
import { isLoopback, namesLoopback, Token } from './access';

/** By path. They answer GET alone. */
export type Routes = Readonly<Record<string, (response: ServerResponse, query: URLSearchParams) => void>>;

export interface Address {
  readonly host: string;
  /** 0 is any that is free. */
  readonly port: number;
}

export const DEFAULT_ADDRESS: Address = { host: '127.0.0.1', port: 8470 };
export const TOKEN_VARIABLE = 'TAILWATCH_SERVE_TOKEN';
const SHORTEST_TOKEN = 16;
/** Time for the last events to leave. */
const CLOSING_MS = 500;

const HEADERS = new Map([
  ['cache-control', 'no-store'],
  [
    'content-security-policy',
    "default-src 'self'; img-src data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  ],
  ['referrer-policy', 'no-referrer'],
  ['x-content-type-options', 'nosniff'],
]);

const TOKEN_FORM = `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Tailwatch</title>
<form><label>This page needs its token, ${TOKEN_VARIABLE}: <input name="token" type="password" autofocus></label>
<button>Open</button></form></html>`;

export function answer(response: ServerResponse, status: number, body: string, type = 'text/plain'): void {
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(body);
}

export interface Access {
  /** The token that `routes` ask for. */
  readonly secret: string | undefined;
  /** Answered to anyone: a health check can carry no token. */
  readonly probes?: Routes;
  /** Whether `routes` hold nothing that needs a token beyond loopback. */
  readonly isHarmless?: boolean;
}

export class HttpServer {
  private constructor(private readonly server: Server) {}

  /** Without an address it takes the default, or another port if that is in use. */
  static async start(routes: Routes, address: Address | undefined, access: Access): Promise<HttpServer> {
    const { secret, probes = {}, isHarmless = false } = access;
    const { host, port } = address ?? DEFAULT_ADDRESS;
    if (secret === undefined && !isLoopback(host) && !isHarmless) {
      throw new SettingsError(`other machines can reach ${host}, so set a token in ${TOKEN_VARIABLE}`);
    }
    if (secret !== undefined && !(secret.length >= SHORTEST_TOKEN && /^[!-~]+$/.test(secret))) {
      throw new SettingsError(`${TOKEN_VARIABLE} must be at least ${SHORTEST_TOKEN} ASCII characters, with no spaces`);
    }
    const token = secret === undefined ? undefined : new Token(secret);
    const site =
      isHarmless && !token ? { routes: {}, probes: { ...routes, ...probes }, token } : { routes, probes, token };
    const server = createServer((request, response) => handle(request, response.setHeaders(HEADERS), site));
    try {
      await once(server.listen(port, host), 'listening');
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (address) {
        throw new SettingsError(
          `cannot listen on ${host}:${port}: ${code === 'EADDRINUSE' ? 'it is in use' : message}`,
        );
      }
      await once(server.listen(0, host), 'listening');
    }
    return new HttpServer(server);
  }

  get url(): string {
    const { address, port } = this.server.address() as AddressInfo;
    return `http://${address.includes(':') ? `[${address}]` : address}:${port}/`;
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.server.closeAllConnections(), CLOSING_MS);
    await once(this.server.close(), 'close');
    clearTimeout(timer);
  }
}

interface Site {
  readonly routes: Routes;
  readonly probes: Routes;
  readonly token: Token | undefined;
}

function handle(request: IncomingMessage, response: ServerResponse, { routes, probes, token }: Site): void {
  const [path, ...search] = (request.url ?? '').split('?');
  const query = new URLSearchParams(search.join('?'));
  if (request.method !== 'GET') return answer(response.setHeader('allow', 'GET'), 405, 'Only GET is answered.');
  if (Object.hasOwn(probes, path)) return probes[path](response, query);
  if (!token && !namesLoopback(request)) {
    return answer(response, 403, `Open this page as localhost or 127.0.0.1, or set ${TOKEN_VARIABLE}.`);
  }
  if (token && path === '/' && token.is(query.get('token') ?? '')) {
    // The token leaves the address bar at once.
    response.writeHead(303, { 'set-cookie': token.cookie, location: './' }).end();
    return;
  }
  if (token && !token.admits(request)) {
    return answer(response.setHeader('www-authenticate', 'Bearer'), 401, TOKEN_FORM, 'text/html');
  }
  if (Object.hasOwn(routes, path)) routes[path](response, query);
  else answer(response, 404, 'There is no such page.');
}
