import type { Input } from '../input';

/** The longest that an input of a live feed is held to see what follows it. */
export const PATIENCE_MS = 50;
/** The most inputs that are held for that. */
export const MOST_HELD = 100_000;

/** Inputs that may be live, so that to wait for more could be to wait for ever. */
export class Pipe {
  /** What has come and has not been taken. */
  readonly held: Input[] = [];
  ended = false;
  private coming: Promise<IteratorResult<readonly Input[]>> | undefined;

  constructor(private readonly batches: AsyncIterator<readonly Input[]>) {}

  /** Adds to `held`, and says whether it did. The deadline is on the clock of `performance`. */
  async pull(deadlineMs = Infinity): Promise<boolean> {
    while (!this.ended) {
      this.coming ??= this.batches.next();
      const next = await (deadlineMs === Infinity ? this.coming : byDeadline(this.coming, deadlineMs));
      if (!next) return false;
      this.coming = undefined;
      if (next.done) break;
      for (const input of next.value) this.held.push(input);
      if (next.value.length > 0) return true;
    }
    this.ended = true;
    return false;
  }

  async *rest(): AsyncGenerator<Input[]> {
    while (this.held.length > 0 || (await this.pull())) yield this.held.splice(0);
  }
}

function byDeadline<T>(coming: Promise<T>, deadlineMs: number): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    // On a busy machine the timer can be due while data waits, so that gets one more turn.
    const timer = setTimeout(() => setImmediate(resolve, undefined), Math.max(1, deadlineMs - performance.now()));
    void coming.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
