// heston:vix and gbm:premium, written again from their equations with none of the product's code.
import { generator, normal, normalCdf } from './reference-filters';

const sum = (values) => values.reduce((total, value) => total + value, 0);
const earlier = (past, back) => (back > 0 ? earlier(past.before, back - 1) : past);

/**
 * A bootstrap filter with many particles. Each draws its next variance blindly, and has a Kalman filter of the log of the
 * readings' scale and of the pricing error. The scale starts flat, and drifts by 0.005 a period.
 */
export function impliedReference(p, messages, guesses, lag, count) {
  const random = generator(7);
  const spread = Math.log(1 + p.sigma ** 2 / (1 - (1 - p.kappa) ** 2) / p.longVariance);
  const start = () => p.longVariance * Math.exp(Math.sqrt(spread) * random.normal() - spread / 2);
  let cloud = Array.from({ length: count }, () => ({ v: start(), scale: 0, error: 0, past: undefined }));
  const kept = 1 - p.errorKappa;
  let [ofScale, ofBoth, ofError] = [1e4, 0, p.errorSigma ** 2 / (1 - kept ** 2)];
  const smoothed = [];
  const periods = messages.map(({ return: value, implied }, t) => {
    [ofScale, ofBoth, ofError] = [ofScale + 0.005 ** 2, kept * ofBoth, kept ** 2 * ofError + p.errorSigma ** 2];
    const total = ofScale + 2 * ofBoth + ofError;
    const [toScale, toError] = implied ? [(ofScale + ofBoth) / total, (ofBoth + ofError) / total] : [0, 0];
    let [below, density, fit] = [0, 0, 0];
    const moved = cloud.map(({ v, scale, error, past }) => {
      const [mean, sd] = [p.mu + p.premium * v, Math.sqrt(v)];
      below += normalCdf((-guesses[t] - mean) / sd);
      density += normal(-guesses[t] - mean, sd);
      fit += normal(value - mean, sd);
      const shock = (p.rho * (value - mean)) / sd + Math.sqrt(1 - p.rho ** 2) * random.normal();
      const next = Math.max(Math.abs(v + p.kappa * (p.longVariance - v) + p.sigma * sd * shock), p.longVariance / 1000);
      const miss = implied ? Math.log(implied / Math.sqrt(next + p.impliedFloor)) - scale - kept * error : 0;
      return {
        v: next,
        scale: scale + toScale * miss,
        error: kept * error + toError * miss,
        past: { sd, before: past },
        weight: normal(value - mean, sd) * (implied ? normal(miss, Math.sqrt(total)) : 1),
      };
    });
    ofScale -= toScale ** 2 * total;
    ofBoth -= toScale * toError * total;
    ofError -= toError ** 2 * total;
    const mass = sum(moved.map(({ weight }) => weight));
    const volatilityAt = (back) => sum(moved.map(({ weight, past }) => weight * earlier(past, back).sd)) / mass;
    if (t >= lag) smoothed.push(volatilityAt(lag));
    let [j, reached] = [0, moved[0].weight];
    const offset = random.uniform();
    cloud = moved.map((_, i) => {
      while (reached < ((i + offset) * mass) / count && j < count - 1) reached += moved[++j].weight;
      return moved[j];
    });
    const risk = guesses[t] + (below - 0.01 * count) / density;
    return { volatility: volatilityAt(0), var: risk, logDensity: Math.log(fit / count) };
  });
  return { periods, smoothed };
}

/** Solves a system whose matrix is positive definite, by elimination. */
function solved(matrix, right) {
  const rows = matrix.map((row, i) => [...row, right[i]]);
  for (const [i, pivot] of rows.entries()) {
    for (const row of rows.filter((each) => each !== pivot)) {
      const share = row[i] / pivot[i];
      pivot.forEach((each, k) => (row[k] -= share * each));
    }
  }
  return rows.map((row, i) => row.at(-1) / row[i]);
}

/** The joint normal law of gbm:premium's returns and expected returns, conditioned with no recursion. */
export function premiumLaw({ mu, volatility, kappa, sigma, rho }, returns) {
  const kept = 1 - kappa;
  const ofMeans = (s, t) => (sigma ** 2 * kept ** Math.abs(s - t)) / (1 - kept ** 2);
  const meanWithReturn = (s, t) => ofMeans(s, t) + (s > t ? rho * sigma * volatility * kept ** (s - t - 1) : 0);
  const ofReturns = (s, t) => meanWithReturn(Math.max(s, t), Math.min(s, t)) + (s === t ? volatility ** 2 : 0);
  /** Of a sum of terms, one for each of `periods`, given the first `count` returns. */
  const given = (count, periods, withReturn, withOwn) => {
    const known = returns.slice(0, count);
    const links = known.map((_, t) => sum(periods.map((s) => withReturn(s, t))));
    const weights = solved(
      known.map((_, s) => known.map((_, t) => ofReturns(s, t))),
      links,
    );
    const prior = sum(periods.flatMap((s) => periods.map((t) => withOwn(s, t))));
    return {
      mean: mu * periods.length + sum(weights.map((weight, t) => weight * (known[t] - mu))),
      sd: Math.sqrt(prior - sum(weights.map((weight, t) => weight * links[t]))),
    };
  };
  return {
    expectedReturn: (t, count) => given(count, [t], meanWithReturn, ofMeans).mean,
    /** The sum of the `horizon` returns after the first `count`. */
    forecast: (count, horizon = 1) =>
      given(
        count,
        Array.from({ length: horizon }, (_, i) => count + i),
        ofReturns,
        ofReturns,
      ),
  };
}
