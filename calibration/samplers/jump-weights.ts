// The density of a return at each node of a grid, for the models whose factor drives the jumps alone.
import type { ModelName } from '../../filter/catalogue';
import type { Values } from '../../filter/model';
import { stableWeights } from '../../numerics/stable';
import type { Weigh } from './factor-grid';
import { StableTable } from './stable-table';

export type Weigher = (parameters: Values, nodes: Float64Array) => Weigh;

const poisson: Weigher = ({ mu, theta, jumpRate, jumpMean, jumpSd }, nodes) => {
  const variance = Math.exp(theta);
  const wide = variance + jumpSd * jumpSd;
  const logWide = Math.log(wide);
  const rates = nodes.map((node) => jumpRate / (jumpRate + (1 - jumpRate) * Math.exp(-node)));
  return (value, densities) => {
    const logCalm = -0.5 * (theta + (value - mu) ** 2 / variance);
    const logJump = jumpRate > 0 ? -0.5 * (logWide + (value - mu - jumpMean) ** 2 / wide) : -Infinity;
    const top = Math.max(logCalm, logJump);
    const calm = Math.exp(logCalm - top);
    const gain = Math.exp(logJump - top) - calm;
    for (let i = 0; i < rates.length; i++) densities[i] = calm + gain * rates[i];
    return top;
  };
};

/** Of the asinh of half a standardised return. The densities at all the nodes are interpolated at once. */
const COLUMN_STEP = 0.02;

const stable: Weigher = ({ mu, theta, alpha, beta, jumpScale }, nodes) => {
  const table = new StableTable(stableWeights(alpha, beta));
  const [sd, logRatio] = [Math.exp(theta / 2), Math.log(jumpScale) - theta / 2];
  const columns = new Map<number, Float64Array>();
  const fill = (column: number) => {
    const outcome = 2 * Math.sinh(COLUMN_STEP * column);
    const densities = nodes.map((node) => Math.exp(table.logDensity(outcome, logRatio + node / alpha)));
    columns.set(column, densities);
    return densities;
  };
  return (value, densities) => {
    const place = Math.asinh((value - mu) / (2 * sd)) / COLUMN_STEP;
    const column = Math.round(place);
    const offset = place - column;
    const before = columns.get(column - 1) ?? fill(column - 1);
    const middle = columns.get(column) ?? fill(column);
    const after = columns.get(column + 1) ?? fill(column + 1);
    const ofBefore = 0.5 * offset * (offset - 1);
    const ofMiddle = 1 - offset * offset;
    const ofAfter = ofBefore + offset;
    for (let i = 0; i < densities.length; i++) {
      const density = ofBefore * before[i] + ofMiddle * middle[i] + ofAfter * after[i];
      densities[i] = density > 0 ? density : 0;
    }
    return -theta / 2;
  };
};

export const JUMP_WEIGHERS = { 'svj:pjsv': poisson, 'stable:sjsv': stable } satisfies Partial<
  Record<ModelName, Weigher>
>;
