import { is, type Saved, stored } from '../../numerics/saved';
import { firstFailing } from '../../numerics/search';
import { DAY_MS, NIGHT_MS } from '../intraday/trading-clock';
import { isRow, type Mark } from './mark';
import { MarkList } from './mark-list';
import { type Counts, moveOf, residualOf, ROUGH_RETURNS, startsAnew, weighted } from './residuals';

/** Marks leave the recent ones this many at a time. */
const STEP = 8;
/** The most recent marks that are kept for a portfolio to go back over, and for one that has yet to reach them. */
const MOST_KEPT = { behind: 2000, ahead: 100_000 };
/** Rows for each scenario. A scenario that waits for a holiday takes two. */
const ROWS_PER_SCENARIO = 1.1;
/** Rows beyond those, for a symbol that is ahead of the portfolio which takes it on. */
const SPARE_ROWS = 100;

/** A day's mark has its date for a time, and a portfolio may still need it this much later. */
const DAY_LAG_MS = 15 * DAY_MS;

/** What the tapes of one monitor share. */
export interface TapeShape {
  readonly levels: number;
  /** How many marks every symbol keeps whole. */
  readonly recent: number;
  /** How many scenarios a portfolio remembers. */
  readonly window: number;
  /** The lengths of period that portfolios have, after 1 for those that have none. */
  readonly periodsMs: readonly number[];
}

/** A symbol's history up to the end of a period. */
export interface Past extends Readonly<Counts> {
  /** Those in which it had a return, and the sums of its residuals and of its moves in each. NaN where the price was frozen. */
  readonly periods: Float64Array;
  readonly sums: Float32Array;
  readonly moves: Float32Array;
  /** The residuals and the moves that count towards the next period. */
  readonly carry: number;
  readonly carriedMove: number;
  readonly latest: Mark | undefined;
  readonly finerThanPeriods: boolean;
}

/** Marks later than `behindMs` may be gone over again, and those later than `aheadMs` have yet to be taken. */
export interface Need {
  readonly behindMs: number;
  readonly aheadMs: number;
}

/** Sums of residuals and of moves by period, oldest first. As in `Periods`, those after a period's first count towards the next. */
class Rows {
  carry = 0;
  carriedMove = 0;

  constructor(
    readonly periodMs: number,
    public periods: Float64Array = new Float64Array(0),
    public sums: Float32Array = new Float32Array(0),
    public moves: Float32Array = new Float32Array(0),
    public length = periods.length,
  ) {}

  /** Keeps at least the latest `most`. */
  add(timeMs: number, residual: number, move: number, most: number): void {
    const [period, last] = [Math.floor(timeMs / this.periodMs) * this.periodMs, this.length - 1];
    if (last >= 0 && this.periods[last] === period) {
      this.carry += residual || 0;
      this.carriedMove += move || 0;
      return;
    }
    if (this.length === this.periods.length) {
      const kept = Math.min(this.length, most);
      Object.assign(this, this.copy(this.length - kept, this.length, Math.min(kept + 8, 64)));
    }
    this.periods[this.length] = period;
    this.moves[this.length] = this.carriedMove + (move || 0);
    this.sums[this.length++] = this.carry === 0 ? residual : this.carry + (residual || 0);
    this.carry = this.carriedMove = 0;
  }

  copy(from: number, to: number, room: number): Rows {
    const size = to - from + room;
    const [periods, sums, moves] = [new Float64Array(size), new Float32Array(size), new Float32Array(size)];
    periods.set(this.periods.subarray(from, to));
    sums.set(this.sums.subarray(from, to));
    moves.set(this.moves.subarray(from, to));
    const { carry = 0, carriedMove = 0 } = to === this.length ? this : {};
    return Object.assign(new Rows(this.periodMs, periods, sums, moves, to - from), { carry, carriedMove });
  }
}

const SAVED = stored('tape', {
  recent: is.nested,
  days: is.nested,
  returns: is.number,
  zerosInRow: is.number,
  scale: is.optional(is.number),
  settledMs: is.number,
  warmingUp: is.boolean,
  rows: is.list(
    is.fields({
      periodMs: is.number,
      carry: is.number,
      carriedMove: is.number,
      periods: is.typedArray(Float64Array),
      sums: is.typedArray(Float32Array),
      moves: is.typedArray(Float32Array),
    }),
  ),
});

/**
 * One symbol's dated history, whoever holds it. The latest marks are kept whole, and may yet be revised. Of the earlier
 * ones only the residuals and the moves are left.
 */
export class Tape {
  readonly recent: MarkList;
  /** That of the days which its marks have closed. */
  days: Tape | undefined;
  /** As of the last mark that has left the recent ones. */
  private settled = {
    returns: 0,
    zerosInRow: 0,
    scale: undefined as number | undefined,
    warmingUp: true,
    timeMs: -Infinity,
  };
  private rows: readonly Rows[];
  private readonly reach: number;

  constructor(
    private readonly symbol: string,
    private readonly shape: TapeShape,
  ) {
    this.recent = new MarkList(symbol, shape.levels);
    this.rows = shape.periodsMs.map((periodMs) => new Rows(periodMs));
    this.reach = Math.ceil(ROWS_PER_SCENARIO * shape.window);
  }

  /** About how many residuals it has had. */
  get age(): number {
    const { recent, days } = this;
    const rows = days ? firstFailing(0, recent.length, (i) => isRow(recent.at(i))) : 0;
    return this.settled.returns + recent.length - rows - ROUGH_RETURNS;
  }

  /** @param needOf Is asked now and then. */
  add(mark: Mark, needOf: (symbol: string) => Need): void {
    const { recent, shape } = this;
    recent.push(mark);
    for (const day of mark.more?.today?.closed ?? []) {
      this.daysTape().add(day, (symbol) => {
        const timeMs = needOf(symbol).behindMs - DAY_LAG_MS;
        return { behindMs: timeMs, aheadMs: timeMs };
      });
    }
    if (recent.length <= shape.recent || (recent.length - shape.recent) % STEP > 0) return;
    const { behindMs, aheadMs } = needOf(mark.symbol);
    // The last mark before either time is needed too.
    const spare = (timeMs: number, most: number) => Math.max(recent.countBefore(timeMs) - 1, recent.length - most);
    const count = Math.min(
      recent.length - shape.recent,
      spare(behindMs, MOST_KEPT.behind),
      spare(aheadMs, MOST_KEPT.ahead),
    );
    if (count <= 0) return;
    for (const each of recent.slice(0, count)) this.settle(each, this.settled, this.rows, this.reach + SPARE_ROWS);
    recent.dropFirst(count);
  }

  /** Whether every mark later than a time is still whole. */
  hasAllAfter(timeMs: number): boolean {
    return this.settled.timeMs <= timeMs;
  }

  /** The recent marks from a time on. */
  from(timeMs: number, most = Infinity): Mark[] {
    const start = this.recent.countBefore(timeMs);
    return this.recent.slice(start, Math.min(start + most, this.recent.length));
  }

  /** The last of the recent marks before a time. */
  before(timeMs: number): Mark | undefined {
    const count = this.recent.countBefore(timeMs);
    return count > 0 ? this.recent.at(count - 1) : undefined;
  }

  /** Puts these in the place of the recent marks from one time to another. Returns the first time that differs. */
  replace(fromMs: number, toMs: number, marks: readonly Mark[]): number {
    const { recent } = this;
    const start = recent.countBefore(fromMs);
    const old = recent.slice(start);
    recent.length = start;
    for (const mark of marks) if (mark.timeMs > this.settled.timeMs) recent.push(mark);
    for (const mark of old) if (mark.timeMs > toMs) recent.push(mark);
    const now = recent.slice(start);
    const [wrong, right] = [old, now].map((own) => own.flatMap(({ more }) => more?.today?.closed ?? []));
    const firstMs = Math.min(wrong.at(0)?.timeMs ?? Infinity, right.at(0)?.timeMs ?? Infinity);
    if (firstMs < Infinity) this.daysTape().replace(firstMs, Infinity, right);
    for (let i = 0; i < Math.max(old.length, now.length); i++) {
      if (JSON.stringify(old[i]) !== JSON.stringify(now[i]))
        return Math.min(old.at(i)?.timeMs ?? Infinity, now.at(i)?.timeMs ?? Infinity);
    }
    return Infinity;
  }

  /** It does not depend on which marks are still recent, nor on any later one. */
  past(periodMs: number, period: number): Past {
    const own = this.rows.find((each) => each.periodMs === periodMs) as Rows;
    let count = own.length;
    while (count > 0 && own.periods[count - 1] > period) count--;
    const marks = this.recent.slice(0, this.recent.countBefore(period + periodMs));
    const [rows, counts] = [own.copy(0, count, marks.length), { ...this.settled }];
    for (const mark of marks) this.settle(mark, counts, [rows], Infinity);
    const { periods, sums, moves, carry, carriedMove } = rows.copy(
      Math.max(rows.length - this.reach, 0),
      rows.length,
      0,
    );
    const latest = marks.slice(-STEP).map(({ timeMs }) => Math.floor(timeMs / periodMs));
    const finerThanPeriods = new Set(latest).size < latest.length;
    return {
      periods,
      sums,
      moves,
      carry,
      carriedMove,
      returns: counts.returns,
      zerosInRow: counts.zerosInRow,
      latest: marks.at(-1),
      finerThanPeriods,
    };
  }

  save(): Saved<typeof SAVED> {
    const { returns, zerosInRow, scale, warmingUp, timeMs } = this.settled;
    const rows = this.rows.map(({ periodMs, carry, carriedMove, periods, sums, moves, length }) => ({
      periodMs,
      carry,
      carriedMove,
      periods: periods.subarray(0, length),
      sums: sums.subarray(0, length),
      moves: moves.subarray(0, length),
    }));
    return {
      recent: this.recent.save(),
      days: this.days?.save(),
      returns,
      zerosInRow,
      scale,
      warmingUp,
      settledMs: timeMs,
      rows,
    };
  }

  restore(saved: unknown): void {
    const { recent, days, returns, zerosInRow, scale, warmingUp, settledMs, rows } = SAVED(saved);
    if (days !== undefined) this.daysTape().restore(days);
    this.recent.restore(recent);
    this.settled = { returns, zerosInRow, scale, warmingUp, timeMs: settledMs };
    this.rows = this.rows.map((fresh) => {
      const own = rows.find(({ periodMs }) => periodMs === fresh.periodMs);
      if (own) {
        const { periodMs, periods, sums, moves, carry, carriedMove } = own;
        return Object.assign(new Rows(periodMs, periods.slice(), sums.slice(), moves.slice()), { carry, carriedMove });
      }
      // A new length of period has what the single returns reach.
      rows[0].periods.forEach((timeMs, i) => fresh.add(timeMs, rows[0].sums[i], rows[0].moves[i], Infinity));
      return fresh;
    });
  }

  private daysTape(): Tape {
    return (this.days ??= new Tape(this.symbol, { ...this.shape, periodsMs: [1] }));
  }

  private settle(mark: Mark, state: Tape['settled'], rows: readonly Rows[], most: number): void {
    if (startsAnew(state.warmingUp, mark)) {
      [state.returns, state.scale] = [0, undefined];
      for (const each of rows) each.length = each.carry = each.carriedMove = 0;
    }
    state.warmingUp = mark.warmingUp;
    const residual = residualOf(state, mark, state.scale);
    const move = moveOf(residual, mark, state.scale);
    state.scale = mark.next?.scale;
    state.timeMs = mark.timeMs;
    if (state.returns <= ROUGH_RETURNS || isRow(mark)) return;
    for (const each of rows) {
      const spansNights = each.periodMs >= NIGHT_MS;
      each.add(mark.timeMs, weighted(residual, mark, spansNights), weighted(move, mark, spansNights), most);
    }
  }
}
