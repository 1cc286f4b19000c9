// The volatility of a portfolio's own profits, from threshold GARCH filters (Zakoian 1994) of the profits x:
//
//     v[t+1] = (1 - persistence) level[t] + gain (|x[t]| - asymmetry x[t]) + (persistence - gain) v[t]
//
// The positions may be new at any call, so nothing is fitted or kept. A few fixed filters are weighted by likelihood.

/** Losses raise the volatility of a long book of shares, and gains that of a short one. */
const FILTERS = [0.04, 0.1].flatMap((gain) => [-0.6, 0, 0.6].map((asymmetry) => ({ gain, asymmetry })));
const PERSISTENCE = 0.95;
/** The level is a moving average of the profits' sizes at this rate, but for a share that is their mean. */
const LEVEL = { rate: 0.005, fixedShare: 0.1 };
/** In volatilities. A larger profit moves a filter as this one does. */
const LARGEST_SURPRISE = 6;
/** The likelihoods are raised to this power, so that a filter must be clearly better to take all the weight. */
const TEMPERING = 0.3;
/** No past profit is scaled up by more than this, since its legs' moves all grow with it. */
const LARGEST_RATIO = 8;
/** Volatilities are multiplied together in runs of this many, which saves most of the logarithms. */
const RUN = 32;

const COUNT = FILTERS.length;
const GAINS = Float64Array.from(FILTERS, ({ gain }) => gain);
const ASYMMETRIES = Float64Array.from(FILTERS, ({ asymmetry }) => asymmetry);
/** Working space, by filter. `paths` is by period first. */
const [levels, products, losses] = [0, 1, 2].map(() => new Float64Array(COUNT));
let paths = new Float64Array(0);

/** Replaces each profit, oldest first, by the volatility that is forecast after the last over that which was forecast for it. */
export function toVolatilityRatios(profits: Float64Array): void {
  const { length } = profits;
  let [mean, size] = [0, 0];
  for (let t = 0; t < length; t++) mean += profits[t];
  mean /= length;
  for (let t = 0; t < length; t++) size += Math.abs((profits[t] -= mean));
  if (!(size > 0 && size < Infinity)) return void profits.fill(1);
  filter(profits, length / size);
  const least = Math.min(...losses);
  const weights = losses.map((loss) => Math.exp(TEMPERING * (least - loss)));
  let next = 0;
  for (let j = 0; j < COUNT; j++) next += weights[j] * paths[length * COUNT + j];
  for (let t = 0; t < length; t++) {
    let past = 0;
    for (let j = 0; j < COUNT; j++) past += weights[j] * paths[t * COUNT + j];
    profits[t] = next < LARGEST_RATIO * past ? next / past : LARGEST_RATIO;
  }
}

/** Fills `paths`, in units of the mean size, and `losses` with each filter's negative Laplace log likelihood. */
function filter(deviations: Float64Array, perUnit: number): void {
  if (paths.length < (deviations.length + 1) * COUNT) paths = new Float64Array(2 * (deviations.length + 1) * COUNT);
  const [own, { rate, fixedShare }] = [paths, LEVEL];
  own.fill(1, 0, COUNT);
  levels.fill(1);
  losses.fill(0);
  for (let start = 0; start < deviations.length; start += RUN) {
    products.fill(1);
    for (let t = start; t < Math.min(start + RUN, deviations.length); t++) {
      const whole = Math.abs(deviations[t] * perUnit);
      const sign = Math.sign(deviations[t]);
      for (let j = 0; j < COUNT; j++) {
        const volatility = own[t * COUNT + j];
        const size = whole < LARGEST_SURPRISE * volatility ? whole : LARGEST_SURPRISE * volatility;
        losses[j] += size / volatility;
        products[j] *= volatility;
        const level = fixedShare + (1 - fixedShare) * (levels[j] += rate * (size - levels[j]));
        own[(t + 1) * COUNT + j] =
          (1 - PERSISTENCE) * level +
          GAINS[j] * size * (1 - ASYMMETRIES[j] * sign) +
          (PERSISTENCE - GAINS[j]) * volatility;
      }
    }
    for (let j = 0; j < COUNT; j++) losses[j] += Math.log(products[j]);
  }
}
