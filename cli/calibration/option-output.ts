// What `calibrate` says of the option prices that a fit took.
import type { OptionFit } from '../../calibration/options/option-fit';
import { quotesOf } from '../../calibration/options/quotes';
import { isoTime } from '../../ingest/time';
import { counted } from '../messages';
import { shortTime } from '../table';
import { figure } from './figure';
import { omissionsIn, type OptionSample } from './option-input';
import type { Outcome } from './outcome';

const points = (volatility: number) => (100 * volatility).toFixed(2);

/** The parts of an outcome, and the `options` of its record. `timesMs` are those of the returns. */
export function optionView(
  { days, periodsPerYear, omitted }: OptionSample,
  timesMs: readonly number[],
  { riskNeutral, neutralLongVariance, volatilities, errors, errorPersistence }: OptionFit,
): Required<Pick<Outcome, 'description' | 'derived' | 'tables' | 'record'>> {
  const quotes = quotesOf(days).length;
  const dated = volatilities.map(({ state, ...rest }) => ({ time: isoTime(timesMs[state - 1]), ...rest }));
  const [first, last] = [dated[0], dated[dated.length - 1]];
  const yearly = Object.entries<number>({ ...riskNeutral }).filter(([, value]) => value !== 0);
  return {
    description: [
      `It takes ${counted(quotes, 'option quote')} of ${counted(days.length, 'day')}, ${shortTime(first.time)} to ${shortTime(last.time)}.`,
      ...(Object.keys(omitted).length > 0 ? [`Quotes left out: ${omissionsIn(omitted)}.`] : []),
      `Parameters are per period, of which a year has ${periodsPerYear.toFixed(1)}; pricingError is of a yearly volatility.`,
      `The volatility on the last quoted day is ${points(last.volatility)}% a year (${points(last.low)}% to ${points(last.high)}%).`,
    ],
    derived: neutralLongVariance ? [['neutralLongVariance', neutralLongVariance]] : [],
    tables: [
      {
        name: 'The risk-neutral model, per year',
        rows: [['Parameter', 'Value'], ...yearly.map(([name, value]) => [name, figure(value)])],
      },
      {
        name: 'Pricing errors: the model less the market, in points of implied volatility and in price',
        rows: [
          ['Options', 'Quotes', 'Mean points', 'RMS points', 'Mean price', 'RMS price'],
          ...errors.map((each) => [
            ...[each.group, each.quotes.toLocaleString('en-US'), points(each.meanImplied), points(each.rmsImplied)],
            ...[each.meanPrice, each.rmsPrice].map((price) => figure(price)),
          ]),
        ],
      },
    ],
    record: { quotes, omitted, periodsPerYear, riskNeutral, errors, errorPersistence, days: dated },
  };
}
