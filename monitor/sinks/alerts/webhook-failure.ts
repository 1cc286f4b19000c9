import type { Webhook } from '../../settings/webhooks';
import { isPassing, retryAfterMsOf, ServiceError } from '../retry';

/** Slack's words for a hook that is revoked or may not post. It documents a status for only some of them. */
const SLACK_CLOSED = [
  ...['invalid_token', 'no_service', 'no_service_id', 'no_active_hooks', 'no_team', 'team_disabled'],
  ...['channel_not_found', 'channel_is_archived', 'action_prohibited', 'posting_to_general_channel_denied'],
];

/**
 * What an answer other than a success means. It is retryable unless the fault is in the alerts themselves or in the
 * address. No text of the server's own is repeated, since it may hold a secret.
 */
export async function webhookFailure(
  { name, format, credentials }: Webhook,
  response: Response,
): Promise<ServiceError> {
  const { status } = response;
  const retryAfterMs = retryAfterMsOf((header) => response.headers.get(header));
  const untilMended = (what: string, advice: string) =>
    new ServiceError(`${name} ${what}, so its alerts are kept waiting; ${advice}`, true, {
      retryAfterMs,
      needsAction: true,
    });
  const isDenied = status === 401 || status === 403;

  if (format === 'slack') {
    const text = await startOf(response);
    const word = SLACK_CLOSED.find((each) => each === text);
    // A Slack address is itself the credential.
    if (word !== undefined || (isDenied && !credentials) || status === 404 || status === 410) {
      const cause = word === undefined ? status : `${status} ${word}`;
      return untilMended(`is revoked or may not post (${cause})`, 'mend it in Slack, or restart with a new address');
    }
  }
  if (!isDenied)
    return new ServiceError(`${name} refused an alert with status ${status}`, isPassing(status), { retryAfterMs });
  return credentials
    ? untilMended(`refused the credentials (${status})`, `check ${credentials.variable}, and restart`)
    : untilMended(`wants credentials (${status})`, 'give it tokenVariable, or username and passwordVariable');
}

/** The first piece of the body, which could be of any length. */
async function startOf({ body }: Response): Promise<string> {
  const reader = (body as ReadableStream<Uint8Array> | null)?.getReader();
  const piece = await reader?.read();
  reader?.releaseLock();
  return new TextDecoder().decode(piece?.value).trim();
}
