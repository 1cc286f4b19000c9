// A broker with connections.max.reauth.ms gives each login a lifetime, and the client logs in again on the same
// connection before that ends. This mends how kafkajs does so, for every mechanism.
import Authenticator from 'kafkajs/src/broker/saslAuthenticator';

const LONGEST_MARGIN_MS = 10_000;
/** A broker refuses a connection's second renewal within one second. */
const SHORTEST_INTERVAL_MS = 1500;

export function registerLoginSessions(): void {
  const authenticate = Authenticator.prototype.authenticate;
  Authenticator.prototype.authenticate = async function () {
    const { connection } = this;
    const isFirstLogin = connection.authenticatedAt === null;
    try {
      await authenticate.call(this);
    } catch (error) {
      // kafkajs would start another login on this connection, where the broker still awaits the rest of this one.
      await connection.disconnect();
      const { type } = error as { type?: string };
      throw type === 'ILLEGAL_SASL_STATE' ? Object.assign(error as Error, { isFirstLogin }) : error;
    }
    connection.reauthenticationThreshold = renewalMarginMs(Number(this.sessionLifetime));
  };
}

/**
 * How long before its end a session is renewed. With kafkajs's fixed 10 s, a shorter session, such as a token near its
 * end gives, would be renewed before every request. A session too short to renew is left for the broker to close.
 */
function renewalMarginMs(lifetimeMs: number): number {
  return Math.min(LONGEST_MARGIN_MS, Math.floor(lifetimeMs / 2), lifetimeMs - SHORTEST_INTERVAL_MS);
}
