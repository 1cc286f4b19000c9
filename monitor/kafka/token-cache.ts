import { ServiceError } from '../sinks/retry';
import type { OAuthClient } from './access';
import { TokenServer } from './token-server';

/** A token with less time left might expire on its way to the broker. */
const LAST_USE_MS = 5000;
/** So that a struggling server gets one request at a time, and not one from each connection in turn. */
const REST_AFTER_FAILURE_MS = 1000;

/** Times are the wall clock's, which unlike the monotonic one goes on while the machine sleeps. */
export interface Token {
  readonly value: string;
  readonly askedMs: number;
  readonly expiresMs: number;
}

/** Holds one token for many logins, and replaces it at the first login after half its life. */
export class TokenCache {
  private static readonly byClient = new Map<string, TokenCache>();

  private held: Token | undefined;
  private renewal: Promise<Token> | undefined;
  private failure: { readonly error: unknown; readonly timeMs: number } | undefined;

  private constructor(private readonly server: TokenServer) {}

  /** The process's one cache for these settings, however often they were read. */
  static of(client: OAuthClient): TokenCache {
    const key = JSON.stringify([client.tokenUrl, client.clientId, client.clientSecret, client.scope]);
    const cache = TokenCache.byClient.get(key) ?? new TokenCache(new TokenServer(client));
    TokenCache.byClient.set(key, cache);
    return cache;
  }

  /** While the server is down, the old token serves for as long as it lasts. */
  async get(): Promise<Token> {
    if (this.held && Date.now() < (this.held.askedMs + this.held.expiresMs) / 2) return this.held;
    try {
      return await (this.renewal ??= this.renew().finally(() => (this.renewal = undefined)));
    } catch (error) {
      const isOutage = error instanceof ServiceError && error.retryable;
      if (isOutage && this.held && Date.now() < this.held.expiresMs - LAST_USE_MS) return this.held;
      throw error;
    }
  }

  /** Stops handing out a token that a broker has refused. */
  discard(token: Token): void {
    if (this.held === token) this.held = undefined;
  }

  private async renew(): Promise<Token> {
    const askedMs = Date.now();
    // The distance either way, since the clock may be set back.
    if (this.failure && Math.abs(askedMs - this.failure.timeMs) < REST_AFTER_FAILURE_MS) throw this.failure.error;
    try {
      const { token, lifetimeMs } = await this.server.grant();
      this.held = { value: token, askedMs, expiresMs: askedMs + lifetimeMs };
      return this.held;
    } catch (error) {
      this.failure = { error, timeMs: Date.now() };
      throw error;
    }
  }
}
