import { ServiceError } from '../sinks/retry';
import type { KafkaAccess } from './access';
import { BatchError } from './batch-error';

interface KafkaError extends Error {
  readonly retriable?: boolean;
  /** Node's name for a socket's error, or the protocol's number. */
  readonly code?: string | number;
  /** The protocol's name for it. */
  readonly type?: string;
  readonly errors?: readonly unknown[];
  /** Set by login-session.ts on ILLEGAL_SASL_STATE. */
  readonly isFirstLogin?: boolean;
}

/** A restart or a new leader causes these and connecting anew cures them, although kafkajs calls them final. */
const PASSING = new Set([
  'BROKER_NOT_AVAILABLE',
  'ILLEGAL_GENERATION',
  // After the first login, it means that a request was sent in the middle of a renewal.
  'ILLEGAL_SASL_STATE',
  'OUT_OF_ORDER_SEQUENCE_NUMBER',
  'REBALANCE_IN_PROGRESS',
  'STALE_BROKER_EPOCH',
  'STALE_CONTROLLER_EPOCH',
  'UNKNOWN_MEMBER_ID',
  'UNKNOWN_PRODUCER_ID',
  'KafkaJSGroupCoordinatorNotFound',
  'KafkaJSTimeout',
]);

/** kafkajs's table of errors ends at 88, so it has only this text for THROTTLING_QUOTA_EXCEEDED. */
const QUOTA_EXCEEDED = 'Unknown error code 89';

/** During a login, kafkajs keeps only the text of an error. */
const LOST_DURING_LOGIN =
  /failed: (Closed connection|Connection (error|timeout|closed)|Not connected|Request .* timed out)/;
const HUNG_UP = /Closed connection|closed by the server|ECONNRESET|EPIPE|before secure TLS/;
const UNTRUSTED = /CERT|UNABLE_TO_VERIFY|INVALID_(CA|PURPOSE)/;
const CLIENT_REFUSED = /ALERT_(\w*CERTIFICATE|UNKNOWN_CA|ACCESS_DENIED)/;
const NOT_TLS = /WRONG_VERSION_NUMBER|wrong version number|PACKET_LENGTH_TOO_LONG|packet length too long/;

/** Reading cannot go on, but nothing is wrong with the messages before it, or with the brokers. */
export class UnreadableBatch extends ServiceError {}

/** One line that names the cause and holds no secret. It is retryable if the failure may pass by itself. */
export function kafkaFailure(access: KafkaAccess, error: unknown): ServiceError {
  const root = rootOf(error);
  if (root instanceof ServiceError) return root;
  const where = `Kafka at ${access.brokers.join(',')}`;
  if (root instanceof BatchError) return new UnreadableBatch(`${where}: ${describeBatch(root)}`);

  const detail = withoutSecrets(root.message.replace(/^Connection error:\s*/, ''), access);
  const isLogin = root.name === 'KafkaJSSASLAuthenticationError' || root.type === 'SASL_AUTHENTICATION_FAILED';
  if (isLogin && LOST_DURING_LOGIN.test(root.message))
    return new ServiceError(`cannot reach ${where}: ${detail}`, true);
  if (/Connection|RequestTimeout|LockTimeout/.test(root.name)) return connectionFailure(access, where, root, detail);
  if (root.message === QUOTA_EXCEEDED) return new ServiceError(`${where} is throttling: a quota is exceeded`, true);
  // Event Hubs answers so when its throttling would delay a write beyond the request's timeout.
  if (root.type === 'POLICY_VIOLATION') {
    return new ServiceError(`${where} is throttling, or has a policy against the request (POLICY_VIOLATION)`, true);
  }
  const refusal = refusalOf(access, root, isLogin, detail);
  if (refusal) return new ServiceError(`${where} ${refusal}`);
  return new ServiceError(`${where} failed: ${detail}`, root.retriable === true || PASSING.has(root.type ?? root.name));
}

/** kafkajs wraps the telling error in several layers of "retries exceeded". */
function rootOf(error: unknown): KafkaError {
  if (typeof error !== 'object' || error === null) return new Error(String(error));
  const inner = (error as KafkaError).cause ?? (error as KafkaError).errors?.[0];
  return inner ? rootOf(inner) : (error as KafkaError);
}

function describeBatch({ message, place }: BatchError): string {
  if (!place) return `a batch ${message}`;
  const { topic, partition, offsets } = place;
  const batch = `the batch at offsets ${offsets.join(' to ')} of topic ${topic}, partition ${partition},`;
  return `${batch} ${message}; nothing after it can be read until it is deleted or skipped`;
}

function connectionFailure({ tls, sasl }: KafkaAccess, where: string, root: KafkaError, detail: string): ServiceError {
  const code = String(root.code ?? '');
  if (CLIENT_REFUSED.test(code)) {
    const problem = tls?.cert ? 'refused the client certificate' : 'wants a client certificate';
    return new ServiceError(`${where} ${problem}; check --kafka-cert and --kafka-key`);
  }
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return new ServiceError(`${where} has a certificate for another name (${detail}); use that name in --brokers`);
  }
  if (UNTRUSTED.test(code)) {
    const advice = /EXPIRED|NOT_YET_VALID/.test(code) ? 'check its dates' : "give its authority's with --kafka-ca FILE";
    return new ServiceError(`${where} has a certificate that is not trusted (${detail}); ${advice}`);
  }
  if (NOT_TLS.test(code + detail)) {
    return new ServiceError(`${where} does not speak TLS on this port; use its TLS port, or leave out --kafka-tls`);
  }
  // A broker hangs up on the wrong protocol just as it does when it stops, so these get a hint and are still retried.
  let hint = '';
  if (detail.includes('before secure TLS')) hint = '; if this port is plaintext, leave out --kafka-tls and --kafka-ca';
  else if (HUNG_UP.test(detail)) {
    const lacking = [
      tls ? [] : '--kafka-tls',
      sasl ? [] : '--kafka-sasl',
      tls && !tls.cert ? '--kafka-cert' : [],
    ].flat();
    if (lacking.length > 0) hint = `; if it is running, this port may need ${lacking.join(' or ')}`;
  }
  return new ServiceError(`cannot reach ${where}: ${detail || code || 'no answer'}${hint}`, true);
}

/** Completes "Kafka at ...", if the broker turned down the user. */
function refusalOf({ sasl }: KafkaAccess, root: KafkaError, isLogin: boolean, detail: string) {
  const { type = '', message, isFirstLogin } = root;
  if (type === 'UNSUPPORTED_SASL_MECHANISM' || (isLogin && message.includes('mechanism is not supported'))) {
    return `does not offer ${sasl?.mechanism ?? 'this mechanism'}; check --kafka-sasl`;
  }
  if (type === 'ILLEGAL_SASL_STATE' && isFirstLogin) {
    return 'takes no login on this port; use its SASL port, or leave out --kafka-sasl';
  }
  if (isLogin) return `refused the login (${detail}); check TAILWATCH_KAFKA_USERNAME and _PASSWORD`;
  const resource = /^(\w+)_AUTHORIZATION_FAILED$/.exec(type)?.[1].toLowerCase().replace('_', ' ');
  return resource && `does not authorise this user for the ${resource}; check its ACLs`;
}

/** A broker's text is not known to repeat a secret, but a proxy's might. */
function withoutSecrets(text: string, { sasl, tls }: KafkaAccess): string {
  const password = sasl?.mechanism === 'oauthbearer' ? sasl.client.clientSecret : sasl?.password;
  return [password, tls?.passphrase].reduce<string>(
    (rest, secret) => (secret ? rest.replaceAll(secret, '***') : rest),
    text,
  );
}
