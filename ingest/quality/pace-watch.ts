import type { Observation } from '../return-series';

/** One gap may be a closure, but not this many in a row. */
const GAPS = 4;
const FACTOR = 4;

/** State learned on days gives wrong figures for minutes, and nothing in them would show it. This warns, once. */
export class PaceWatch {
  private readonly resumed = new Map<string, { readonly savedGapMs: number; readonly timesMs: number[] }>();
  private warned = false;

  constructor(
    private readonly warn: (message: string) => void,
    private readonly duration: (ms: number) => string,
  ) {}

  resume(symbol: string, savedGapMs: number): void {
    if (!this.warned) this.resumed.set(symbol, { savedGapMs, timesMs: [] });
  }

  drop(symbol: string): void {
    this.resumed.delete(symbol);
  }

  hear({ symbol, timeMs }: Observation): void {
    const own = this.resumed.size > 0 ? this.resumed.get(symbol) : undefined;
    if (!own || own.timesMs.push(timeMs) <= GAPS) return;
    this.resumed.delete(symbol);
    const { savedGapMs, timesMs } = own;
    const gapMs = Math.min(...timesMs.slice(1).map((each, i) => each - timesMs[i]));
    if (gapMs <= FACTOR * savedGapMs && savedGapMs <= FACTOR * gapMs) return;
    this.warn(
      `${symbol} now comes every ${this.duration(gapMs)}, but what it starts from was learned at about ${this.duration(savedGapMs)}; its forecasts are for the wrong period until it has relearned. Start from history of the same period`,
    );
    this.warned = true;
    this.resumed.clear();
  }
}
