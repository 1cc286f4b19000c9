// SASL OAUTHBEARER (RFC 7628). kafkajs's own never reads the broker's answer, so it takes a refusal for a success.
import type { AuthenticationProviderArgs, Mechanism } from 'kafkajs';
import { ServiceError } from '../sinks/retry';
import type { OAuthLogin } from './access';
import { type Token, TokenCache } from './token-cache';

const SEPARATOR = '\x01';
/** kafkajs gives and takes each message behind its length, a 32-bit integer. */
const LENGTH_BYTES = 4;
/** An older token may be refused for a reason that a new one cures, such as a change of the signing key. */
const FRESH_MS = 30_000;

type Send = AuthenticationProviderArgs['saslAuthenticate'];

export function tokenLogin({ client, extensions }: OAuthLogin): Mechanism {
  const tokens = TokenCache.of(client);

  async function logIn({ host, port, saslAuthenticate }: AuthenticationProviderArgs): Promise<void> {
    const token = await tokens.get();
    const refusal = await present(token, extensions, saslAuthenticate);
    if (refusal === undefined) return;
    const problem = `Kafka at ${host}:${port} refused the token (${refusal.replaceAll(token.value, '***')})`;
    if (Date.now() - token.askedMs > FRESH_MS) {
      tokens.discard(token);
      throw new ServiceError(`${problem}, so a new one is needed`, true);
    }
    throw new ServiceError(
      `${problem}; check --kafka-oauth-scope, --kafka-oauth-extensions, and the issuer and audience that it expects`,
    );
  }
  return { mechanism: 'oauthbearer', authenticationProvider: (broker) => ({ authenticate: () => logIn(broker) }) };
}

/** Returns the broker's reason, if it refuses the token. */
async function present(token: Token, extensions: OAuthLogin['extensions'], send: Send): Promise<string | undefined> {
  const pairs = Object.entries({ auth: `Bearer ${token.value}`, ...extensions }).map((pair) => pair.join('='));
  try {
    const challenge = await exchange(['n,,', ...pairs, SEPARATOR].join(SEPARATOR), send);
    if (challenge === '') return undefined;
    // Section 3.2.3: the client acknowledges the challenge, and the broker then fails the login.
    await exchange(SEPARATOR, send).catch(() => undefined);
    return /"status"\s*:\s*"([^"]+)"/.exec(challenge)?.[1] ?? challenge;
  } catch (error) {
    const { type, message } = error as Error & { type?: string };
    if (type !== 'SASL_AUTHENTICATION_FAILED') throw error;
    return message;
  }
}

async function exchange(message: string, send: Send): Promise<string> {
  const framed = Buffer.concat([Buffer.alloc(LENGTH_BYTES), Buffer.from(message)]);
  framed.writeInt32BE(framed.length - LENGTH_BYTES);
  const answer = await send({
    request: { encode: () => framed },
    response: { decode: (bytes) => bytes.subarray(LENGTH_BYTES), parse: (bytes) => bytes.toString() },
  });
  return answer ?? '';
}
