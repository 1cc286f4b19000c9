import { clamp } from '../../numerics/clamp';
import { normalQuantile } from '../../numerics/normal';
import { Autocovariance } from './autocovariance';
import { chiSquared, type TestResult } from './result';

const LAGS = 10;
/** A double cannot come nearer to one, and the lower tail is treated alike. */
const SMALLEST_PIT = 2 ** -53;

/** If the forecasts are right, the normal quantiles of their PITs are independent standard normals. */
export class PitTests {
  private readonly scores = new Autocovariance(LAGS);
  private readonly squares = new Autocovariance(LAGS);
  private cubes = 0;
  private fourths = 0;
  /** Over consecutive pairs (x, y). */
  private readonly pairs = { x: 0, y: 0, xx: 0, xy: 0, yy: 0 };
  private previous = 0;

  add(pit: number): void {
    const z = normalQuantile(clamp(pit, SMALLEST_PIT, 1 - SMALLEST_PIT));
    const { pairs, previous } = this;
    if (this.scores.count > 0) {
      pairs.x += previous;
      pairs.y += z;
      pairs.xx += previous * previous;
      pairs.xy += previous * z;
      pairs.yy += z * z;
    }
    this.previous = z;
    this.scores.add(z);
    this.squares.add(z * z);
    this.cubes += z * z * z;
    this.fourths += z * z * z * z;
  }

  /** The likelihood ratio of an AR(1) with any mean and variance, given the first score. */
  berkowitz(): TestResult {
    if (!this.testable) return undefined;
    const { x, y, xx, xy, yy } = this.pairs;
    const n = this.scores.count - 1;
    const residual = yy - (y * y) / n - (xy - (x * y) / n) ** 2 / (xx - (x * x) / n);
    return chiSquared(yy - n - n * Math.log(residual / n), 3);
  }

  jarqueBera(): TestResult {
    if (!this.testable) return undefined;
    const { count, mean } = this.scores;
    const [variance, second] = [this.scores.at(0), this.squares.mean];
    const third = this.cubes / count - 3 * mean * second + 2 * mean ** 3;
    const fourth = this.fourths / count - (4 * mean * this.cubes) / count + 6 * mean ** 2 * second - 3 * mean ** 4;
    return chiSquared((count / 6) * (third ** 2 / variance ** 3 + (fourth / variance ** 2 - 3) ** 2 / 4), 2);
  }

  ljungBox(): TestResult {
    return this.testable ? ljungBox(this.scores) : undefined;
  }

  /** Finds swings of volatility that the forecasts missed. */
  ljungBoxSquares(): TestResult {
    return this.testable ? ljungBox(this.squares) : undefined;
  }

  private get testable(): boolean {
    return this.scores.count > LAGS && this.scores.at(0) > 0;
  }
}

function ljungBox(series: Autocovariance): TestResult {
  const { count, lags } = series;
  let sum = 0;
  for (let lag = 1; lag <= lags; lag++) sum += (series.at(lag) / series.at(0)) ** 2 / (count - lag);
  return chiSquared(count * (count + 2) * sum, lags);
}
