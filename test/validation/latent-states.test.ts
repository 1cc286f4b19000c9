// heston:vix and gbm:premium: against independent answers, on their own simulations, and on the S&P 500.
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { MODELS } from '../../filter/catalogue';
import { normalQuantile } from '../../numerics/normal';
import { recordsOf, scratchFiles } from '../support/cli';
import { print, withShared } from '../support/figures';
import { heldAt } from '../support/models';
import { impliedReference, premiumLaw } from '../support/reference-latent';
import { mean, ofType, rms } from '../support/series';
import { livelyOf, simulated } from '../support/simulated';

const file = scratchFiles();
const fileOf = (messages) => file('input.jsonl', messages.map((each) => JSON.stringify(each)).join('\n'));

/** By the built command, which is several times as fast as code that Jest has loaded. */
function replayed(messages, { model, parameters, learn }, ...flags) {
  const start = parameters ? ['--params', file('params.json', JSON.stringify(parameters)), '--learn', learn] : [];
  return recordsOf([
    'replay',
    fileOf(messages),
    '--format',
    'jsonl',
    '--model',
    model ?? parameters.model,
    ...start,
    ...flags,
  ]);
}
const riskOf = async (...given) => ofType('risk', await replayed(...given));
const apart = (own, wanted) => rms(own.map((each, t) => each / wanted[t] - 1));
const column = (name, records) => records.map((record) => record[name]);
const withoutReadings = (messages) => messages.map((each) => ({ ...each, implied: undefined }));

/** For each parameter, how many of its posterior's standard deviations the fit is from the truth. */
async function recovered(model, truth, steps, ...flags) {
  const [{ fit }] = await recordsOf(['calibrate', fileOf(simulated(model, truth, steps)), '--model', model, ...flags]);
  const entries = Object.entries(fit.parameters);
  print(
    `${model} by ${fit.method}, true/mean/sd`,
    Object.fromEntries(entries.map(([name, each]) => [name, [truth[name], each.mean, each.sd]])),
  );
  expect(fit.converged).toBe(true);
  expect(entries.filter(([name, each]) => Math.abs(each.mean - truth[name]) > 3 * each.sd)).toEqual([]);
  return fit.parameters;
}

describe('heston:vix', () => {
  const model = 'heston:vix';
  const { typical } = MODELS[model];
  const plain = MODELS.heston.typical;

  test.each([
    ['daily readings', {}, () => true, 0.025],
    ['three readings in ten', {}, (t) => t % 10 < 3, 0.04],
    ['no readings', {}, () => false, 0.04],
    ['sharp readings', { errorSigma: 0.01, errorKappa: 1 }, () => true, 0.04],
    ['a variance that reaches zero', { sigma: 0.003, rho: -0.8 }, () => true, 0.05],
  ])('with %s it is near a brute-force filter', async (...[title, changed, isRead, limit]) => {
    const parameters = { ...typical, ...changed };
    const messages = simulated(model, parameters, 200).map((each, t) =>
      isRead(t) ? each : { ...each, implied: undefined },
    );
    const records = await replayed(messages, heldAt(model, parameters), '--lag', '5');
    const risk = ofType('risk', records);
    const risks = risk.map(({ tested }) => tested[0.99].var);
    const exact = impliedReference(parameters, messages, risks, 5, 6000);
    const found = {
      volatility: apart(column('volatility', risk), column('volatility', exact.periods)),
      smoothed: apart(column('volatility', ofType('smoothed', records)), exact.smoothed),
      var: apart(risks, column('var', exact.periods)),
      logLikelihood: rms(risk.map((each, t) => each.logLikelihood - exact.periods[t].logDensity)),
    };
    print(`${model} with ${title}`, found);
    expect(Object.entries(found).filter(([, value]) => !(value < limit))).toEqual([]);
  });

  test.each([1, 2])('its variance is nearer the truth than that from the returns alone, seed %d', async (seed) => {
    const messages = simulated(model, typical, 3000, seed);
    const truth = column('trueVolatility', messages).slice(500);
    const runs = {
      held: await riskOf(messages, heldAt(model, typical)),
      heldAlone: await riskOf(withoutReadings(messages), heldAt('heston', plain)),
      learned: await riskOf(messages, { model }),
      learnedAlone: await riskOf(withoutReadings(messages), { model: 'heston' }, '--particles', '256'),
    };
    const errorOf = (risk) => rms(risk.slice(500).map(({ volatility }, t) => volatility ** 2 - truth[t] ** 2));
    const errors = Object.fromEntries(
      Object.entries(runs).map(([name, risk]) => [name, errorOf(risk) / typical.longVariance]),
    );
    const isInBand = ({ volatilityLow: low, volatilityHigh: high }, t) => Number(low < truth[t] && truth[t] < high);
    const inBand = mean(runs.held.slice(500).map(isInBand));
    print(`${model}, RMS error of the variance over its mean, seed ${seed}`, { ...errors, inBand });
    expect(errors.held).toBeLessThan(0.75 * errors.heldAlone);
    expect(errors.learned).toBeLessThan(0.85 * errors.learnedAlone);
    expect(Math.abs(inBand - 0.9)).toBeLessThan(0.08);
  });

  test('a large premium in the readings leaves no bias in the VaR', async () => {
    const messages = simulated(model, { ...typical, impliedFloor: 1.5 * typical.longVariance }, 8000);
    const risk = (await riskOf(messages, { model })).slice(500);
    const found = {
      premium: rms(column('implied', messages)) / 100 / Math.sqrt(252) / rms(column('trueVolatility', messages)),
      forecast: rms(column('nextSd', risk)) / rms(column('trueVolatility', messages.slice(500))),
      breaches: [0.99, 0.95].map((level) => mean(risk.map(({ tested }) => Number(tested[level].breach)))),
    };
    print(`${model}, readings and forecasts over the true volatility`, found);
    expect(found.premium).toBeGreaterThan(1.5);
    expect(Math.abs(found.forecast - 1)).toBeLessThan(0.04);
    expect(Math.abs(found.breaches[0] - 0.01)).toBeLessThan(0.004);
    expect(Math.abs(found.breaches[1] - 0.05)).toBeLessThan(0.008);
  });

  test('its learned horizons are near those of the true parameters, and furthest off over months', async () => {
    const messages = [1, 2, 3, 4].flatMap((seed) =>
      simulated(model, typical, 2000, seed).map((each) => ({ ...each, symbol: `S${seed}` })),
    );
    const flags = ['--horizon', '1,10,60', '--horizon-every', '200'];
    const [own, wanted] = [
      await riskOf(messages, { model }, ...flags),
      await riskOf(messages, heldAt(model, typical), ...flags),
    ];
    const ratios = [1, 10, 60].map((periods) =>
      mean(
        own.flatMap(({ horizons }, t) =>
          horizons ? horizons[periods][0.99].var / wanted[t].horizons[periods][0.99].var : [],
        ),
      ),
    );
    print(`${model}, learned over true 99% VaR at 1/10/60 periods`, { ratios });
    expect(ratios.map((ratio, i) => Math.abs(ratio - 1) < [0.04, 0.08, 0.2][i])).toEqual([true, true, true]);
  });

  test('calibrate recovers its parameters', async () => {
    const { sigma, impliedFloor } = await recovered(model, typical, 2500);
    expect(sigma.sd).toBeLessThan(0.25 * typical.sigma);
    expect(impliedFloor.sd).toBeLessThan(0.5 * typical.impliedFloor);
  });

  const [markets, withMarkets] = withShared('data/books/multi_asset.csv');
  withMarkets('on the S&P 500 it forecasts better than heston does from the returns alone', async () => {
    const rows = parse(readFileSync(markets), { columns: true });
    const messages = rows.slice(1).map(({ date: time, SPX, VIX }, t) => {
      return { symbol: 'SPX', time, return: Math.log(SPX / rows[t].SPX), implied: Number(VIX) };
    });
    const scored = async (title, ...given) => {
      const risk = (await riskOf(...given)).slice(250);
      const byLevel = (of) =>
        [0.99, 0.95].map((level) => mean(risk.map((each) => of(each, each.tested[level], level))));
      const found = {
        days: risk.length,
        breaches: byLevel((_, { breach }) => 100 * Number(breach)),
        loss: byLevel((each, own, level) => 1e4 * (each.return + own.var) * (1 - level - Number(own.breach))),
      };
      print(`S&P 500, ${title}`, found);
      return found;
    };
    const own = await scored(model, messages, { model });
    const alone = await scored('heston alone', withoutReadings(messages), { model: 'heston' });
    await scored('heston with the covariate', messages, { model: 'heston' });
    expect(own.loss.map((loss, i) => loss < alone.loss[i])).toEqual([true, true]);
    expect(Math.abs(own.breaches[1] - 5)).toBeLessThan(1.5);
  });
});

describe('gbm:premium', () => {
  const model = 'gbm:premium';
  const lively = livelyOf(model);

  test('it equals the joint normal law, and so do its horizons', async () => {
    const messages = simulated(model, lively, 60);
    const law = premiumLaw(lively, column('return', messages));
    const flags = ['--lag', '10', '--horizon', '10', '--horizon-every', '5'];
    const records = await replayed(messages, heldAt(model, lively), ...flags);
    const risk = ofType('risk', records);
    const varOf = (...given) => (({ mean: centre, sd }) => sd * normalQuantile(0.99) - centre)(law.forecast(...given));
    const largest = (gaps) => Math.max(...gaps.map(Math.abs));
    const found = {
      filtered: largest(risk.map((each, t) => each.expectedReturn - law.expectedReturn(t, t + 1))),
      smoothed: largest(
        ofType('smoothed', records).map((each, t) => each.expectedReturn - law.expectedReturn(t, t + 11)),
      ),
      var: largest(risk.map(({ next }, t) => next[0.99].var - varOf(t + 1))),
      horizon: rms(risk.flatMap(({ horizons }, t) => (horizons ? horizons[10][0.99].var / varOf(t + 1, 10) - 1 : []))),
    };
    print(model, found);
    expect(Math.max(found.filtered, found.smoothed)).toBeLessThan(1e-14);
    expect(found.var).toBeLessThan(1e-8);
    expect(found.horizon).toBeLessThan(0.03);
  });

  test.each(['gradient', 'smc2'])('with %s it learns to follow the expected return', async (learn) => {
    const messages = simulated(model, lively, 4000);
    const errorOf = (risk) => rms(risk.map((each, t) => each.expectedReturn - messages[t].trueState).slice(2000));
    const found = {
      learned: errorOf(await riskOf(messages, { model }, '--learn', learn)),
      held: errorOf(await riskOf(messages, heldAt(model, lively))),
      constant: errorOf(messages.map(() => ({ expectedReturn: lively.mu }))),
    };
    print(`${model} with ${learn}, RMS error of the expected return`, found);
    expect(found.learned).toBeLessThan(1.15 * found.held);
    expect(found.learned).toBeLessThan(0.95 * found.constant);
  });

  test('calibrate recovers its parameters, given rho', async () => {
    const { kappa, volatility } = await recovered(model, lively, 5000, '--fix', `rho=${lively.rho}`);
    expect(kappa.sd).toBeLessThan(0.3 * lively.kappa);
    expect(volatility.sd).toBeLessThan(0.1 * lively.volatility);
  });

  test('with rho free, calibrate says what the returns cannot show, and its fit forecasts as the truth does', async () => {
    const messages = simulated(model, lively, 3000);
    const [parameters] = await recordsOf(['calibrate', fileOf(messages), '--model', model]);
    expect(parameters.fit).toMatchObject({ converged: true, warnings: [expect.stringContaining('only two of')] });
    const later = simulated(model, lively, 3000, 2);
    const scoreOf = async (options) => mean(column('logLikelihood', await riskOf(later, options)));
    expect((await scoreOf(heldAt(model, lively))) - (await scoreOf({ parameters, learn: 'none' }))).toBeLessThan(0.003);
  });
});
