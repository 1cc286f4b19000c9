import { Kafka, logLevel } from 'kafkajs';
import { ServiceError } from '../retry';

/** Stated in full because kafkajs changes its defaults when NODE_ENV is "test". A request gives up in about 2 s. */
export const RETRY = { retries: 3, initialRetryTime: 150, maxRetryTime: 2000, factor: 0.2, multiplier: 2 };

/** How to reach a cluster. */
export interface KafkaAccess {
  readonly brokers: readonly string[];
}

export function kafkaClient({ brokers }: KafkaAccess): Kafka {
  const options = { clientId: 'tailwatch', connectionTimeout: 3000, retry: RETRY, logLevel: logLevel.NOTHING };
  return new Kafka({ brokers: [...brokers], ...options });
}

/** kafkajs wraps the telling error in several layers of "retries exceeded". */
export function kafkaFailure({ brokers }: KafkaAccess, error: unknown): ServiceError {
  let root = error as Error & { retriable?: boolean; code?: string };
  while (root.cause instanceof Error) root = root.cause;
  const where = `Kafka at ${brokers.join(',')}`;
  if (/Connection|RequestTimeout|LockTimeout/.test(root.name)) {
    const detail = root.message.replace(/^Connection error:\s*/, '') || (root.code ?? 'no answer');
    return new ServiceError(`cannot reach ${where}: ${detail}`, true);
  }
  const advice = root.message.includes('compression not implemented') ? '; produce with gzip or no compression' : '';
  return new ServiceError(`${where} failed: ${root.message}${advice}`, root.retriable ?? false);
}
