// What must hold of every model with every learner that it lists.
import fc from 'fast-check';
import { createMonitor } from '../index';
import { resolveSettings } from '../monitor/settings/settings';
import { heldAt, recordsFrom } from '../test/support/models';
import { livelyOf, simulated } from '../test/support/simulated';
import { observe, pipelineOf } from '../test/support/pipeline';
import { mean, ofType, rms } from '../test/support/series';
import { MODEL_NAMES, MODELS } from './catalogue';

const SMALL = { particles: 32, lag: 3, draws: 16, drawParticles: 16, window: 100, levels: [0.99] };
const PAIRS = MODEL_NAMES.flatMap((model) => MODELS[model].learners.map((learn) => [model, learn]));

test.each(PAIRS)('%s with %s goes on from a checkpoint as if it had not stopped', async (model, learn) => {
  const messages = simulated(model, livelyOf(model), 150);
  const options = { ...SMALL, model, learn, horizon: [2], horizonEvery: 140 };
  const reading = 'price' in messages[0] ? { values: 'levels' } : {};
  const records = [];
  let saved;
  for (const [from, to] of [0, 1, 2, 12, 60, 135].map((each, i, all) => [each, all[i + 1]])) {
    const pipeline = pipelineOf({ alerts: false, ...options });
    if (saved) await pipeline.symbols.restore(saved, false);
    records.push(...(await observe(pipeline, messages.slice(from, to), reading)));
    [saved] = await pipeline.symbols.save(['A']);
  }
  expect(ofType('risk', records).filter(({ horizons }) => horizons?.[2][0.99].es > 0)).toHaveLength(1);
  expect(JSON.stringify(records)).toBe(JSON.stringify(await recordsFrom(messages, options)));
});

test('no series gives any of them a number that is not finite, or out of its range', async () => {
  const value = fc.oneof(
    fc.constant(0),
    fc.double({ min: -1e12, max: 1e12, noNaN: true }),
    fc.integer({ min: -3000, max: 3000 }).map((n) => n / 1e5),
  );
  const gapMs = fc.constantFrom(1, 700, 60_000, 86_400_000, 3e9);
  const runs = fc.array(fc.tuple(value, gapMs, fc.integer({ min: 1, max: 6 })), { minLength: 10, maxLength: 25 });
  for (const [model, learn] of [...PAIRS, ...MODEL_NAMES.map((each) => [each, 'none'])]) {
    const property = fc.asyncProperty(runs, fc.boolean(), async (parts, isGiven) => {
      let timeMs = 0;
      // The gaps differ a little, since a regular series that changes its pace is refused.
      const messages = parts
        .flatMap(([each, gap, times]) => Array.from({ length: times }, (_, i) => [each, Math.round(gap * (1 + i / 5))]))
        .map(([each, gap], t) => ({
          ...{ symbol: 'A', time: new Date((timeMs += gap)).toISOString() },
          ...(MODELS[model].needsLevel ? { price: Math.abs(each) * (1 + (t % 2)) + 1e-9 } : { return: each }),
          ...(MODELS[model].observesImplied && t % 7 > 0 && { implied: Math.abs(each) + 0.2 + (t % 3) / 20 }),
        }));
      const start = (isGiven || learn === 'none') && heldAt(model, livelyOf(model));
      const records = await recordsFrom(messages, { ...SMALL, ...start, model, learn });
      expect(records.filter((record) => !isSane(record)).map((record) => ({ model, learn, ...record }))).toEqual([]);
    });
    await fc.assert(property, { numRuns: 2, endOnFailure: true });
  }
}, 180_000);

test.each(['em', 'gradient', 'smc2', 'none'])("svt's effects of the past stay bounded under %s", async (learn) => {
  const prices = [5, 5.1, 1e11, 1e-9, 1e11, 2e11, 1e-9, 2e-9, 5, 5.1, 5];
  const messages = prices.map((price, day) => ({ symbol: 'A', time: new Date(day * 864e5).toISOString(), price }));
  const records = await recordsFrom(messages, { ...SMALL, ...heldAt('svt:level', livelyOf('svt:level')), learn });
  expect(ofType('risk', records).filter(isSane)).toHaveLength(10);
});

function isSane(record) {
  const isFinite = (value) =>
    typeof value === 'number'
      ? Number.isFinite(value)
      : typeof value !== 'object' || Object.values(value ?? {}).every(isFinite);
  const chances = ['jumpProbability', 'volatilityJumpProbability', 'turbulentProbability', 'pit'];
  const next = record.next?.[0.99];
  return (
    isFinite(record) &&
    chances.every((name) => !(record[name] < 0 || record[name] > 1)) &&
    record.tradeRate !== 0 &&
    (!next || (next.es >= next.var && record.volatility > 0))
  );
}

describe.each(MODEL_NAMES)('%s', (model) => {
  const parameters = livelyOf(model);

  test('forecasts its own simulation with uniform PITs', async () => {
    const options = { ...heldAt(model, parameters), particles: 64, lag: 0, levels: [0.99] };
    const risk = ofType('risk', await recordsFrom(simulated(model, parameters, 1200), options));
    const pits = risk.flatMap(({ pit }) => pit ?? []).sort((a, b) => a - b);
    // Kolmogorov's 0.1% point.
    expect(Math.max(...pits.map((pit, i) => Math.abs(pit - i / pits.length)))).toBeLessThan(1.95 / Math.sqrt(1200));
    expect(mean(pits.map((pit) => Number(pit < 0.025 || pit > 0.975)))).toBeCloseTo(0.05, 1.35);
  });

  // These have a scale of their own.
  if (['sine', 'hyperbolic', 'wright-fisher', 'tanh'].includes(model)) return;
  test('learns the same from a series a hundred times as large', async () => {
    const messages = simulated(model, parameters, 70);
    const key = MODELS[model].needsLevel ? 'price' : 'return';
    const [plain, scaled] = await Promise.all(
      [1, 100].map((factor) =>
        recordsFrom(
          messages.map((message) => ({ ...message, [key]: factor * message[key] })),
          { ...SMALL, model },
        ),
      ),
    );
    const risks = (records) => ofType('risk', records).flatMap(({ next }) => next?.[0.99].var ?? []);
    expect(rms(risks(scaled).map((risk, t) => risk / risks(plain)[t] / 100 - 1))).toBeLessThan(1e-4);
  });
});

test.each([
  [{ model: 'heston', learn: 'em' }, /heston cannot learn with em: it takes --learn gradient, none; em serves sv, /],
  [{ model: 'svj', learn: 'practical' }, /it takes --learn em, gradient, smc2, none; practical serves sv$/],
  [{ model: 'stable', backend: 'simd' }, /scalar back end only; simd serves sv, svl, svj, svt/],
  [{ model: 'svjj', learn: 'sgpf', backend: 'gpu' }, /sgpf learns on the CPU/],
  [{ learn: 'smc2', window: 1e6 }, /window must be a whole number from 100 to 20000/],
])('%j is refused with what there is', (options, message) => {
  expect(() => resolveSettings(options)).toThrow(message);
});

test('svt:level rejects returns, prices, and levels that are not above zero', async () => {
  const at = (day, own) => ({ symbol: 'A', time: `2020-01-0${day}`, ...own });
  const levels = [1, 1.1, -0.2, 1.2].map((price, day) => at(day + 1, { price }));
  const types = async (messages) => (await recordsFrom(messages, { model: 'svt:level' })).map(({ type }) => type);
  expect(await types(levels)).toEqual(['risk', 'rejected', 'risk']);
  expect(await types([at(1, { return: 0.01 })])).toEqual(['rejected']);
  expect(await createMonitor({ model: 'svt:level' }).observe(levels[0])).toMatchObject([
    { reason: expect.stringMatching(/--values levels/) },
  ]);
});

test("heston refuses a year's sigma", () => {
  const parameters = { model: 'heston', ...MODELS.heston.typical, sigma: 0.3 };
  expect(() => resolveSettings({ parameters })).toThrow(/the limit is 6. Parameters are per period/);
});

test.each(['trend', 'ticks'])('for %s a pause is no closure, and a quiet night no jump', async (model) => {
  const messages = simulated(model, MODELS[model].typical, 500).map((message, t) => {
    const delayMs = (t >= 300 ? 15_000 : 0) + (t >= 400 ? 17 * 3_600_000 : 0);
    return { ...message, time: new Date(Date.parse(message.time) + delayMs).toISOString() };
  });
  const risk = ofType('risk', await recordsFrom(messages, { ...heldAt(model, MODELS[model].typical), particles: 64 }));
  expect(risk.flatMap(({ spansClosure }, t) => (spansClosure ? t : []))).toEqual([400]);
  expect(risk[400].jumpProbability).toBeLessThan(0.1);
});
