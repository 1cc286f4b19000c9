import { type Input, isRejection, type Quote } from '../input';
import { DAY_MS } from '../time';
import { MOST_HELD, PATIENCE_MS, type Pipe } from './pipe';
import { STRAY_REASON } from './strays';

/** A step of over a day and over this many times the one before is checked against what follows. */
const LEAP = 4;
const WITNESSES = 5;
/** So many quotes in a row behind the newest time are no late messages. */
const LONGEST_LAG = 1000;

/**
 * A pipe's inputs as they come. A time that leaps ahead is rejected if its symbol then goes on from where it was, since
 * it would otherwise make all those rows late.
 * @param onDisorder Is called once, if the pipe turns out not to be oldest first.
 */
export async function* withoutLeaps(pipe: Pipe, onDisorder: () => void): AsyncGenerator<Input[]> {
  const watch = new LeapWatch(onDisorder);
  let deadlineMs = 0;
  let mayWait = true;
  while (pipe.held.length > 0 || (await pipe.pull())) {
    const cleared = pipe.held.splice(0, watch.clear(pipe.held, mayWait));
    if (cleared.length > 0) yield cleared;
    if (cleared.length > 0 || deadlineMs === 0) deadlineMs = performance.now() + PATIENCE_MS;
    if (pipe.held.length === 0) [deadlineMs, mayWait] = [0, true];
    else mayWait = pipe.held.length < MOST_HELD && (await pipe.pull(deadlineMs));
  }
}

class LeapWatch {
  private readonly latest = new Map<string, { timeMs: number; gapMs: number }>();
  private newestMs = -Infinity;
  private lag = 0;

  constructor(private onDisorder: (() => void) | undefined) {}

  /** Turns strays into rejections, in place. Returns how many inputs are judged: all, unless one needs more to come. */
  clear(inputs: Input[], mayWait: boolean): number {
    let links: number[] | undefined;
    for (let at = 0; at < inputs.length; at++) {
      const input = inputs[at];
      if (isRejection(input)) continue;
      const { symbol, timeMs, origin } = input;
      const latest = this.latest.get(symbol);
      if (!latest || timeMs - latest.timeMs > Math.max(DAY_MS, LEAP * latest.gapMs)) {
        const laterMs = timesAfter(inputs, (links ??= linksOf(inputs)), at);
        if (latest && mayWait && laterMs.length < WITNESSES) return at;
        const passed = laterMs.filter((each) => each >= (latest?.timeMs ?? -Infinity) && each < timeMs - DAY_MS);
        if (2 * passed.length > Math.max(laterMs.length, latest ? 0 : 2)) {
          inputs[at] = { reason: STRAY_REASON, symbol, timeMs, origin };
          continue;
        }
      }
      if (!latest) this.latest.set(symbol, { timeMs, gapMs: DAY_MS });
      else if (timeMs > latest.timeMs) [latest.gapMs, latest.timeMs] = [timeMs - latest.timeMs, timeMs];
      this.followOrder(timeMs);
    }
    return inputs.length;
  }

  private followOrder(timeMs: number): void {
    this.lag = timeMs < this.newestMs ? this.lag + 1 : 0;
    this.newestMs = Math.max(this.newestMs, timeMs);
    if (this.lag < LONGEST_LAG) return;
    this.onDisorder?.();
    this.onDisorder = undefined;
  }
}

/** For each quote, the place of its symbol's next, or -1. */
function linksOf(inputs: readonly Input[]): number[] {
  const links = inputs.map(() => -1);
  const places = new Map<string, number>();
  inputs.forEach((input, at) => {
    if (isRejection(input)) return;
    const before = places.get(input.symbol);
    if (before !== undefined) links[before] = at;
    places.set(input.symbol, at);
  });
  return links;
}

function timesAfter(inputs: readonly Input[], links: readonly number[], at: number): number[] {
  const timesMs: number[] = [];
  for (let next = links[at]; next >= 0 && timesMs.length < WITNESSES; next = links[next]) {
    timesMs.push((inputs[next] as Quote).timeMs);
  }
  return timesMs;
}
