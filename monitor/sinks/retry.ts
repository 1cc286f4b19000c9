const FIRST_DELAY_MS = 200;
const LONGEST_DELAY_MS = 5000;
/** A wrong clock or a mistaken header must not silence a destination for days. */
const LONGEST_RETRY_AFTER_MS = 3_600_000;

export interface RetryAdvice {
  /** How long the service has asked to be left alone. */
  readonly retryAfterMs?: number;
  /** Whether someone must act before it passes, as with refused credentials. */
  readonly needsAction?: boolean;
}

/** A broker or a database failed. The message is one line, and names it. */
export class ServiceError extends Error {
  override readonly name = 'ServiceError';
  readonly retryAfterMs: number;
  readonly needsAction: boolean;

  constructor(
    message: string,
    readonly retryable = false,
    { retryAfterMs = 0, needsAction = false }: RetryAdvice = {},
  ) {
    super(message.replace(/[\s\p{Cc}]+/gu, ' ').trim());
    this.retryAfterMs = retryAfterMs;
    this.needsAction = needsAction;
  }
}

/** Whether an HTTP status is a failure that may pass. */
export function isPassing(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/**
 * The wait that an answer's `Retry-After` asks for, in seconds or as a date (RFC 9110, 10.2.3), or else 0. A date is
 * counted from the answer's own `Date`, since the server's clock may differ from ours.
 */
export function retryAfterMsOf(header: (name: string) => unknown): number {
  const textOf = (name: string) => [header(name)].find((value) => typeof value === 'string')?.trim() ?? '';
  const timeOf = (name: string) => {
    // All three forms of date start with the weekday. The oldest names no zone, and is in GMT too.
    const text = textOf(name);
    return /^[a-z]{3}/i.test(text) ? Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) : NaN;
  };
  const asked = textOf('retry-after');
  const waitMs = /^\d+(\.\d+)?$/.test(asked)
    ? 1000 * Number(asked)
    : timeOf('retry-after') - (timeOf('date') || Date.now());
  return waitMs > 0 ? Math.min(waitMs, LONGEST_RETRY_AFTER_MS) : 0;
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

/**
 * Repeats `attempt`, with growing pauses or those that the service asks for, while it fails with a retryable
 * `ServiceError`. Warns once an outage, and again if it turns out that someone must act.
 */
export async function withRetries<T>(attempt: () => Promise<T>, policy: RetryPolicy): Promise<T> {
  const { retryForMs, warn, signal, outages } = policy;
  const until = retryForMs === Infinity ? '' : ` for ${retryForMs / 1000} s`;
  let outage: { cause: ServiceError; deadlineMs: number } | undefined;
  let hasAskedForAction = false;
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
        const { message, retryAfterMs, needsAction } = error;
        const asked = retryAfterMs > 0 ? `; it asks for a wait of ${Math.ceil(retryAfterMs / 1000)} s` : '';
        if (retryAfterMs > leftMs) throw new ServiceError(`${message}${asked}, which is more than --retry-for leaves`);
        if (!outage || (needsAction && !hasAskedForAction)) warn(`${message}${asked}; retrying${until}`);
        hasAskedForAction ||= needsAction;
        outage ??= { cause: error, deadlineMs: performance.now() + retryForMs };
        outages?.add(outage.cause);
        if (!(await pause(Math.max(Math.min(delayMs, leftMs), retryAfterMs), signal))) throw final;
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
