import type { Quote } from './input';

interface Due {
  readonly timeMs: number;
  /** That of the symbol's prices. */
  readonly partition: number | undefined;
}

/**
 * Finds the symbols whose time to retire has passed, although they have no later price to say so. Only a partition's own
 * quotes are in order, so those of another count once they are `slackMs` later.
 */
export class Retirements {
  private readonly due = new Map<string, Due>();
  /** None is due earlier. */
  private firstMs = Infinity;
  /** By partition, the time of its latest quote. */
  private readonly clocks = new Map<number | undefined, number>();

  constructor(private readonly slackMs: number) {}

  set(symbol: string, due: Due | undefined): void {
    if (due) this.due.set(symbol, due);
    else this.due.delete(symbol);
    this.firstMs = Math.min(this.firstMs, due?.timeMs ?? Infinity);
  }

  /** Takes an accepted quote. Returns whether any may now have passed. */
  hear({ timeMs, origin }: Quote): boolean {
    this.clocks.set(origin.partition, timeMs);
    return timeMs > this.firstMs;
  }

  /** In the order of their times and names. @param reachedMs A time that every partition is known to have reached. */
  passed(reachedMs = -Infinity): string[] {
    const anyMs = Math.max(reachedMs, Math.max(...this.clocks.values()) - this.slackMs);
    const passed: [string, number][] = [];
    this.firstMs = Infinity;
    for (const [symbol, { timeMs, partition }] of this.due) {
      this.firstMs = Math.min(this.firstMs, timeMs);
      if (timeMs < Math.max(anyMs, this.clocks.get(partition) ?? -Infinity)) passed.push([symbol, timeMs]);
    }
    return passed.sort(([a, aMs], [b, bMs]) => aMs - bMs || (a < b ? -1 : 1)).map(([symbol]) => symbol);
  }
}
