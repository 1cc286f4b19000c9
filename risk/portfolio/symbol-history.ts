import { is, type Saved, stored } from '../../numerics/saved';
import { type Mark, SAVED_MARK } from './mark';
import { FROZEN_RETURNS, moveOf, residualOf, ROUGH_RETURNS, startsAnew, weighted } from './residuals';
import type { Past } from './tape';

/** A symbol that has been silent for this many periods and for this long is halted. */
export const HALT = { periods: 10, ms: 10 * 86_400_000 };
/** With fewer residuals than this, there is nothing worth repeating. */
const FEWEST_TO_REPEAT = 20;

/** How many numbers `pack` writes. The first is the time of its latest mark. */
export const PACKED = 16;

const SAVED = stored('symbolHistory', {
  closing: is.each(['price', 'timeMs'], is.number),
  latest: is.optional(SAVED_MARK),
  current: is.boolean,
  finerThanPeriods: is.boolean,
  scenarios: is.number,
  observedScenarios: is.number,
  residuals: is.typedArray(Float64Array),
  moves: is.typedArray(Float32Array),
  returns: is.number,
  zerosInRow: is.number,
  absences: is.number,
  halted: is.boolean,
  repeatLag: is.number,
  move: is.number,
  gathered: is.each(['sum', 'move', 'periods', 'baseScale'], is.number),
  lastPeriod: is.number,
  open: is.each(['scale', 'returns', 'squares'], is.number),
});

const nothingGathered = () => ({ sum: 0, move: 0, periods: 0, baseScale: 0 });

/** One symbol's returns in the open period, and its column of a joint history of moves and standardised residuals. */
export class SymbolHistory {
  latest: Mark | undefined;
  /** Its price when the last period closed, or NaN, and the time of that. */
  closing = { price: NaN, timeMs: -Infinity };
  /** Whether it has a return of the open period. */
  current = false;
  /** Whether it has had several returns in one period, so that its symbol's own forecast is for too short a time. */
  finerThanPeriods = false;
  /** How many of the latest scenarios it is part of, and in how many of those with a residual of that time. */
  scenarios = 0;
  observedScenarios = 0;
  /** Rings, by scenario. */
  readonly residuals: Float64Array;
  readonly moves: Float32Array;
  /** Since the last period closed. */
  move = 0;
  returns = 0;
  zerosInRow = 0;
  private absences = 0;
  private halted = false;
  /** How far back its residuals are being repeated from, or 0. */
  private repeatLag = 0;
  /** Since the last scenario. `baseScale` is that which stood before the first of these returns, or 0 if it is not known. */
  private gathered = nothingGathered();
  private lastPeriod = NaN;
  /** Since the last period closed: the scale that stood then, and the returns with their squared stretches. */
  private open = { scale: 0, returns: 0, squares: 0 };

  /** @param spansNights Whether a period holds whole openings and nights, which then count at their true size. */
  constructor(
    readonly symbol: string,
    window: number,
    readonly spansNights: boolean,
  ) {
    this.residuals = new Float64Array(window);
    this.moves = new Float32Array(window);
  }

  /** Whether it has a return that no scenario holds yet. */
  get hasNews(): boolean {
    return this.gathered.periods > 0;
  }

  /** Whether the next scenario should wait for its next return. */
  get awaited(): boolean {
    return !this.hasNews && this.returns > ROUGH_RETURNS && !this.halted && this.zerosInRow < FROZEN_RETURNS;
  }

  /** Whether it has had no return since the last period closed. */
  get isUnmoved(): boolean {
    return this.open.returns === 0;
  }

  /** Whether it has had a return, and is not halted. */
  get isTrading(): boolean {
    return this.latest !== undefined && !this.halted;
  }

  get isChange(): boolean {
    return this.latest?.isChange ?? false;
  }

  /** The scale that stood when the last period closed. */
  get forecastScale(): number {
    if (this.open.returns > 0) return this.open.scale;
    const { next, scales } = this.latest ?? {};
    return (next?.scale ?? 0) / (this.spansNights ? (scales?.next ?? 1) : 1);
  }

  /** Its scale as of its latest scenario, evened out as its moves are. */
  get baseScale(): number {
    const { next, scales, more } = this.latest ?? {};
    return this.gathered.baseScale || (next?.scale ?? 0) / ((scales?.next ?? 1) * (more?.signals?.next ?? 1));
  }

  /** The scale that the open period has turned out to need, over that one. It is 0 if the market has stayed shut. */
  stretchUpTo(timeMs: number): number {
    const { returns, squares } = this.open;
    return returns > 0 ? Math.sqrt(squares / returns) : Number(!this.isShutAt(timeMs));
  }

  /** Whether a closure has begun by then, and no return has come since to end it. */
  isShutAt(timeMs: number): boolean {
    return timeMs >= (this.latest?.more?.shut?.fromMs ?? Infinity);
  }

  take(mark: Mark, period: number, onTime: boolean): void {
    const { open, spansNights } = this;
    const { own = 1, expected = 1 } = mark.scales ?? {};
    const isNew = startsAnew(this.latest?.warmingUp, mark);
    if (isNew) [this.scenarios, this.observedScenarios, this.returns, this.gathered] = [0, 0, 0, nothingGathered()];
    const scale = isNew ? undefined : this.latest?.next?.scale;
    open.scale = this.forecastScale;
    open.returns++;
    open.squares += spansNights ? 1 : (own / expected) ** 2;
    const residual = residualOf(this, mark, scale);
    if (!Number.isNaN(residual)) {
      this.gathered.baseScale = this.baseScale;
      this.gathered.sum += weighted(residual, mark, spansNights);
      this.gathered.move += weighted(moveOf(residual, mark, scale), mark, spansNights);
      if (period !== this.lastPeriod) this.gathered.periods++;
    }
    this.finerThanPeriods ||= period === this.lastPeriod;
    this.lastPeriod = period;
    this.halted = false;
    this.latest = mark;
    this.current ||= onTime;
    this.move += mark.value;
  }

  /** Ends a period. */
  close(timeMs: number): void {
    const { latest } = this;
    this.absences = this.current ? 0 : this.absences + 1;
    this.halted = this.absences > HALT.periods && timeMs - (latest?.timeMs ?? timeMs) > HALT.ms;
    this.reopen();
  }

  /** For a correction that is too late to go back for: what follows starts from the right price and forecast. */
  replaceLatest(mark: Mark | undefined): void {
    if (!mark) return;
    if (this.closing.timeMs === this.latest?.timeMs) this.closing = { price: mark.price, timeMs: mark.timeMs };
    this.latest = mark;
  }

  /** Takes one period's residuals and moves from a tape. */
  gather(sum: number, move: number): void {
    if (Number.isNaN(sum)) return;
    this.gathered.sum += sum;
    this.gathered.move += move;
    this.gathered.periods++;
  }

  /** Goes on from where a tape's residuals have been gathered to. `old` is a history that this one replaces. */
  resume(past: Past, period: number, old: SymbolHistory | undefined): void {
    ({ returns: this.returns, zerosInRow: this.zerosInRow, latest: this.latest } = past);
    this.finerThanPeriods = past.finerThanPeriods;
    this.gathered.sum += past.carry;
    this.gathered.move += past.carriedMove;
    this.lastPeriod = past.periods.at(-1) ?? NaN;
    this.halted = period - (past.latest?.timeMs ?? period) > HALT.ms;
    this.absences = this.halted ? HALT.periods + 1 : 0;
    this.reopen();
    if (old?.latest)
      [this.latest, this.closing, this.move, this.open] = [old.latest, old.closing, old.move, { ...old.open }];
  }

  /** Writes its state just after a period has closed, with the residual and the move that scenario `end` is to overwrite. */
  pack(into: Float64Array, start: number, end: number): void {
    const { latest, scenarios, observedScenarios, returns, zerosInRow, absences, repeatLag, gathered, residuals } =
      this;
    const counts = [scenarios, observedScenarios, returns, zerosInRow, absences, repeatLag, this.lastPeriod];
    const rest = [
      +this.finerThanPeriods,
      +this.halted,
      gathered.sum,
      gathered.move,
      gathered.periods,
      gathered.baseScale,
      residuals[end % residuals.length],
      this.moves[end % residuals.length],
    ];
    into.set([latest?.timeMs ?? -Infinity, ...counts, ...rest], start);
  }

  /** Undoes one period. */
  unpack(from: Float64Array, start: number, end: number, latest: Mark | undefined): void {
    const { gathered, residuals } = this;
    let place = start + 1;
    for (const name of ['scenarios', 'observedScenarios', 'returns', 'zerosInRow', 'absences', 'repeatLag'] as const)
      this[name] = from[place++];
    this.lastPeriod = from[place++];
    this.finerThanPeriods = from[place++] === 1;
    this.halted = from[place++] === 1;
    for (const name of ['sum', 'move', 'periods', 'baseScale'] as const) gathered[name] = from[place++];
    residuals[end % residuals.length] = from[place++];
    this.moves[end % residuals.length] = from[place];
    this.latest = latest;
    this.reopen();
  }

  /**
   * Stores what has been gathered as one period's worth. A price that is halted or frozen has not lost its risk, so its
   * earlier residuals are repeated instead of zeros.
   */
  addScenario(scenario: number): void {
    const { residuals, moves, gathered } = this;
    const place = scenario % residuals.length;
    if (this.hasNews) {
      const root = Math.sqrt(gathered.periods);
      residuals[place] = gathered.sum / root;
      moves[place] = gathered.move / root;
      gathered.sum = gathered.move = gathered.periods = gathered.baseScale = this.repeatLag = 0;
      this.observedScenarios++;
      this.scenarios++;
    } else if (this.scenarios >= FEWEST_TO_REPEAT) {
      this.repeatLag ||= Math.min(this.scenarios, residuals.length);
      const repeated = (scenario - this.repeatLag) % residuals.length;
      residuals[place] = residuals[repeated];
      moves[place] = moves[repeated];
      this.scenarios++;
    } else {
      this.scenarios = this.observedScenarios = 0;
    }
  }

  save(): Saved<typeof SAVED> {
    const { latest, current, finerThanPeriods, scenarios, observedScenarios, residuals, returns } = this;
    const { zerosInRow, absences, halted, repeatLag, move, gathered, lastPeriod, open } = this;
    const history = {
      closing: this.closing,
      latest,
      current,
      finerThanPeriods,
      scenarios,
      observedScenarios,
      residuals,
      moves: this.moves,
      returns,
    };
    return { ...history, zerosInRow, absences, halted, repeatLag, move, gathered, lastPeriod, open };
  }

  /** @param end The number of the scenario after the latest. */
  restore(saved: unknown, end: number): void {
    const own = SAVED(saved);
    this.closing = own.closing;
    this.latest = own.latest;
    this.current = own.current;
    this.finerThanPeriods = own.finerThanPeriods;
    this.scenarios = own.scenarios;
    this.observedScenarios = own.observedScenarios;
    this.returns = own.returns;
    this.zerosInRow = own.zerosInRow;
    this.absences = own.absences;
    this.halted = own.halted;
    this.repeatLag = own.repeatLag;
    this.move = own.move;
    this.gathered = own.gathered;
    this.lastPeriod = own.lastPeriod;
    this.open = own.open;
    const { length } = own.residuals;
    if (length === this.residuals.length) {
      this.residuals.set(own.residuals);
      return this.moves.set(own.moves);
    }
    // A higher level has made the window longer.
    this.scenarios = Math.min(this.scenarios, length);
    for (let s = end - this.scenarios; s < end; s++) {
      this.residuals[s % this.residuals.length] = own.residuals[s % length];
      this.moves[s % this.moves.length] = own.moves[s % length];
    }
  }

  private reopen(): void {
    this.closing = { price: this.latest?.price ?? NaN, timeMs: this.latest?.timeMs ?? -Infinity };
    this.current = false;
    this.move = this.open.scale = this.open.returns = this.open.squares = 0;
  }
}
