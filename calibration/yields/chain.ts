import type { Point } from '../../filter/bayes/draws';
import type { Space } from '../../filter/learning/space';
import { noiseCovariance } from '../../filter/yields/models';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { type Chart, onChart } from '../moves/charted-walker';
import { climb } from '../moves/climb';
import { type Place, Walker } from '../moves/walker';
import type { Target } from '../unknowns';
import { DriftMove } from './drift-move';
import { jumpChart } from './jump-chart';
import { filterThrough, logLikelihoodOf, unknownsOf, yearsBefore, type YieldPanel, type YieldSubject } from './problem';

/** The search starts on about so many dates, where the peak is broad and a try is cheap. */
const FEW_DATES = 100;
const [STARTS, ROUGH_ROUNDS] = [4, 50];

function thinned({ tenors, timesMs, rates }: YieldPanel): YieldPanel {
  const stride = Math.ceil(rates.length / FEW_DATES);
  const isKept = (_: unknown, t: number) => t % stride === 0;
  return { tenors, timesMs: timesMs.filter(isKept), rates: rates.filter(isKept) };
}

/**
 * Metropolis-Hastings on the parameters alone, with the factors integrated out by the model's filter. The data say far
 * less of the real-world drifts than of the rest, so their law is far from normal, and they move by themselves.
 */
export class YieldChain implements Chain {
  private readonly chart: Chart;
  private readonly target: Target;
  private readonly main: Walker;
  private readonly space: Space;
  private readonly drifts: Walker | undefined;
  private leap: DriftMove | undefined;
  /** On the chart. */
  private place: Place;
  private isClimbing = true;

  constructor(
    private readonly subject: YieldSubject,
    private readonly dice: Dice,
  ) {
    const [{ model, panel }, unknowns] = [subject, unknownsOf(subject)];
    this.space = unknowns.space;
    const chart = (this.chart = jumpChart(unknowns.space));
    const targetOn = (dates: YieldPanel) =>
      onChart(
        chart,
        unknowns.posterior((each) => logLikelihoodOf(model, each, dates)),
      );
    const rough = targetOn(thinned(panel));
    const peaks = Array.from(
      { length: STARTS },
      () => climb(rough, chart.coordinatesOf(unknowns.start(dice)), ROUGH_ROUNDS).point,
    );
    const point = peaks.reduce((best, each) => (rough(each) > rough(best) ? each : best));
    this.target = targetOn(panel);
    this.place = { point, height: this.target(point) };
    const drifts = unknowns.indexesOf(['', '2', '3'].flatMap((factor) => [`kappa${factor}`, `theta${factor}`]));
    this.drifts = drifts.length > 0 ? new Walker(drifts, dice) : undefined;
    this.main = new Walker(
      [...point.keys()].filter((i) => !drifts.includes(i)),
      dice,
    );
  }

  get point(): Point {
    return this.chart.pointAt(this.place.point);
  }

  get doubt(): string | undefined {
    return this.isClimbing ? 'the burn-in ended before the search found a peak' : undefined;
  }

  step(burnt: number): void {
    const { target, main, drifts, place, dice } = this;
    if (this.isClimbing && burnt < 1) {
      const point = [main, drifts].reduce((from, walker) => walker?.prime(target, from, 5) ?? from, place.point);
      this.place = { point, height: target(point) };
      this.isClimbing = !(this.place.height - place.height < 0.5);
      return;
    }
    // A large block needs more moves, above all while its law is being fitted.
    const moves = place.point.length < 10 ? 1 : burnt < 1 ? 4 : place.point.length < 12 ? 1 : 2;
    for (let move = 0; move < moves; move++) this.place = main.move(target, this.place, burnt);
    if (!drifts) return;
    this.leap ??= this.leapAt(this.point);
    this.place = this.leap.move(target, this.place);
    if (dice.uniform() < 0.5) this.place = drifts.move(target, this.place, burnt);
  }

  private leapAt(point: Point): DriftMove {
    const { space, subject, dice } = this;
    const { timesMs } = subject.panel;
    const parameters = space.at(point);
    const path = filterThrough(subject, parameters).map(({ factors }) => factors);
    return new DriftMove(
      space,
      // With jumps or a square root, sigma alone is not the noise.
      path[0].length > 1 ? noiseCovariance(parameters) : undefined,
      path,
      timesMs.slice(1).map((_, t) => yearsBefore(timesMs, t + 1)),
      dice,
    );
  }
}
