// The papers' own experiments, in this project's terms.
import { accuracyRatio, INDEX, mean, ofType } from './series';

/** Witzany and Ficura (2019), Table 2. */
export const WITZANY = {
  ...{ mu: 0, kappa: 0.02, theta: -8, sigma: 0.2, rho: 0, jumpRate: 0.06, jumpMean: -0.08, jumpSd: 0.04 },
  ...{ volatilityJumpRate: 0.04, volatilityJumpMean: 1, volatilityJumpSd: 0.4 },
};

/** Their Table 3. The R2s and the returns' jumps are filtered; the volatility's jumps are at the records' lag. */
export function tableThree(messages, records) {
  const [risk, smoothed] = [ofType('risk', records), ofType('smoothed', records)];
  const explained = (of) => {
    const truths = messages.map(({ trueVolatility }) => of(trueVolatility));
    const centre = mean(truths);
    const left = mean(risk.map(({ volatility }, t) => (of(volatility) - truths[t]) ** 2));
    return 1 - left / mean(truths.map((truth) => (truth - centre) ** 2));
  };
  const ratio = (own, name, truth) =>
    accuracyRatio(
      own.map((record) => record[name]),
      own.map((_, t) => messages[t][truth]),
    );
  return {
    logVariance: explained(Math.log),
    variance: explained((volatility) => volatility ** 2),
    jumps: ratio(risk, 'jumpProbability', 'trueJump'),
    volatilityJumps: ratio(smoothed, 'volatilityJumpProbability', 'trueState'),
  };
}

/** Alvarez, Jasra and Ruzayqat (2023), section 4.4. They do not give `sigma`. */
export const ALVAREZ = {
  truth: { rate: 3.5, kappa: 0.98, sigma: 1, markSd: 1 },
  start: { rate: 1.5, kappa: 0.48, sigma: 1, markSd: Math.sqrt(1.5) },
};

const chanceOf = (logOdds) => 1 / (1 + Math.exp(-logOdds));

/** Szerszen (2009), Table III, in this project's terms; and Table VI's breach rates at 1%, 5% and 10%. */
export const SZERSZEN = {
  svj: [INDEX, [1.2, 5.11, 10]],
  'svj:pjsv': [
    {
      mu: 4.63e-4,
      kappa: 0.0045,
      theta: 2 * Math.log(0.0091),
      sigma: 0.4827,
      jumpRate: chanceOf(-5.9237),
      jumpMean: -0.0022,
      jumpSd: 0.0321,
    },
    [0.81, 3.67, 7.3],
  ],
  'svj:diffpjsv': [
    {
      mu: 3.696e-4,
      kappa: 0.0141,
      theta: 2 * Math.log(0.1849) - 6.1545,
      sigma: 0.1309,
      rho: -0.588,
      jumpRate: chanceOf(-6.1545),
      jumpMean: -0.0382,
      jumpSd: 0.0845,
    },
    [1.25, 5.09, 9.97],
  ],
  'stable:sj': [
    {
      mu: 2.824e-4,
      kappa: 0.0107,
      theta: -10.0638,
      sigma: 0.179,
      rho: -0.7496,
      alpha: 1.8528,
      beta: 0.4869,
      jumpScale: 0.003,
    },
    [1.03, 4.84, 9.79],
  ],
  'stable:sjsv': [
    {
      mu: 4.606e-4,
      kappa: 0.0027,
      theta: 2 * Math.log(0.0086),
      sigma: 0.2874,
      alpha: 1.8974,
      beta: 0.3882,
      jumpScale: Math.exp(-11.7911 / 1.8974),
    },
    [0.94, 3.88, 7.68],
  ],
  stable: [
    {
      mu: 2.547e-4,
      kappa: 0.0145,
      theta: -9.6756,
      sigma: 0.1307,
      rho: -0.6428,
      alpha: 1.6212,
      beta: 0.8256,
      jumpScale: 0.5463 * Math.exp(-9.6756 / 1.6212),
    },
    [0.98, 5.06, 9.97],
  ],
};

/** Shapovalova (2021), the five experiments of Table 3. */
export const SHAPOVALOVA = [
  [1.189, 0.959, 0.089],
  [0.903, 0.967, 0.076],
  [0.938, 0.764, 0.08],
  [0.942, 0.981, 0.1],
  [0.553, 0.84, 0.215],
].map(([beta, phi, sigma]) => ({
  ...{ mu: 0, kappa: 1 - phi, theta: 2 * Math.log(beta), sigma },
  ...{ rho: 0, jumpRate: 0, jumpMean: 0, jumpSd: 0 },
}));
