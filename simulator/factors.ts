// Multivariate stochastic volatility (Shapovalova 2021, section 2.2) in factor form. A symbol's return is its loadings
// times the factors' returns, plus its own. When a factor's variance rises, so do the correlations that it causes.
import { type ModelName, MODELS } from '../filter/catalogue';
import type { Pace, Values } from '../filter/model';
import { StreamDice } from '../numerics/dice';
import { RandomStream } from '../numerics/random';
import type { Path, Period, SymbolPath } from './path';

export interface Factors {
  /** Each factor's, as those of the model `svl`. The factors are independent of one another. */
  readonly parameters: readonly Values[];
  /** By symbol, one for each factor. */
  readonly loadings: ReadonlyMap<string, readonly number[]>;
}

/** Adds the factors to each symbol's own path. They are drawn once, so no path may get more than a step ahead of another. */
export function withFactors(
  own: readonly SymbolPath[],
  factors: readonly Path[],
  loadings: Factors['loadings'],
): SymbolPath[] {
  const latestTwo: Period[][] = [];
  let drawn = 0;
  const factorsAt = (step: number) => {
    if (step === drawn) latestTwo[drawn++ % 2] = factors.map((factor) => factor.next().value);
    return latestTwo[step % 2];
  };
  function* loaded(path: Path, weights: readonly number[]): Path {
    for (let step = 0; ; step++) {
      const [period, common] = [path.next().value, factorsAt(step)];
      let [value, variance] = [period.return, 0];
      weights.forEach((weight, k) => {
        value += weight * common[k].return;
        variance += (weight * common[k].volatility) ** 2;
      });
      const commonVolatility = Math.sqrt(variance);
      yield { ...period, return: value, volatility: Math.hypot(period.volatility, commonVolatility), commonVolatility };
    }
  }
  return own.map(({ symbol, path }) => ({ symbol, path: loaded(path, loadings.get(symbol) ?? []) }));
}

/**
 * A market factor that every symbol follows, and whose variance rises as it falls; then factors with loadings of either
 * sign. A symbol's loadings depend on the seed, its name and the count alone.
 * @param volatility Each factor's typical one.
 */
export function typicalFactors(count: number, symbols: readonly string[], volatility: number, seed: number): Factors {
  const factor = { ...MODELS.svl.typical, mu: 0, kappa: 0.02, theta: 2 * Math.log(volatility), sigma: 0.18 };
  const parameters = Array.from({ length: count }, (_, k) => ({ ...factor, rho: k === 0 ? -0.6 : 0 }));
  const loadingsOf = (symbol: string) => {
    const dice = new StreamDice(new RandomStream(seed, `loadings:${symbol}`));
    const either = () => 2 * dice.uniform() - 1;
    return parameters.map((_, k) => (k === 0 ? 1 + 0.4 * either() : either() / Math.sqrt(count - 1)));
  };
  return { parameters, loadings: new Map(symbols.map((symbol) => [symbol, loadingsOf(symbol)])) };
}

const STARTS = 1000;

/** The geometric mean of a model's volatility, over draws from its long-run law. */
export function typicalVolatility(model: ModelName, parameters: Values, pace: Pace): number {
  const dice = new StreamDice(new RandomStream(1, 'typical volatility'));
  let sum = 0;
  for (let i = 0; i < STARTS; i++) sum += Math.log(MODELS[model].simulate(parameters, dice, pace)(0).volatility);
  return Math.exp(sum / STARTS);
}
