// test/commands/feeds.test.ts provokes the failures of security on the real broker.
import * as errors from 'kafkajs/src/errors';
import { createErrorFromCode, errorCodes } from 'kafkajs/src/protocol/error';
import { kafkaFailure } from './failure';

const access = { brokers: ['k:9093'], tls: {}, sasl: { mechanism: 'plain', username: 'desk', password: 'hunter2' } };
const protocol = (name) => createErrorFromCode(errorCodes.find(({ type }) => type === name).code);
const socket = (code) => new errors.KafkaJSConnectionError('Connection error: detail', { code });
const login = (text) => new errors.KafkaJSSASLAuthenticationError(`SASL PLAIN authentication failed: ${text}`);
const failureOf = (error) => kafkaFailure(access, new errors.KafkaJSNumberOfRetriesExceeded(error, {}));

test.each([
  ...['NOT_LEADER_FOR_PARTITION', 'LEADER_NOT_AVAILABLE', 'BROKER_NOT_AVAILABLE', 'NOT_ENOUGH_REPLICAS'].map(protocol),
  ...['NOT_COORDINATOR_FOR_GROUP', 'GROUP_LOAD_IN_PROGRESS', 'UNKNOWN_MEMBER_ID', 'REBALANCE_IN_PROGRESS'].map(
    protocol,
  ),
  ...['ECONNREFUSED', 'ECONNRESET', 'ENOTFOUND'].map(socket),
  ...['Closed connection', 'Connection error: read ECONNRESET', 'Request SaslAuthenticate(key: 36) timed out'].map(
    login,
  ),
  new errors.KafkaJSGroupCoordinatorNotFound('Failed to find group coordinator'),
  new errors.KafkaJSLockTimeout('Timeout while acquiring lock'),
  new errors.KafkaJSNoBrokerAvailableError(),
  new errors.KafkaJSAggregateError('Topic creation errors', [protocol('NOT_CONTROLLER')]),
])('a restart may cause %s, so it is retried', (error) => {
  expect(failureOf(error).retryable).toBe(true);
});

test('a request that crosses the renewal of a login is retried', () => {
  expect(failureOf(protocol('ILLEGAL_SASL_STATE')).retryable).toBe(true);
});

test.each([
  ['POLICY_VIOLATION', 44],
  ['THROTTLING_QUOTA_EXCEEDED', 89],
])('%s is throttling, so it is retried', (_, code) => {
  const throttled = { retryable: true, message: expect.stringContaining('Kafka at k:9093 is throttling') };
  expect(failureOf(createErrorFromCode(code))).toMatchObject(throttled);
  expect(kafkaFailure(access, createErrorFromCode(code))).toMatchObject(throttled);
});

test.each([
  [createErrorFromCode(90), /failed: Unknown error code 90/],
  [protocol('CLUSTER_AUTHORIZATION_FAILED'), /authorise this user for the cluster/],
  [protocol('UNSUPPORTED_SASL_MECHANISM'), /does not offer plain; check --kafka-sasl/],
  [protocol('MESSAGE_TOO_LARGE'), /failed: .*larger than/],
  [socket('CERT_HAS_EXPIRED'), /not trusted .* check its dates/],
  [socket('ERR_TLS_CERT_ALTNAME_INVALID'), /for another name/],
  [socket('ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED'), /wants a client certificate/],
  [socket('ERR_SSL_WRONG_VERSION_NUMBER'), /does not speak TLS/],
  [login('hunter2 is\nwrong'), /refused the login \(.*: \*\*\* is wrong\)/],
])('%s is final', (error, message) => {
  expect(failureOf(error)).toMatchObject({ retryable: false, message: expect.stringMatching(message) });
});
