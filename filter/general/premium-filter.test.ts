import fc from 'fast-check';
import { heldAt, recordsFrom } from '../../test/support/models';
import { normal } from '../../test/support/reference-filters';
import { premiumLaw } from '../../test/support/reference-latent';
import { ofType } from '../../test/support/series';
import { livelyOf, simulated } from '../../test/support/simulated';

const MODEL = 'gbm:premium';

test('its filter, smoother and forecast are those of the joint normal law', async () => {
  const within = (min, max) => fc.double({ min, max, noNaN: true });
  const own = fc.record({ kappa: within(0.005, 1), sigma: within(0, 0.02), rho: within(-0.99, 0.99) });
  const property = fc.asyncProperty(own, async (changed) => {
    const parameters = { ...livelyOf(MODEL), ...changed };
    const messages = simulated(MODEL, parameters, 12);
    const law = premiumLaw(
      parameters,
      messages.map((each) => each.return),
    );
    const records = await recordsFrom(messages, { ...heldAt(MODEL, parameters), lag: 3 });
    ofType('risk', records).forEach((record, t) => {
      const { mean, sd } = law.forecast(t);
      expect(record.expectedReturn).toBeCloseTo(law.expectedReturn(t, t + 1), 11);
      expect(record.logLikelihood).toBeCloseTo(Math.log(normal(record.return - mean, sd)), 9);
    });
    expect(ofType('smoothed', records).map((each) => each.expectedReturn)).toEqual(
      messages.slice(3).map((_, t) => expect.closeTo(law.expectedReturn(t, t + 4), 11)),
    );
  });
  await fc.assert(property, { numRuns: 12 });
});

test('beside a signal, the expected return is in the units of the returns', async () => {
  const parameters = { ...livelyOf(MODEL), sigma: 0, mu: 0.002 };
  const messages = simulated(MODEL, parameters, 40).map((each, t) => ({ ...each, implied: 20 + t }));
  const records = await recordsFrom(messages, { ...heldAt(MODEL, { ...parameters, impliedLevel: 1 }), lag: 2 });
  for (const type of ['risk', 'smoothed']) {
    const { expectedReturn, volatility } = ofType(type, records).at(-1);
    expect(volatility).toBeGreaterThan(1.2 * parameters.volatility);
    expect(expectedReturn / volatility).toBeCloseTo(parameters.mu / parameters.volatility, 12);
  }
});
