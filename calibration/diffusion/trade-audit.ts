// What the time step does to a filter of trades.
import type { Seen, Values } from '../../filter/model';
import { isOutage, type Process, type TradeModel } from '../../filter/models/ticks';
import { drawsFrom } from '../../filter/engine';
import type { Dice } from '../../numerics/dice';
import { NormalMixture } from '../../numerics/normal-mixture';
import { mean, variance } from '../diagnostics';
import { type Audit, type Estimate, fewestOf, LEVEL } from './audit';
import { shareLeft } from './levels';
import { multilevelTerms, unbiasedFilter } from './multilevel';
import { eulerGrids, type Grids } from './stages';

const MOST_STAGES = 20;
/** In a stage at the typical rate. With more, few particles would live through one. */
const TRADES = 4;
const CAP = 5;
const [REPEATS, PARTICLES, UNBIASED_DRAWS] = [20, 4000, 1000];
/** Of VaR: an error that is small enough. */
export const TRADE_TOLERANCE = 0.01;

function markLaw(process: Process, state: number, weight = 1, law = new NormalMixture()): NormalMixture {
  const [{ mean: centre, sd }, { jumpRate, jumpSd }] = [process.mark(state), process];
  if (jumpRate > 0) law.add(weight * jumpRate, centre, Math.hypot(sd, jumpSd));
  return law.add(weight * (1 - jumpRate), centre, sd);
}

/** Stages of equal length that end at the last trade. The state is interpolated at trades, and the intensity summed from the left. */
export function tradeGrids(process: Process, trades: readonly Seen[], longest: number): Grids {
  const total = trades.reduce((sum, { seconds }) => sum + seconds, 0);
  const count = Math.ceil(total / longest);
  const length = total / count;
  const events = Array.from({ length: count }, () => [] as { at: number; value: number }[]);
  let time = 0;
  for (const { seconds, value } of trades) {
    const stage = Math.min(Math.floor((time += seconds) / length), count - 1);
    events[stage].push({ at: Math.min(time / length - stage, 1 - 1e-12), value });
  }
  const law = new NormalMixture(2);
  return eulerGrids({ kappa: process.kappa, sigma: Math.sqrt(2 * process.kappa) }, count, length, (stage, path) => {
    const steps = path.length - 1;
    let sum = 0;
    for (let j = 0; j < steps; j++) sum -= (process.intensity(path[j]) * length) / steps;
    for (const { at, value } of events[stage]) {
      const j = Math.floor(at * steps);
      const state = path[j] + (at * steps - j) * (path[j + 1] - path[j]);
      sum +=
        Math.log(process.intensity(state)) +
        (value === 0 ? 0 : markLaw(process, state, 1, law.clear()).logDensity(value));
    }
    return sum;
  });
}

/** Of the VaR of a trade that comes at once after the last, at fixed parameters. The filter forgets, so it sees only the latest. */
export function auditTrades(model: TradeModel, parameters: Values, periods: readonly Seen[], dice: Dice): Audit {
  const process = model.processOf(parameters);
  const length = Math.min(1 / process.kappa, TRADES / process.typicalRate);
  let first = periods.length - 1;
  for (let seconds = periods[first].seconds; first > 0 && !isOutage(process, periods[first - 1].seconds); first--) {
    if ((seconds += periods[first - 1].seconds) > MOST_STAGES * length) break;
  }
  const trades = periods
    .slice(first)
    .map((seen) => ({ ...seen, seconds: Math.min(seen.seconds, MOST_STAGES * length) }));
  const grids = tradeGrids(process, trades, length);

  const live = Array.from({ length: REPEATS }, () => {
    const filter = model.filter({ particles: 1024, lag: 0 });
    filter.open(parameters, drawsFrom(dice));
    for (const seen of trades) filter.update(parameters, seen, drawsFrom(dice));
    const { states, weights } = filter.save() as Record<'states' | 'weights', Float64Array>;
    return states.reduce((law, state, i) => markLaw(process, state, weights[i], law), new NormalMixture());
  });
  const { quantile } = live[0].lowerTail(1 - LEVEL);
  const density = Math.exp(live[0].logDensity(quantile));
  // The chance below one quantile stands for VaR, to first order. Centring it takes much noise out of the unbiased filter.
  const excess = (law: NormalMixture) => (law.cdf(quantile) - (1 - LEVEL)) / density;
  const of = (state: number) => excess(markLaw(process, state));
  const estimate = (values: readonly number[], origin = 0): Estimate => ({
    value: origin + mean(values),
    error: Math.sqrt(variance(values) / values.length),
  });

  const runs = Array.from({ length: REPEATS }, () => multilevelTerms(grids, CAP, of, PARTICLES, dice));
  const sum = (terms: readonly number[]) => terms.reduce((total, each) => total + each, 0);
  const left = (terms: readonly number[]) => shareLeft(3) * sum(terms.slice(-3));
  const multilevel = estimate(
    runs.map((terms) => sum(terms) + left(terms)),
    -quantile,
  );
  const sizes = { cap: CAP, fewest: 64, doublings: 4 };
  const unbiased = estimate(
    Array.from({ length: UNBIASED_DRAWS }, () => unbiasedFilter(grids, sizes, of, dice)),
    -quantile,
  );
  const grid = runs[0].map((_, level) => {
    const shift = estimate(runs.map((terms) => -sum(terms.slice(level + 1)) - left(terms)));
    const isEnough = Math.abs(shift.value) + 2 * shift.error <= TRADE_TOLERANCE * Math.abs(multilevel.value);
    return { substeps: 2 ** level, shifts: { var: shift }, isEnough };
  });
  const filters = { live: estimate(live.map(excess), -quantile), multilevel, unbiased };
  return { level: LEVEL, limits: { var: multilevel }, grids: grid, enough: fewestOf(grid), seconds: length, filters };
}
