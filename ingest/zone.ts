import { FixedOffsetZone, IANAZone, type Zone as Rules } from 'luxon';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const MOST_DAYS_KEPT = 4096;

/** A time zone. It never asks for the machine's. */
export class Zone {
  /** The offset at the start of each day that has been asked about: looking one up is slow. */
  private readonly offsetsMs = new Map<number, number>();
  /** When the offset changes, for each such day on which it does. */
  private readonly changesMs = new Map<number, number>();

  private constructor(private readonly rules: Rules) {}

  static readonly UTC = new Zone(FixedOffsetZone.utcInstance);

  /** Takes a name such as America/New_York, or an offset such as UTC-5 or +05:30. Undefined for anything else. */
  static named(text: string): Zone | undefined {
    const fixed: (string | undefined)[] | null = /^(?:UTC|GMT)?([-+])(\d\d?)(?::?([0-5]\d))?$/i.exec(text);
    if (!fixed) return IANAZone.isValidZone(text) ? new Zone(IANAZone.create(text)) : undefined;
    const minutes = 60 * Number(fixed[2]) + Number(fixed[3] ?? 0);
    return minutes > 18 * 60 ? undefined : new Zone(FixedOffsetZone.instance(fixed[1] === '-' ? -minutes : minutes));
  }

  /** What its clocks are ahead of UTC at an instant. */
  offsetMs(timeMs: number): number {
    const day = Math.floor(timeMs / DAY_MS);
    const offsetMs = this.offsetOn(day);
    const nextMs = this.offsetOn(day + 1);
    return offsetMs === nextMs || timeMs < this.changeOn(day) ? offsetMs : nextMs;
  }

  /**
   * The instants at which its clocks show a time, earliest first: two in the hour that repeats when they go back, and
   * none in the hour that they skip.
   */
  instantsOf(wallMs: number): number[] {
    const [before, after] = [this.offsetMs(wallMs - DAY_MS), this.offsetMs(wallMs + DAY_MS)];
    if (before === after) return [wallMs - before];
    return [before, after].map((offsetMs) => wallMs - offsetMs).filter((each) => each + this.offsetMs(each) === wallMs);
  }

  toString(): string {
    return this.rules.name;
  }

  private offsetOn(day: number): number {
    let offsetMs = this.offsetsMs.get(day);
    if (offsetMs === undefined) {
      if (this.offsetsMs.size >= MOST_DAYS_KEPT) this.offsetsMs.clear();
      this.offsetsMs.set(day, (offsetMs = this.lookUp(day * DAY_MS)));
    }
    return offsetMs;
  }

  private changeOn(day: number): number {
    let changeMs = this.changesMs.get(day);
    if (changeMs === undefined) {
      changeMs = (day + 1) * DAY_MS;
      for (let beforeMs = day * DAY_MS; changeMs - beforeMs > 1;) {
        const middleMs: number = Math.floor((beforeMs + changeMs) / 2);
        if (this.lookUp(middleMs) === this.offsetOn(day)) beforeMs = middleMs;
        else changeMs = middleMs;
      }
      this.changesMs.set(day, changeMs);
    }
    return changeMs;
  }

  private lookUp(timeMs: number): number {
    return Math.round(this.rules.offset(timeMs) * MINUTE_MS);
  }
}
