// What a fit with option prices adds to one of the returns alone.
import { blackPrice } from '../../pricing/black';
import { type HestonModel, hestonTimeValues } from '../../pricing/heston';
import { mean } from '../diagnostics';
import { type Fit, posteriorOf } from '../fit';
import type { History } from '../history';
import type { Marginal } from '../marginals';
import { Problem, type Task } from '../problem';
import type { ChainResult } from '../run-chain';
import { type ErrorSummary, persistenceOf, quoteErrors, summariesOf } from './pricing-errors';
import type { OptionPrices, Smile } from './quotes';
import { neutralModel } from './risk-neutral';

export interface OptionFit {
  /** Per year, at the fit's parameters. */
  readonly riskNeutral: HestonModel | { readonly volatility: number };
  /** Per period, like the parameters. `gbm` has none. */
  readonly neutralLongVariance: Marginal | undefined;
  /** For each quoted day, the volatility per year at its end, with its 95% band. */
  readonly volatilities: readonly Readonly<Record<'state' | 'volatility' | 'low' | 'high', number>>[];
  /** At the fit's parameters and those volatilities. */
  readonly errors: readonly ErrorSummary[];
  readonly errorPersistence: number | null;
}

const ACCURACY = { tolerance: 1e-10, mostNodes: 1e6 };
/** Beyond these, a caution is given. The last is in standard errors. */
const [LARGEST_PERSISTENCE, LARGEST_EXCESS, LARGEST_GAP] = [0.3, 1.2, 3.5];

/** The fit's history has one volatility more than there are returns, which this takes off. */
export function withOptionFit(
  fit: Fit,
  task: Task,
  prices: OptionPrices,
  results: readonly ChainResult[],
): { fit: Fit; options: OptionFit } {
  const [{ days, periodsPerYear }, { parameters, history }] = [prices, fit];
  const { volatility, band = { low: volatility, high: volatility } } = history;
  const yearly = (each: number) => each * Math.sqrt(periodsPerYear);
  const model = task.model === 'gbm' ? undefined : neutralModel(parameters, periodsPerYear);
  const valuesOf = ({ years, quotes }: Smile, state: number) => {
    const logStrikes = quotes.map(({ logStrike }) => logStrike);
    if (model) return hestonTimeValues(model, years, [yearly(volatility[state]) ** 2], logStrikes, ACCURACY);
    const spread = yearly(parameters.volatility) * Math.sqrt(years);
    return logStrikes.map((each) => blackPrice(each > 0 ? 1 : -1, 1, Math.exp(each), spread));
  };
  const [errors, { space }] = [quoteErrors(days, valuesOf), new Problem(task)];
  const options: OptionFit = {
    riskNeutral: model ?? { volatility: yearly(parameters.volatility) },
    neutralLongVariance:
      model && posteriorOf(results, (point) => neutralModel(space.at(point), 1).longVariance).marginal,
    volatilities: days.map(({ state }) => {
      const [centre, low, high] = [volatility, band.low, band.high].map((each) => yearly(each[state]));
      return { state, volatility: centre, low, high };
    }),
    errors: summariesOf(errors),
    errorPersistence: persistenceOf(errors),
  };
  const cautions = [
    ...fit.cautions,
    ...prices.cautions,
    ...errorCautions(options, parameters.pricingError),
    ...gapCautions(fit, task, prices),
  ];
  return { fit: { ...fit, cautions, history: withoutLast(history) }, options };
}

function withoutLast({ volatility, band, jumpProbability }: History): History {
  const own = band && { band: { low: band.low.slice(0, -1), high: band.high.slice(0, -1) } };
  return { volatility: volatility.slice(0, -1), ...own, jumpProbability };
}

function errorCautions({ errors: [all], errorPersistence }: OptionFit, pricingError: number): string[] {
  const excess = all.rmsImplied / pricingError;
  return [
    errorPersistence !== null &&
      errorPersistence > LARGEST_PERSISTENCE &&
      `the pricing errors persist from day to day, with a correlation of ${errorPersistence.toFixed(2)}; the fit takes ` +
        'them as independent, so the intervals of what the options show are too narrow',
    !(excess < LARGEST_EXCESS) &&
      `the pricing errors at the printed parameters are ${excess.toFixed(1)} times pricingError; go by their table`,
  ].filter((caution) => caution !== false);
}

/** Many quotes outweigh the returns. If the two disagree, the parameters are a poor start for a forecast of returns. */
function gapCautions({ history, parameters }: Fit, { model, periods }: Task, prices: OptionPrices): string[] {
  const { volatility, jumpProbability } = history;
  const states = model === 'gbm' ? [...periods.keys()] : prices.days.map(({ state }) => state);
  const squares = states
    .filter((t) => t < periods.length && !((jumpProbability?.[t] ?? 0) > 0.5))
    .map((t) => ((periods[t].value - parameters.mu) / volatility[t]) ** 2);
  const ratio = Math.sqrt(mean(squares));
  if (squares.length < 20 || Math.abs(Math.log(ratio)) * Math.sqrt(2 * squares.length) < LARGEST_GAP) return [];
  return [
    `the returns had ${ratio.toFixed(2)} times the volatility that the options give this model, so a VaR from these ` +
      `parameters starts too ${ratio < 1 ? 'high' : 'low'}; fit the returns alone for that`,
  ];
}
