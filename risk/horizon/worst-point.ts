// The worst point on the way to a horizon, and not only at its end.
import type { Trace } from '../../filter/model';
import type { PathModel } from '../../filter/paths';
import { type Dice, exponential } from '../../numerics/dice';
import type { NormalMixture } from '../../numerics/normal-mixture';
import type { QuickRandom } from '../../numerics/quick-random';
import { sharedOut, type WeightedPaths } from './horizon';
import { binned, stratified } from './paths';

/** 1 for the lowest point, and -1 for the highest. */
export type Side = 1 | -1;

/** On average, in a path. At their true rate, few of the paths would show what a jump does. */
const RARE_EVENTS = 0.25;

/** Follows one path's lowest point, after it is turned over for the side of gains. Between points it is a Brownian bridge's. */
class Lowest implements Trace {
  weight = 1;
  lowest = 0;
  private position = 0;

  constructor(
    private readonly side: Side,
    private readonly periods: number,
    private readonly dice: Dice,
  ) {}

  restart(): void {
    this.weight = 1;
    this.lowest = this.position = 0;
  }

  happens(chance: number, share = 1): boolean {
    const favoured = chance > 0 ? Math.max(chance, (RARE_EVENTS * share) / this.periods) : 0;
    const hasHappened = this.dice.uniform() < favoured;
    this.weight *= hasHappened ? chance / favoured : (1 - chance) / (1 - favoured);
    return hasHappened;
  }

  move(change: number, sd: number, jump = 0, slope = 0): void {
    const { side, dice } = this;
    if (jump === 0 && Math.abs(slope) > 1e-6) return this.bentBridge(side * change, sd, side * slope);
    if (jump === 0) return this.bridge(side * change, sd * sd);
    const [share, smooth] = [dice.uniform(), side * (change - jump)];
    const before = share * smooth + sd * Math.sqrt(share * (1 - share)) * dice.normal();
    this.bridge(before, share * sd * sd);
    this.position += side * jump;
    this.bridge(smooth - before, (1 - share) * sd * sd);
  }

  private bridge(change: number, variance: number): void {
    this.pass(change, this.dipOf(change, variance));
  }

  /** The bridge is in u, for a position of sd (u + slope u^2 / 2). That is exact for a volatility that is a root of the level. */
  private bentBridge(change: number, sd: number, slope: number): void {
    const end = (Math.sqrt(Math.max(1 + (2 * slope * change) / sd, 0)) - 1) / slope;
    const u = Math.max(this.dipOf(end, 1), slope > 0 ? -1 / slope : -Infinity);
    this.pass(change, Math.min(sd * u * (1 + (slope * u) / 2), change));
  }

  private dipOf(change: number, variance: number): number {
    return (change - Math.sqrt(change * change + 2 * variance * exponential(this.dice))) / 2;
  }

  private pass(change: number, dip: number): void {
    this.lowest = Math.min(this.lowest, this.position + dip);
    this.position += change;
  }
}

/** The law of the lowest that the sum of the returns gets within `periods`; or of minus the highest. */
export function worstLaw(
  models: readonly WeightedPaths[],
  periods: number,
  side: Side,
  random: QuickRandom,
): NormalMixture {
  const trace = new Lowest(side, periods, random);
  const simulate = (model: PathModel, count: number) => {
    const paths: number[] = [];
    const weights = stratified(periods, count, random, side, (shocks) => {
      trace.restart();
      model.total(shocks, random, trace);
      paths.push(trace.lowest, trace.weight);
    });
    const total = weights.reduce((sum, weight, i) => sum + weight * paths[2 * i + 1], 0);
    return binned(
      weights.map((_, i) => paths[2 * i]),
      weights.map((weight, i) => (weight * paths[2 * i + 1]) / total),
    );
  };
  return sharedOut(models, simulate);
}
