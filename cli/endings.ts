import { setMaxListeners } from 'node:events';
import { type RetryPolicy, ServiceError } from '../monitor/sinks/retry';
import { complain, EXIT, warn } from './messages';
import { stopSignal } from './stop-signal';

/** After a signal, an outage is waited for only about this long. */
const GRACE_MS = 5000;
/** A service that has frozen refuses nothing, and kafkajs waits minutes for it, even to disconnect. */
const STUCK_MS = 15_000;
/** Several connections meet the same outage, and every batch of an old backlog meets the same retention. */
const SAME_WARNING_MS = 30_000;

const NOTHING_LOST = 'nothing is lost, since the next start goes on from the last checkpoints';

export interface Endings {
  /** The signal to drain and save. */
  readonly stop: AbortSignal;
  /** Ends the retries of `policy`. In an outage it follows `stop` by itself. */
  readonly giveUp: () => void;
  readonly policy: Required<RetryPolicy>;
  /** After `stop` or `giveUp`, the process is ended if this is not called for long. */
  readonly onProgress: () => void;
}

/** The ways in which a live monitor ends. */
export function endings(retryForSeconds = Infinity): Endings {
  const stop = stopSignal();
  const patience = new AbortController();
  // One for each connection that is waiting. Any more would be a leak.
  setMaxListeners(32, patience.signal);
  const outages = new Set<ServiceError>();

  let watchdog: NodeJS.Timeout | undefined;
  const watch = () => {
    watchdog ??= setTimeout(() => {
      complain(`a service does not answer, so the monitor ends without waiting for it; ${NOTHING_LOST}`);
      process.exit(EXIT.failed);
    }, STUCK_MS).unref();
  };
  const giveUp = () => {
    watch();
    patience.abort(new ServiceError([...outages].at(0)?.message ?? 'the monitor is ending'));
  };
  const giveUpIfStuck = () => {
    if (outages.size === 0 || patience.signal.aborted) return;
    warn(`stopping without saving; ${NOTHING_LOST}`);
    giveUp();
  };
  stop.addEventListener('abort', () => {
    watch();
    setInterval(giveUpIfStuck, GRACE_MS).unref();
  });

  const recent = new Set<string>();
  const warnOnce = (message: string) => {
    if (recent.has(message)) return;
    recent.add(message);
    setTimeout(() => recent.delete(message), SAME_WARNING_MS).unref();
    warn(message, { event: 'service' });
  };
  const policy = { retryForMs: 1000 * retryForSeconds, warn: warnOnce, signal: patience.signal, outages };
  return { stop, giveUp, policy, onProgress: () => void watchdog?.refresh() };
}
