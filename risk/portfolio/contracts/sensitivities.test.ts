import { readFileSync } from 'node:fs';
import { bondValue, paymentsAfter } from '../../../pricing/bond';
import { optionPricer } from '../../../pricing/option';
import { accruedOn, quoteOf } from './quotes';
import { curveOf } from './revaluation';
import { sensitivitiesOf } from './sensitivities';

const table = JSON.parse(readFileSync('test/reference/derivatives.json', 'utf8'));

function expectDigits(got, want) {
  for (const [name, value] of Object.entries<number>(want))
    expect([name, Math.abs(got[name] - value) <= 1e-7 * Math.abs(value) + 1e-11]).toEqual([name, true]);
}

test("an option's price and sensitivities are QuantLib's to seven digits", () => {
  expect(table.options).toHaveLength(32);
  for (const { right, strike, days, volatility, rate, dividendYield, ...want } of table.options) {
    const terms = { sign: right === 'call' ? 1 : -1, strike, rate, dividendYield: dividendYield ?? undefined };
    const option = { type: 'option', ...terms, spot: 100, volatility, years: days / 365 };
    expectDigits(
      { price: optionPricer(terms, option.years)(100, volatility), ...sensitivitiesOf(option) },
      {
        ...{ price: want.price, delta: 100 * want.delta, gamma: 100 * want.gamma, vega: want.vega / 100 },
        ...{ theta: want.theta / 365, dv01: -want.rho / 1e4 },
      },
    );
  }
});

test("a bond's price, accrued interest and sensitivities are QuantLib's to seven digits", () => {
  expect(table.bonds).toHaveLength(36);
  for (const { curve: name, date, coupon, frequency, maturity, ...want } of table.bonds) {
    const { kind, frequency: often, months, percent } = table.curves[name];
    const [years, yields] = [months.map((each) => each / 12), percent.map((each) => each / 100)];
    const curve = { kind, frequency: often ?? Infinity, years, yields };
    const terms = {
      type: 'bond',
      coupon,
      frequency,
      maturityMs: Date.parse(maturity),
      clockMs: Date.parse(date),
      curve,
    };
    const bond = { ...terms, worth: bondValue(terms, paymentsAfter(terms, terms.clockMs), curveOf(curve, 40)) };
    const { dv01, theta } = sensitivitiesOf(bond);
    expectDigits({ price: quoteOf(bond), accrued: 100 * accruedOn(bond), dv01: 100 * dv01, theta: 100 * theta }, want);
  }
});
