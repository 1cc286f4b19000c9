// Against a posterior on a grid. test/validation/calibration-signals.test.ts has the other models.
import { MODELS } from '../../filter/catalogue';
import {
  calibrated,
  covariateOf,
  logLikelihoodOf,
  range,
  scaledBy,
  simulatedPeriods,
  sum,
} from '../../test/support/calibration';
import { normal } from '../../test/support/reference-filters';
import { mean } from '../../test/support/series';
import { methodsFor } from '../methods';
import { plansOf } from '../plan';

const held = { mu: 0, kappa: 0.1, theta: -9, sigma: 0.3 };
// Its mean is not zero, so a fit that forgot the Jacobian would be far off.
const covariates = { impliedLevel: covariateOf(150, 0.9, 1).map((each) => each + 0.2) };
const periods = scaledBy(
  { impliedLevel: 0.8 },
  covariates,
  simulatedPeriods('sv', { ...MODELS.sv.typical, ...held }, 150),
);

const cells = range(30, -0.2, 0.06).map((effect) => {
  const returns = scaledBy({ impliedLevel: -effect }, covariates, periods).map(({ value }) => value);
  const logLikelihood = logLikelihoodOf(held, returns) - effect * sum(covariates.impliedLevel);
  return { effect, weight: 0.06 * normal(effect, 0.4) * Math.exp(logLikelihood - 400) };
});
const total = sum(cells.map(({ weight }) => weight));
const expected = (of) => sum(cells.map(({ effect, weight }) => weight * of(effect))) / total;

test.each(methodsFor('sv'))(
  "%s gives an effect's exact posterior, and the real returns' likelihood and volatility",
  async (method) => {
    const fit = await calibrated(method, 'sv', periods, { held, covariates, chains: 1, burnIn: 100, iterations: 1000 });
    const centre = expected((effect) => effect);
    const sd = Math.sqrt(expected((effect) => (effect - centre) ** 2));
    expect(Math.abs(fit.marginals.impliedLevel.mean - centre) / sd).toBeLessThan(0.25);
    expect(fit.marginals.impliedLevel.sd / sd).toBeCloseTo(1, 0.5);
    expect(fit.marginals.impliedLevel.ess).toBeGreaterThan(100);
    expect(Math.abs(fit.evidence.value - 400 - Math.log(total))).toBeLessThan(0.3);
    const squares = periods.map(({ value }, t) => (value / fit.history.volatility[t]) ** 2);
    for (const side of [1, -1]) {
      const half = squares.filter((_, t) => side * (covariates.impliedLevel[t] - 0.2) > 0);
      expect(Math.abs(Math.log(mean(half)))).toBeLessThan(0.35);
    }
  },
);

test('--fix holds an effect for the models that take signals, within its range', () => {
  const plans = (models, fix) => plansOf(models, { prior: 'default', fix });
  expect(plans(['svj', 'ou'], { impliedLevel: 1 }).map((plan) => plan.held)).toEqual([{ impliedLevel: 1 }, {}]);
  expect(() => plans(['svj'], { impliedLevel: 4 })).toThrow('"impliedLevel" must be a number between -3 and 3, not 4');
  expect(() => plans(['ou'], { impliedLevel: 1 })).toThrow('there is no parameter "impliedLevel"');
});
