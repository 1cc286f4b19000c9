// What later prices say of trend's value and trend. With it, a change in one gap is weighed without filtering the rest.
import type { Gaussian, transitionOf } from '../../filter/general/trend-motion';

export type Motion = ReturnType<typeof transitionOf>;

/** The density exp(x pullX + v pullV - (xx x^2 + 2 xv x v + vv v^2) / 2), up to a constant. */
export interface Message {
  readonly xx: number;
  readonly xv: number;
  readonly vv: number;
  readonly pullX: number;
  readonly pullV: number;
}

export const SILENCE: Message = { xx: 0, xv: 0, vv: 0, pullX: 0, pullV: 0 };

type Spread = Pick<Gaussian, 'valueVariance' | 'covariance' | 'trendVariance'>;

/** The message about a state to which normal noise is yet to be added, and the determinant that this divides by. */
function blurred({ xx, xv, vv, pullX, pullV }: Message, { valueVariance, covariance, trendVariance }: Spread) {
  const [a, b] = [1 + xx * valueVariance + xv * covariance, xx * covariance + xv * trendVariance];
  const [c, d] = [xv * valueVariance + vv * covariance, 1 + xv * covariance + vv * trendVariance];
  const determinant = a * d - b * c;
  return {
    xx: (d * xx - b * xv) / determinant,
    xv: (d * xv - b * vv) / determinant,
    vv: (a * vv - c * xv) / determinant,
    pullX: (d * pullX - b * pullV) / determinant,
    pullV: (a * pullV - c * pullX) / determinant,
    determinant,
  };
}

/** From the end of a gap, where the value is measured from the new price, to its start. */
export function carriedBack(message: Message, motion: Motion, change: number): Message {
  const pulls = blurred(message, motion);
  const { xx, xv, vv } = pulls;
  const [pullX, pullV] = [pulls.pullX + xx * change, pulls.pullV + xv * change];
  const { kept, carries } = motion;
  const crossed = xx * carries + xv * kept;
  return {
    xx,
    xv: crossed,
    vv: carries * crossed + kept * (xv * carries + vv * kept),
    pullX,
    pullV: carries * pullX + kept * pullV,
  };
}

/** The log of the message's mean under a state that is still measured from the old price. */
export function logMean(message: Message, state: Gaussian, change: number): number {
  const { xx, xv, vv, pullX, pullV, determinant } = blurred(message, state);
  const [x, v] = [state.value - change, state.trend];
  const [ofX, ofV] = [
    state.valueVariance * pullX + state.covariance * pullV,
    state.covariance * pullX + state.trendVariance * pullV,
  ];
  const spread = message.pullX * ofX + message.pullV * ofV - Math.log(determinant);
  return x * pullX + v * pullV + (spread - xx * x * x - 2 * xv * x * v - vv * v * v) / 2;
}
