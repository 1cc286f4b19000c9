// Fits with option prices: against a grid filter, against the truth of simulations, and on a real chain.
import { runChains } from '../../calibration/driver';
import { fitOf } from '../../calibration/fit';
import { withOptionFit } from '../../calibration/options/option-fit';
import { selectQuotes } from '../../calibration/options/selection';
import { Problem } from '../../calibration/problem';
import { openingLaw } from '../../filter/models/heston';
import { calibrated, jobOf, periodsOf, range, sum } from '../support/calibration';
import { recordsOf } from '../support/cli';
import { print, withShared } from '../support/figures';
import { byDay, impliedOf, simulatedChain, TRUTHS } from '../support/option-chains';
import { normal } from '../support/reference-filters';

const SEED = Number(process.env.VALIDATION_SEED ?? 1);
const mean = (values) => sum(values) / values.length;
const rms = (values) => Math.sqrt(mean(values.map((each) => each * each)));

async function fitted(model, { returns, rows }, settings) {
  const options = { days: selectQuotes(...byDay(rows)).days, periodsPerYear: 365, cautions: [] };
  const job = jobOf('gibbs', model, periodsOf(returns), settings);
  const task = { ...job.subject.task, options };
  const results = await runChains({ ...job, subject: { ...job.subject, task } });
  return { task, ...withOptionFit(await fitOf('gibbs', task, results), task, options, results) };
}

test("heston's posterior of sigma is that of a grid filter with prices in full", async () => {
  const truth = { ...TRUTHS.heston, pricingError: 0.01 };
  const market = simulatedChain('heston', { truth, count: 40, expiriesOn: (day) => (day % 8 < 3 ? [day + 30] : []) });
  const held = Object.fromEntries(Object.entries(truth).filter(([name]) => name !== 'sigma'));
  const { task, fit } = await fitted('heston', market, { held, chains: 2, burnIn: 200, iterations: 1500 });

  const { space } = new Problem(task);
  const { mean: centre, sd: spread } = fit.marginals.sigma;
  const [step, nodes] = [3e-6, range(110, 1.5e-6, 3e-6)];
  const cells = range(11, centre - 5 * spread, spread).map((sigma) => {
    const parameters = { ...truth, sigma, jumpRate: 0, varianceJump: 0 };
    const [{ mu, kappa, longVariance, rho }, opening] = [truth, openingLaw(parameters)];
    let chances = nodes.map((v) => (normal(Math.log(v) - opening.mean, opening.sd) * step) / v);
    const width = Math.log(space.valueAt(0, 1) / space.valueAt(0, 0));
    let height = Math.log(normal(Math.log(sigma / space.valueAt(0, 0)), width) / sigma);
    market.returns.forEach((value, t) => {
      const weights = nodes.map((v, i) => chances[i] * normal(value - mu, Math.sqrt(v)));
      const smile = task.options.days.find(({ state }) => state === t + 1)?.smiles[0];
      chances = nodes.map((to) => {
        let chance = 0;
        nodes.forEach((v, i) => {
          const [end, sd] = [
            v + kappa * (longVariance - v) + sigma * rho * (value - mu),
            sigma * Math.sqrt(v * (1 - rho ** 2)),
          ];
          chance += weights[i] * (normal(to - end, sd) + normal(to + end, sd)) * step;
        });
        if (!smile || chance < 1e-9 * Math.max(...weights)) return smile ? 0 : chance;
        const implied = impliedOf(
          parameters,
          to,
          30,
          smile.quotes.map(({ logStrike }) => logStrike),
        );
        return smile.quotes.reduce((all, quote, i) => all * normal(quote.implied - (implied[i] || 0), 0.01), chance);
      });
      const total = sum(chances);
      [chances, height] = [chances.map((each) => each / total), height + Math.log(total)];
    });
    return { sigma, height };
  });
  const top = Math.max(...cells.map(({ height }) => height));
  const weighed = (of) => sum(cells.map(({ sigma, height }) => Math.exp(height - top) * of(sigma)));
  const exact = weighed((sigma) => sigma) / weighed(() => 1);
  const sd = Math.sqrt(weighed((sigma) => (sigma - exact) ** 2) / weighed(() => 1));
  print('sigma against a grid filter', { 'error in sd': (centre - exact) / sd, 'ratio of sd': spread / sd });
  expect(Math.abs(centre - exact) / sd).toBeLessThan(0.1);
  expect(Math.abs(spread / sd - 1)).toBeLessThan(0.07);
});

/** The five parameters can stand in for each other, with more than one peak. What they add in a period is known. */
function jumpMoments({ neutralJumpRate: rate, neutralVarianceJump: rise, ...rest }) {
  const slope = rest.neutralJumpSlope * rise;
  return [rate * ((rest.neutralJumpMean + slope) ** 2 + slope ** 2 + rest.neutralJumpSd ** 2), rate * rise];
}

test.each([
  ['gbm', 20, { chains: 1, burnIn: 200, iterations: 500 }],
  ['heston', 3, { chains: 1, burnIn: 120, iterations: 200 }],
  ['heston:jumps', 1, { chains: 1, burnIn: 250, iterations: 450 }],
])('%s is recovered, and its volatility is known better than from returns alone', async (model, markets, effort) => {
  const [scores, withOptions, alone] = [[], [], []];
  for (let seed = 100 * SEED; seed < 100 * SEED + markets; seed++) {
    // The first 150 days have no quotes, and nor has every fifth after them.
    const expiriesOn = (day) => (day > 150 && day % 5 > 0 ? [21, 90, 300].map((days) => day + days) : []);
    const market = simulatedChain(model, { count: 300, seed, expiriesOn });
    const { task, fit, options } = await fitted(model, market, effort);
    const plain = await calibrated('gibbs', model, task.periods, effort);
    for (const [name, truth] of Object.entries(TRUTHS[model]).filter(([name]) => !/^neutral.*Jump/.test(name)))
      scores.push((fit.marginals[name].mean - truth) / fit.marginals[name].sd);
    if (model === 'heston:jumps') {
      const ratios = jumpMoments(fit.parameters).map((each, i) => each / jumpMoments(TRUTHS[model])[i]);
      print('risk-neutral jumps against the truth', { 'variance of the price/inflow of variance': ratios });
      for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.3);
    }
    expect(options.errors[0].rmsImplied / TRUTHS[model].pricingError).toBeCloseTo(0.98, 0.8);
    for (const [own, { history, marginals }] of [
      [withOptions, fit],
      [alone, plain],
    ]) {
      for (const { state } of task.options.days.filter((day) => day.state < 300)) {
        const [low, centre, high] = marginals.volatility
          ? ['low', 'mean', 'high'].map((name) => marginals.volatility[name])
          : [history.band.low, history.volatility, history.band.high].map((each) => each[state]);
        const truth = market.volatilities[state];
        own.push({
          width: Math.log(high / low),
          error: Math.log(centre / truth),
          holds: Number(low < truth && truth < high),
        });
      }
    }
  }
  const both = (of, name) => [withOptions, alone].map((days) => of(days.map((day) => day[name])));
  const [widths, errors, covers] = [both(mean, 'width'), both(rms, 'error'), both(mean, 'holds')];
  const worst = Math.max(...scores.map(Math.abs));
  print(`${model}, with options/returns alone`, { widths, errors, covers, 'rms score': rms(scores), worst });
  expect(worst).toBeLessThan(4);
  expect(rms(scores)).toBeLessThan(1.6);
  expect(widths[0]).toBeLessThan(widths[1] / 3);
  expect(errors[0]).toBeLessThan(errors[1] / 2);
  expect(covers[0]).toBeGreaterThan(0.79);
});

const [CHAIN, testWithChain] = withShared('data/options/spx_chain_2019.csv.gz');

testWithChain('on the S&P 500 chain of 2019, each model prices better than the one before', async () => {
  const fitOn = async (model, ...flags) => {
    const [{ fit }] = await recordsOf(['calibrate', '--options', CHAIN, '--model', model, '--seed', SEED, ...flags]);
    const { errors, quotes, riskNeutral } = fit.options;
    print(`${model} on the chain`, {
      quotes,
      points: 100 * errors[0].rmsImplied,
      price: errors[0].rmsPrice,
      ...riskNeutral,
    });
    expect(errors[0].rmsImplied / fit.parameters.pricingError.mean).toBeCloseTo(1, 0.8);
    return { ...errors[0], ...riskNeutral, converged: fit.converged };
  };
  const gbm = await fitOn('gbm');
  const heston = await fitOn('heston', '--chains', 2, '--burn-in', 120, '--iterations', 200);
  // Too short to converge, but enough for the errors.
  const jumps = await fitOn('heston:jumps', '--chains', 1, '--burn-in', 60, '--iterations', 80);
  expect([gbm.converged, heston.converged]).toEqual([true, true]);
  expect(gbm.rmsImplied).toBeGreaterThan(0.03);
  expect(heston.rmsImplied).toBeLessThan(0.01);
  expect(heston.rho).toBeLessThan(-0.6);
  expect(jumps.rmsImplied).toBeLessThan(heston.rmsImplied);
});
