import { type ISocketFactory, Kafka, logLevel, type SASLOptions } from 'kafkajs';
import Cluster from 'kafkajs/src/cluster';
import RequestQueue from 'kafkajs/src/network/requestQueue';
import type { KafkaAccess } from './access';
import { registerCodecs } from './codecs';
import { registerFetchResponse } from './fetch-response';
import { registerLoginSessions } from './login-session';
import { tokenLogin } from './token-login';

export type { KafkaAccess } from './access';
export { kafkaFailure } from './failure';

/** Stated in full because kafkajs changes its defaults when NODE_ENV is "test". A request gives up in about 2 s. */
export const RETRY = { retries: 3, initialRetryTime: 150, maxRetryTime: 2000, factor: 0.2, multiplier: 2 };

registerCodecs();
registerFetchResponse();
registerLoginSessions();
revealCoordinatorErrors();
restIdleConnections();

export function kafkaClient({ brokers, tls, sasl }: KafkaAccess, socketFactory?: ISocketFactory): Kafka {
  return new Kafka({
    brokers: [...brokers],
    clientId: 'tailwatch',
    socketFactory,
    connectionTimeout: 3000,
    retry: RETRY,
    logLevel: logLevel.NOTHING,
    ssl: tls && { ...tls, rejectUnauthorized: true },
    // A copy, because kafkajs writes to it.
    sasl: sasl?.mechanism === 'oauthbearer' ? tokenLogin(sasl) : sasl && ({ ...sasl } as SASLOptions),
  });
}

/**
 * kafkajs says that it found no coordinator whatever the reason, so a group that the user may not join would pass for
 * a broker that is restarting. Asking once more lets the reason out.
 */
function revealCoordinatorErrors(): void {
  const find = Cluster.prototype.findGroupCoordinatorMetadata;
  Cluster.prototype.findGroupCoordinatorMetadata = async function (group) {
    try {
      return await find.call(this, group);
    } catch (error) {
      if ((error as Error).name !== 'KafkaJSGroupCoordinatorNotFound') throw error;
      return (await this.brokerPool.findConnectedBroker()).findGroupCoordinator(group);
    }
  };
}

/** kafkajs looks at every connection's queue each millisecond, even while it is empty. A new request starts it again. */
function restIdleConnections(): void {
  const schedule = RequestQueue.prototype.scheduleCheckPendingRequests;
  RequestQueue.prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}
