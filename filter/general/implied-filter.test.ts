// test/validation/latent-states.test.ts has the long runs.
import fc from 'fast-check';
import { heldAt, recordsFrom } from '../../test/support/models';
import { impliedReference } from '../../test/support/reference-latent';
import { ofType, rms } from '../../test/support/series';
import { simulated } from '../../test/support/simulated';
import { MODELS } from '../catalogue';

const MODEL = 'heston:vix';
const { typical } = MODELS[MODEL];
const messages = simulated(MODEL, typical, 56);

const riskOf = async (own, options = heldAt(MODEL, typical)) =>
  ofType('risk', await recordsFrom(own, { lag: 0, levels: [0.99], ...options }));
const varsOf = async (...given) => (await riskOf(...given)).map(({ next }) => next[0.99].var);
const withReadings = (of) => messages.map((each, t) => ({ ...each, implied: of(each.implied, t) }));
const apart = (own, wanted) => rms(own.map((each, t) => each / wanted[t] - 1));

test('it agrees with a brute-force filter, with holes in the readings', async () => {
  const own = withReadings((implied, t) => (t % 10 < 7 ? implied : undefined)).slice(0, 30);
  const risk = await riskOf(own);
  const guesses = risk.map(({ tested }) => tested[0.99].var);
  const { periods } = impliedReference(typical, own, guesses, 0, 1500);
  const volatilities = (records) => records.map(({ volatility }) => volatility);
  expect(apart(volatilities(risk), volatilities(periods))).toBeLessThan(0.04);
});

test("a reading moves its own record's next forecast, and nothing that was tested by then", async () => {
  const [plain, raised] = [await riskOf(messages), await riskOf(withReadings((each, t) => each * (t < 50 ? 1 : 1.1)))];
  expect(raised.slice(0, 50)).toEqual(plain.slice(0, 50));
  expect([raised[50].tested, raised[50].pit]).toEqual([plain[50].tested, plain[50].pit]);
  expect(raised[50].next[0.99].var / plain[50].next[0.99].var).toBeGreaterThan(1.02);
});

test('neither the unit of the readings nor a constant premium changes what is learned or forecast', async () => {
  const learning = { model: MODEL };
  const plain = await varsOf(messages, learning);
  const property = fc.asyncProperty(fc.double({ min: -12, max: 12, noNaN: true }), async (logUnit) => {
    const scaled = withReadings((each) => each * Math.exp(logUnit));
    expect(apart(await varsOf(scaled, learning), plain)).toBeLessThan(1e-8);
  });
  await fc.assert(property, { numRuns: 1 });
});

test.each([
  ['wild', (each, t) => (t === 40 ? 100 * each : each), (t) => t === 40],
  ['stale', (each, t) => (t >= 40 && t < 48 ? messages[40].implied : each), (t) => t >= 42 && t < 48],
])('a %s reading counts as missing', async (_, spoil, isMissing) => {
  const missing = withReadings((each, t) => (isMissing(t) ? undefined : spoil(each, t)));
  expect(await varsOf(withReadings(spoil))).toEqual(await varsOf(missing));
});

test('a change from percent to a fraction leaves the forecast about where it was', async () => {
  const changed = await varsOf(withReadings((each, t) => (t < 40 ? each : each / 100)));
  expect(apart(changed.slice(40), (await varsOf(messages)).slice(40))).toBeLessThan(0.12);
});

test('the implied volatility is no covariate as well, and nor is a realised variance', async () => {
  const learning = { model: MODEL };
  const more = messages.map((each) => ({ ...each, realised: each.return ** 2 }));
  expect(await varsOf(more, learning)).toEqual(await varsOf(messages, learning));
  await expect(async () => riskOf(messages, heldAt(MODEL, { ...typical, impliedLevel: 1 }))).rejects.toThrow(
    /takes no signals as covariates/,
  );
});
