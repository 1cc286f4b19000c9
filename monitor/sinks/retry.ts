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
  /** Holds the first failure of each outage, for as long as that lasts. */
  readonly outages?: Set<ServiceError>;
}

/** Repeats `attempt`, with growing pauses, while it fails with a retryable `ServiceError`. Warns once an outage. */
export async function withRetries<T>(attempt: () => Promise<T>, policy: RetryPolicy): Promise<T> {
  const { retryForMs, warn, signal, outages } = policy;
  const until = retryForMs === Infinity ? '' : ` for ${retryForMs / 1000} s`;
  let outage: { cause: ServiceError; deadlineMs: number } | undefined;
  try {
    for (let delayMs = FIRST_DELAY_MS; ; delayMs = Math.min(2 * delayMs, LONGEST_DELAY_MS)) {
      try {
        return await attempt();
      } catch (error) {
        const leftMs = outage ? outage.deadlineMs - performance.now() : retryForMs;
        if (!(error instanceof ServiceError && error.retryable)) throw error;
        // No longer retryable, or a caller with retries of its own would start the wait again.
        const final = new ServiceError(error.message);
        if (leftMs <= 0 || signal?.aborted) throw final;
        if (!outage) warn(`${error.message}; retrying${until}`);
        outage ??= { cause: error, deadlineMs: performance.now() + retryForMs };
        outages?.add(outage.cause);
        if (!(await pause(Math.min(delayMs, leftMs), signal))) throw final;
      }
    }
  } finally {
    if (outage) outages?.delete(outage.cause);
  }
}

/** Waits, unless or until the signal aborts. Returns whether it has not. */
export function pause(ms: number, signal: AbortSignal | undefined): Promise<boolean> {
  if (signal?.aborted) return Promise.resolve(false);
  return new Promise((resume) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resume(!signal?.aborted);
    };
    const timer = setTimeout(end, ms);
    signal?.addEventListener('abort', end);
  });
}
