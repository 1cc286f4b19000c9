// How the worth of one unit of an option or a bond changes with the market.
import { bondValue, paidBetween, paymentsAfter } from '../../../pricing/bond';
import { Curve } from '../../../pricing/curve';
import { optionSlopes } from '../../../pricing/option';
import { DAY_MS } from '../../intraday/trading-clock';
import type { Scenarios } from '../scenarios';
import { driversOf, scaledIn } from './drivers';
import { tenorMoves } from './revaluation';
import type { Priced, PricedBond, Sensitivities } from './terms';

const BASIS_POINT = 1e-4;

export function sensitivitiesOf(contract: Priced): Sensitivities {
  if (contract.type === 'option') {
    const { spot, years, volatility } = contract;
    const { delta, gamma, vega, theta, rho } = optionSlopes(contract, years, spot, volatility);
    const own = { delta: delta * spot, gamma: (gamma * spot * spot) / 100, vega: vega / 100 };
    return { ...own, theta: theta / 365, dv01: -rho * BASIS_POINT };
  }
  const valueAt = bondPricer(contract);
  const dv01 = (valueAt(() => -BASIS_POINT) - valueAt(() => BASIS_POINT)) / 2;
  return { delta: 0, gamma: 0, vega: 0, theta: bondPricer(contract, DAY_MS)(() => 0) - contract.worth, dv01 };
}

/** By symbol, what it makes in a small move of that one alone, over the move. */
export function slopesOf(scenarios: Scenarios, contract: Priced): [string, number][] {
  if (contract.type === 'option') {
    const [{ underlying, volatilitySymbol: symbol, volatility }, { delta, vega }] = [
      contract,
      sensitivitiesOf(contract),
    ];
    const slopes: [string, number][] = [[underlying, delta]];
    if (symbol !== undefined)
      slopes.push([symbol, scaledIn(scenarios, symbol).isChange ? vega : 100 * volatility * vega]);
    return slopes;
  }
  const [drivers, valueAt] = [driversOf(scenarios, contract), bondPricer(contract)];
  const movesOf = (symbol: string) => Float64Array.from(drivers, (each) => Number(each === symbol));
  const tenors = tenorMoves(scenarios, contract.curve, drivers, { count: drivers.length, movesOf });
  return drivers.map((symbol, s) => [symbol, 100 * (valueAt((i) => BASIS_POINT * tenors[i][s]) - contract.worth)]);
}

/** Its worth after a time, with what it has paid by then, as a function of the change in each tenor's yield. */
function bondPricer(bond: PricedBond, laterMs = 0): (shiftOf: (tenor: number) => number) => number {
  const [now, later] = [paymentsAfter(bond, bond.clockMs), paymentsAfter(bond, bond.clockMs + laterMs)];
  const curve = new Curve(bond.curve, now.count / bond.frequency);
  return (shiftOf) =>
    bondValue(bond, later, curve.fit(bond.curve.yields.map((own, i) => own + shiftOf(i)))) +
    paidBetween(bond, now, later);
}
