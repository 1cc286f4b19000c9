// A market for options and bonds, as marks that no filter has made, and their prices by formulas of the tests' own.
import { RandomStream } from '../../numerics/random';
import { DAY, markOf, SCALE } from './books';

export const dateOf = (day) => new Date(day * DAY).toISOString().slice(0, 10);
export const CURVES = { UST: { kind: 'zero', tenors: { '2y': 'T2', '5y': 'T5', '10y': 'T10' } } };

/** Simpson's rule on the normal density. */
function cdf(x) {
  const [steps, end] = [400, Math.max(Math.min(x, 9), -9)];
  let sum = 0;
  for (let i = 0; i <= steps; i++)
    sum += (i % steps === 0 ? 1 : 2 + 2 * (i % 2)) * Math.exp(-(((end * i) / steps) ** 2) / 2);
  return 0.5 + (sum * end) / (3 * steps * Math.sqrt(2 * Math.PI));
}

/** With no rates. */
export function putPrice(spot, strike, volatility, days) {
  if (days <= 0) return Math.max(strike - spot, 0);
  const spread = volatility * Math.sqrt(days / 365);
  const d = Math.log(strike / spot) / spread + spread / 2;
  return strike * cdf(d) - spot * cdf(d - spread);
}

/** By day from 0: a price A near 100, its volatility V near 20, which rises when it falls, and three yields near 3. */
export function contractMarket(days) {
  const random = new RandomStream(1, 'contracts');
  const levels = { A: 100, V: 20, T2: 2, T5: 3, T10: 3.5 };
  return Array.from({ length: days }, (_, day) => {
    const shock = (i) => random.normal(day, i);
    const tenor = (i) => 0.8 * shock(2) + 0.6 * shock(i);
    const moves = { A: shock(0), V: 0.6 * shock(1) - 0.8 * shock(0), T2: tenor(3), T5: tenor(4), T10: tenor(5) };
    const marks = Object.entries(moves).map(([symbol, move]) => {
      const [value, isChange] = [SCALE * move, symbol.startsWith('T')];
      levels[symbol] = isChange ? levels[symbol] + value : levels[symbol] * Math.exp(value);
      return [symbol, markOf(symbol, day, value, levels[symbol], { isChange })];
    });
    return Object.fromEntries(marks);
  });
}
