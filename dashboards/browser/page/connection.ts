import type { Update } from '../../../monitor/http/page/views';

/** The server repeats itself every five seconds, so a link that is silent for this long is dead. */
const DEAD_AFTER_MS = 12_000;
const RETRY_MS = 1000;

/** Follows the server's updates for ever. An `EventSource` alone gives up after an error status, and misses a dead link. */
export function connect(onUpdate: (update: Update) => void, onLost: () => void): void {
  const events = new EventSource('events');
  const retry = () => {
    clearTimeout(watchdog);
    events.close();
    onLost();
    setTimeout(() => connect(onUpdate, onLost), RETRY_MS);
  };
  let watchdog = setTimeout(retry, DEAD_AFTER_MS);
  events.onerror = retry;
  events.onmessage = ({ data }: MessageEvent<string>) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(retry, DEAD_AFTER_MS);
    onUpdate(JSON.parse(data) as Update);
  };
}
