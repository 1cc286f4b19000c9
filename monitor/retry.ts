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

export interface RetryPolicy {
  /** How long an outage may last before the run fails. */
  readonly retryForMs: number;
  readonly warn: (message: string) => void;
}

/** Repeats `attempt`, with growing pauses, while it fails with a retryable `ServiceError`. Warns once an outage. */
export async function withRetries<T>(attempt: () => Promise<T>, { retryForMs, warn }: RetryPolicy): Promise<T> {
  let deadlineMs: number | undefined;
  for (let delayMs = FIRST_DELAY_MS; ; delayMs = Math.min(2 * delayMs, LONGEST_DELAY_MS)) {
    try {
      return await attempt();
    } catch (error) {
      const leftMs = deadlineMs === undefined ? retryForMs : deadlineMs - performance.now();
      if (!(error instanceof ServiceError && error.retryable)) throw error;
      // No longer retryable, or a caller with retries of its own would start the wait again.
      if (leftMs <= 0) throw new ServiceError(error.message);
      if (deadlineMs === undefined) warn(`${error.message}; retrying for ${retryForMs / 1000} s`);
      deadlineMs ??= performance.now() + retryForMs;
      await new Promise((resume) => setTimeout(resume, Math.min(delayMs, leftMs)));
    }
  }
}
