import { clamp } from '../../numerics/clamp';
import { type Mark, profit } from './mark';

/** A symbol's first forecasts are too rough to standardise its returns. */
const ROUGH_RETURNS = 20;
/** In forecast scales. A larger residual may be a bad print, and would rule the ES for as long as it is remembered. */
const LARGEST_RESIDUAL = 20;
/** A symbol that has been silent for this many periods and for this long has stopped trading. */
const LAPSE = { periods: 10, ms: 10 * 86_400_000 };

/** One position's returns, and its column of the portfolio's joint history of standardised residuals. */
export class Holding {
  latest: Mark | undefined;
  /** Whether it has a return of the open period. */
  current = false;
  /** Whether it has been current since the last scenario. */
  refreshed = false;
  /** How many of the latest scenarios it is part of. */
  scenarios = 0;
  /** A ring, by scenario. */
  readonly residuals: Float64Array;
  private returns = 0;
  private absences = 0;
  private lapsed = false;
  /** Since the last period closed. */
  private move = 0;
  /** Since the last scenario. */
  private readonly gathered = { sum: 0, periods: 0 };
  private lastPeriod = NaN;

  constructor(
    readonly symbol: string,
    readonly amount: number,
    window: number,
  ) {
    this.residuals = new Float64Array(window);
  }

  /** Whether scenarios wait for it. */
  get active(): boolean {
    return this.returns > ROUGH_RETURNS && !this.lapsed;
  }

  take(mark: Mark, period: number, onTime: boolean): void {
    const scale = this.latest?.next?.scale;
    if (scale !== undefined && ++this.returns > ROUGH_RETURNS && !this.lapsed) {
      this.gathered.sum += clamp(mark.value / scale, -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
      if (period !== this.lastPeriod) this.gathered.periods++;
      this.refreshed ||= onTime;
    }
    this.lastPeriod = period;
    this.lapsed = false;
    this.latest = mark;
    this.current ||= onTime;
    this.move += mark.value;
  }

  /** Ends a period, and returns the position's profit in it. */
  close(timeMs: number): number {
    const { latest, move } = this;
    this.absences = this.current ? 0 : this.absences + 1;
    this.current = false;
    this.move = 0;
    if (latest && this.absences > LAPSE.periods && timeMs - latest.timeMs > LAPSE.ms) {
      this.lapsed = true;
      this.scenarios = 0;
      this.restart();
    }
    return profit(this.amount, move, latest?.isChange ?? false);
  }

  /** Stores what has been gathered as one period's worth. */
  addScenario(scenario: number): void {
    const { sum, periods } = this.gathered;
    this.residuals[scenario % this.residuals.length] = sum / Math.sqrt(Math.max(periods, 1));
    this.scenarios++;
    this.restart();
  }

  /** The position's profit if its next return were that of a past scenario, at today's scale. */
  profitIn(scenario: number): number {
    const { latest, residuals } = this;
    const move = (latest?.next?.scale ?? 0) * residuals[scenario % residuals.length];
    return profit(this.amount, move, latest?.isChange ?? false);
  }

  private restart(): void {
    this.gathered.sum = this.gathered.periods = 0;
    this.refreshed = false;
  }
}
