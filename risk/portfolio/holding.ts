import { clamp } from '../../numerics/clamp';
import type { Saved } from '../../numerics/saved';
import { type Mark, profit } from './mark';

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

/** One position's returns, and its column of the portfolio's joint history of standardised residuals. */
export class Holding {
  latest: Mark | undefined;
  /** Whether it has a return of the open period. */
  current = false;
  /** Whether it has had several returns in one period, so that its symbol's own forecast is for too short a time. */
  finerThanPeriods = false;
  /** How many of the latest scenarios it is part of, and in how many of those with a residual of that time. */
  scenarios = 0;
  observedScenarios = 0;
  /** A ring, by scenario. */
  private readonly residuals: Float64Array;
  private returns = 0;
  private zerosInRow = 0;
  private absences = 0;
  private halted = false;
  /** How far back its residuals are being repeated from, or 0. */
  private repeatLag = 0;
  /** Since the last period closed. */
  private move = 0;
  /** Since the last scenario. */
  private readonly gathered = { sum: 0, periods: 0 };
  private lastPeriod = NaN;
  /** Since the last period closed: the scale that stood then, and the returns with their squared stretches. */
  private readonly open = { scale: 0, returns: 0, squares: 0 };

  /** @param spansNights Whether a period holds whole openings and nights, which then count at their true size. */
  constructor(
    readonly amount: number,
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

  /** Of its next return. */
  get scale(): number {
    const { next, scales } = this.latest ?? {};
    return (next?.scale ?? 0) / (this.spansNights ? (scales?.next ?? 1) : 1);
  }

  /** Whether the open period has turned out to span a closure that its forecast did not allow for. */
  get isStretched(): boolean {
    return this.open.squares !== this.open.returns;
  }

  /** The scale that stood before the open period, allowing for any closure in it. */
  get testedScale(): number {
    const { scale, returns, squares } = this.open;
    return returns > 0 ? scale * Math.sqrt(squares / returns) : this.scale;
  }

  take(mark: Mark, period: number, onTime: boolean): void {
    const { open, spansNights } = this;
    const { own = 1, expected = 1 } = mark.scales ?? {};
    const scale = this.latest?.next?.scale;
    if (open.returns++ === 0) open.scale = this.scale;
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

  /** Ends a period, and returns the position's profit in it. */
  close(timeMs: number): number {
    const { latest, move } = this;
    this.absences = this.current ? 0 : this.absences + 1;
    this.halted = this.absences > HALT.periods && timeMs - (latest?.timeMs ?? timeMs) > HALT.ms;
    this.current = false;
    this.move = this.open.returns = this.open.squares = 0;
    return profit(this.amount, move, latest?.isChange ?? false);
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

  save() {
    const { latest, current, finerThanPeriods, scenarios, observedScenarios, residuals, returns } = this;
    const { zerosInRow, absences, halted, repeatLag, move, gathered, lastPeriod, open } = this;
    const history = { latest, current, finerThanPeriods, scenarios, observedScenarios, residuals, returns };
    return { ...history, zerosInRow, absences, halted, repeatLag, move, gathered, lastPeriod, open };
  }

  restore({ residuals, ...own }: Saved<Holding>): void {
    Object.assign(this, own);
    this.residuals.set(residuals);
  }

  /** The position's profit if its next return were that of a past scenario, at this scale. */
  profitIn(scenario: number, scale: number): number {
    const { latest, residuals } = this;
    const move = scale * residuals[scenario % residuals.length];
    return profit(this.amount, move, latest?.isChange ?? false);
  }
}
