// `calibrate` against the papers' tables on real series.
import { readFileSync } from 'node:fs';
import { recordsOf } from '../support/cli';
import { print, withShared } from '../support/figures';

async function fitted(args, input) {
  const [{ fit }] = await recordsOf(['calibrate', ...args], { input });
  expect(fit.warnings).toEqual([]);
  return fit;
}

/** Prints each as published, its sd, and obtained. Returns those more than two sds apart. */
function compared(title, published, obtained) {
  const rows = Object.entries(published).map(([name, [mean, sd]]) => [name, [mean, sd, obtained[name]]]);
  print(`${title}, published/sd/obtained`, Object.fromEntries(rows));
  return rows.filter(([, [mean, sd, own]]) => !(Math.abs(own - mean) < 2 * sd));
}

const meansOf = (fit) => Object.fromEntries(Object.entries(fit.parameters).map(([name, { mean }]) => [name, mean]));

const [pound, withPound] = withShared('data/series/gbpusd_ksc_1981_1985_returns.csv');
withPound.each(['default', 'chib'])('sv on the pound, with the %s prior', async (prior) => {
  const { kappa, sigma } = (
    await fitted([pound, '--method', 'mixture', '--values', 'percent-returns', '--model', 'sv', '--prior', prior])
  ).parameters;
  print(`Pound, ${prior}, mean/sd`, { persistence: [1 - kappa.mean, kappa.sd], sigma: [sigma.mean, sigma.sd] });
  expect(Math.abs(kappa.mean - 0.02)).toBeLessThan(kappa.sd);
  expect(Math.abs(sigma.mean - 0.16)).toBeLessThan(sigma.sd);
});

const [panel, withPanel] = withShared('data/panel/sp500.csv');
withPanel("mixture gives Chib, Nardari and Shephard's Tables 2 and 3", async () => {
  const [head, ...rows] = readFileSync(panel, 'utf8').split('\n');
  const input = [head, ...rows.filter((row) => row >= '1979-12-31' && row < '1987-12-30')].join('\n');
  const fits = [];
  for (const fix of ['nu=1000,lagVariance=0', 'nu=1000', 'lagVariance=0', undefined]) {
    const flags = ['--model', 'svt', '--prior', 'chib', '--iterations', 3000, ...(fix ? ['--fix', fix] : [])];
    fits.push(await fitted(['-', '--symbol', 'SPX', ...flags], input));
  }
  const { mu, lagMean, theta, kappa, sigma, lagVariance, nu } = meansOf(fits[3]);
  const own = { a: 100 * mu, b: lagMean, mu: theta + Math.log(1e4 * (1 - 2 / nu)), phi: 1 - kappa, sigma, nu };
  const published = {
    ...{ a: [0.035, 0.019], b: [0.071, 0.022], mu: [-0.349, 0.161], phi: [0.981, 0.007] },
    ...{ sigma: [0.102, 0.018], beta2: [-0.04, 0.012], nu: [8.973, 2.178] },
  };
  const missed = compared('Table 2', published, { ...own, beta2: lagVariance / 100 });
  const factors = fits.slice(1).map((fit) => (fits[0].logMarginalLikelihood - fit.logMarginalLikelihood) / Math.LN10);
  print('Table 3, M1 against M2 to M4', { published: [-6.26, -9.91, -11.88], obtained: factors });
  expect(missed).toEqual([]);
  expect(factors).toEqual(factors.toSorted((a, b) => b - a));
});

const [index, withIndex] = withShared('reference/sp500_1981_2007.csv');
withIndex.each([
  [
    'svj',
    {
      ...{ mu: [3.678e-4, 9.32e-5], kappa: [0.0143, 0.0027], theta: [-9.5555, 0.1158], sigma: [0.133, 0.0102] },
      ...{
        rho: [-0.5891, 0.0411],
        jumpRate: [0.0022, 0.000816],
        jumpMean: [-0.0436, 0.0284],
        jumpSd: [0.0886, 0.0181],
      },
    },
  ],
  [
    'stable',
    {
      ...{ mu: [2.547e-4, 9.823e-5], kappa: [0.0145, 0.0027], theta: [-9.6756, 0.1179], sigma: [0.1307, 0.0101] },
      ...{ rho: [-0.6428, 0.0443], sigmaSJ: [0.5463, 0.1094], alpha: [1.6212, 0.0815], beta: [0.8256, 0.1379] },
    },
  ],
])("gibbs gives Szerszen's Table III for %s", async (model, published) => {
  const own = meansOf(
    await fitted([
      index,
      '--model',
      model,
      '--prior',
      'szerszen',
      '--chains',
      2,
      '--iterations',
      model === 'svj' ? 1500 : 5000,
    ]),
  );
  const sigmaSJ = own.jumpScale * Math.exp(-own.theta / own.alpha);
  expect(compared(`Table III, ${model}`, published, { ...own, sigmaSJ })).toEqual([]);
});
