// Markets whose true VaR at a horizon is known, for the tests that allow for overlap.
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { HorizonBacktest } from '../../risk/backtest/horizon-backtest';

/** With variance 1. */
function student(random, degrees) {
  let squares = 0;
  for (let i = 0; i < degrees; i++) squares += random.normal() ** 2;
  return random.normal() * Math.sqrt((degrees - 2) / squares);
}

const steady = (shock) => ({ shock, step: () => 1, variances: [1] });

/** Each has its shocks, the next variance after a return, and the variances at which the truth is worked out. */
export const MARKETS = {
  normal: steady((random) => random.normal()),
  student: steady((random) => student(random, 4)),
  garch: {
    shock: (random) => student(random, 6),
    step: (variance, value) => 0.02 + (value < 0 ? 0.13 : 0.03) * value ** 2 + 0.9 * variance,
    variances: [0.2, 0.35, 0.6, 1, 2, 5, 20],
  },
  crashes: steady((random) => random.normal() - (random.uniform() < 0.002 ? 8 + 3 * random.normal() : 0)),
};

/** Gives the VaR and ES of the sum of the coming returns from the next one's variance, by brute force. */
export function truthOf({ shock, step, variances }, periods, level, paths) {
  const random = new QuickRandom(new RandomStream(1, 'truth'), periods);
  const tails = variances.map((start) => {
    const sums = new Float64Array(paths).map(() => {
      let [variance, sum] = [start, 0];
      for (let t = 0; t < periods; t++) {
        const value = Math.sqrt(variance) * shock(random);
        sum += value;
        variance = step(variance, value);
      }
      return sum / Math.sqrt(start);
    });
    const worst = sums.sort().subarray(0, Math.round((1 - level) * paths));
    return { var: -worst.at(-1), es: -worst.reduce((sum, each) => sum + each) / worst.length };
  });
  return (variance) => {
    const low = Math.max(
      variances.findLastIndex((each) => each <= variance),
      0,
    );
    const high = Math.min(low + 1, variances.length - 1);
    const share = high > low ? Math.log(variance / variances[low]) / Math.log(variances[high] / variances[low]) : 0;
    const between = (name) => Math.sqrt(variance) * (tails[low][name] + share * (tails[high][name] - tails[low][name]));
    return { var: between('var'), es: between('es') };
  };
}

/** The reports on some histories, with forecasts that are `factor` times the truth. */
export function reportsOn(market, truth, { level, periods, every = 1, length, runs, factor = 1, seed = 1 }) {
  return Array.from({ length: runs }, (_, run) => {
    const random = new QuickRandom(new RandomStream(seed, 'histories'), run);
    const backtest = new HorizonBacktest(level, { periods, every });
    const [variances, totals] = [[1], [0]];
    for (let t = 0; t < length + periods; t++) {
      const value = Math.sqrt(variances[t]) * market.shock(random);
      totals.push(totals[t] + value);
      variances.push(market.step(variances[t], value));
    }
    for (let t = 0; t < length; t += every) {
      const [risk, sum] = [truth(variances[t]), totals[t + periods] - totals[t]];
      backtest.add('', sum, { var: factor * risk.var, es: factor * risk.es, breach: sum < -factor * risk.var });
    }
    return backtest.report();
  });
}

export const shareOf = (reports, holds) => reports.filter(holds).length / reports.length;
export const rejectedBy = (reports, name, bar = 0.05) => shareOf(reports, ({ tests }) => tests[name].p < bar);
