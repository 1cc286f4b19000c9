const FIRST_DELAY_MS = 200;
const LONGEST_DELAY_MS = 5000;

/** A broker or a database failed. The message is one line, and names it. */
export class ServiceError extends Error {
  override readonly name = 'ServiceError';

  constructor(
    message: string,
    readonly retryable = false,
  ) {
    super(message.replace(/[\s\p{Cc}]+/gu, ' ').trim());
  }
}

/** Whether an HTTP status is a failure that may pass. */
export function isPassing(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

export interface RetryPolicy {
  /** How long an outage may last before the run fails. */
  readonly retryForMs: number;
  readonly warn: (message: string) => void;
  /** Ends the retries at once. */
  readonly signal?: AbortSignal;
}

/** Repeats `attempt`, with growing pauses, while it fails with a retryable `ServiceError`. Warns once an outage. */
export async function withRetries<T>(attempt: () => Promise<T>, policy: RetryPolicy): Promise<T> {
  const { retryForMs, warn, signal } = policy;
  const until = retryForMs === Infinity ? '' : ` for ${retryForMs / 1000} s`;
  let deadlineMs: number | undefined;
  for (let delayMs = FIRST_DELAY_MS; ; delayMs = Math.min(2 * delayMs, LONGEST_DELAY_MS)) {
    try {
      return await attempt();
    } catch (error) {
      const leftMs = deadlineMs === undefined ? retryForMs : deadlineMs - performance.now();
      if (!(error instanceof ServiceError && error.retryable)) throw error;
      // No longer retryable, or a caller with retries of its own would start the wait again.
      if (leftMs <= 0 || signal?.aborted) throw new ServiceError(error.message);
      if (deadlineMs === undefined) warn(`${error.message}; retrying${until}`);
      deadlineMs ??= performance.now() + retryForMs;
      await pause(Math.min(delayMs, leftMs), signal);
      signal?.throwIfAborted();
    }
  }
}

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resume) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resume();
    };
    const timer = setTimeout(end, ms);
    signal?.addEventListener('abort', end);
  });
}
