// What option prices say of each day's variance (Johannes and Polson 2006, sections 4.1 and 5.1.6).
import type { Values } from '../../filter/model';
import type { Task } from '../problem';
import type { VarianceEvidence } from '../samplers/heston-guide';
import { type OptionPrices, quotesOf } from './quotes';
import { neutralModel, PRICED } from './risk-neutral';
import { type Band, bandsOf, levelOf } from './surface';

const NEWTON_STEPS = 3;
/** Of the square of a day's implied volatility: the step of a difference. */
const NUDGE = 0.01;

/** Each quote's implied volatility is the model's and a normal error, whose standard deviation is `pricingError`. */
export class OptionLikelihood {
  readonly names: readonly string[];
  private readonly states: number;
  private readonly bands: readonly Band[];
  /** By state: its band, and its place among that band's days. */
  private readonly bandOf: Int32Array;
  private readonly dayOf: Int32Array;
  private readonly errors: Float64Array;
  private readonly nudged: Float64Array;

  constructor(
    private readonly prices: OptionPrices,
    { periods, held }: Task,
  ) {
    const states = (this.states = periods.length + 1);
    this.names = 'longVariance' in held ? [...PRICED, 'kappa'] : PRICED;
    this.bands = bandsOf(prices.days);
    [this.bandOf, this.dayOf] = [new Int32Array(states), new Int32Array(states)];
    this.bands.forEach(({ days }, band) =>
      days.forEach(({ state }, day) => ([this.bandOf[state], this.dayOf[state]] = [band, day])),
    );
    const most = Math.max(...prices.days.map((day) => quotesOf([day]).length));
    [this.errors, this.nudged] = [new Float64Array(most), new Float64Array(most)];
  }

  at(parameters: Values): VarianceEvidence {
    const { bands, bandOf, dayOf, errors } = this;
    const [{ periodsPerYear }, curves] = [this.prices, this.curvesAt(parameters)];
    const [precision, logError] = [parameters.pricingError ** -2, Math.log(parameters.pricingError)];
    const [peaks, grips] = [new Float64Array(this.states), new Float64Array(this.states)];
    bands.forEach((band, b) =>
      band.days.forEach(({ state }, day) => {
        const { peak, grip } = this.peakOf(band, curves[b], day);
        peaks[state] = peak / periodsPerYear;
        grips[state] = grip * precision * periodsPerYear ** 2;
      }),
    );
    const logDensity = (state: number, variance: number) => {
      const count = bands[bandOf[state]].read(curves[bandOf[state]], dayOf[state], variance * periodsPerYear, errors);
      let squares = 0;
      for (let i = 0; i < count; i++) squares += errors[i] * errors[i];
      return -0.5 * precision * squares - count * logError;
    };
    return { peaks, grips, logDensity };
  }

  /** Of every quote, at the variance that suits its day best. */
  errorsAt(parameters: Values): Float64Array {
    const [curves, all] = [this.curvesAt(parameters), [] as number[]];
    this.bands.forEach((band, b) =>
      band.days.forEach((_, day) => {
        const count = band.read(curves[b], day, Math.max(this.peakOf(band, curves[b], day).peak, 0), this.errors);
        for (let i = 0; i < count; i++) all.push(this.errors[i]);
      }),
    );
    return Float64Array.from(all);
  }

  private curvesAt(parameters: Values): Float64Array[] {
    const model = neutralModel(parameters, this.prices.periodsPerYear);
    return this.bands.map((band) => band.curvesAt(model));
  }

  /** By Gauss and Newton's steps, from a start that depends on the data alone. The peak is per year, and may be below zero. */
  private peakOf(band: Band, curves: Float64Array, day: number): { peak: number; grip: number } {
    const { errors, nudged } = this;
    const start = levelOf(band.days[day]) ** 2;
    let [peak, grip] = [start, 0];
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const from = Math.max(peak, 0);
      const count = band.read(curves, day, from, errors);
      band.read(curves, day, from + NUDGE * start, nudged);
      let pull = (grip = 0);
      for (let i = 0; i < count; i++) {
        const slope = (nudged[i] - errors[i]) / (NUDGE * start);
        pull -= slope * errors[i];
        grip += slope * slope;
      }
      peak = from + pull / grip;
    }
    return { peak, grip };
  }
}
