import {
  checkDeleted,
  type DeleteRequest,
  deleteRequests,
  foundIn,
  lookRequest,
  missAt,
  type Refusal,
  refusalOf,
} from './influx-delete';
import { influxFailure } from './influx-failure';
import type { InfluxTarget } from './influx-target';
import type { Deletion } from './point-changes';
import { pause, type RetryPolicy, withRetries } from './retry';
import type { Throttle } from './throttle';

/** Each statement is carried out on its own, so this bounds how long a request takes. */
const MOST_AT_ONCE = 20;
/** Before each further attempt at a delete that the server has failed at. After the last it counts as refused. */
const PAUSES_MS = [200, 400, 800, 1600];

interface Answer {
  readonly status: number;
  readonly body: string;
}

/** What a deleter shares with its sink. */
export interface InfluxLink {
  readonly target: InfluxTarget;
  readonly policy: RetryPolicy;
  readonly throttle: Throttle;
  /** One attempt. It resolves if the status is a success. */
  send(request: DeleteRequest): Promise<Answer>;
  /** With its retries. */
  write(lines: readonly string[]): Promise<void>;
  onFailure(): void;
}

/**
 * Deletes points, and sees that they have gone. While 1.x or 2.x moves its cache to disk, it answers a delete as done but
 * keeps the points. If it has no others of that series on disk, it also hides the series until that is written again.
 */
export class PointDeleter {
  /** Once it has, the server may hold points that are marked as withdrawn. */
  hasBeenRefused = false;
  private isChecked = false;

  constructor(private readonly link: InfluxLink) {}

  /** @param build What its answer to a ping has in `X-Influxdb-Build`. Cloud deletes in the background, so a check would fail. */
  meet(build: unknown): void {
    this.isChecked = build === 'OSS' || build === 'ENT';
  }

  /** False if the server cannot or may not. It is asked again the next time, since rights can be granted meanwhile. */
  async delete(deletions: readonly Deletion[]): Promise<boolean> {
    const { policy } = this.link;
    for (let start = 0; start < deletions.length; start += MOST_AT_ONCE) {
      const some = deletions.slice(start, start + MOST_AT_ONCE);
      const before = this.isChecked ? await this.look(some) : undefined;
      let refusal = await this.attempt(some, before);
      for (const pauseMs of PAUSES_MS) {
        if (!refusal?.mayPass || this.hasBeenRefused) break;
        this.link.onFailure();
        await pause(pauseMs, policy.signal);
        refusal = await this.attempt(some, before);
      }
      if (!refusal) continue;
      if (!this.hasBeenRefused) policy.warn(refusal.warning);
      this.hasBeenRefused = true;
      return false;
    }
    return true;
  }

  /** @param before From `look`. Without it nothing is checked, as for a user who may only write. */
  private async attempt(deletions: readonly Deletion[], before: number[] | undefined): Promise<Refusal | undefined> {
    const { target } = this.link;
    // A mark keeps its series in sight, or brings it back.
    if (before) await this.link.write(deletions.flatMap(({ marks }) => marks));
    for (const request of deleteRequests(target, deletions)) {
      const { refusal } = await this.ask(request, ({ status, body }) => checkDeleted(target, status, body));
      if (refusal) return refusal;
    }
    const after = before && (await this.look(deletions));
    if (!before || !after) return undefined;
    const isKept = after.some((place) => place < deletions.length);
    const isHidden = before.some((place) => place >= deletions.length && !after.includes(place));
    return isKept || isHidden ? missAt(target) : undefined;
  }

  private async look(deletions: readonly Deletion[]): Promise<number[] | undefined> {
    return (await this.ask(lookRequest(this.link.target, deletions), ({ body }) => foundIn(body))).value;
  }

  /** An outage is waited out. */
  private ask<T>(request: DeleteRequest, read: (answer: Answer) => T): Promise<{ value?: T; refusal?: Refusal }> {
    const { target, policy, throttle } = this.link;
    const once = async () => {
      try {
        return { value: read(await this.link.send(request)) };
      } catch (error) {
        policy.signal?.throwIfAborted();
        const refusal = refusalOf(target, error);
        if (refusal) return { refusal };
        this.link.onFailure();
        throw influxFailure(target, error);
      }
    };
    return withRetries(() => throttle.send(once), policy);
  }
}
