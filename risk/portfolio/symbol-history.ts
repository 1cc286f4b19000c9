import { clamp } from '../../numerics/clamp';
import { is, type Saved, stored } from '../../numerics/saved';
import { type Mark, SAVED_MARK } from './mark';

/** A symbol's first forecasts are too rough to standardise its returns. */
const ROUGH_RETURNS = 20;
/** In forecast scales. A larger residual may be a bad print, and would rule the ES for as long as it is remembered. */
const LARGEST_RESIDUAL = 20;
/** A symbol that has been silent for this many periods and for this long is halted. */
const HALT = { periods: 10, ms: 10 * 86_400_000 };
/** From this many zero returns in a row, the price is pegged or stale. */
const FROZEN_RETURNS = 3;
/** With fewer residuals than this, there is nothing worth repeating. */
const FEWEST_TO_REPEAT = 20;

const SAVED = stored('symbolHistory', {
  latest: is.optional(SAVED_MARK),
  current: is.boolean,
  finerThanPeriods: is.boolean,
  scenarios: is.number,
  observedScenarios: is.number,
  residuals: is.typedArray(Float64Array),
  returns: is.number,
  zerosInRow: is.number,
  absences: is.number,
  halted: is.boolean,
  repeatLag: is.number,
  move: is.number,
  gathered: is.each(['sum', 'periods'], is.number),
  lastPeriod: is.number,
  open: is.each(['scale', 'returns', 'squares'], is.number),
});

/** One symbol's returns in the open period, and its column of a joint history of standardised residuals. */
export class SymbolHistory {
  latest: Mark | undefined;
  /** Whether it has a return of the open period. */
  current = false;
  /** Whether it has had several returns in one period, so that its symbol's own forecast is for too short a time. */
  finerThanPeriods = false;
  /** How many of the latest scenarios it is part of, and in how many of those with a residual of that time. */
  scenarios = 0;
  observedScenarios = 0;
  /** A ring, by scenario. */
  readonly residuals: Float64Array;
  /** Since the last period closed. */
  move = 0;
  private returns = 0;
  private zerosInRow = 0;
  private absences = 0;
  private halted = false;
  /** How far back its residuals are being repeated from, or 0. */
  private repeatLag = 0;
  /** Since the last scenario. */
  private gathered = { sum: 0, periods: 0 };
  private lastPeriod = NaN;
  /** Since the last period closed: the scale that stood then, and the returns with their squared stretches. */
  private open = { scale: 0, returns: 0, squares: 0 };

  /** @param spansNights Whether a period holds whole openings and nights, which then count at their true size. */
  constructor(
    window: number,
    private readonly spansNights: boolean,
  ) {
    this.residuals = new Float64Array(window);
  }

  /** Whether it has a return that no scenario holds yet. */
  get hasNews(): boolean {
    return this.gathered.periods > 0;
  }

  /** Whether the next scenario should wait for its next return. */
  get awaited(): boolean {
    return !this.hasNews && this.returns > ROUGH_RETURNS && !this.halted && this.zerosInRow < FROZEN_RETURNS;
  }

  get isChange(): boolean {
    return this.latest?.isChange ?? false;
  }

  /** Whether the open period has turned out to span a closure that its forecast did not allow for. */
  get isStretched(): boolean {
    return this.open.squares !== this.open.returns;
  }

  /** The scale that stood when the last period closed. */
  get forecastScale(): number {
    if (this.open.returns > 0) return this.open.scale;
    const { next, scales } = this.latest ?? {};
    return (next?.scale ?? 0) / (this.spansNights ? (scales?.next ?? 1) : 1);
  }

  /** That scale, allowing for any closure in the open period. */
  get testedScale(): number {
    const { returns, squares } = this.open;
    return returns > 0 ? this.forecastScale * Math.sqrt(squares / returns) : this.forecastScale;
  }

  take(mark: Mark, period: number, onTime: boolean): void {
    const { open, spansNights } = this;
    const { own = 1, expected = 1 } = mark.scales ?? {};
    const scale = this.latest?.next?.scale;
    open.scale = this.forecastScale;
    open.returns++;
    open.squares += spansNights ? 1 : (own / expected) ** 2;
    this.zerosInRow = mark.value === 0 ? this.zerosInRow + 1 : 0;
    if (scale !== undefined && ++this.returns > ROUGH_RETURNS && this.zerosInRow < FROZEN_RETURNS) {
      const residual = clamp(mark.value / (scale * (own / expected)), -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
      this.gathered.sum += spansNights ? own * residual : residual;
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
    this.current = false;
    this.move = this.open.returns = this.open.squares = 0;
  }

  /**
   * Stores what has been gathered as one period's worth. A price that is halted or frozen has not lost its risk, so its
   * earlier residuals are repeated instead of zeros.
   */
  addScenario(scenario: number): void {
    const { residuals, gathered } = this;
    if (this.hasNews) {
      residuals[scenario % residuals.length] = gathered.sum / Math.sqrt(gathered.periods);
      gathered.sum = gathered.periods = this.repeatLag = 0;
      this.observedScenarios++;
      this.scenarios++;
    } else if (this.scenarios >= FEWEST_TO_REPEAT) {
      this.repeatLag ||= Math.min(this.scenarios, residuals.length);
      residuals[scenario % residuals.length] = residuals[(scenario - this.repeatLag) % residuals.length];
      this.scenarios++;
    } else {
      this.scenarios = this.observedScenarios = 0;
    }
  }

  save(): Saved<typeof SAVED> {
    const { latest, current, finerThanPeriods, scenarios, observedScenarios, residuals, returns } = this;
    const { zerosInRow, absences, halted, repeatLag, move, gathered, lastPeriod, open } = this;
    const history = { latest, current, finerThanPeriods, scenarios, observedScenarios, residuals, returns };
    return { ...history, zerosInRow, absences, halted, repeatLag, move, gathered, lastPeriod, open };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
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
    this.residuals.set(own.residuals);
  }
}
