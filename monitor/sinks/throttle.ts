import { pause, ServiceError } from './retry';

/** Keeps all who send to one address within what it allows: a gap between requests, and any wait that it has asked for. */
export class Throttle {
  /** The failure that asked for the longest wait. */
  private hold = { message: '', untilMs: -Infinity };
  private answeredMs = -Infinity;
  private lastInLine: Promise<unknown> = Promise.resolve();
  private inLine = 0;

  /** @param gapMs From an answer to the next request. If it is 0, requests may overlap. */
  constructor(private readonly gapMs = 0) {}

  /** About how long it will keep the last sender in line waiting. */
  get delayMs(): number {
    return Math.max(this.hold.untilMs - performance.now(), 0) + this.inLine * this.gapMs;
  }

  /**
   * Makes one request, in its turn. During a wait that the address has asked for, it sends nothing and repeats that
   * failure, so that each sender's own retry policy reports the wait and bounds it.
   */
  send<T>(request: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.gapMs === 0) return this.unlessHeld(request);
    this.inLine++;
    const sent = this.lastInLine.then(async () => {
      // A timer can fire a little early.
      const leftMs = () => this.answeredMs + this.gapMs - performance.now();
      while (leftMs() > 0 && !signal?.aborted) await pause(Math.ceil(leftMs()), signal);
      signal?.throwIfAborted();
      return this.unlessHeld(request);
    });
    this.lastInLine = sent.catch(() => undefined).then(() => this.inLine--);
    return sent;
  }

  /** Takes note of any wait that a failure asks for. */
  heed({ message, retryable, retryAfterMs }: ServiceError): void {
    const untilMs = performance.now() + retryAfterMs;
    if (retryable && untilMs > this.hold.untilMs) this.hold = { message, untilMs };
  }

  private async unlessHeld<T>(request: () => Promise<T>): Promise<T> {
    const retryAfterMs = Math.ceil(this.hold.untilMs - performance.now());
    if (retryAfterMs > 0) throw new ServiceError(this.hold.message, true, { retryAfterMs });
    try {
      return await request();
    } catch (error) {
      if (error instanceof ServiceError) this.heed(error);
      throw error;
    } finally {
      this.answeredMs = performance.now();
    }
  }
}
