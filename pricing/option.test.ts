import fc from 'fast-check';
import { impliedVolatility, optionPricer } from './option';

const between = (min, max) => fc.double({ min, max, noNaN: true });
const cases = fc.record({
  strike: between(20, 500),
  rate: between(-0.05, 0.2),
  dividendYield: between(0, 0.1),
  years: between(1e-4, 10),
  volatility: between(0.01, 2),
});

test('a call less a put is a forward', () => {
  const property = fc.property(cases, ({ years, volatility, ...terms }) => {
    const [call, put] = [1, -1].map((sign) => optionPricer({ ...terms, sign }, years)(100, volatility));
    const forward = 100 * Math.exp(-terms.dividendYield * years) - terms.strike * Math.exp(-terms.rate * years);
    expect(call - put).toBeCloseTo(forward, 9);
  });
  fc.assert(property);
});

test('the implied volatility gives the price back, and is the true one where the price shows it', () => {
  const property = fc.property(cases, fc.constantFrom(1, -1), ({ years, volatility, ...rest }, sign) => {
    const terms = { ...rest, sign };
    const priceAt = optionPricer(terms, years);
    const price = priceAt(100, volatility);
    fc.pre(price - priceAt(100, 0) > 1e-6);
    const implied = impliedVolatility(terms, years, 100, price);
    expect(priceAt(100, implied) / price).toBeCloseTo(1, 8);
    expect(implied / volatility).toBeCloseTo(1, 5);
  });
  fc.assert(property, { numRuns: 500 });
});

test('no volatility gives a price below what exercise pays, or above the underlying', () => {
  const terms = { sign: 1, strike: 90, rate: 0, dividendYield: 0 };
  expect([9.9, 10, 100, 250].map((price) => impliedVolatility(terms, 1, 100, price))).toEqual([NaN, NaN, NaN, NaN]);
});
