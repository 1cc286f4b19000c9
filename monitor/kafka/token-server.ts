// The OAuth client-credentials grant (RFC 6749, section 4.4).
import { request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { isPassing, ServiceError } from '../sinks/retry';
import type { OAuthClient } from './access';

/** Both ways of sending the secret must fit into the 16 s for which kafkajs waits on another's login. */
const TIMEOUT_MS = 7000;
const LONGEST_ANSWER_BYTES = 2 ** 20;
const LONGEST_REASON = 300;
/** For a server that does not say. Too short a guess costs only a request. */
const ASSUMED_LIFETIME_MS = 60_000;
const UNTRUSTED = /CERT|UNABLE_TO_VERIFY|INVALID_(CA|PURPOSE)/;

export interface Grant {
  readonly token: string;
  readonly lifetimeMs: number;
}

interface Answer {
  readonly status: number;
  /** Empty if the body is no JSON object. */
  readonly fields: Readonly<Record<string, unknown>>;
}

type Method = 'client_secret_basic' | 'client_secret_post';

/** Asks an authorisation server for access tokens. */
export class TokenServer {
  /** In the order to try them. A server must take the first, but some take only the second. */
  private methods: readonly Method[] = ['client_secret_basic', 'client_secret_post'];
  private readonly url: URL;
  private readonly where: string;

  constructor(
    private readonly client: OAuthClient,
    private readonly timeoutMs = TIMEOUT_MS,
  ) {
    this.url = new URL(client.tokenUrl);
    // Without the query, which may hold a key.
    this.where = `the token server at ${this.url.origin}${this.url.pathname}`;
  }

  /** Fails with a `ServiceError`, which is retryable if the server is down or busy. */
  async grant(): Promise<Grant> {
    const reasons = new Set<string>();
    for (const method of this.methods) {
      const answer = await this.post(method).catch((error: unknown) => {
        throw this.connectionFailure(error as NodeJS.ErrnoException);
      });
      if ([400, 401, 403].includes(answer.status)) {
        reasons.add(this.reasonIn(answer));
        continue;
      }
      const grant = this.grantIn(answer);
      this.methods = [method, ...this.methods.filter((other) => other !== method)];
      return grant;
    }
    throw new ServiceError(
      `${this.where} refused the client (${[...reasons].join('; ')}); ` +
        'check TAILWATCH_KAFKA_OAUTH_CLIENT_ID and _SECRET, and --kafka-oauth-scope',
    );
  }

  /** Unlike `fetch`, this follows no redirect, and no variable can turn off its check of the certificate. */
  private post(method: Method): Promise<Answer> {
    const { clientId, clientSecret, scope } = this.client;
    const isBasic = method === 'client_secret_basic';
    const form = new URLSearchParams({
      grant_type: 'client_credentials',
      ...(scope !== undefined && { scope }),
      ...(!isBasic && { client_id: clientId, client_secret: clientSecret }),
    });
    const headers = {
      accept: 'application/json',
      'content-type': 'application/x-www-form-urlencoded',
      'user-agent': 'tailwatch',
      ...(isBasic && { authorization: `Basic ${basicCredentials(this.client)}` }),
    };
    const send = this.url.protocol === 'https:' ? requestHttps : requestHttp;
    const signal = AbortSignal.timeout(this.timeoutMs);
    return new Promise((resolve, reject) => {
      const options = { method: 'POST', headers, signal, agent: false, rejectUnauthorized: true };
      const request = send(this.url, options, (response) => {
        fieldsIn(response).then((fields) => resolve({ status: response.statusCode ?? 0, fields }), reject);
      });
      request.on('error', reject).end(form.toString());
    });
  }

  private grantIn(answer: Answer): Grant {
    const { status, fields } = answer;
    if (isPassing(status)) throw new ServiceError(`${this.where} is unavailable (status ${status})`, true);
    if (status >= 300 && status < 400) {
      throw new ServiceError(`${this.where} redirects, which is not followed; give --kafka-oauth-url its last address`);
    }
    const token = fields.access_token;
    // A control character would end the token early in the message to the broker.
    if (status >= 300 || typeof token !== 'string' || !/^[!-~]+$/.test(token)) {
      throw new ServiceError(`${this.where} gave no access token (${this.reasonIn(answer)}); check --kafka-oauth-url`);
    }
    // Some servers send the number as text.
    const seconds = Number(fields.expires_in ?? NaN);
    return { token, lifetimeMs: seconds >= 0 ? 1000 * seconds : ASSUMED_LIFETIME_MS };
  }

  /** The server's own words, less the secret in each form in which it was sent. */
  private reasonIn({ status, fields }: Answer): string {
    const { clientSecret } = this.client;
    const words = [fields.error, fields.error_description].filter((each) => typeof each === 'string').join(': ');
    const reason = [basicCredentials(this.client), formEncoded(clientSecret), clientSecret].reduce(
      (rest, secret) => rest.replaceAll(secret, '***'),
      words,
    );
    return reason.slice(0, LONGEST_REASON) || `status ${status}`;
  }

  private connectionFailure({ name, code = '', message }: NodeJS.ErrnoException): ServiceError {
    if (UNTRUSTED.test(code)) {
      return new ServiceError(
        `${this.where} has a certificate that is not trusted (${message}); a private authority goes in NODE_EXTRA_CA_CERTS`,
      );
    }
    const detail = name === 'AbortError' ? 'no answer' : message || code;
    return new ServiceError(`cannot reach ${this.where}: ${detail}`, true);
  }
}

/** Section 2.3.1 has both parts form-encoded first, so that an id may hold a colon. */
function basicCredentials({ clientId, clientSecret }: OAuthClient): string {
  return Buffer.from(`${formEncoded(clientId)}:${formEncoded(clientSecret)}`).toString('base64');
}

function formEncoded(text: string): string {
  return new URLSearchParams({ '': text }).toString().slice('='.length);
}

async function fieldsIn(body: AsyncIterable<Buffer>): Promise<Answer['fields']> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of body) {
    bytes += chunk.length;
    if (bytes > LONGEST_ANSWER_BYTES) return {};
    chunks.push(chunk);
  }
  try {
    return (JSON.parse(Buffer.concat(chunks).toString()) as Answer['fields'] | null) ?? {};
  } catch {
    return {};
  }
}
