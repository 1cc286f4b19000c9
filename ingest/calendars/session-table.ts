import { DAY_MS } from '../time';
import { Zone } from '../zone';
import { Schedule } from './schedule';
import type { CalendarRules } from './rules';
import type { Session, Span } from './session';
import { WallClock } from './wall-clock';

const MINUTE_MS = 60_000;
/** Sessions are worked out for a block of so many dates at a time. */
export const BLOCK_DAYS = 128;
/** About 45 years. */
const MOST_BLOCKS_KEPT = 128;

/** A session, and where it stands among the others. */
export interface Row {
  readonly session: Session;
  /** Its date, in days since 1970-01-01. */
  readonly day: number;
  /** The parts in which the market is open. */
  readonly spans: readonly Span[];
  /** Those that end at its open or within it. */
  readonly closures: readonly Span[];
  /** The first closure of a later session of its block. */
  laterClosure: Span | undefined;
  readonly previousCloseMs: number;
  readonly block: number;
  /** Of its block, before it. */
  readonly before: Totals;
}

export interface Totals {
  readonly sessions: number;
  readonly openMs: number;
}

/** A calendar's sessions as instants, worked out as they are asked for. It keeps a bounded number. */
export class SessionTable {
  readonly schedule: Schedule;
  private readonly clock: WallClock;
  /** For each date of a block up to its last session, the first session on or after it. */
  private readonly blocks = new Map<number, readonly Row[]>();
  /** These outlive their blocks. */
  private readonly totals = new Map<number, Totals>();

  constructor(rules: CalendarRules) {
    this.schedule = new Schedule(rules);
    this.clock = new WallClock(Zone.named(rules.timezone) ?? Zone.UTC);
  }

  /** The first session on or after a date. */
  from(day: number): Row {
    let block = Math.floor(day / BLOCK_DAYS);
    let row = this.rowsOf(block).at(day - block * BLOCK_DAYS);
    while (!row) row = this.rowsOf(++block).at(0);
    return row;
  }

  /** The total of the sessions from one up to, but without, another. */
  between(first: Row, next: Row, what: keyof Totals): number {
    let sum = next.before[what] - first.before[what];
    for (let block = first.block; block < next.block; block++) {
      if (!this.totals.has(block)) this.rowsOf(block);
      sum += (this.totals.get(block) as Totals)[what];
    }
    return sum;
  }

  private rowsOf(block: number): readonly Row[] {
    let rows = this.blocks.get(block);
    if (!rows) {
      const [oldest] = this.blocks.keys();
      if (this.blocks.size >= MOST_BLOCKS_KEPT) this.blocks.delete(oldest);
      this.blocks.set(block, (rows = this.build(block)));
    }
    return rows;
  }

  private build(block: number): Row[] {
    const firstDay = block * BLOCK_DAYS;
    const rows: Row[] = [];
    let before: Totals = { sessions: 0, openMs: 0 };
    let closeMs: number | undefined;
    for (let day = firstDay; day < firstDay + BLOCK_DAYS; day++) {
      const spans = this.spansOn(day);
      if (spans.length === 0) continue;
      const previousCloseMs = (closeMs ??= this.closeBefore(firstDay));
      const closures: Span[] = [];
      let { openMs } = before;
      for (const { fromMs, toMs } of spans) {
        if (fromMs > closeMs) closures.push({ fromMs: closeMs, toMs: fromMs });
        openMs += toMs - fromMs;
        closeMs = toMs;
      }
      const session = { dayMs: day * DAY_MS, openMs: spans[0].fromMs, closeMs };
      const row = { session, day, spans, closures, laterClosure: undefined, previousCloseMs, block, before };
      while (rows.length <= day - firstDay) rows.push(row);
      before = { sessions: before.sessions + 1, openMs };
    }
    for (let i = rows.length - 1; i > 0; i--)
      if (rows[i - 1] !== rows[i]) rows[i - 1].laterClosure = rows[i].closures.at(0) ?? rows[i].laterClosure;
    this.totals.set(block, before);
    return rows;
  }

  private closeBefore(day: number): number {
    let last: Span | undefined;
    while (!last) last = this.spansOn(--day).at(-1);
    return last.toMs;
  }

  private spansOn(day: number): Span[] {
    const spans: Span[] = [];
    for (const [from, to] of this.schedule.hoursOn(day)) {
      const fromMs = this.clock.instantOf(day * DAY_MS + from * MINUTE_MS);
      const toMs = this.clock.instantOf(day * DAY_MS + to * MINUTE_MS);
      // The clocks may skip a part whole.
      if (toMs > fromMs) spans.push({ fromMs, toMs });
    }
    return spans;
  }
}
