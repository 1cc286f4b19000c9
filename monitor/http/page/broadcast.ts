import type { ServerResponse } from 'node:http';
import type { PageState } from './page-state';
import type { Update } from './views';

const UPDATE_EVERY_MS = 250;
/** With no news the last is repeated this often, so that a browser can tell a quiet market from a dead link. */
const REPEAT_EVERY_MS = 5000;
export const MOST_VIEWERS = 64;
/** A viewer is dropped once this much waits for it, beyond its first update. It gets everything afresh if it returns. */
export const MOST_UNSENT_BYTES = 4 * 2 ** 20;

/** Sends the page's changes to its viewers as server-sent events. No viewer can hold up the pipeline. */
export class Broadcast {
  /** With the bytes that each may have waiting. */
  private readonly viewers = new Map<ServerResponse, number>();
  private readonly timer = setInterval(() => this.send(), UPDATE_EVERY_MS).unref();
  private latest = { event: '', atMs: 0 };

  constructor(private readonly page: PageState) {}

  /** False if there are too many viewers. */
  admit(response: ServerResponse): boolean {
    if (this.viewers.size >= MOST_VIEWERS) return false;
    // Otherwise the newcomer would get the pending alerts twice.
    this.send();
    const first = Buffer.from(eventOf(this.page.everything()));
    // The second header keeps nginx from holding events back.
    response.writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' }).write(first);
    this.viewers.set(response, first.length + MOST_UNSENT_BYTES);
    response.on('close', () => this.viewers.delete(response));
    return true;
  }

  close(): void {
    clearInterval(this.timer);
    this.send();
    for (const response of this.viewers.keys()) response.end();
    this.viewers.clear();
  }

  private send(): void {
    if (this.viewers.size === 0) return this.page.forgetChanges();
    const event = eventOf(this.page.takeChanges());
    if (event === this.latest.event && performance.now() - this.latest.atMs < REPEAT_EVERY_MS) return;
    this.latest = { event, atMs: performance.now() };
    const bytes = Buffer.from(event);
    for (const [response, allowance] of this.viewers) {
      if (response.writableLength > allowance) response.destroy();
      else response.write(bytes);
    }
  }
}

/** JSON has no raw line break, so no text in it can end the event. */
function eventOf(update: Update): string {
  return `data: ${JSON.stringify(update)}\n\n`;
}
