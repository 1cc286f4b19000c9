// Whether svj:two-sided finds a skew that its prior knows nothing of.
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { MODELS } from '../../filter/catalogue';
import { createMonitor } from '../../index';
import { print, withShared } from '../support/figures';
import { learned } from '../support/models';
import { mean, ofType } from '../support/series';

const MODEL = 'svj:two-sided';

test.each([
  ['up', 'down'],
  ['down', 'up'],
])('a cold start learns that jumps %s are the larger and more frequent', async (heavy, light) => {
  const sides = { [`${heavy}Rate`]: 0.1, [`${heavy}Mean`]: 0.025, [`${light}Rate`]: 0.02, [`${light}Mean`]: 0.01 };
  const { parameters, gaps } = await learned(MODEL, { ...MODELS[MODEL].typical, ...sides }, 3000);
  const found = Object.fromEntries(Object.keys(sides).map((name) => [name, parameters[name]]));
  print(`${MODEL}, heavy ${heavy}`, { ...found, 'log likelihood lost': mean(gaps) });
  const varianceOf = (side) => found[`${side}Rate`] * found[`${side}Mean`] ** 2;
  expect(Math.abs(found[`${heavy}Rate`] / 0.1 - 1)).toBeLessThan(0.35);
  expect(Math.abs(found[`${heavy}Mean`] / 0.025 - 1)).toBeLessThan(0.25);
  expect(varianceOf(heavy)).toBeGreaterThan(8 * varianceOf(light));
  expect(mean(gaps)).toBeLessThan(0.01);
});

const [vix, withVix] = withShared('data/series/vix_daily.csv');
withVix("on the VIX it forecasts better than svj, and each tail is nearer to 1% than svj's", async () => {
  const rows = parse(readFileSync(vix), { columns: true });
  const messages = rows.map(({ DATE, CLOSE }) => ({ symbol: 'VIX', time: DATE, price: Number(CLOSE) }));
  const figuresOf = async (model) => {
    const risk = ofType('risk', await createMonitor({ model, lag: 0 }).observe(messages)).slice(1000);
    const [lower, upper] = [(pit) => pit < 0.01, (pit) => pit > 0.99].map((isOut) =>
      mean(risk.map(({ pit }) => 100 * Number(isOut(pit)))),
    );
    const figures = { lower, upper, logLikelihood: risk.reduce((sum, each) => sum + each.logLikelihood, 0) };
    print(`${model} on the VIX`, figures);
    return figures;
  };
  const [own, plain] = [await figuresOf(MODEL), await figuresOf('svj')];
  expect(own.logLikelihood).toBeGreaterThan(plain.logLikelihood + 20);
  for (const tail of ['lower', 'upper']) expect(Math.abs(own[tail] - 1)).toBeLessThan(Math.abs(plain[tail] - 1));
});
