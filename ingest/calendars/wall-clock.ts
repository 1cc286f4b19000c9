import { DAY_MS } from '../time';
import type { Zone } from '../zone';

/** No zone has changed its clocks and changed them back within this. */
const STRETCH_MS = 16 * DAY_MS;

/** Turns local times into instants. Taken in order, they need few of the zone's slow look-ups. */
export class WallClock {
  /** Between these local times the offset is the same throughout. */
  private steady = { fromMs: NaN, toMs: NaN, offsetMs: 0 };

  constructor(private readonly zone: Zone) {}

  /** The first instant at which the clocks show this time, or have jumped past it. */
  instantOf(wallMs: number): number {
    if (!(wallMs >= this.steady.fromMs && wallMs <= this.steady.toMs)) this.steady = this.steadyFrom(wallMs);
    if (wallMs <= this.steady.toMs) return wallMs - this.steady.offsetMs;
    return this.zone.instantsOf(wallMs).at(0) ?? this.jumpOver(wallMs);
  }

  /** It ends before `wallMs` if the clocks change about then. */
  private steadyFrom(wallMs: number): WallClock['steady'] {
    // A local time is within a day of its instant.
    const startMs = (Math.floor(wallMs / DAY_MS) - 1) * DAY_MS;
    const offsetMs = this.zone.offsetMs(startMs);
    let lengthMs = STRETCH_MS;
    while (lengthMs > DAY_MS && this.zone.offsetMs(startMs + lengthMs) !== offsetMs) lengthMs /= 2;
    return { fromMs: startMs + DAY_MS, toMs: startMs + lengthMs - DAY_MS, offsetMs };
  }

  private jumpOver(wallMs: number): number {
    let [beforeMs, afterMs] = [wallMs - DAY_MS, wallMs + DAY_MS];
    while (afterMs - beforeMs > 1) {
      const middleMs = Math.floor((beforeMs + afterMs) / 2);
      if (middleMs + this.zone.offsetMs(middleMs) < wallMs) beforeMs = middleMs;
      else afterMs = middleMs;
    }
    return afterMs;
  }
}
