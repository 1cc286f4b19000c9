// A European option by Black and Scholes, with constant rates.
import { blackPrice, blackSlopes, impliedSpread } from './black';

/** Rates are annual and continuous. */
export interface OptionTerms {
  /** 1 for a call, -1 for a put. */
  readonly sign: number;
  readonly strike: number;
  readonly rate: number;
  /** Undefined for a future, which is its own forward. */
  readonly dividendYield: number | undefined;
}

/** The value with so many years left, as a function of the underlying's price and of the annual volatility. */
export function optionPricer(terms: OptionTerms, years: number): (spot: number, volatility: number) => number {
  const [{ sign, strike }, { growth, discount, root }] = [terms, factorsOver(terms, years)];
  return (spot, volatility) => discount * blackPrice(sign, spot * growth, strike, volatility * root);
}

/** Derivatives of the value: by the price, once and twice, by the volatility, by the years that pass, and by the rate. */
export function optionSlopes(terms: OptionTerms, years: number, spot: number, volatility: number) {
  const [{ sign, strike, rate, dividendYield }, { growth, discount, root }] = [terms, factorsOver(terms, years)];
  const black = blackSlopes(sign, spot * growth, strike, volatility * root);
  const value = optionPricer(terms, years)(spot, volatility);
  const [delta, vega] = [discount * growth * black.delta, discount * root * black.vega];
  const decay = years > 0 ? (vega * volatility) / (2 * years) : 0;
  return {
    delta,
    gamma: discount * growth * growth * black.gamma,
    vega,
    theta: rate * value - (rate - (dividendYield ?? rate)) * spot * delta - decay,
    rho: years * ((dividendYield === undefined ? 0 : spot * delta) - value),
  };
}

/** NaN if no volatility gives this price. */
export function impliedVolatility(terms: OptionTerms, years: number, spot: number, price: number): number {
  const { growth, discount, root } = factorsOver(terms, years);
  return impliedSpread(terms.sign, spot * growth, terms.strike, price / discount) / root;
}

function factorsOver({ rate, dividendYield = rate }: OptionTerms, years: number) {
  const left = Math.max(years, 0);
  return { growth: Math.exp((rate - dividendYield) * left), discount: Math.exp(-rate * left), root: Math.sqrt(left) };
}
