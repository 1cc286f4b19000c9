// European options under Heston's variance, with or without jumps, by Lewis's (2001) integral along Re z = 1/2.
// Black's price at a like variance is taken out first. What is left has no poles, so the trapezoid rule's only error is
// to add the values at strikes a whole period away, and the period is chosen to put those beyond the tails.
import { blackPrice } from './black';
import { type HestonModel, HestonTransform } from './heston-transform';

export type { HestonModel };

export interface Accuracy {
  /** Of a value, as a share of the forward. */
  readonly tolerance: number;
  /** Values that would take more nodes than this are NaN. */
  readonly mostNodes: number;
}

const FINE: Accuracy = { tolerance: 1e-12, mostNodes: 2 ** 22 };

/**
 * For each variance in turn, the value at each strike of the option that is out of the money, as a share of the forward
 * and paid at expiry. The other option is worth that and what its exercise would pay now.
 * @param logStrikes Of each strike over the forward.
 */
export function hestonTimeValues(
  model: HestonModel,
  time: number,
  variances: readonly number[],
  logStrikes: readonly number[],
  { tolerance, mostNodes } = FINE,
): Float64Array {
  const [transform, count] = [new HestonTransform(model, time), logStrikes.length];
  transform.at(0.5, 0);
  const totals = variances.map((variance) => -8 * (transform.aRe + transform.bRe * variance));
  const values = new Float64Array(variances.length * count);
  if (!totals.every(Number.isFinite)) return values.fill(NaN);
  const [below, above] = [-1, 1].map((side) =>
    Math.max(
      reachOf(transform, side, Math.max(...variances), tolerance),
      Math.sqrt(-2 * Math.log(tolerance) * Math.max(...totals)),
    ),
  );
  const isWithin = (logStrike: number) => logStrike > -below && logStrike < above;
  const near = logStrikes.filter(isWithin);
  const step = (2 * Math.PI) / Math.max(below + Math.max(0, ...near), above - Math.min(0, ...near));

  const [turnsRe, turnsIm] = [Math.cos, Math.sin].map((of) => Float64Array.from(logStrikes, (each) => of(step * each)));
  const [wavesRe, wavesIm] = [turnsRe.slice(), turnsIm.slice()];
  const isDone = new Uint8Array(variances.length);
  // The two transforms are equal at zero, so that node adds nothing.
  for (let node = 1, open = variances.length; open > 0; node++) {
    if (node > mostNodes) return values.fill(NaN);
    const u = node * step;
    const weight = u * u + 0.25;
    transform.at(0.5, u);
    for (let i = 0; i < variances.length; i++) {
      if (isDone[i]) continue;
      const size = Math.exp(transform.aRe + transform.bRe * variances[i]);
      const angle = transform.aIm + transform.bIm * variances[i];
      const black = totals[i] * weight > 80 ? 0 : Math.exp((-totals[i] * weight) / 2);
      const re = (black - size * Math.cos(angle)) / weight;
      const im = (-size * Math.sin(angle)) / weight;
      for (let j = 0; j < count; j++) values[i * count + j] += re * wavesRe[j] + im * wavesIm[j];
      if (size + black > tolerance * u) continue;
      isDone[i] = 1;
      open--;
    }
    for (let j = 0; j < count; j++) {
      const re = wavesRe[j] * turnsRe[j] - wavesIm[j] * turnsIm[j];
      wavesIm[j] = wavesRe[j] * turnsIm[j] + wavesIm[j] * turnsRe[j];
      wavesRe[j] = re;
    }
  }
  return values.map((sum, place) => {
    const logStrike = logStrikes[place % count];
    if (!isWithin(logStrike)) return 0;
    const strike = Math.exp(logStrike);
    const black = blackPrice(logStrike > 0 ? 1 : -1, 1, strike, Math.sqrt(totals[Math.floor(place / count)]));
    return Math.min(Math.max(black + (Math.sqrt(strike) * step * sum) / Math.PI, 0), strike, 1);
  });
}

/** How far to one side the log strike must be for an option to be worth under the tolerance, by Chernoff's bound. */
function reachOf(transform: HestonTransform, side: number, variance: number, tolerance: number): number {
  let least = -2 * Math.log(tolerance);
  for (let order = 0.8; order < 1e6; order *= 1.5) {
    const reach = (transform.logMoment(0.5 + side * order, variance) - Math.log(tolerance * order)) / order;
    if (!(reach < least)) break;
    least = reach;
  }
  return least;
}
