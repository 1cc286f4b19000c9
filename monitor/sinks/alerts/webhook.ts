import type { AlertRecord } from '../../../risk/alerts/alarm';
import type { Webhook } from '../../settings/webhooks';
import { ServiceError } from '../retry';
import { Throttle } from '../throttle';
import { type Channel, MOST_WAITING } from './outbox';
import { slackText } from './slack-text';
import { webhookFailure } from './webhook-failure';

const TIMEOUT_MS = 10_000;

interface Format extends Pick<Channel, 'batchSize' | 'gather' | 'repeatMs'> {
  /** Where to post, if the address has no path. */
  readonly path?: string;
  /** From an answer to the next post. */
  readonly gapMs?: number;
  body(alerts: readonly AlertRecord[]): unknown;
}

const FORMATS: Record<Webhook['format'], Format> = {
  json: { batchSize: 1, body: ([alert]) => alert },
  // A person reads it, so alerts that come together share one message. Slack allows one a second.
  slack: {
    batchSize: MOST_WAITING,
    gather: { quietMs: 1000, mostMs: 3000 },
    gapMs: 1000,
    body: (alerts) => ({ text: slackText(alerts), mrkdwn: false }),
  },
  // Alertmanager resolves an alert that has not been repeated for five minutes.
  alertmanager: { batchSize: 64, repeatMs: 60_000, path: '/api/v2/alerts', body: (alerts) => alerts.map(postable) },
};

/** A limit belongs to an address, however many entries of the config name it. */
const throttles = new Map<string, Throttle>();

export function webhookChannel(webhook: Webhook): Channel {
  const { name, format, severity, portfolios, url, credentials } = webhook;
  const { path, batchSize, gather, repeatMs, gapMs } = FORMATS[format];
  const address = new URL(url);
  if (path && address.pathname === '/') address.pathname = path;
  const headers = { 'content-type': 'application/json', ...(credentials && { authorization: credentials.header }) };
  const destination = `${format} ${address.href}`;
  const throttle = throttles.get(destination) ?? new Throttle(gapMs);
  throttles.set(destination, throttle);

  async function send(alerts: readonly AlertRecord[], abandoned: AbortSignal): Promise<void> {
    const request = new AbortController();
    const abort = () => request.abort(new Error('no answer'));
    const timer = setTimeout(abort, TIMEOUT_MS);
    abandoned.addEventListener('abort', abort);
    let failure: ServiceError | undefined;
    try {
      const body = JSON.stringify(FORMATS[format].body(alerts));
      // A redirect would turn the post into a GET, or take the credentials elsewhere.
      const response = await fetch(address, {
        method: 'POST',
        headers,
        body,
        redirect: 'manual',
        signal: request.signal,
      });
      if (!response.ok) failure = await webhookFailure(webhook, response);
      await response.body?.cancel();
    } catch (error) {
      const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      throw new ServiceError(`cannot reach ${name}: ${message || (code ?? 'no answer')}`, true);
    } finally {
      clearTimeout(timer);
      abandoned.removeEventListener('abort', abort);
    }
    if (failure) throw failure;
  }
  return { name, destination, severity, portfolios, batchSize, gather, repeatMs, throttle, send };
}

/** Alertmanager's times are the clock's: it would take an alert dated by old data for one that is long over. */
function postable({ id, rule, status, severity, symbol, portfolio, time, message }: AlertRecord) {
  return {
    labels: {
      alertname: rule,
      service: 'tailwatch',
      severity,
      id,
      ...(symbol && { symbol }),
      ...(portfolio && { portfolio }),
    },
    annotations: { summary: message, time },
    ...(status === 'resolved' && { endsAt: new Date().toISOString() }),
  };
}
