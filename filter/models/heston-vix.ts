// Heston's model with an implied volatility as a second measurement (Johannes and Polson 2006, sections 4.1 and 5.1.6).
import { ImpliedFilter } from '../general/implied-filter';
import type { ImpliedHeston } from '../general/implied-step';
import { bounded, positive } from '../learning/space';
import type { GeneralModel } from '../model';
import { between } from '../ranges';
import { heston } from './heston';

export const hestonVix: GeneralModel<ImpliedHeston> = {
  ranges: { ...heston.ranges, impliedFloor: between(0, 1e24), errorKappa: between(1e-6, 1), errorSigma: between(0, 2) },
  defaults: { ...heston.defaults },
  problemWith: (parameters) => heston.problemWith?.(parameters),
  typical: { ...heston.typical, impliedFloor: 4e-5, errorKappa: 0.1, errorSigma: 0.03 },
  prior: (size) => ({
    ...heston.prior(size),
    impliedFloor: positive(0.4 * Math.exp(size.theta), 1),
    errorKappa: bounded(0.1, 1, 0.001, 1),
    errorSigma: bounded(0.04, 0.8, 0, 2),
  }),
  learners: ['gradient'],
  jumps: false,
  exact: true,
  observesImplied: true,
  filter: ({ lag }) => new ImpliedFilter(lag),
  /** The readings are in percent a year, and are of the next period's variance, which the end of this one settles. */
  simulate(parameters, dice, pace) {
    const { impliedFloor, errorKappa, errorSigma } = parameters;
    const walk = heston.simulate(parameters, dice, pace);
    let error = (errorSigma / Math.sqrt(errorKappa * (2 - errorKappa))) * dice.normal();
    return (shock, trace) => {
      const period = walk(shock, trace);
      error += errorSigma * dice.normal() - errorKappa * error;
      const fair = Math.sqrt(((period.nextVariance ?? NaN) + impliedFloor) / pace.dt);
      return { ...period, implied: 100 * fair * Math.exp(error) };
    };
  },
};
